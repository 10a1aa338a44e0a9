//! Calls through a pool of workers.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Waker};
use std::time::Duration;

use catbird::{Caller, Object, Pool, Quotation, Script};

use super::*;

fn script(source: &str) -> Script {
    Engine::new().compile("call.joy", source).unwrap()
}

/// Submits a call, and leaves it unfinished.
fn begin<F: Future>(call: F) -> Pin<Box<F>> {
    let mut call = Box::pin(call);
    assert!(
        call.as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
    call
}

async fn until(mut is_so: impl AsyncFnMut() -> bool) {
    for _ in 0..30_000 {
        if is_so().await {
            return;
        }
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    panic!("it never came about");
}

fn pools(
    capacity: usize,
    limits: Limits,
    set_up: impl Fn(&mut Engine) -> Result<(), Error> + Clone + Send + Sync + 'static,
) -> impl Iterator<Item = Pool> {
    modes().map(move |mode| {
        let set_up = set_up.clone();
        let pool = Pool::new(1, capacity, move |engine| {
            engine.set_mode(mode)?;
            engine.set_limits(limits);
            engine.register_async("never", std::future::pending::<()>)?;
            engine.register_async("nap", || tokio::time::sleep(Duration::from_millis(1)))?;
            engine.register("apply", |caller: &mut Caller, code: Quotation| {
                caller.call::<()>(code, ())
            })?;
            set_up(engine)
        });
        pool.unwrap()
    })
}

#[tokio::test]
async fn async_words_give_results_and_errors() {
    let set_up = |engine: &mut Engine| {
        engine.register("wait", |caller: &mut Caller| caller.suspend(0))?;
        engine.register_async("divide", |a: i64, b: i64| async move {
            tokio::task::yield_now().await;
            match b {
                0 => Err(Error::new("by zero")),
                1 => Err(Error::throw(a)),
                2 => std::panic::resume_unwind(Box::new("boom")),
                _ => Ok((a / b, a % b)),
            }
        })
    };
    for pool in pools(1, Limits::default(), set_up) {
        let call = async |source| pool.call::<i64>(script(source), ()).await;
        assert_eq!(call("0 [17 27] [nap 5 divide * +] step").await.unwrap(), 16);
        assert_eq!(call("[7 1 divide] [succ] try").await.unwrap(), 8);
        assert_eq!(call("7 1 divide").await.unwrap_err().thrown(), Some(7));
        assert_eq!(
            call("7 0 divide").await.unwrap_err().to_string(),
            "call.joy:1:5: `divide` failed: by zero"
        );
        assert_eq!(kind_of(call("[7 2 divide] [] try").await), ErrorKind::Panic);
        assert_eq!(kind_of(call("7 [] divide").await), ErrorKind::Type);
        assert_eq!(kind_of(call("7 3 divide").await), ErrorKind::Leftover);
        assert_eq!(kind_of(call("wait").await), ErrorKind::Usage);
        assert_eq!(kind_of(call("[nap] apply").await), ErrorKind::Runtime);
        assert_eq!(
            kind_of(pool.call::<()>("missing", ()).await),
            ErrorKind::Undefined
        );
        assert_eq!(
            kind_of(pool.update(|engine| engine.run("nap")).await),
            ErrorKind::Usage
        );
    }
}

#[tokio::test]
async fn endless_calls_hold_up_no_other_and_fill_the_queue() {
    for pool in pools(3, Limits::default(), |_| Ok(())) {
        let endless = [0; 2].map(|_| begin(pool.call::<()>(script("[] forever"), ())));
        assert_eq!(
            pool.call::<i64>(script("0 100000 [succ] times"), ())
                .await
                .unwrap(),
            100_000
        );
        let third = begin(pool.call::<()>("never", ()));
        assert_eq!(
            kind_of(pool.call::<i64>("succ", 1).await),
            ErrorKind::Limit(Limit::Queue)
        );
        drop((endless, third));
        until(async || pool.call::<i64>("succ", 1).await.is_ok()).await;
    }
}

#[tokio::test]
async fn a_dropped_future_ends_its_script() {
    static ALIVE: AtomicUsize = AtomicUsize::new(0);
    struct Token;
    impl Object for Token {
        const NAME: &'static str = "token";
    }
    impl Drop for Token {
        fn drop(&mut self) {
            ALIVE.fetch_sub(1, Ordering::SeqCst);
        }
    }
    let set_up = |engine: &mut Engine| {
        engine.register("token", || (ALIVE.fetch_add(1, Ordering::SeqCst), Token).1)
    };
    let has = |count| async move || ALIVE.load(Ordering::SeqCst) == count;
    for pool in pools(2, Limits::default(), set_up) {
        for source in [
            "token [] forever",
            "token never",
            "token [nap] forever",
            "token [[] forever] apply",
        ] {
            tokio::select! {
                biased;
                result = pool.call::<()>(script(source), ()) => panic!("{result:?}"),
                () = until(has(1)) => {}
            }
            until(has(0)).await;
            assert_eq!(pool.call::<i64>("succ", 1).await.unwrap(), 2);
        }
    }
}

#[tokio::test]
async fn limits_are_counted_for_each_call() {
    let limits = Limits::default().fuel(300_000).memory(2 << 20);
    for pool in pools(10, limits, |_| Ok(())) {
        let call = async |source| pool.call::<i64>(script(source), ()).await;
        for endless in [
            "[] forever",
            "[[] forever] apply",
            "[[100000 [] times] apply] forever",
            "[50000 [] times nap] forever",
        ] {
            let error = call(endless).await.unwrap_err();
            assert!(error.kind() == ErrorKind::Limit(Limit::Fuel), "{error:?}");
        }
        // Each holds most of the limit while the others run.
        let large = "[] 70000 [0 swons] times nap nap size";
        let (a, b, greedy, c) = tokio::join!(
            call(large),
            call(large),
            call("[] 100000 [0 swons] times size"),
            call(large)
        );
        assert_eq!([a, b, c].map(Result::unwrap), [70_000; 3]);
        assert_eq!(kind_of(greedy), ErrorKind::Limit(Limit::Memory));
    }
    for pool in pools(
        1,
        Limits::default().timeout(Duration::from_millis(20)),
        |_| Ok(()),
    ) {
        assert_eq!(
            kind_of(pool.call::<()>(script("[] forever"), ()).await),
            ErrorKind::Limit(Limit::Timeout)
        );
    }
}

#[tokio::test]
async fn an_update_reaches_every_worker() {
    let changed = Arc::new(AtomicUsize::new(0));
    let pool = Pool::new(3, 10, |engine| engine.load("m", "DEFINE version == 1.")).unwrap();
    assert_eq!(
        kind_of(
            pool.update(|engine| engine.load("m", "DEFINE version == tow."))
                .await
        ),
        ErrorKind::Undefined
    );
    assert_eq!(pool.call::<i64>("m.version", ()).await.unwrap(), 1);
    let count = changed.clone();
    let change = move |engine: &mut Engine| {
        count.fetch_add(1, Ordering::SeqCst);
        engine.load("m", "DEFINE version == 2.")
    };
    pool.update(change).await.unwrap();
    assert_eq!(changed.load(Ordering::SeqCst), 3);
    for _ in 0..20 {
        assert_eq!(pool.call::<i64>("m.version", ()).await.unwrap(), 2);
    }
    assert_eq!(
        kind_of(Pool::new(2, 1, |engine| engine.run("1 0 /"))),
        ErrorKind::Runtime
    );
    assert_eq!(kind_of(Pool::new(0, 1, |_| Ok(()))), ErrorKind::Usage);
}

#[tokio::test]
async fn no_call_waits_for_a_worker_that_has_panicked() {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            std::panic::resume_unwind(Box::new(()));
        }
    }
    impl Object for Bomb {
        const NAME: &'static str = "bomb";
    }
    let pool = Pool::new(1, 5, |_| Ok(())).unwrap();
    assert_eq!(
        kind_of(
            pool.update(|_| std::panic::resume_unwind(Box::new(())))
                .await
        ),
        ErrorKind::Panic
    );
    assert_eq!(pool.call::<i64>("succ", 1).await.unwrap(), 2);
    // An argument that was never converted is dropped outside any guard.
    assert_eq!(
        kind_of(pool.call::<()>("missing", Bomb).await),
        ErrorKind::Panic
    );
    assert_eq!(kind_of(pool.call::<i64>("succ", 1).await), ErrorKind::Panic);
}

#[test]
fn a_pool_needs_no_runtime() {
    let pool = Pool::new(1, 1, |engine| {
        engine.register_async("ready", || async { 20 })
    })
    .unwrap();
    let mut call = pin!(pool.call::<i64>(script("ready +"), 22));
    let sum = loop {
        match call.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            std::task::Poll::Ready(sum) => break sum,
            _ => std::thread::yield_now(),
        }
    };
    assert_eq!(sum.unwrap(), 42);
}
