// The built playground in headless Chromium. SCREENSHOTS=FOLDER also takes pictures of it.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { once } from "node:events";
import { readFile, readdir } from "node:fs/promises";
import { createServer } from "node:http";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

const SITE = new URL("../../examples/playground/site/", import.meta.url);
const TYPES = { html: "text/html", css: "text/css", js: "text/javascript", wasm: "application/wasm" };
const files = await readdir(SITE);
const server = createServer(async (request, response) => {
  const name = request.url.slice(1) || "index.html";
  if (!files.includes(name)) return response.writeHead(404).end();
  response.setHeader("Content-Type", TYPES[name.split(".").at(-1)]).end(await readFile(new URL(name, SITE)));
});
await once(server.listen(0, "127.0.0.1"), "listening");
const origin = `http://127.0.0.1:${server.address().port}/`;

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});
const page = await browser.newPage({ viewport: { width: 1100, height: 480 } });
const trouble = [];
page.setDefaultTimeout(120_000);
page.on("pageerror", (error) => trouble.push(error.message));
page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
page.on("request", (request) => request.url().startsWith(origin) || trouble.push(request.url()));
await page.goto(origin);
after(async () => {
  await browser.close();
  server.close();
});

const text = (selector) => page.textContent(selector);
const texts = (selector) => page.locator(selector).allTextContents();
const printed = async () => (await text("#output")).replace(/^warning: .*\n(  help: .*\n)?/gm, "");
const finished = () => page.waitForSelector("#stop:disabled");

async function start(program, { language = "joy", view = "Output" } = {}) {
  await page.selectOption("#language", language);
  await page.fill("#source", program);
  await page.getByRole("button", { name: view, exact: true }).click();
}

const run = (program, options) => start(program, options).then(finished);
const example = (name) => page.selectOption("#examples", name).then(finished);

test("every example runs", async () => {
  const outputs = {};
  for (const name of await texts("#examples optgroup option")) {
    await example(name);
    assert.match(await text("#status"), /^Done/, `${name}: ${await text("#error")}`);
    outputs[name] = await text("#output");
  }
  assert.equal(outputs.Quicksort, "[1 1 2 3 4 5 6 9]\n");
  assert.equal(outputs.Locals, "1\n");
  assert.equal(outputs["Counting words"], '{"to":2,"be":2,"or":1,"not":1}\n');
  assert.match(outputs["Large integers"], /^30414093201713378043612608166064768844377641568960512000000000000\n/);
  assert.match(outputs["All the primes, lazily"], /2\W+3\W+5\W+7\W+11\W+13\W+17\W+19\W+23\W+29/);
});

test("an error is marked at its word, and earlier output stays", async () => {
  await run('1.\n"😀é" size swpa.');
  assert.equal(await text("#output"), "1\n");
  assert.match(await text("#error"), /swpa[^]*2:11/);
  assert.deepEqual(await texts(".fault"), ["swpa"]);
});

test("what a program prints stays text", async () => {
  const markup = "<img src=x><b>é</b>";
  for (const view of ["Output", "Steps", "Bytecode"]) {
    await run(`"${markup}" dup putchars throw`, { view });
    assert.ok((await text("#scroller")).includes(markup));
    assert.equal(await page.locator("img, b").count(), 0);
  }
});

test("steps go forwards and back", async () => {
  await run('"😀" putchars 2 dup *.', { view: "Steps" });
  for (let step = 0; step < 4; step++) await page.click("#forward");
  assert.deepEqual([await texts(".stack li"), await texts("#painted .next"), await text("#output")], [["2", "2"], ["*"], "😀"]);
  for (let step = 0; step < 3; step++) await page.click("#back");
  assert.deepEqual([await texts(".stack li"), await texts("#painted .next"), await text("#output")], [['"😀"'], ["putchars"], ""]);
  await run("DEFINE f == 1 pop f. f", { view: "Steps" });
  assert.match(await text("#status"), /first 2000 states/);
});

test("Stop ends a loop and keeps its output", async () => {
  await start('"begun" putchars [true] [1 2000 [1000003 *] times pop] while');
  await page.waitForSelector("#output:has-text('begun')");
  await page.click("#stop");
  assert.deepEqual([await text("#status"), await text("#output")], ["Stopped", "begun"]);
  await run("2 3 +");
  assert.equal(await text("#output"), "5\n");
});

test("limits hold, and the outside is out of reach", async () => {
  for (const [program, complaint] of [
    ['"ab" [true] [dup concat] while', /memory/],
    ['[true] ["a line of some length\\n" putchars] while', /at most 100000 bytes/],
    ["DEFINE f == f 1 +. f", /limit/],
    ['"ls" system', /shell/],
    ["time", /clock/],
  ]) {
    await run(program);
    assert.match(await text("#error"), complaint);
  }
});

test("a term reduces beside its program, and comes back from one", async () => {
  await example("A combinator is a shuffle");
  await page.click("#forward");
  assert.equal((await texts("td:first-child")).at(-1), "f z x");
  assert.equal(await text("tr.next td"), "B K (C f) x y z");
  await run("B(BK)C", { language: "term", view: "Translations" });
  assert.equal(await text("#result pre"), "[zap] dip swap");
  await run("[zap] dip swap", { language: "export", view: "Term" });
  assert.equal(await text("#result pre"), "B (B K) C");
  await run("K )", { language: "term", view: "Reduction" });
  assert.deepEqual(await texts(".fault"), [")"]);
});

test("a link carries the program", async () => {
  const program = '"a+b&c=%20 #😀"\nsize.';
  await run(program);
  await page.click("#share");
  const other = await browser.newPage();
  await other.goto(page.url());
  await other.waitForSelector("#output:has-text('12')", { timeout: 120_000 });
  assert.equal(await other.inputValue("#source"), program);
  await other.close();
});

test("the language's own tests pass on 32 bits", async () => {
  const folder = new URL("../language/conformance/", import.meta.url);
  const names = "arithmetic combinators-aggregate combinators-recursive floats lists modules sets strings symbols";
  for (const name of names.split(" ")) {
    await run(await readFile(new URL(`${name}.joy`, folder), "utf8"));
    assert.equal(await printed(), await readFile(new URL(`${name}.out`, folder), "utf8"), name);
  }
});

test("so do those of the other data types", async () => {
  for (const name of ["big-integers", "dictionaries", "heaps", "json", "locals", "patterns", "vectors"]) {
    const script = await readFile(new URL(`../language/scripts/${name}.joy`, import.meta.url), "utf8");
    await run(script);
    const expected = [...script.matchAll(/# =>(?: (.*))?$/gm)].map(([, line = ""]) => `${line}\n`);
    assert.equal(await printed(), expected.join(""), name);
    assert.equal((await text("#error")) !== "", script.includes("# error: "), name);
  }
});

test("it fits a desktop and a phone", async () => {
  for (const [device, width, height] of [["desktop", 1100, 480], ["phone", 375, 740]]) {
    await page.setViewportSize({ width, height });
    for (const [picture, name, step] of [["steps", "The stack, step by step", 9], ["terms", "A combinator is a shuffle", 2]]) {
      await example(name);
      await page.fill("#step", `${step}`);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
      if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${device}-${picture}.png` });
    }
  }
});

test("nothing went wrong on the page, and nothing came from elsewhere", () => assert.deepEqual(trouble, []));
