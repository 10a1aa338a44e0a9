//! The bytecode interpreter.
//!
//! An instruction handles its commonest case in line and leaves the rest to the word's own
//! function. The loop keeps only the cursor in registers, and returns to the machine for anything
//! that is not bytecode. Operand offsets follow the opcode table.

#![allow(unsafe_code)]

mod calls;
mod containers;
mod cursor;
mod functions;
mod lazy;

use catbird_compiler::bytecode::{Constant, Opcode, UnitId};
use catbird_compiler::primitive::Intrinsic;

use self::functions::Inputs;
use super::Machine;
use crate::code::Address;
use crate::fast;
use crate::fault::Fault;
use crate::frames::{Flow, Next, Place};
use crate::seen::Seen;
use crate::value::{MemoState, Tag, Value};

impl Machine {
    /// Runs bytecode from `address`, in the top frame.
    #[inline(never)]
    pub(super) fn interpret(&mut self, address: Address) -> Flow {
        let mut cursor = self.cursor(address);

        macro_rules! leave {
            ($next:expr) => {{
                self.settle(cursor);
                return $next;
            }};
        }
        macro_rules! attempt {
            ($result:expr) => {
                attempt!($result, Place::Instruction(cursor.address))
            };
            ($result:expr, $place:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(fault) => leave!(Err(Fault::at(fault, $place))),
                }
            };
        }
        macro_rules! slowly {
            ($intrinsic:expr, $at:expr, $ends_with_literal:expr) => {{
                std::hint::cold_path();
                attempt!(self.apply_slowly(
                    $intrinsic,
                    cursor,
                    Inputs {
                        at: $at,
                        ends_with_literal: $ends_with_literal
                    }
                ))
            }};
        }
        // The second operand, whether the opcode takes it from a slot, and how large it is.
        macro_rules! operand {
            (In, $at:expr) => {
                (cursor.peek($at), false, 1)
            };
            (Int, $at:expr) => {
                (cursor.literal($at), true, 4)
            };
        }
        macro_rules! arithmetic {
            ($intrinsic:ident, $field:ident) => {{
                let (intrinsic, left, (right, is_literal, size)) =
                    (Intrinsic::$intrinsic, cursor.peek(3), operand!($field, 4));
                if let (Some(left), Some(right)) = (left.as_integer(), right.as_integer())
                    && let Some(result) = fast::integers(intrinsic, left, right)
                {
                    cursor.write(2, result);
                } else if left.tag() == Tag::Float
                    && (is_literal || right.tag() == Tag::Float)
                    && let right = if is_literal {
                        right.bits() as i64 as f64
                    } else {
                        cursor.float(4)
                    }
                    && let Some(result) = fast::floats(intrinsic, cursor.float(3), right)
                {
                    cursor.note(Tag::Float);
                    cursor.write(2, result);
                } else if !is_literal
                    && let (Tag::Integer, Tag::Float) | (Tag::Float, Tag::Integer) =
                        (left.tag(), right.tag())
                    && let [left, right] =
                        [&left, &right].map(|it| it.as_float().unwrap_or(it.bits() as i64 as f64))
                    && let Some(result) = fast::floats(intrinsic, left, right)
                {
                    cursor.note_class(Seen(Seen::of(Tag::Integer).0 | Seen::of(Tag::Float).0));
                    cursor.write(2, result);
                } else {
                    slowly!(intrinsic, 3, is_literal);
                }
                cursor.advance(4 + size);
            }};
        }
        macro_rules! unless {
            ($comparison:ident, $field:ident) => {{
                let (comparison, left, (right, is_literal, size)) =
                    (Intrinsic::$comparison, cursor.peek(2), operand!($field, 3));
                let holds =
                    if let (Some(left), Some(right)) = (left.as_integer(), right.as_integer()) {
                        fast::holds(comparison, left, right)
                    } else if left.tag() == Tag::Float && right.tag() == Tag::Float {
                        cursor.note(Tag::Float);
                        fast::holds(comparison, cursor.float(2), cursor.float(3))
                    } else if left.tag() == Tag::Character
                        && (is_literal || right.tag() == Tag::Character)
                    {
                        cursor.note(Tag::Character);
                        fast::holds(comparison, left.bits() as i64, right.bits() as i64)
                    } else {
                        std::hint::cold_path();
                        attempt!(self.compare_slowly(
                            comparison,
                            cursor,
                            Inputs {
                                at: 2,
                                ends_with_literal: is_literal
                            }
                        ))
                    };
                cursor.branch(5 + size, !holds);
            }};
        }
        macro_rules! unary {
            ($intrinsic:expr, $at:expr $(, $noted:ident)?) => {{
                let intrinsic = $intrinsic;
                if let Some(result) = fast::unary(intrinsic, &cursor.peek($at)) {
                    $(cursor.$noted(cursor.peek($at).tag());)?
                    cursor.finish_with($at);
                    cursor.write($at - 1, result);
                } else {
                    slowly!(intrinsic, $at, false);
                }
                cursor.advance($at + 1);
            }};
        }
        macro_rules! count_by {
            ($intrinsic:ident, $step:expr) => {{
                match cursor
                    .peek(3)
                    .as_integer()
                    .and_then(|number| number.checked_add($step))
                {
                    Some(result) => cursor.write(2, result),
                    None => slowly!(Intrinsic::$intrinsic, 3, false),
                }
                cursor.advance(4);
            }};
        }
        // An instruction with its inputs from `$at` on, and an attempt at its common cases.
        macro_rules! container {
            ($intrinsic:ident, $at:expr, $is_done:expr) => {{
                if !$is_done {
                    slowly!(Intrinsic::$intrinsic, $at, false);
                }
                cursor.advance(
                    const {
                        $at + Intrinsic::$intrinsic.inputs()
                            + Intrinsic::$intrinsic.is_for_dicts() as usize
                    },
                );
            }};
        }
        // The word's function, which machine code calls, has used up the member by the time a limit stops it.
        macro_rules! add {
            ($intrinsic:ident, $outcome:expr) => {{
                let outcome = $outcome.inspect_err(|_| self.run.has_used_up_operands = true);
                container!($intrinsic, 3, attempt!(outcome))
            }};
        }
        macro_rules! look_up {
            ($intrinsic:ident) => {
                container!(
                    $intrinsic,
                    3,
                    cursor.get_field(Intrinsic::$intrinsic)
                        || attempt!(
                            cursor.look_up::<{ Intrinsic::$intrinsic as u8 }>(&mut self.context)
                        )
                )
            };
        }
        macro_rules! jump_if {
            ($wanted:expr) => {{
                let value = cursor.peek(2);
                let is_true = value.is_true();
                cursor.note(value.tag());
                cursor.finish_with(2);
                cursor.branch(5, is_true == $wanted);
            }};
        }
        macro_rules! start {
            ($id:expr) => {{
                let id = $id;
                if !self.start_unit(&mut cursor, id) {
                    leave!(Ok(Next::Unit(id)))
                }
            }};
        }
        macro_rules! run {
            ($program:expr, $is_tail:literal) => {{
                self.settle(cursor);
                match self.open_program($program, $is_tail)? {
                    Next::Unit(id) => start!(id),
                    next => return Ok(next),
                }
            }};
        }
        macro_rules! invoke {
            ($count:ident $(=> $push_frame:expr)?) => {{
                let $count = cursor.count(1);
                self.gather(cursor, 2, $count - 1);
                let mut callee = cursor.fetch(1 + $count);
                $($push_frame;)?
                let Some(quotation) = callee.take_list() else {
                    self.exchange.fill(Value::VOID);
                    leave!(Err(Fault::needs("a quotation", [&callee]).into()))
                };
                match self.code.open_promised(quotation, $count - 1, &mut self.exchange, &mut self.context) {
                    (count, Ok(id)) => {
                        self.scatter(cursor, count);
                        start!(id);
                    }
                    (count, Err(rest)) => leave!(self.run_unpromised(rest, count)),
                }
            }};
        }
        macro_rules! require {
            ($holds:expr, $size:expr) => {{
                if !$holds {
                    leave!(Ok(self.bail(cursor.address)))
                }
                cursor.advance($size);
            }};
        }

        // SAFETY: this is the contract of `Cursor`. Addresses come only from live units, since all
        // frames are deoptimized before code is discarded, and that happens only outside this loop.
        // Each arm reads the fields that the opcode table lists. Slots are never reallocated while
        // the loop runs, and `start_unit` checks that a new frame has its headroom.
        unsafe {
            loop {
                match cursor.read::<Opcode>(0) {
                    Opcode::Move => {
                        cursor.write(1, cursor.fetch(2));
                        cursor.advance(3);
                    }
                    Opcode::MoveInt => {
                        cursor.write(1, i64::from(cursor.read::<i32>(2)));
                        cursor.advance(6);
                    }
                    Opcode::Load => {
                        let constant = self.code.tables.pool.value(Constant(cursor.read(2)));
                        if constant.tag() < Tag::List {
                            cursor.write(1, Value::from_parts(constant.tag(), constant.bits()));
                            cursor.advance(6);
                        } else if !cursor.get_constant(constant) {
                            cursor.write(1, constant.clone());
                            cursor.advance(6);
                        }
                    }
                    Opcode::Drop => {
                        drop(cursor.input(1).take());
                        cursor.advance(2);
                    }

                    Opcode::Add => arithmetic!(Add, In),
                    Opcode::Subtract => arithmetic!(Subtract, In),
                    Opcode::Multiply => arithmetic!(Multiply, In),
                    Opcode::Divide => arithmetic!(Divide, In),
                    Opcode::Remainder => arithmetic!(Remainder, In),
                    Opcode::Min => arithmetic!(Min, In),
                    Opcode::Max => arithmetic!(Max, In),
                    Opcode::BitAnd => arithmetic!(BitAnd, In),
                    Opcode::BitOr => arithmetic!(BitOr, In),
                    Opcode::BitXor => arithmetic!(BitXor, In),
                    Opcode::BitAndInt => arithmetic!(BitAnd, Int),
                    Opcode::ShiftLeftInt => arithmetic!(ShiftLeft, Int),
                    Opcode::ShiftRightInt => arithmetic!(ShiftRight, Int),
                    Opcode::AddInt => arithmetic!(Add, Int),
                    Opcode::SubtractInt => arithmetic!(Subtract, Int),
                    Opcode::MultiplyInt => arithmetic!(Multiply, Int),
                    Opcode::DivideInt => arithmetic!(Divide, Int),
                    Opcode::RemainderInt => arithmetic!(Remainder, Int),
                    Opcode::Succ => count_by!(Succ, 1),
                    Opcode::Pred => count_by!(Pred, -1),
                    Opcode::Cons => {
                        if cursor.peek(4).tag() == Tag::List {
                            let head = cursor.fetch(3);
                            let mut list = cursor.fetch(4).take_list().unwrap_or_default();
                            list.push(&self.context.heap, head);
                            cursor.write(2, list);
                        } else {
                            slowly!(Intrinsic::Cons, 3, false);
                        }
                        cursor.advance(5);
                    }
                    Opcode::Capture => {
                        let value = cursor.fetch(3);
                        let mut list = cursor.fetch(4).take_list().unwrap_or_default();
                        list.capture(&self.context.heap, value);
                        cursor.write(2, list);
                        cursor.advance(5);
                    }
                    Opcode::Recons => {
                        let member = cursor.fetch(3);
                        let mut list = cursor.fetch(4).take_list().unwrap_or_default();
                        list.recons(&self.context.heap, member);
                        cursor.write(2, list);
                        cursor.advance(5);
                    }
                    Opcode::Append => {
                        if let Some(gatherer) = cursor.peek(4).as_gatherer() {
                            gatherer.append(&self.context.heap, cursor.fetch(3));
                            cursor.write(2, cursor.fetch(4));
                        } else {
                            slowly!(Intrinsic::Append, 3, false);
                        }
                        cursor.advance(5);
                    }
                    Opcode::First => container!(First, 3, cursor.member_at(&0.into())),
                    Opcode::Rest => unary!(Intrinsic::Rest, 3),
                    Opcode::Uncons => {
                        if cursor
                            .peek(4)
                            .as_list()
                            .is_some_and(|list| !list.is_empty())
                        {
                            let mut list = cursor.fetch(4).take_list().unwrap_or_default();
                            cursor.write(2, list.pop().unwrap_or_default());
                            cursor.write(3, list);
                        } else if cursor.is_last_use(4)
                            && let Some(character) = cursor.input(4).pop_ascii()
                        {
                            cursor.note(Tag::Text);
                            let rest = cursor.input(4).take();
                            cursor.write(2, character);
                            cursor.write(3, rest);
                        } else if !cursor.uncons_vector() {
                            slowly!(Intrinsic::Uncons, 4, false);
                        }
                        cursor.advance(5);
                    }
                    Opcode::Size => unary!(Intrinsic::Size, 3, note),
                    Opcode::Label => unary!(Intrinsic::Label, 3),
                    Opcode::Pending => unary!(Intrinsic::Pending, 3),
                    Opcode::Settled => unary!(Intrinsic::Settled, 3),
                    Opcode::Suspend => {
                        if cursor.peek(3).tag() == Tag::List {
                            cursor.write(2, self.context.heap.suspend(cursor.fetch(3)));
                        } else {
                            slowly!(Intrinsic::Suspend, 3, false);
                        }
                        cursor.advance(4);
                    }
                    Opcode::Shared => {
                        let value = cursor.fetch(4);
                        cursor.note(value.tag());
                        cursor.write(3, value.is_shared());
                        cursor.write(2, value);
                        cursor.advance(5);
                    }
                    Opcode::Update => {
                        if let Some(memo) = cursor.peek(3).as_memo() {
                            let value = cursor.fetch(4);
                            memo.replace(MemoState::Evaluated, value.clone());
                            cursor.finish_with(3);
                            cursor.write(2, value);
                        } else {
                            slowly!(Intrinsic::Update, 3, false);
                        }
                        cursor.advance(5);
                    }
                    Opcode::At => container!(At, 3, cursor.member_at(&cursor.peek(4))),
                    Opcode::AtInt => {
                        if !cursor.member_at(&cursor.literal(4)) {
                            slowly!(Intrinsic::At, 3, true);
                        }
                        cursor.advance(8);
                    }
                    Opcode::SetAt => container!(SetAt, 3, cursor.set_at()),
                    Opcode::TakeAt => container!(TakeAt, 4, cursor.take_at()),
                    Opcode::PushMember => add!(Push, cursor.push_member(&self.context)),
                    Opcode::Get => look_up!(Get),
                    Opcode::Has => look_up!(Has),
                    Opcode::GetOr => look_up!(GetOr),
                    Opcode::Put if cursor.put_field(&self.context) => cursor.advance(7),
                    Opcode::Put => add!(Put, cursor.put(&mut self.context)),
                    Opcode::TakeKey => {
                        container!(TakeKey, 4, attempt!(cursor.take_key(&mut self.context)))
                    }
                    Opcode::Unary => {
                        attempt!(self.apply_unary(cursor));
                        cursor.advance(5);
                    }
                    Opcode::Binary => {
                        attempt!(self.apply_binary::<false>(cursor));
                        cursor.advance(6);
                    }
                    Opcode::BinaryInt => {
                        attempt!(self.apply_binary::<true>(cursor));
                        cursor.advance(9);
                    }
                    Opcode::Split => {
                        slowly!(cursor.read(2), 5, false);
                        cursor.advance(6);
                    }
                    Opcode::Native => {
                        let size = attempt!(self.call_function(cursor));
                        cursor.advance(size);
                    }
                    Opcode::Fetch => {
                        let variable = &self.code.tables.variables[cursor.read::<u32>(2) as usize];
                        cursor.write(1, variable.borrow().clone());
                        cursor.advance(6);
                    }
                    Opcode::Store => {
                        self.code.tables.variables[cursor.read::<u32>(2) as usize]
                            .replace(cursor.fetch(1));
                        cursor.advance(6);
                    }

                    Opcode::Vacate => {
                        let variable = &self.code.tables.variables[cursor.read::<u32>(2) as usize];
                        let (mut held, value) = (variable.borrow_mut(), cursor.peek(1));
                        if value.tag() >= Tag::Vector
                            && (held.tag(), held.bits()) == (value.tag(), value.bits())
                        {
                            drop(held.take());
                        }
                        cursor.advance(6);
                    }
                    Opcode::Jump => cursor.branch(3, true),
                    Opcode::Loop => {
                        cursor.note_class(Seen::OTHER);
                        cursor.branch(4, true);
                        self.context.meter.slice -= 1;
                        if self.context.meter.slice < 0 {
                            leave!(Ok(Next::Entry(cursor.address)))
                        }
                    }
                    Opcode::JumpIf => jump_if!(true),
                    Opcode::JumpUnless => jump_if!(false),
                    Opcode::UnlessLess => unless!(Less, In),
                    Opcode::UnlessLessOrEqual => unless!(LessOrEqual, In),
                    Opcode::UnlessGreater => unless!(Greater, In),
                    Opcode::UnlessGreaterOrEqual => unless!(GreaterOrEqual, In),
                    Opcode::UnlessEqual => unless!(Equal, In),
                    Opcode::UnlessNotEqual => unless!(NotEqual, In),
                    Opcode::UnlessLessInt => unless!(Less, Int),
                    Opcode::UnlessLessOrEqualInt => unless!(LessOrEqual, Int),
                    Opcode::UnlessGreaterInt => unless!(Greater, Int),
                    Opcode::UnlessGreaterOrEqualInt => unless!(GreaterOrEqual, Int),
                    Opcode::UnlessEqualInt => unless!(Equal, Int),
                    Opcode::UnlessNotEqualInt => unless!(NotEqual, Int),
                    Opcode::RequireList => require!(cursor.peek(1).tag() == Tag::List, 2),
                    Opcode::RequireInert => require!(cursor.peek(1).as_word().is_none(), 2),
                    Opcode::RequireInteger => require!(cursor.peek(1).tag() == Tag::Integer, 2),
                    Opcode::Caught => {
                        cursor.write(2, self.run.caught.is_some());
                        cursor.write(1, self.run.caught.take().unwrap_or(0.into()));
                        cursor.advance(3);
                    }
                    Opcode::Bail => leave!(Ok(self.bail(cursor.address))),

                    Opcode::Pop => {
                        let count = cursor.count(1);
                        require!(self.stack.has(count), 2);
                        (0..count)
                            .for_each(|at| cursor.write(at, self.stack.pop().unwrap_or_default()));
                        cursor.advance(count);
                    }
                    Opcode::Push => {
                        let count = cursor.count(1);
                        attempt!(self.stack.reserve(count));
                        (2..2 + count).for_each(|at| self.stack.push_reserved(cursor.fetch(at)));
                        cursor.advance(2 + count);
                    }
                    Opcode::Discard => {
                        (0..cursor.read::<u32>(1)).for_each(|_| drop(self.stack.pop()));
                        cursor.advance(5);
                    }
                    Opcode::Save => {
                        cursor.write(1, self.stack.save());
                        cursor.advance(2);
                    }
                    Opcode::Restore => {
                        self.stack
                            .restore(cursor.fetch(1).take_list().unwrap_or_default());
                        cursor.advance(2);
                    }

                    Opcode::Call => {
                        let (id, count) = (UnitId(cursor.read(1)), cursor.count(5));
                        let window = cursor.output(6 + count);
                        (0..count)
                            .for_each(|index| window.add(index).write(cursor.fetch(6 + index)));
                        self.push_caller(&mut cursor, 6 + count);
                        start!(id);
                    }
                    Opcode::TailCall => {
                        let (id, count) = (UnitId(cursor.read(1)), cursor.count(5));
                        self.gather(cursor, 6, count);
                        self.scatter(cursor, count);
                        start!(id);
                    }
                    Opcode::Invoke => invoke!(count => self.push_caller(&mut cursor, 2 + count)),
                    Opcode::TailInvoke => invoke!(count),
                    Opcode::Run => {
                        let program = cursor.fetch(1);
                        self.push_caller(&mut cursor, 2);
                        run!(program, false);
                    }
                    Opcode::TailRun => run!(cursor.fetch(1), true),
                    Opcode::Release
                    | Opcode::Close
                    | Opcode::Delay
                    | Opcode::Force
                    | Opcode::Enter
                    | Opcode::TailEnter
                    | Opcode::TailStart
                    | Opcode::UnlessIs
                    | Opcode::Unpair => match self.interpret_lazily(cursor)? {
                        Some(next) => cursor = next,
                        None => return Ok(Next::Return),
                    },
                    Opcode::Return => {
                        let (count, callee) = (cursor.count(1), cursor);
                        if count == 1 && self.pop_caller(&mut cursor, 1) {
                            cursor.write(0, callee.fetch(2));
                            cursor.advance(1);
                            continue;
                        }
                        self.gather(cursor, 2, count);
                        if !attempt!(self.deliver(&mut cursor, count), Place::Frames) {
                            leave!(Ok(Next::Return))
                        }
                    }
                }
            }
        }
    }
}
