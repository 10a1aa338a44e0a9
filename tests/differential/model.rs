//! Vectors and dictionaries do what plain Rust collections do, however many old versions are kept.

use catbird::{Engine, Mode, Value};
use fastrand::Rng;

/// The words are called through definitions, so that each engine runs its own code for them.
const WORDS: &str = "DEFINE
    put-at == set-at; get-at == at; append == push; shorten == unpush pop; cut == slice; prepend == swons;
    replace-at == (new) [pop new] update-at; join-with == concat;
    fill == (from to new) from to range [new set-at] step;
    store == dict-put; remove == dict-remove; look-up == \"none\" dict-get-or;
    change == (new) 0 [pop new] dict-update";

/// A value, and its parts as they print.
type Version<Part> = (Value, Vec<Part>);

struct Trial {
    engine: Engine,
    random: Rng,
}

impl Trial {
    /// Changes the newest version, which is often unshared, and now and then goes back to an old one.
    fn run<Part: Clone>(
        empty: &str,
        change: fn(&mut Self, u64, Version<Part>) -> Version<Part>,
        print: fn(&[Part]) -> String,
    ) {
        for seed in crate::seeds().step_by(5) {
            let mut engine = Engine::new();
            engine
                .set_mode([Mode::Interpreter, Mode::Jit][seed as usize % 2])
                .unwrap();
            engine.run(WORDS).unwrap();
            let mut this = Self {
                engine,
                random: Rng::with_seed(seed),
            };
            let (style, keeping_odds) = (this.random.u64(..), this.random.u32(1..30));
            let check = |this: &mut Self, (value, parts): &Version<Part>| {
                assert_eq!(
                    this.engine.show(value).unwrap(),
                    print(parts),
                    "seed {seed}"
                );
            };
            let (mut newest, mut kept) = ((this.value(empty), Vec::new()), Vec::new());
            for _ in 0..1500 {
                if this.random.u32(..keeping_odds) == 0 {
                    kept.push(newest.clone());
                }
                newest = change(&mut this, style, newest);
                if kept.len() > 6 || !kept.is_empty() && this.random.u8(..8) == 0 {
                    let mut old = kept.swap_remove(this.random.usize(..kept.len()));
                    match this.random.u8(..8) {
                        0 => std::mem::swap(&mut old, &mut newest),
                        1..4 => check(&mut this, &old),
                        _ => {}
                    }
                }
            }
            kept.iter()
                .chain([&newest])
                .for_each(|version| check(&mut this, version));
        }
    }

    fn value(&mut self, text: &str) -> Value {
        self.engine.eval(text).unwrap()
    }

    /// A style keeps to one kind of value for long, as only then is it stored in its own way.
    fn part(&mut self, style: u64) -> (Value, String) {
        let kind = if self.random.u16(..300) == 0 {
            self.random.u64(..)
        } else {
            style
        };
        let small = self.random.u8(..60);
        let text = match kind % 7 {
            0 => small.to_string(),
            1 => (i64::from(small) * 1_000_003 - 5_000_000).to_string(),
            2 => format!("{small}.5"),
            3 => format!("\"k{}\"", small % 14),
            4 => format!("\"k{small}\""),
            5 => format!("[{small}]"),
            _ => return self.part(small.into()),
        };
        (self.value(&text), text)
    }

    fn change_vector(
        &mut self,
        style: u64,
        (vector, mut members): Version<String>,
    ) -> Version<String> {
        let ((new, text), size) = (self.part(style), members.len());
        let index = self.random.usize(..size.max(1));
        let engine = &mut self.engine;
        let changed = match if size == 0 { 0 } else { self.random.u8(..40) } {
            0..12 if size < 700 => {
                members.push(text);
                engine.call("append", (vector, new))
            }
            12..15 => {
                members.pop();
                engine.call("shorten", (vector,))
            }
            15 => {
                let (from, to) = (index / 8, size - size / 16);
                members = members[from..to].to_vec();
                engine.call("cut", (vector, from, to))
            }
            16 => {
                members.insert(0, text);
                engine.call("prepend", (vector, new))
            }
            17 if size < 40 => {
                members.extend_from_within(..);
                engine.call("join-with", (vector.clone(), vector))
            }
            18 => {
                members[index / 2..index].fill(text);
                engine.call("fill", (vector, index / 2, index, new))
            }
            19..25 => {
                let found: Value = engine.call("get-at", (vector.clone(), index)).unwrap();
                assert_eq!(engine.show(&found).unwrap(), members[index]);
                Ok(vector)
            }
            choice => {
                members[index] = text;
                engine.call(
                    ["put-at", "replace-at"][usize::from(choice % 2)],
                    (vector, index, new),
                )
            }
        };
        (changed.unwrap(), members)
    }

    fn change_dict(
        &mut self,
        style: u64,
        (dict, mut entries): Version<[String; 2]>,
    ) -> Version<[String; 2]> {
        let ((key, key_text), (new, text)) = (self.part(style), self.part(style / 7));
        let place = entries.iter().position(|[known, _]| *known == key_text);
        let engine = &mut self.engine;
        let changed = match self.random.u8(..8) {
            0..2 => {
                entries.retain(|[known, _]| *known != key_text);
                engine.call("remove", (dict, key))
            }
            2..4 => {
                let found: Value = engine.call("look-up", (dict.clone(), key)).unwrap();
                let expected = place.map_or("\"none\"", |place| &entries[place][1]);
                assert_eq!(engine.show(&found).unwrap(), expected);
                Ok(dict)
            }
            choice => {
                match place {
                    Some(place) => entries[place][1] = text,
                    None => entries.push([key_text, text]),
                }
                engine.call(
                    ["store", "change"][usize::from(choice % 2)],
                    (dict, key, new),
                )
            }
        };
        (changed.unwrap(), entries)
    }
}

#[test]
fn a_vector_does_what_a_vec_does() {
    Trial::run("[] to-vector", Trial::change_vector, |members| {
        format!("vector({})", members.join(" "))
    });
}

#[test]
fn a_dictionary_does_what_a_list_of_pairs_does() {
    Trial::run("dict", Trial::change_dict, |entries| {
        let entries: Vec<_> = entries.iter().map(|entry| entry.join(": ")).collect();
        format!("dict({})", entries.join(", "))
    });
}
