//! Reducing a term by running its translation.

use catbird_combinators::term::{self as tree, Order, compile_lambdas};
use catbird_combinators::thesis::regular::regular_nodes;
use catbird_combinators::thesis::{
    Run, Steps, Stop, Trace, by_name, by_need, by_value, regular, regularize,
};

use super::term::{Term, Via};
use crate::{Engine, Error, ErrorKind, Limit};

const DEFAULT_STEPS: u64 = 10_000_000;
const DEFAULT_TRACED_STEPS: u64 = 1_000;

/// Roughly what one node of a term takes as items of a program.
const TRANSLATED_NODE_BYTES: usize = 128;

/// How terms are reduced: by which translation, and for how many steps at most.
///
/// A reduction runs in the mode and within the limits of the engine it is given, and can be
/// interrupted through it. It neither sees nor changes that engine's stack and definitions.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reducer {
    via: Option<Via>,
    max_steps: Option<u64>,
}

/// The result of a reduction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reduction {
    normal_form: Term,
    steps: u64,
}

impl Reduction {
    /// The term in which nothing is left to reduce.
    pub fn normal_form(&self) -> &Term {
        &self.normal_form
    }

    /// How many times one of `B C K S W I` was contracted.
    pub fn steps(&self) -> u64 {
        self.steps
    }
}

impl Reducer {
    /// A reducer that finds the normal form of any term that has one, within its limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the translation. [`Via::Regular`] takes a combinator that is regular by
    /// construction, applied to a variable and then to all the arguments that it needs.
    #[must_use]
    pub fn via(mut self, via: Via) -> Self {
        self.via = Some(via);
        self
    }

    /// Limits the steps, which by default are ten million, or a thousand when tracing.
    #[must_use]
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.max_steps = Some(steps);
        self
    }

    /// Reduces a term to its normal form, by need unless another translation was chosen.
    ///
    /// # Errors
    /// If a limit comes first, or the translation does not apply to the term.
    pub fn reduce(&self, engine: &mut Engine, term: &Term) -> Result<Reduction, Error> {
        self.normalize(engine, term, self.via.unwrap_or(Via::Need), None)
    }

    /// Reduces a term to its beta-normal form, by need whatever was chosen. The result has lambdas and
    /// no combinators. Its variables are named by their depth, so equal terms give equal results.
    ///
    /// ```
    /// # use catbird::{Engine, calculus::Reducer};
    /// let reduction = Reducer::new().reduce_to_lambda(&mut Engine::new(), &"S (K f) I".parse()?)?;
    /// assert_eq!(reduction.normal_form().to_string(), r"\a. f a");
    /// # Ok::<(), catbird::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a limit comes first.
    pub fn reduce_to_lambda(&self, engine: &mut Engine, term: &Term) -> Result<Reduction, Error> {
        self.run(engine, term, None, |run| {
            by_need::reduce_to_lambda(run, &term.tree)
        })
    }

    /// Reduces a term, by name unless another translation was chosen. Then `each_step` is given
    /// every term on the way, from the first to the last, with the matching state of the translated
    /// program as `stack | code`. That happens even if the reduction fails.
    ///
    /// # Errors
    /// As for [`reduce`](Self::reduce), if the trace passes 16 MB of text, or if [`Via::Need`]
    /// was chosen: its states are graphs, which no term shows.
    pub fn trace(
        &self,
        engine: &mut Engine,
        term: &Term,
        mut each_step: impl FnMut(&str, &str),
    ) -> Result<Reduction, Error> {
        let (via, mut trace) = (self.via.unwrap_or(Via::Name), Trace::default());
        if via == Via::Need {
            let error = Error::of_kind(ErrorKind::Usage, "a reduction by need cannot be traced");
            let help = "its states share work, which no term shows; trace by name instead";
            return Err(error.with_help(Some(help.into())));
        }
        let reduction = self.normalize(engine, term, via, Some(&mut trace));
        for step in &trace.steps {
            each_step(&step.term, &step.state);
        }
        reduction
    }

    /// A combinator that is regular by construction and is the same function as `term`. One that
    /// already is comes back as it is. The term is reduced by name, whatever was chosen.
    ///
    /// # Errors
    /// If the term is irregular or improper, or a limit comes before its normal form.
    pub fn regularize(&self, engine: &mut Engine, term: &Term) -> Result<Term, Error> {
        let tree = self.run(engine, term, None, |run| {
            let compiled = compile_lambdas(&term.tree, Order::Name)?;
            if regular_nodes(&compiled)[compiled.root().index()] {
                return Ok(compiled);
            }
            let (result, parameters) = by_name::saturate(run, &compiled)?;
            Ok(regularize(&result, &parameters)?)
        });
        tree.map(|reduction| reduction.normal_form)
    }

    fn normalize(
        &self,
        engine: &mut Engine,
        term: &Term,
        via: Via,
        trace: Option<&mut Trace>,
    ) -> Result<Reduction, Error> {
        let compiled = || compile_lambdas(&term.tree, Order::Name);
        self.run(engine, term, trace, |run| match via {
            Via::Regular => regular::reduce(run, &compiled()?),
            Via::Name => by_name::reduce(run, &compiled()?),
            Via::Need => by_need::reduce(run, &term.tree),
            Via::Value => by_value::reduce(run, &term.tree),
        })
    }

    fn run(
        &self,
        engine: &mut Engine,
        term: &Term,
        trace: Option<&mut Trace>,
        work: impl FnOnce(&mut Run<'_>) -> Result<tree::Term, Stop>,
    ) -> Result<Reduction, Error> {
        let default = trace
            .as_ref()
            .map_or(DEFAULT_STEPS, |_| DEFAULT_TRACED_STEPS);
        let steps = Steps::new(self.max_steps.unwrap_or(default));
        let tree = engine.sibling().enter(|machine| {
            // The translation is made outside the machine's heap, where no limit would see it.
            let translation = term.tree.ids().len() * TRANSLATED_NODE_BYTES;
            machine.context.heap.check(translation)?;
            let steps = steps.clone();
            work(&mut Run {
                machine,
                steps,
                trace,
            })
            .map_err(|stop| match stop {
                Stop::Term(fault) => term.error(*fault).into(),
                Stop::Machine(failure) => failure.into(),
                Stop::Steps(limit) => {
                    let message = format!("no normal form within the limit of {limit} steps");
                    Error::of_kind(ErrorKind::Limit(Limit::Steps), message).into()
                }
            })
        })?;
        Ok(Reduction {
            normal_form: term.derive(Ok(tree))?,
            steps: steps.taken(),
        })
    }
}
