// One job at a time in a worker, which is ended to stop it.

let worker;
let settle;

export function stop() {
  if (!settle) return;
  worker.terminate();
  worker = undefined;
  settle({ isStopped: true });
}

/** Stops any other job, hands `print` the output's bytes as they come, and gives the answer. */
export function run(job, print) {
  stop();
  worker ??= new Worker("worker.js");
  return new Promise((resolve) => {
    const own = (answer) => {
      settle = undefined;
      resolve(answer);
    };
    settle = own;
    worker.onmessage = ({ data }) => settle === own && (data.answer ? own(data.answer) : print(data.printed));
    worker.onerror = () => {
      worker = undefined;
      own({ error: { report: "error: the engine could not be loaded" } });
    };
    worker.postMessage(job);
  });
}
