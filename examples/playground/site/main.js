// The controls. The page's state is a language, a view, a translation and a text.

import { byId, element } from "./dom.js";
import { offsetOf, paint, source } from "./editor.js";
import * as engine from "./engine.js";
import { EXAMPLES } from "./examples.js";
import * as views from "./views.js";

const VIEWS = {
  joy: ["output", "steps", "bytecode"],
  term: ["reduction", "translations"],
  export: ["term"],
  module: ["main"],
};
const [language, via, examples, slider] = ["language", "via", "examples", "step"].map(byId);
const examplesByName = Object.assign({}, ...Object.values(EXAMPLES));

/** What was last typed in each language, so that choosing another loses nothing. */
const drafts = {};
let view;
/** The latest run: its `text`, the bytes of its `output`, and its `answer` once there is one. */
let latest;

const state = () => ({ language: language.value, view, via: via.value, text: source.value });
const repaint = (mark) => paint(["joy", "export"].includes(language.value), mark);
const say = (text) => (byId("status").textContent = text);

function showOutput(length) {
  byId("output").textContent = new TextDecoder().decode(Uint8Array.from(latest.output.slice(0, length)));
}

/** Shows the answer, as it stands at a step if it has steps. */
function showStep(wanted) {
  const { states, rows, error } = latest.answer;
  const last = Math.max((states ?? rows ?? []).length - 1, 0);
  const step = Math.min(Math.max(wanted, 0), last);
  Object.assign(slider, { max: last, value: step });
  byId("count").textContent = `${step} of ${last}`;
  byId("back").disabled = step === 0;
  byId("forward").disabled = step === last;
  const current = states?.[step];
  if (current) byId("result").replaceChildren(...views.state(current));
  byId("result").querySelectorAll("tbody tr").forEach((row, index) => row.classList.toggle("next", index === step));
  showOutput(step < last ? current?.printed : undefined);
  const fault = step === last || rows ? error : undefined;
  byId("error").textContent = fault?.report ?? "";
  if (latest.text !== source.value) return;
  const [start, end] = current?.word ?? [];
  if (fault?.place) repaint({ className: "fault", start: offsetOf(fault.place) });
  else repaint(current?.word && { className: "next", start, end });
}

function stepTo(step) {
  showStep(step);
  byId("result").querySelector("tr.next")?.scrollIntoView({ block: "nearest" });
}

async function run() {
  const own = (latest = { text: source.value, output: [] });
  const started = performance.now();
  history.replaceState(null, "", `#${new URLSearchParams(state())}`);
  for (const id of ["result", "output", "error"]) byId(id).replaceChildren();
  byId("stepper").hidden = true;
  byId("stop").disabled = false;
  say("Running…");
  repaint();
  let frame;
  own.answer = await engine.run({ ...state(), seed: Math.floor(Math.random() * 2 ** 31) }, (bytes) => {
    for (const byte of bytes) own.output.push(byte);
    frame ??= requestAnimationFrame(() => {
      frame = undefined;
      showOutput();
    });
  });
  cancelAnimationFrame(frame);
  if (own !== latest) return;
  const { sections, states, rows, isCut, isStopped, error } = own.answer;
  byId("stop").disabled = true;
  byId("stepper").hidden = !(states ?? rows)?.length;
  if (sections) byId("result").replaceChildren(...views.sections(sections));
  if (rows?.length) byId("result").replaceChildren(views.reduction(rows, showStep));
  showStep(0);
  if (isStopped) say("Stopped");
  else if (isCut) say(`Only the first ${states.length} states are kept`);
  else say(`${error ? "Failed" : "Done"} in ${Math.round(performance.now() - started)} ms`);
}

function choose(wanted) {
  const offered = VIEWS[language.value];
  view = offered.includes(wanted) ? wanted : offered[0];
  for (const tab of byId("views").children) {
    tab.hidden = !offered.includes(tab.value);
    tab.setAttribute("aria-pressed", tab.value === view);
  }
  via.hidden = view !== "reduction";
  run();
}

function load(given) {
  language.value = Object.hasOwn(VIEWS, given.language) ? given.language : "joy";
  via.value = given.via;
  via.value ||= "name";
  source.value = given.text;
  choose(given.view);
}

function followLink() {
  const given = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  load("text" in given ? given : Object.values(examplesByName)[0]);
}

async function share() {
  history.replaceState(null, "", `#${new URLSearchParams(state())}`);
  try {
    await navigator.clipboard.writeText(location.href);
    say("The link is copied");
  } catch {
    say("The link is in the address bar");
  }
}

for (const name of Object.values(VIEWS).flat()) {
  const tab = element("button", "", name[0].toUpperCase() + name.slice(1));
  byId("views").append(Object.assign(tab, { value: name, onclick: () => choose(name) }));
}
for (const [label, group] of Object.entries(EXAMPLES)) {
  const options = Object.keys(group).map((name) => new Option(name));
  examples.append(Object.assign(element("optgroup", "", ...options), { label }));
}
examples.onchange = () => {
  load(examplesByName[examples.value]);
  examples.value = "";
};
language.onchange = () =>
  load(drafts[language.value] ?? Object.values(examplesByName).find((it) => it.language === language.value));
source.oninput = () => {
  drafts[language.value] = state();
  repaint();
};
onkeydown = (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  run();
};
via.onchange = byId("run").onclick = run;
byId("stop").onclick = engine.stop;
byId("share").onclick = share;
byId("back").onclick = () => stepTo(slider.valueAsNumber - 1);
byId("forward").onclick = () => stepTo(slider.valueAsNumber + 1);
slider.oninput = () => stepTo(slider.valueAsNumber);
onhashchange = followLink;
followLink();
