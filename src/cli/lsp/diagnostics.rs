//! The findings of `check`, as diagnostics.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use codespan_reporting::diagnostic::Severity;
use lsp_server::Notification;
use serde_json::{Value, json};

use super::Server;
use super::wire::Lines;
use crate::analysis::Finding;

/// More in one file would only slow the editor down.
const MAX_DIAGNOSTICS: usize = 1000;

fn diagnostic(finding: &Finding, uri: &str, lines: &Lines) -> Value {
    let fault = &finding.diagnostic;
    let help = fault.help.as_ref().map(|help| format!("\nhelp: {help}"));
    let related = fault.related.iter().map(|(span, message)| {
        json!({"location": {"uri": uri, "range": lines.range(*span)}, "message": message})
    });
    json!({
        "range": lines.range(fault.span),
        "severity": if finding.severity == Severity::Error { 1 } else { 2 },
        "code": finding.code.name(),
        "source": "catbird",
        "message": fault.message.clone() + &help.unwrap_or_default(),
        "relatedInformation": related.collect::<Vec<_>>(),
    })
}

impl Server {
    /// What has changed since the last time. An open file is judged by its own analysis, and any
    /// other by that of the first open file that finds fault with it.
    pub(super) fn diagnostics(&mut self) -> Vec<Notification> {
        let mut current = BTreeMap::new();
        for path in self.documents.keys().cloned().collect::<Vec<_>>() {
            let mut by_source = HashMap::<Arc<str>, Vec<Finding>>::new();
            for finding in self
                .workspace
                .index(&path)
                .map_or(&[][..], |it| it.findings())
            {
                by_source
                    .entry(finding.source.name.clone())
                    .or_default()
                    .push(finding.clone());
            }
            let document = &self.documents[&path];
            current.insert(document.uri.clone(), (document.version.clone(), Vec::new()));
            for (name, mut findings) in by_source {
                let (uri, lines) = (self.uri(&name), Lines::new(&findings[0].source.text));
                findings.sort_by_key(|it| it.diagnostic.span.start);
                let list = findings.iter().take(MAX_DIAGNOSTICS);
                let list = list.map(|it| diagnostic(it, &uri, &lines)).collect();
                if uri == document.uri {
                    current.insert(uri, (document.version.clone(), list));
                } else {
                    current.entry(uri).or_insert((Value::Null, list));
                }
            }
        }
        let cleared = (Value::Null, Vec::new());
        let gone = self
            .published
            .keys()
            .filter(|uri| !current.contains_key(*uri));
        let changed = current
            .iter()
            .filter(|(uri, now)| self.published.get(*uri) != Some(now));
        let notices =
            gone.map(|uri| (uri, &cleared))
                .chain(changed)
                .map(|(uri, (version, list))| {
                    let mut params = json!({"uri": uri, "diagnostics": list});
                    if !version.is_null() {
                        params["version"] = version.clone();
                    }
                    Notification::new("textDocument/publishDiagnostics".into(), params)
                });
        let notices = notices.collect();
        self.published = current;
        notices
    }
}
