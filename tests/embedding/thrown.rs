//! Thrown values on their way to and from the host.

use std::collections::BTreeMap;

use catbird::{Caller, Object, Step};

use super::*;

struct Opaque;

impl Object for Opaque {
    const NAME: &'static str = "opaque";
}

#[test]
fn the_host_reads_what_was_thrown() {
    for mut engine in engines() {
        engine.register("opaque", || Opaque).unwrap();
        engine
            .register("apply", |caller: &mut Caller, code: catbird::Quotation| {
                caller.call::<()>(code, ())
            })
            .unwrap();
        let mut fail = |source| engine.run(source).unwrap_err();
        assert_eq!(fail("404 throw").thrown(), Some(404));
        assert_eq!(fail("[404 throw] apply").thrown(), Some(404));
        assert_eq!(fail("404 throw").thrown::<String>(), None);
        assert_eq!(fail("1 0 /").thrown::<String>(), None);
        let record = fail(r#"dict "codes" [1 null] dict-put throw"#).thrown();
        assert_eq!(
            record,
            Some(BTreeMap::from([("codes".to_owned(), vec![Some(1), None])]))
        );
        for lost in [
            "opaque throw",
            "[] 100 [dup cons] times throw",
            "[] 100000 [[] cons] times throw",
        ] {
            let error = fail(lost);
            assert!(
                error.kind() == ErrorKind::Thrown && error.thrown::<catbird::Value>().is_none()
            );
        }
    }
}

#[test]
fn a_word_throws_a_value() {
    for mut engine in engines() {
        engine
            .register("refuse", |code: i64| Err::<(), _>(Error::throw([code, 2])))
            .unwrap();
        engine
            .register("decline", |_: &mut Caller| Err::<(), _>(Error::throw("no")))
            .unwrap();
        assert_eq!(
            engine
                .eval::<i64>("0 100 [[1 refuse] [sum +] try] times")
                .unwrap(),
            300
        );
        assert_eq!(engine.eval::<String>("[decline] [] try").unwrap(), "no");
        let error = engine.run("7 refuse").unwrap_err();
        assert_eq!(
            (error.kind(), error.thrown()),
            (ErrorKind::Thrown, Some([7, 2]))
        );
        assert_eq!(error.position().map(|at| at.column()), Some(3));
    }
    assert_eq!(Error::throw(Opaque).kind(), ErrorKind::Usage);
}

#[test]
fn a_task_is_resumed_with_an_error() {
    for mut engine in engines() {
        engine
            .register("fetch", |caller: &mut Caller| caller.suspend(0))
            .unwrap();
        engine
            .run("DEFINE job == 1 [fetch 1000 +] [+] try [fetch] [size +] try fetch +.")
            .unwrap();
        let script = engine.compile("job.joy", "job 0 +").unwrap();
        for mut task in [
            engine.start("job", ()).unwrap(),
            engine.start(&script, ()).unwrap(),
        ] {
            assert_eq!(
                kind_of(engine.resume_with_error::<i64>(&mut task, Error::new("early"))),
                ErrorKind::Usage
            );
            engine.resume::<i64>(&mut task, ()).unwrap();
            engine
                .resume_with_error::<i64>(&mut task, Error::throw(10))
                .unwrap();
            engine
                .resume_with_error::<i64>(&mut task, Error::new("down"))
                .unwrap();
            let length = "`fetch` failed: down".len() as i64;
            assert!(
                matches!(engine.resume::<i64>(&mut task, 100).unwrap(), Step::Finished(sum) if sum == 111 + length)
            );
        }
        let script = engine.compile("job.joy", "3 [1 fetch +] times").unwrap();
        let mut task = engine.start(&script, ()).unwrap();
        engine.resume::<()>(&mut task, ()).unwrap();
        let error = engine
            .resume_with_error::<()>(&mut task, Error::new("down"))
            .unwrap_err();
        assert_eq!(
            (error.kind(), error.to_string()),
            (ErrorKind::Host, "job.joy:1:6: `fetch` failed: down".into())
        );
        assert_eq!(
            message_of(engine.resume::<()>(&mut task, ())),
            "the task is over"
        );
    }
}
