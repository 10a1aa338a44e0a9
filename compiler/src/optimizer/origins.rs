//! Which temps are known to hold one value, and which container each member was read from.

use foldhash::{HashMap, HashSet};

use super::graph::{Edge, Graph, Operation, Source};
use crate::bytecode::{Action, Constant, Temp};
use crate::primitive::Intrinsic;

/// A container, a key, and the intrinsic that would write there.
pub type Place = (Source, Source, Intrinsic);

/// The variables whose values are at hand, by number.
type Variables = Vec<(u32, Source)>;

#[derive(Default)]
pub struct Origins {
    /// The first source that had the value of each temp.
    firsts: HashMap<Temp, Source>,
    places: HashMap<Temp, Place>,
}

impl Origins {
    pub fn of(graph: &Graph) -> Self {
        let edges = || graph.blocks.iter().flat_map(|block| block.edges());
        let joined: HashSet<_> = edges()
            .flat_map(|edge| &edge.moves)
            .map(|&(temp, _)| temp)
            .collect();
        let mut arrivals = vec![0; graph.blocks.len()];
        arrivals[0] = 1;
        edges().for_each(|edge| arrivals[edge.target] += 1);
        let (mut this, mut on_entry) =
            (Self::default(), vec![Variables::new(); graph.blocks.len()]);
        for (index, block) in graph.blocks.iter().enumerate() {
            let mut variables = std::mem::take(&mut on_entry[index]);
            for operation in &block.operations {
                let output = operation.outputs.first().filter(|it| !joined.contains(it));
                this.note(operation, output.copied(), &mut variables);
            }
            let is_only_way = |edge: &&Edge| arrivals[edge.target] == 1 && edge.moves.is_empty();
            for edge in block.edges().iter().filter(is_only_way) {
                on_entry[edge.target] = variables.clone();
            }
        }
        this
    }

    fn note(&mut self, operation: &Operation, output: Option<Temp>, variables: &mut Variables) {
        let index = operation.index;
        match (operation.action, &operation.inputs[..], output) {
            (Action::Load, _, Some(output)) => {
                self.firsts
                    .insert(output, Source::Constant(Constant(index)));
            }
            (Action::Move, &[source], Some(output)) => {
                self.firsts.insert(output, self.first(source));
            }
            (Action::Fetch, _, Some(output)) => {
                match variables.iter().find(|(known, _)| *known == index) {
                    Some(&(_, value)) => self.firsts.extend([(output, value)]),
                    None => variables.push((index, Source::Temp(output))),
                }
            }
            (Action::Store, &[value], _) => {
                variables.retain(|(known, _)| *known != index);
                variables.push((index, self.first(value)));
            }
            (Action::Apply(read), &[container, key, ..], Some(output)) => {
                let write = match read {
                    Intrinsic::At => Intrinsic::SetAt,
                    Intrinsic::Get | Intrinsic::GetOr => Intrinsic::Put,
                    _ => return,
                };
                self.places
                    .insert(output, (self.first(container), self.first(key), write));
            }
            (action, ..) if action.may_change_variables() => variables.clear(),
            _ => {}
        }
    }

    fn first(&self, source: Source) -> Source {
        let first = source.temp().and_then(|temp| self.firsts.get(&temp));
        first.copied().unwrap_or(source)
    }

    /// Whether `member` was read from where this intrinsic writes, given that container and key.
    pub fn is_from(&self, member: Source, (container, key, write): Place) -> bool {
        let place = self
            .first(member)
            .temp()
            .and_then(|temp| self.places.get(&temp));
        place == Some(&(self.first(container), self.first(key), write))
    }
}
