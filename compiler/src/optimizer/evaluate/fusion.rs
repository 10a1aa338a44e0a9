//! Loops over a range of integers, which need no list.

use super::{At, Evaluator, Outcome};
use crate::bytecode::{Action, Constant, Kind, Operand};
use crate::optimizer::{Meaning, Shape};

/// What follows a word that makes a list: `[P] step`, or `0 [P] fold`.
pub(super) struct Consumer {
    operands: Vec<(Operand, Option<Constant>)>,
    word: Constant,
    fusion: Constant,
    pub rest: Operand,
}

impl Evaluator<'_, '_> {
    pub(super) fn find_consumer(&mut self, at: &At) -> Option<Consumer> {
        let (mut operands, mut rest) = (Vec::new(), at.rest.clone());
        while operands.len() <= 2 {
            let (item, is_captured);
            (item, is_captured, rest) = self.split_code(&rest)?;
            let word = self.as_word(&item).filter(|_| !is_captured);
            match word.map(|word| (word, self.session.environment.meaning(word))) {
                None if is_captured || self.kind(&item) != Kind::Any => operands.push((item, None)),
                Some((_, Meaning::Variable { .. })) if operands.is_empty() => {
                    operands.push((item, word))
                }
                Some((word, Meaning::Combinator { inputs, .. }))
                    if inputs == operands.len() + 1
                        && self.kind(&operands.last()?.0) == Kind::List =>
                {
                    let fusion = self.session.environment.fusion(at.word, word)?;
                    let bounds = self.top(2).to_vec();
                    let may_be_integer = |bound| {
                        matches!(bound, &Operand::Temp(..))
                            || matches!(self.known_shape(bound), Some(Shape::Integer(_)))
                    };
                    return bounds.iter().all(may_be_integer).then_some(Consumer {
                        operands,
                        word,
                        fusion,
                        rest,
                    });
                }
                _ => break,
            }
        }
        None
    }

    pub(super) fn fuse(&mut self, consumer: &Consumer, at: &At) -> Outcome {
        for index in 0..2 {
            if let Operand::Temp(temp, _) = self.top(2)[index] {
                self.guard(Action::RequireInteger, temp, at.from);
                self.top(2)[index] = Operand::Temp(temp, Kind::Scalar);
            }
        }
        for (operand, variable) in &consumer.operands {
            match *variable {
                Some(word) => drop(self.word(&At { word, ..*at })?),
                None => self.push(operand.clone()),
            }
        }
        self.then_run(&consumer.rest);
        self.enter(consumer.word);
        self.run(Operand::Constant(consumer.fusion))
    }
}
