//! Runs Joy in this process, on a machine whose output is captured.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;
use std::sync::Once;

use catbird_combinators::new_machine;
use catbird_stdlib::{Host, Permissions, Session, explain, print};
use catbird_vm::{Cause, Machine, Mode};

/// Every way the machine can run code in this build.
pub fn modes() -> Vec<Mode> {
    let mut modes = vec![Mode::Unoptimized, Mode::Interpreter];
    modes.extend(cfg!(feature = "jit").then_some(Mode::Jit));
    modes
}

#[derive(Clone, Default)]
struct Capture(Rc<RefCell<Vec<u8>>>);

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Joy {
    pub machine: Machine,
    output: Capture,
}

impl Joy {
    pub fn new(mode: Mode, permissions: Permissions) -> Self {
        // Words make files in the current folder, which belongs to the whole process.
        static ENTER_SCRATCH_FOLDER: Once = Once::new();
        ENTER_SCRATCH_FOLDER.call_once(|| {
            let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("language");
            std::fs::create_dir_all(&folder).unwrap();
            std::env::set_current_dir(folder).unwrap();
        });
        let mut machine = new_machine();
        machine.set_mode(mode).unwrap();
        let output = Capture::default();
        let host = machine.context.state::<Host>();
        host.permissions = permissions;
        host.output = Box::new(output.clone());
        host.error_output = Box::new(io::sink());
        Self { machine, output }
    }

    pub fn session(&mut self, text: &str) -> Session {
        Session::new(&mut self.machine, "test".into(), text.into(), None)
    }

    /// Runs a text, and gives the stack or the error message.
    pub fn run(&mut self, text: &str) -> Result<String, String> {
        match self.session(text).run(&mut self.machine) {
            Err(failure) if !matches!(*failure.fault.0, Cause::Quit(0)) => {
                Err(explain(&self.machine.context, &failure).message)
            }
            _ => Ok(self.stack()),
        }
    }

    /// The stack, bottom first.
    pub fn stack(&mut self) -> String {
        let Machine { stack, context, .. } = &mut self.machine;
        let show = |item: catbird_vm::Ref| match item.as_float() {
            Some(_) => print::to_string(context, &item).ok().unwrap(),
            None => print::brief(&context.dictionary, &item, 1000),
        };
        let mut items: Vec<_> = stack.items().take(100).map(show).collect();
        items.reverse();
        items.join(" ")
    }

    /// What has been written since the last call.
    pub fn output(&self) -> String {
        String::from_utf8(self.output.0.take()).unwrap()
    }
}
