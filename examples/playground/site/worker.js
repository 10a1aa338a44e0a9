// Runs jobs away from the page, each in a new instance of the engine.

let compiled;

onmessage = async ({ data: job }) => {
  const request = new TextEncoder().encode(JSON.stringify(job));
  let read = 0;
  let memory;
  const copy = (start, length) => new Uint8Array(memory.buffer, start >>> 0, length).slice();
  const page = {
    next_byte_of_job: () => request[read++] ?? -1,
    print: (start, length) => postMessage({ printed: copy(start, length) }),
    finish: (start, length) => postMessage({ answer: JSON.parse(new TextDecoder().decode(copy(start, length))) }),
  };
  try {
    compiled ??= await WebAssembly.compile(await (await fetch("catbird.wasm")).arrayBuffer());
    const { exports } = await WebAssembly.instantiate(compiled, { page });
    memory = exports.memory;
    exports.work();
  } catch (error) {
    postMessage({ answer: { error: { report: `error: the engine could not go on: ${error.message}` } } });
  }
};
