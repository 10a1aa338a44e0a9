// Colours the source, and marks a place in it.

import { byId, element } from "./dom.js";

const JOY = /(?<comment>#.*|\(\*[^]*?(?:\*\)|$))|(?<string>"(?:\\[^]|[^"\\])*"?|'(?:\\\d{1,3}|\\?[^]))|(?<number>-?(?:0x[\da-f]+|\d+(?:\.\d+(?:[eE][+-]?\d+)?)?))|(?<keyword>(?:DEFINE|LIBRA|CONST|INLINE|HIDE|PRIVATE|IN|PUBLIC|MODULE|END|==)(?![^\s.;]))|[^\s"#'().;[\]{}]+|\s+|[^]/gu;
const TERM = /(?<comment>#.*)|(?<number>\d+)|(?<keyword>[A-Z\\λ]|(?:if|then|else|let|in)\b)|[a-z_]\w*|\s+|[^]/gu;

/** Longer texts are left plain, to keep typing quick. */
const MAX_COLOURED = 50_000;

export const source = byId("source");

/** `mark` is `{ className, start, end }` in UTF-16 units. Without an end it covers one token. */
export function paint(isJoy, mark) {
  const text = source.value;
  const tokens = text.matchAll(text.length > MAX_COLOURED ? /[^\n]+|\n/g : isJoy ? JOY : TERM);
  const painted = document.createDocumentFragment();
  let marked;
  for (const { 0: token, index, groups = {} } of tokens) {
    const span = element("span", Object.keys(groups).find((kind) => groups[kind]), token);
    if (mark && mark.start < index + token.length && index < (mark.end ?? mark.start + 1)) {
      span.classList.add(mark.className);
      marked = span;
    }
    painted.append(span);
  }
  // A last empty line needs something in it to take up room.
  byId("painted").replaceChildren(painted, " ");
  if (!marked) return;
  const editor = byId("editor");
  const top = marked.getBoundingClientRect().top - editor.getBoundingClientRect().top;
  if (top < 0 || top > editor.clientHeight - 24) editor.scrollTop += top - editor.clientHeight / 2;
}

/** The offset of a line and a column in characters, both from 1. */
export function offsetOf([line, column]) {
  const lines = source.value.split("\n");
  const before = [...lines.slice(0, line - 1), [...(lines[line - 1] ?? "")].slice(0, column - 1).join("")];
  return Math.min(before.join("\n").length, source.value.trimEnd().length - 1);
}
