//! A game loop that resumes each actor's script once a frame.
//!
//! A script is written as if it had the world to itself. It pauses when it says `wait`, or when it
//! has used its fuel for the frame, so not even an endless loop can hold the game up.

use std::cell::Cell;
use std::rc::Rc;

use catbird::{Caller, Engine, Error, Limits, Object, Step, Task};

const BEHAVIOURS: &str = "
DEFINE
    walk == [dup2 move 1 wait] times pop;           (* actor direction steps -> actor *)
    patrol == [1 3 walk 2 wait -1 3 walk] forever;
    courier == 2 4 walk;
    thinker == 0 [dup 5000 <] [succ] while 1000 / move;
    sulker == [] forever.
";
const FRAMES: u32 = 10;

struct Actor {
    place: Cell<i32>,
}

impl Object for Actor {
    const NAME: &'static str = "actor";
}

struct Player {
    actor: Rc<Actor>,
    task: Option<Task>,
    wakes_at: u32,
}

fn play() -> Result<Vec<Vec<i32>>, Error> {
    let mut engine = Engine::new();
    engine.register("move", |actor: &Actor, by: i32| {
        actor.place.update(|place| place.saturating_add(by));
    })?;
    engine.register("wait", |caller: &mut Caller, frames: u32| {
        caller.suspend(frames)
    })?;
    engine.run(BEHAVIOURS)?;
    engine.set_limits(Limits::default().fuel(2000));

    let mut players = Vec::new();
    for behaviour in ["patrol", "courier", "thinker", "sulker"] {
        let actor = Rc::new(Actor {
            place: Cell::new(0),
        });
        let task = Some(engine.start(behaviour, actor.clone())?);
        players.push(Player {
            actor,
            task,
            wakes_at: 0,
        });
    }

    let mut history = Vec::new();
    for frame in 0..FRAMES {
        for player in players.iter_mut().filter(|player| player.wakes_at <= frame) {
            let Some(task) = &mut player.task else {
                continue;
            };
            match engine.resume(task, ())? {
                Step::Suspended(frames) => {
                    player.wakes_at = frame.saturating_add(engine.convert(frames)?)
                }
                Step::Finished(()) => player.task = None,
                _ => {}
            }
        }
        history.push(
            players
                .iter()
                .map(|player| player.actor.place.get())
                .collect(),
        );
    }
    Ok(history)
}

fn main() -> Result<(), Error> {
    for (frame, places) in play()?.iter().enumerate() {
        println!("frame {frame}: {places:?}");
    }
    Ok(())
}

#[test]
fn every_actor_gets_its_turn() {
    let history = play().unwrap();
    let path = |actor: usize| {
        history
            .iter()
            .map(|places| places[actor])
            .collect::<Vec<_>>()
    };
    assert_eq!(path(0), [1, 2, 3, 3, 3, 2, 1, 0, 1, 2]);
    assert_eq!(path(1), [2, 4, 6, 8, 8, 8, 8, 8, 8, 8]);
    assert_eq!((path(2)[0], path(2)[9]), (0, 5));
    assert_eq!(path(3), [0; 10]);
}
