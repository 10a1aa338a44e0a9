//! The instructions of [procedures](catbird_compiler::bytecode::procedure).
//!
//! Arguments wait in the slots under the running frame, the first uppermost, down to a *floor*. A call
//! pushes its own on those, and the callee's frame starts as far down as it has parameters. The floor is
//! kept in a register from one of these instructions to the next, which is why they have a loop apart
//! from the others: those need every register that there is.

use std::mem::MaybeUninit;

use catbird_compiler::bytecode::procedure::{MAX_ARGUMENTS, Procedure};
use catbird_compiler::bytecode::{Constant, Opcode};

use super::cursor::Cursor;
use crate::fault::{Fault, Limit};
use crate::frames::{Frame, SLOT_HEADROOM, window_at};
use crate::machine::Machine;
use crate::machine::procedures::Head;
use crate::value::{Tag, Value};

/// The arguments that wait, and the end of the slots as far as a call may push its own.
struct Arguments {
    floor: *mut Value,
    top: *mut Value,
    limit: *const Value,
}

#[allow(
    clippy::missing_safety_doc,
    reason = "the contract of `Cursor` covers them all"
)]
impl Cursor {
    /// As [`Cursor::fetch`], for an input that has most likely just been written.
    #[inline(always)]
    unsafe fn fetch_fresh(self, at: usize) -> Value {
        // SAFETY: see `Cursor`.
        unsafe {
            if self.is_last_use(at) {
                self.input(at).take_fresh()
            } else {
                self.input(at).clone_fresh()
            }
        }
    }

    /// Moves `count` inputs to the start of the frame, which holds nothing else once `between` has run.
    #[inline(always)]
    unsafe fn pass<T>(self, at: usize, count: usize, between: impl FnOnce() -> T) -> T {
        macro_rules! in_registers {
            ($($index:literal)*) => {{
                let (arguments, result) = ([$(self.fetch_fresh(at + $index)),*], between());
                self.frame.cast::<[Value; _]>().write(arguments);
                result
            }};
        }
        // SAFETY: see `Cursor`. No call has more arguments than there is room for here.
        unsafe {
            match count {
                0 => between(),
                1 => in_registers!(0),
                2 => in_registers!(0 1),
                3 => in_registers!(0 1 2),
                _ => {
                    let mut arguments = [const { MaybeUninit::<Value>::uninit() }; MAX_ARGUMENTS];
                    let arguments = arguments.as_mut_ptr().cast::<Value>();
                    (0..count)
                        .for_each(|index| arguments.add(index).write(self.fetch_fresh(at + index)));
                    let result = between();
                    (0..count).for_each(|index| {
                        self.frame
                            .add(index)
                            .write((*arguments.add(index)).take_fresh())
                    });
                    result
                }
            }
        }
    }
}

#[allow(
    clippy::missing_safety_doc,
    reason = "the contract of `Cursor` covers them all"
)]
impl Machine {
    /// Runs as far as an instruction that is not for here. Gives nothing if the host is to have a value,
    /// which is then on the stack.
    #[inline(never)]
    pub(super) unsafe fn interpret_lazily(
        &mut self,
        mut cursor: Cursor,
    ) -> Result<Option<Cursor>, Fault> {
        // SAFETY: see `Cursor`. A window lies above every input, and a pair's parts go side by side.
        unsafe {
            let mut arguments = self.arguments_under(cursor.frame, self.procedures.waiting);
            loop {
                macro_rules! close {
                    ($tag:expr) => {{
                        let (procedure, count) = (Procedure(cursor.read(2)), cursor.count(6));
                        let heap = &self.context.heap;
                        cursor.write(
                            1,
                            heap.chain($tag, procedure, count, |at| cursor.fetch_fresh(7 + at)),
                        );
                        cursor.advance(7 + count);
                        continue;
                    }};
                }
                macro_rules! wait {
                    ($at:expr) => {{
                        let waiting = cursor.frame.offset_from_unsigned(arguments.floor) as u32;
                        self.frames
                            .list
                            .push(Frame::Waiting(cursor.address.add($at), waiting));
                        arguments.floor = cursor.output($at);
                    }};
                }
                let callee = match cursor.read::<Opcode>(0) {
                    Opcode::MoveInt => {
                        cursor.write(1, i64::from(cursor.read::<i32>(2)));
                        cursor.advance(6);
                        continue;
                    }
                    Opcode::Load => {
                        cursor.write(
                            1,
                            self.code
                                .tables
                                .pool
                                .value(Constant(cursor.read(2)))
                                .clone(),
                        );
                        cursor.advance(6);
                        continue;
                    }
                    Opcode::Release => {
                        let count = cursor.count(1);
                        (2..2 + count).for_each(|at| drop(cursor.input(at).take()));
                        cursor.advance(2 + count);
                        continue;
                    }
                    Opcode::Close => close!(Tag::List),
                    Opcode::Delay => close!(Tag::Memo),
                    Opcode::UnlessIs => {
                        let wanted = i64::from(cursor.read::<i32>(2));
                        cursor.branch(8, cursor.peek(1).as_integer() != Some(wanted));
                        continue;
                    }
                    Opcode::Unpair => {
                        let is_pair = cursor.peek(1).as_closure(Procedure::PAIR).is_some();
                        if is_pair {
                            self.context
                                .heap
                                .open_closure(cursor.fetch_fresh(1), &mut cursor.output(3));
                        }
                        cursor.branch(6, !is_pair);
                        continue;
                    }
                    Opcode::Force => {
                        let value = cursor.fetch_fresh(1).settled();
                        if value.tag() != Tag::Memo {
                            cursor.write(3, value);
                            cursor.advance(4);
                            continue;
                        }
                        wait!(2);
                        arguments.top = arguments.floor;
                        value
                    }
                    Opcode::Enter => {
                        let count = cursor.count(1) - 1;
                        wait!(3 + count);
                        (0..count).for_each(|at| {
                            arguments.floor.add(at).write(cursor.fetch_fresh(2 + at))
                        });
                        arguments.top = arguments.floor.add(count);
                        cursor.fetch_fresh(2 + count)
                    }
                    Opcode::TailEnter => {
                        let count = cursor.count(1) - 1;
                        arguments.top = cursor.frame.add(count);
                        cursor.pass(2, count, || cursor.fetch_fresh(2 + count))
                    }
                    Opcode::TailStart => {
                        let count = cursor.count(5);
                        arguments.top = cursor.frame.add(count);
                        cursor.pass(6, count, || ());
                        i64::from(Procedure(cursor.read(1)).constant()).into()
                    }
                    _ => {
                        self.procedures.waiting =
                            cursor.frame.offset_from_unsigned(arguments.floor);
                        return Ok(Some(cursor));
                    }
                };
                match self.apply_to(callee, &mut arguments)? {
                    Some(next) => cursor = next,
                    None => return Ok(None),
                }
            }
        }
    }

    #[inline(always)]
    fn arguments_under(&self, frame: *mut Value, waiting: usize) -> Arguments {
        Arguments {
            floor: frame.wrapping_sub(waiting),
            top: frame,
            limit: self
                .frames
                .slots
                .as_ptr_range()
                .end
                .wrapping_sub(SLOT_HEADROOM),
        }
    }

    /// Applies something to the arguments that wait, until there is bytecode to run or a value for the host.
    #[inline(always)]
    unsafe fn apply_to(
        &mut self,
        mut callee: Value,
        arguments: &mut Arguments,
    ) -> Result<Option<Cursor>, Fault> {
        let Arguments { floor, top, limit } = arguments;
        // SAFETY: a window, a call's arguments and a closure's together fit the headroom that was last
        // checked. What a frame recorded is still in its place under the floor.
        unsafe {
            loop {
                let procedure = match callee.settled() {
                    value if value.tag() == Tag::Memo => {
                        let (waiting, start) = (top.offset_from_unsigned(*floor) as u32, *top);
                        let (procedure, running) = self.context.heap.open_suspension(value, top);
                        if let Some(running) = running {
                            self.frames.list.push(Frame::Update(running, waiting));
                            *floor = start;
                        }
                        procedure
                    }
                    value if top == floor => match self.frames.list.last() {
                        Some(Frame::Update(running, waiting)) => {
                            *floor = floor.sub(*waiting as usize);
                            std::ptr::read(running).finish(&value);
                            self.frames.list.set_len(self.frames.list.len() - 1);
                            callee = value;
                            continue;
                        }
                        Some(&Frame::Waiting(address, waiting)) => {
                            self.frames.list.set_len(self.frames.list.len() - 1);
                            let frame = floor.sub(window_at(address));
                            let mut cursor = Cursor { address, frame };
                            *floor = frame.sub(waiting as usize);
                            cursor.write(1, value);
                            cursor.advance(2);
                            return Ok(Some(cursor));
                        }
                        _ => {
                            self.settle(Cursor {
                                address: std::ptr::null(),
                                frame: *floor,
                            });
                            return self.stack.push(value).map(|()| None);
                        }
                    },
                    value if value.tag() == Tag::List => self.context.heap.open_closure(value, top),
                    value if let Some(procedure) = value.as_integer().and_then(Procedure::of) => {
                        procedure
                    }
                    data => {
                        top.write(data);
                        *top = top.add(1);
                        Procedure::DATA
                    }
                };
                let count = top.offset_from_unsigned(*floor);
                self.context.meter.slice -= 1;
                if self.context.meter.slice < 0
                    || top.cast_const() > *limit
                    || !self.has_head(procedure)
                {
                    std::hint::cold_path();
                    let moved = self.prepare_call(procedure, *top, count)?;
                    Arguments {
                        floor: *floor,
                        top: *top,
                        limit: *limit,
                    } = self.arguments_under(moved, count);
                }
                let Head { start, parameters } =
                    *self.procedures.heads.get_unchecked(procedure.0 as usize);
                // The first and the third case are what those procedures' code would do.
                if procedure == Procedure::IDENTITY {
                    *top = top.sub(1);
                    callee = (**top).take_fresh();
                } else if count < parameters {
                    let heap = &self.context.heap;
                    callee = heap.chain(Tag::List, procedure, count, |at| {
                        (*floor.add(at)).take_fresh()
                    });
                    *top = *floor;
                } else if procedure == Procedure::PAIR {
                    callee = (*top.sub(3)).take_fresh();
                    *top = top.sub(1);
                    top.sub(2).write((*top.sub(1)).take_fresh());
                    top.sub(1).write((**top).take_fresh());
                } else {
                    let frame = top.sub(parameters);
                    return Ok(Some(Cursor {
                        address: start,
                        frame,
                    }));
                }
            }
        }
    }

    #[inline(always)]
    fn has_head(&self, procedure: Procedure) -> bool {
        let head = self.procedures.heads.get(procedure.0 as usize);
        head.is_some_and(|head| !head.start.is_null())
    }

    /// Checks the limits, and sees to the procedure's code and its slots. Gives where `top` is now.
    #[cold]
    #[inline(never)]
    fn prepare_call(
        &mut self,
        procedure: Procedure,
        top: *mut Value,
        waiting: usize,
    ) -> Result<*mut Value, Fault> {
        self.settle(Cursor {
            address: std::ptr::null(),
            frame: top,
        });
        self.frames.make_room(&self.context)?;
        // Arguments that wait are unfinished calls too.
        if waiting > self.context.limits.call_depth.min(i32::MAX as usize) {
            return Err(Limit::CallDepth.into());
        }
        self.context.charge(0)?;
        self.head(procedure)?;
        Ok(self
            .frames
            .slots
            .as_mut_ptr()
            .wrapping_add(self.frames.base))
    }
}
