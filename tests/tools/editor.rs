//! A client for `catbird lsp`.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::folder::Folder;

pub struct Editor {
    pub folder: Folder,
    server: Child,
    replies: BufReader<ChildStdout>,
    version: i64,
    published: BTreeMap<String, Value>,
}

impl Editor {
    pub fn start(files: &[(&str, &str)], options: &[&str]) -> Self {
        let folder = Folder::with(files);
        let mut command = folder.command(&[&["lsp"], options].concat());
        let mut server = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut editor = Self {
            folder,
            replies: BufReader::new(server.stdout.take().unwrap()),
            server,
            version: 0,
            published: BTreeMap::new(),
        };
        editor
            .request(
                "initialize",
                json!({"rootUri": editor.uri(""), "capabilities": {}}),
            )
            .unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        let root = self.folder.path("").canonicalize().unwrap();
        format!("file://{}/{}", root.display(), name.replace(' ', "%20"))
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params).into());
    }

    fn receive(&mut self) -> Option<Result<Value, i32>> {
        match Message::read(&mut self.replies)
            .unwrap()
            .expect("the server has left")
        {
            Message::Response(it) => return Some(it.response_result.map_err(|error| error.code)),
            Message::Notification(Notification { params, .. }) => {
                self.published
                    .insert(params["uri"].as_str().unwrap().into(), params);
            }
            Message::Request(_) => {}
        }
        None
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.send(Request::new(1.into(), method.into(), params).into());
        std::iter::repeat_with(|| self.receive())
            .flatten()
            .next()
            .unwrap()
    }

    /// Opens or changes a file, and waits for its diagnostics.
    pub fn write(&mut self, name: &str, text: &str) {
        self.version += 1;
        let uri = self.uri(name);
        let is_open = self
            .published
            .get(&uri)
            .is_some_and(|it| it["version"].is_i64());
        let document = json!({"uri": uri, "version": self.version, "text": text});
        let method = if is_open {
            "textDocument/didChange"
        } else {
            "textDocument/didOpen"
        };
        self.notify(
            method,
            json!({"textDocument": document, "contentChanges": [{"text": text}]}),
        );
        while self
            .published
            .get(&uri)
            .is_none_or(|it| it["version"] != self.version)
        {
            self.receive();
        }
        // The answer follows the diagnostics of any other file.
        self.request("nothing", Value::Null).unwrap_err();
    }

    /// Each as `line:column-column code`.
    pub fn diagnostics(&self, name: &str) -> Vec<String> {
        let all = self.published[&self.uri(name)]["diagnostics"]
            .as_array()
            .unwrap();
        all.iter()
            .map(|it| format!("{} {}", range(&it["range"]), it["code"].as_str().unwrap()))
            .collect()
    }

    pub fn ask(&mut self, method: &str, name: &str, (line, column): (u32, u32)) -> Value {
        let params = json!({
            "textDocument": {"uri": self.uri(name)},
            "position": {"line": line, "character": column},
            "range": {"start": {"line": line, "character": column}, "end": {"line": 99, "character": 0}},
            "context": {"includeDeclaration": true},
        });
        self.request(&format!("textDocument/{method}"), params)
            .unwrap()
    }

    /// Each as `file line:column-column`.
    pub fn places(&mut self, method: &str, name: &str, at: (u32, u32)) -> Vec<String> {
        let (answer, root) = (self.ask(method, name, at), self.uri(""));
        let show = |it: &Value| {
            let name = it["uri"].as_str().unwrap().strip_prefix(&root).unwrap();
            format!("{name} {}", range(&it["range"]))
        };
        answer.as_array().unwrap().iter().map(show).collect()
    }

    pub fn hover(&mut self, name: &str, at: (u32, u32)) -> String {
        self.ask("hover", name, at)["contents"]["value"]
            .as_str()
            .unwrap_or_default()
            .into()
    }

    pub fn completions(&mut self, name: &str, at: (u32, u32)) -> Vec<String> {
        let answer = self.ask("completion", name, at);
        let items = answer["items"].as_array().unwrap().iter();
        items
            .map(|it| it["label"].as_str().unwrap().into())
            .collect()
    }

    pub fn exit(mut self) -> i32 {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code().unwrap()
    }
}

pub fn range(range: &Value) -> String {
    let (start, end) = (&range["start"], &range["end"]);
    format!(
        "{}:{}-{}",
        start["line"], start["character"], end["character"]
    )
}
