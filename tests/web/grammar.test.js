// The TextMate grammar, in the tokenizer of VS Code.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const read = (path) => readFileSync(new URL(path, import.meta.url));
await oniguruma.loadWASM(read("node_modules/vscode-oniguruma/release/onig.wasm"));
const loadGrammar = async () => JSON.parse(read("../../editors/joy.tmLanguage.json"));
const grammar = await new textmate.Registry({ onigLib: Promise.resolve(oniguruma), loadGrammar }).loadGrammar("source.joy");

/** Each token as `text:kind`, by the first part of its innermost scope. */
function kinds(line) {
  const tokens = grammar.tokenizeLine(line, textmate.INITIAL).tokens.filter(({ scopes }) => scopes.length > 1);
  return tokens.map((it) => `${line.slice(it.startIndex, it.endIndex)}:${it.scopes.at(-1).split(".")[0]}`).join(" ");
}

test("the grammar parts tokens as the reader does", () => {
  for (const [line, expected] of [
    ["DEFINE f == (x) x.", "DEFINE:keyword f:entity ==:keyword x:variable x:meta .:punctuation"],
    ["m.f app2 -1.5e3 1.", "m.f:meta app2:meta -1.5e3:constant 1:constant .:punctuation"],
    [`'" '# '\\065 # "`, `'":constant '#:constant '\\065:constant # ":comment`],
    ["ENDLESS a==b true", "ENDLESS:meta a==b:meta true:constant"],
    [`"#" (*"*)`, `":string #:string ":string (*:comment ":comment *):comment`],
    ["$ ls", "$ ls:string"],
  ]) {
    assert.equal(kinds(line), expected);
  }
});
