//! A game loop that resumes each actor's script once a frame.
//!
//! A script is written as if it had the world to itself. It pauses when it says `wait`, or when it
//! has used its fuel for the frame, so not even an endless loop can hold the game up. The game owns
//! the world, and lends it to the words for one turn at a time.

use catbird::{Caller, Engine, Error, Limits, State, Step, Task};

const BEHAVIOURS: &str = "
DEFINE
    walk == swap [heading] assign [heading move 1 wait] times;    (* direction steps -> *)
    patrol == [1 3 walk 2 wait -1 3 walk] forever;
    courier == 2 4 walk;
    shadow == [0 place-of here - sign move 1 wait] forever;
    thinker == 0 [dup 5000 <] [succ] while 1000 / move;
    sulker == [] forever.
";
const ACTORS: [&str; 5] = ["patrol", "courier", "shadow", "thinker", "sulker"];
const FRAMES: u32 = 10;

struct World {
    places: Vec<i32>,
    /// The actor whose turn it is.
    current: usize,
}

impl State for World {}

struct Brain {
    task: Option<Task>,
    wakes_at: u32,
}

fn engine() -> Result<Engine, Error> {
    let mut engine = Engine::new();
    engine.register("here", |world: &World| world.places[world.current])?;
    engine.register("place-of", |world: &World, actor: usize| {
        world
            .places
            .get(actor)
            .copied()
            .ok_or("there is no such actor")
    })?;
    engine.register("move", |world: &mut World, by: i32| {
        let place = &mut world.places[world.current];
        *place = place.saturating_add(by);
    })?;
    engine.register("wait", |caller: &mut Caller, frames: u32| {
        caller.suspend(frames)
    })?;
    engine.load("actors", BEHAVIOURS)?;
    engine.set_limits(Limits::default().fuel(2000));
    Ok(engine)
}

fn play() -> Result<Vec<Vec<i32>>, Error> {
    let mut engine = engine()?;
    let mut world = World {
        places: vec![0; ACTORS.len()],
        current: 0,
    };
    let mut brains = Vec::new();
    for behaviour in ACTORS {
        // Isolated, each has a `heading` of its own.
        let task = Some(engine.start_isolated(format!("actors.{behaviour}"), ())?);
        brains.push(Brain { task, wakes_at: 0 });
    }

    let mut history = Vec::new();
    for frame in 0..FRAMES {
        for (actor, brain) in brains.iter_mut().enumerate() {
            let Some(task) = brain.task.as_mut().filter(|_| brain.wakes_at <= frame) else {
                continue;
            };
            world.current = actor;
            match engine.lend(&mut world, |engine| engine.resume(task, ()))? {
                Step::Suspended(frames) => {
                    brain.wakes_at = frame.saturating_add(engine.convert(frames)?)
                }
                Step::Finished(()) => brain.task = None,
                _ => {}
            }
        }
        history.push(world.places.clone());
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
    assert_eq!(path(2), path(0));
    assert_eq!((path(3)[0], path(3)[9]), (0, 5));
    assert_eq!(path(4), [0; 10]);
}
