// The engine's answers as elements.

import { element } from "./dom.js";

export function sections(all) {
  const shown = all.filter(({ text, refusal }) => text || refusal);
  return shown.flatMap(({ title, text, refusal }) => [
    element("h2", "", title),
    refusal ? element("p", "note", `None: ${refusal}.`) : element("pre", "", text),
  ]);
}

export function state({ stack, code }) {
  return [
    element("h2", "", "Still to run"),
    code.length
      ? element("ol", "code", ...code.map((item, index) => element("li", index ? "" : "next", item)))
      : element("p", "note", "Nothing: the phrase ends, and prints the top item."),
    element("h2", "", stack.length ? "The stack, top first" : "The stack is empty"),
    element("ol", "stack", ...stack.map((item) => element("li", "", item))),
  ];
}

/** Each term beside the state of its program. No term has a bar in it, so the first parts the state. */
export function reduction(rows, choose) {
  const row = (tag, cells) => element("tr", "", ...cells.map((text) => element(tag, "", text.trim())));
  const body = rows.map(([term, machine], index) => {
    const bar = machine.indexOf("|");
    const made = row("td", [term, machine.slice(0, bar), machine.slice(bar + 1)]);
    made.onclick = () => choose(index);
    return made;
  });
  return element("table", "", element("thead", "", row("th", ["Term", "Stack", "Code"])), element("tbody", "", ...body));
}
