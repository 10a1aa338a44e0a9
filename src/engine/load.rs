//! Checking source against an engine's words, and loading it under a name.

use std::collections::HashSet;
use std::rc::Rc;

use catbird_combinators::new_machine;
use catbird_stdlib::{Host, Isolation};
use catbird_vm::Definition;
use codespan_reporting::diagnostic::Severity;

use super::isolated::on_own_stack;
use super::{Engine, admit};
use crate::analysis::{Analysis, Code, Finding, analyse_in};
use crate::error::{Error, ErrorKind};
use crate::file::SourceFile;

impl Engine {
    /// Finds what `catbird check` would in a Joy source, knowing this engine's words and their
    /// effects. Nothing runs, but included files are read. Faults are reported under `name`, in the
    /// order of their places. Those that are only [doubts](Error::is_warning) may do no harm.
    ///
    /// The source is taken to start on an empty stack.
    ///
    /// ```
    /// let mut engine = catbird::Engine::new();
    /// engine.register("with-tax", |price: f64| price * 1.25)?;
    /// let faults = engine.check("shop.joy", "DEFINE total == sum with-tex.");
    /// assert_eq!(faults[0].to_string(), "shop.joy:1:21: `with-tex` is not defined");
    /// # Ok::<(), catbird::Error>(())
    /// ```
    #[must_use]
    pub fn check(&mut self, name: &str, source: &str) -> Vec<Error> {
        match self.analyse(name, source) {
            Ok((_, analysis)) => analysis.findings.into_iter().map(error_of).collect(),
            Err(error) => vec![error],
        }
    }

    /// [Checks](Engine::check) a Joy source and runs it, then replaces what was last loaded under
    /// `name`. If anything fails, no word, variable or setting changes.
    ///
    /// The words that it defines are its own, and so are its variables, unless the engine has one of
    /// that name already. Everyone else knows them as `name.word`. Loading an empty source removes them.
    ///
    /// ```
    /// let mut engine = catbird::Engine::new();
    /// engine.load("eu", "DEFINE price == 1.25 *.")?;
    /// engine.load("us", "DEFINE price == 1.5 *.")?;
    /// assert!(engine.load("eu", "DEFINE price == 2 tmies.").is_err());
    /// assert_eq!(engine.call_exact::<f64>("eu.price", 100)?, 125.0);
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// The first fault of the check that is no warning, the failure of the run, or if that leaves
    /// anything on its stack.
    pub fn load(&mut self, name: &str, source: &str) -> Result<(), Error> {
        let (file, analysis) = self.analyse(name, source)?;
        let mut findings = analysis.findings.into_iter();
        if let Some(fault) = findings.find(|it| it.severity == Severity::Error) {
            return Err(error_of(fault));
        }
        let [defined, assigned] = [&analysis.defined, &analysis.assigned]
            .map(|names| names.iter().map(String::as_str).collect::<Vec<_>>());
        let words = self.enter(|machine| {
            let mut isolation = Isolation::for_loading(machine, &defined, &assigned)?;
            on_own_stack::<()>(machine, (), |machine| {
                Ok(isolation.run(machine, |machine| file.session(machine).run(machine))?)
            })?;
            Ok(isolation.publish(machine, name)?)
        })?;
        let current: HashSet<_> = words.iter().copied().collect();
        for word in self.loaded.insert(name.into(), words).unwrap_or_default() {
            if !current.contains(&word) {
                self.machine.context.dictionary.set_constant(word, false);
                self.machine.define(word, Definition::Undefined, None);
            }
        }
        Ok(())
    }

    fn analyse(&mut self, name: &str, source: &str) -> Result<(SourceFile, Analysis), Error> {
        let file = SourceFile {
            name: name.into(),
            text: admit(&self.machine.context, source)?,
            path: None,
            language: crate::file::Language::Joy,
        };
        // Only an included file could name the words of a loaded script that this one does not.
        let may_include = ["include", "libload"].iter().any(|it| source.contains(it));
        let words = self.declarations_of(|word| {
            may_include
                || word
                    .split_once('.')
                    .is_none_or(|(module, _)| source.contains(module))
        });
        let words = SourceFile::of_text("<host>", &words);

        let mut machine = new_machine();
        machine.set_limits(self.limits.sizes);
        let loader = self.host().loader.take().map(Rc::new);
        let host = machine.context.state::<Host>();
        host.permissions = self.host().permissions;
        host.loader = loader
            .clone()
            .map(|loader| Box::new(move |name: &str| loader(name)) as _);
        let analysis = analyse_in(machine, &[words], &file, false);
        self.host().loader = loader.and_then(Rc::into_inner);
        Ok((file, analysis))
    }
}

fn error_of(finding: Finding) -> Error {
    let kind = match finding.code {
        Code::Syntax => None,
        Code::UnknownWord => Some(ErrorKind::Undefined),
        Code::Underflow => Some(ErrorKind::Underflow),
        _ => Some(ErrorKind::Runtime),
    };
    Error::of_diagnostic(
        finding.diagnostic,
        &finding.source.name,
        &finding.source.text,
    )
    .found_by_check(kind, finding.severity != Severity::Error)
}
