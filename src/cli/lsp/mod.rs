//! `catbird lsp`: the Language Server Protocol on the standard streams.

mod answers;
mod diagnostics;
mod wire;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::wire::{path_of, uri_of};
use super::exit::Exit;
use super::source;
use crate::Limits;
use crate::tools::editor::{Workspace, identity};

pub const EXAMPLES: &str = "\
Examples:
  catbird lsp
  catbird lsp --load host.joy";

/// What the protocol asks of a server that is told to exit before it is shut down.
const NOT_SHUT_DOWN: u8 = 1;

#[derive(Args)]
pub struct Lsp {
    /// Take the words of FILE as defined; may be repeated
    #[arg(long, value_name = "FILE")]
    load: Vec<PathBuf>,
    /// Some clients always pass this
    #[arg(long, hide = true)]
    stdio: bool,
}

/// A file that is open in the editor.
struct Document {
    /// As the editor spells it.
    uri: String,
    version: Value,
    has_crlf: bool,
}

struct Server {
    workspace: Workspace,
    documents: BTreeMap<PathBuf, Document>,
    /// The version and the diagnostics that the editor has for each URI.
    published: BTreeMap<String, (Value, Vec<Value>)>,
    owes_diagnostics: bool,
    renders_markdown: bool,
}

impl Lsp {
    pub fn execute(self) -> Result<(), Exit> {
        for path in &self.load {
            if path.as_os_str() == "-" {
                return Err(Exit::usage("cannot load stdin, which carries the protocol"));
            }
            source::read(path, Limits::default())?;
        }
        let (connection, threads) = Connection::stdio();
        let broken = |error: lsp_server::ProtocolError| Exit::usage(error.to_string());
        let (id, client) = connection.initialize_start().map_err(broken)?;
        let about = json!({
            "capabilities": answers::capabilities(),
            "serverInfo": {"name": "catbird", "version": env!("CARGO_PKG_VERSION")},
        });
        connection.initialize_finish(id, about).map_err(broken)?;
        let is_shut_down = Server::new(&self.load, &client).serve(&connection);
        drop(connection);
        threads
            .join()
            .map_err(|error| Exit::usage(format!("cannot talk to the editor: {error}")))?;
        is_shut_down
            .then_some(())
            .ok_or(Exit::Status(NOT_SHUT_DOWN))
    }
}

impl Server {
    fn new(libraries: &[PathBuf], client: &Value) -> Self {
        let folders = client["workspaceFolders"].as_array().into_iter().flatten();
        let roots = folders
            .map(|folder| &folder["uri"])
            .chain([&client["rootUri"]]);
        let mut roots: Vec<_> = roots.filter_map(Value::as_str).map(path_of).collect();
        roots.dedup();
        let formats = client["capabilities"]["textDocument"]["hover"]["contentFormat"].as_array();
        Self {
            workspace: Workspace::new(libraries.iter().map(|it| identity(it)).collect(), roots),
            documents: BTreeMap::new(),
            published: BTreeMap::new(),
            owes_diagnostics: false,
            renders_markdown: formats.is_some_and(|all| all.iter().any(|it| it == "markdown")),
        }
    }

    /// Tells whether the editor shut the server down before it left.
    fn serve(&mut self, connection: &Connection) -> bool {
        let send = |message: Message| drop(connection.sender.send(message));
        let mut is_shut_down = false;
        for message in &connection.receiver {
            match message {
                Message::Request(request) if is_shut_down => {
                    send(
                        refusal(
                            request,
                            ErrorCode::InvalidRequest,
                            "the server is shut down",
                        )
                        .into(),
                    );
                }
                Message::Request(request) if request.method == "shutdown" => {
                    is_shut_down = true;
                    send(Response::new_ok(request.id, ()).into());
                }
                Message::Request(request) => send(self.respond(request).into()),
                Message::Notification(notice) if notice.method == "exit" => break,
                Message::Notification(notice) => {
                    self.owes_diagnostics |= self.note(&notice).is_some()
                }
                Message::Response(_) => {}
            }
            // A burst of typing is analysed once, and requests go first.
            if connection.receiver.is_empty() && std::mem::take(&mut self.owes_diagnostics) {
                self.diagnostics()
                    .into_iter()
                    .for_each(|it| send(it.into()));
            }
        }
        is_shut_down
    }

    /// Gives nothing if the notification changes nothing.
    fn note(&mut self, Notification { method, params }: &Notification) -> Option<()> {
        let document = &params["textDocument"];
        let text = match method.as_str() {
            "textDocument/didOpen" => &document["text"],
            "textDocument/didChange" => &params["contentChanges"].as_array()?.last()?["text"],
            "textDocument/didClose" => {
                let path = self.path(document["uri"].as_str()?);
                self.workspace.close(&path);
                return self.documents.remove(&path).map(drop);
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.workspace.forget();
                return Some(());
            }
            _ => return None,
        };
        let (uri, text) = (document["uri"].as_str()?, text.as_str()?);
        let path = self.path(uri);
        self.workspace.set_text(&path, text);
        let document = Document {
            uri: uri.into(),
            version: document["version"].clone(),
            has_crlf: text.contains("\r\n"),
        };
        self.documents.insert(path, document);
        Some(())
    }

    /// An open file keeps the path that it was opened with, though saving it may change its identity.
    fn path(&self, uri: &str) -> PathBuf {
        let open = self.documents.iter().find(|(_, it)| it.uri == uri);
        open.map_or_else(|| path_of(uri), |(path, _)| path.clone())
    }

    /// The URI of the source with a name.
    fn uri(&self, name: &str) -> String {
        let path = Path::new(name);
        let open = self
            .documents
            .get(path)
            .or_else(|| self.documents.get(&identity(path)));
        open.map_or_else(|| uri_of(&identity(path)), |it| it.uri.clone())
    }
}

fn refusal(request: Request, code: ErrorCode, reason: &str) -> Response {
    Response::new_err(
        request.id,
        code as i32,
        format!("{}: {reason}", request.method),
    )
}
