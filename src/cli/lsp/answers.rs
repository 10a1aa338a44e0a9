//! The requests about a document.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use lsp_server::{ErrorCode, Request, Response};
use serde_json::{Value, json};

use super::wire::Lines;
use super::{Server, refusal};
use crate::Limits;
use crate::file::Language;
use crate::tools::editor::{Description, Index, Kind, MAX_COMPLETIONS, Place, counts};

const FULL_SYNC: u8 = 1;
const TYPE_HINT: u8 = 1;
const FUNCTION_SYMBOL: u8 = 12;

pub fn capabilities() -> Value {
    json!({
        "textDocumentSync": {"openClose": true, "change": FULL_SYNC, "save": true},
        "hoverProvider": true,
        "inlayHintProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "completionProvider": {"triggerCharacters": ["."]},
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
    })
}

/// A request about an open document.
struct Question<'a> {
    path: &'a Path,
    lines: Lines,
    params: &'a Value,
}

impl Question<'_> {
    fn offset(&self) -> Option<usize> {
        self.lines.offset(&self.params["position"])
    }
}

impl Server {
    pub(super) fn respond(&mut self, request: Request) -> Response {
        let answer = match request.method.strip_prefix("textDocument/") {
            Some("hover") => Self::hover,
            Some("inlayHint") => Self::inlay_hints,
            Some("definition") => Self::definition,
            Some("references") => Self::references,
            Some("completion") => Self::completion,
            Some("documentSymbol") => Self::symbols,
            Some("formatting") => Self::formatting,
            _ => {
                return refusal(
                    request,
                    ErrorCode::MethodNotFound,
                    "there is no such request",
                );
            }
        };
        let params = &request.params;
        let path = self.path(params["textDocument"]["uri"].as_str().unwrap_or_default());
        let Some(file) = self
            .documents
            .get(&path)
            .and_then(|_| self.workspace.read(&path))
        else {
            return refusal(
                request,
                ErrorCode::InvalidParams,
                "the document is not open",
            );
        };
        let (path, lines) = (&*path, Lines::new(&file.text));
        let result = answer(
            self,
            &Question {
                path,
                lines,
                params,
            },
        );
        Response {
            id: request.id,
            response_result: Ok(result.unwrap_or_default()),
        }
    }

    fn index(&mut self, question: &Question) -> Option<&mut Index> {
        self.workspace.index(question.path)
    }

    fn hover(&mut self, question: &Question) -> Option<Value> {
        let (span, word) = self.index(question)?.describe_at(question.offset()?)?;
        let effect = word.effect.map(|effect| format!(" : {effect}"));
        let title = word.name + &effect.unwrap_or_default();
        let (kind, value) = match self.renders_markdown {
            true => (
                "markdown",
                fenced("joy", &title) + &fenced("text", &word.text),
            ),
            false => ("plaintext", format!("{title}\n\n{}", word.text)),
        };
        let contents = json!({"kind": kind, "value": value.trim_end()});
        Some(json!({"contents": contents, "range": question.lines.range(span)}))
    }

    fn inlay_hints(&mut self, question: &Question) -> Option<Value> {
        let (lines, range) = (&question.lines, &question.params["range"]);
        let shown = lines.offset(&range["start"])?..lines.offset(&range["end"])?;
        let effects = self.index(question)?.effects_within(shown.into());
        let hints = effects.into_iter().map(|(name, effect)| {
            let (position, label) = (lines.position(name.end), format!(": {}", counts(effect)));
            json!({"position": position, "label": label, "kind": TYPE_HINT, "paddingLeft": true})
        });
        Some(hints.collect())
    }

    fn definition(&mut self, question: &Question) -> Option<Value> {
        let places = self.index(question)?.definitions_at(question.offset()?);
        Some(self.locations(places))
    }

    fn references(&mut self, question: &Question) -> Option<Value> {
        let with_definitions = question.params["context"]["includeDeclaration"] == true;
        let places =
            self.workspace
                .references(question.path, question.offset()?, with_definitions)?;
        Some(self.locations(places))
    }

    /// In order, and each only once, though several analyses may have found it.
    fn locations(&self, places: Vec<Place>) -> Value {
        let (mut uris, mut files) = (BTreeMap::new(), BTreeMap::new());
        for Place { source, span } in places {
            let uri = uris
                .entry(source.name.clone())
                .or_insert_with(|| self.uri(&source.name));
            let new = || (Lines::new(&source.text), BTreeSet::new());
            files
                .entry(uri.clone())
                .or_insert_with(new)
                .1
                .insert((span.start, span.end));
        }
        let locations = files.iter().flat_map(|(uri, (lines, spans))| {
            let ranges = spans
                .iter()
                .map(|&(start, end)| lines.range((start..end).into()));
            ranges.map(move |range| json!({"uri": uri, "range": range}))
        });
        locations.collect()
    }

    fn completion(&mut self, question: &Question) -> Option<Value> {
        let (span, words) = self.index(question)?.complete(question.offset()?);
        let range = question.lines.range(span);
        let item = |(rank, word): (usize, &Description)| {
            json!({
                "label": word.name,
                "kind": match word.kind { Kind::Word => 3, Kind::Variable => 6, Kind::Keyword => 14 },
                "detail": word.effect.as_deref().unwrap_or_default(),
                "documentation": word.text,
                "sortText": format!("{rank:03}"),
                "textEdit": {"range": range, "newText": word.name},
            })
        };
        let items: Value = words.iter().enumerate().map(item).collect();
        Some(json!({"isIncomplete": words.len() == MAX_COMPLETIONS, "items": items}))
    }

    fn symbols(&mut self, question: &Question) -> Option<Value> {
        let (index, lines) = (&*self.index(question)?, &question.lines);
        // `json!` would copy each range, and there may be thousands.
        let symbols = index.outline().map(|entry| {
            let name = entry.place.span;
            Value::from_iter([
                ("name", index.name(entry.symbol).into()),
                ("kind", FUNCTION_SYMBOL.into()),
                ("range", lines.range((name.start..entry.end).into())),
                ("selectionRange", lines.range(name)),
            ])
        });
        Some(symbols.collect())
    }

    /// Text with a syntax error is left as it is, and its diagnostics say why.
    fn formatting(&mut self, question: &Question) -> Option<Value> {
        let file = self
            .workspace
            .read(question.path)
            .filter(|it| it.language() == Language::Joy)?;
        let mut text = file.formatted(Limits::default()).ok()?;
        if text == *file.text {
            return Some(json!([]));
        }
        if self.documents[question.path].has_crlf {
            text = text.replace('\n', "\r\n");
        }
        Some(json!([{"range": question.lines.range((0..file.text.len()).into()), "newText": text}]))
    }
}

/// A block of Markdown that shows the text as it is, whatever that holds.
fn fenced(language: &str, text: &str) -> String {
    if text.is_empty() {
        return String::new();
    }
    let longest = text.split(|it| it != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}\n")
}
