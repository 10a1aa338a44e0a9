//! The instruction set. Each opcode is described once, here; encoding, decoding and the
//! disassembler all follow this table.

use super::Action::{self, *};
use crate::primitive::Intrinsic as Is;

/// One operand of an instruction, in the order stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// A byte in which the interpreter notes the operand types that missed its fastest path.
    Seen,
    /// A byte in which the interpreter notes where a record had the key.
    Place,
    /// The [`Intrinsic`](crate::primitive::Intrinsic) of an opcode that serves several.
    Kind,
    /// A slot to read, doubled, plus one if this is the value's last use.
    In,
    /// A slot to write, doubled.
    Out,
    /// A count, then that many [`Field::In`].
    Ins,
    /// A count, then that many [`Field::Out`].
    Outs,
    /// A 32-bit integer in place of an input.
    Int,
    /// A 32-bit number: of a constant, unit, native word or variable.
    Index,
    /// The first slot of the callee's frame, doubled.
    Window,
    /// A 16-bit distance from the end of the instruction.
    Target,
}

macro_rules! opcodes {
    ($($(#[$doc:meta])* $name:ident: $action:expr, [$($field:ident)*];)*) => {
        /// The first byte of an instruction.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        #[allow(missing_docs, reason = "an opcode's action documents it")]
        pub enum Opcode {
            $($(#[$doc])* $name,)*
        }

        impl Opcode {
            /// Every opcode, at the index of its byte. The encoder takes the first that fits.
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// What it does, unless its [`Field::Kind`] says.
            pub fn action(self) -> Option<Action> {
                match self {
                    $(Self::$name => $action.into(),)*
                }
            }

            /// Its operands.
            pub const fn fields(self) -> &'static [Field] {
                match self {
                    $(Self::$name => &[$(Field::$field),*],)*
                }
            }
        }
    };
}

opcodes! {
    Move: Move, [Out In];
    MoveInt: Move, [Out Int];
    Load: Load, [Out Index];
    Drop: Drop, [In];

    Add: Apply(Is::Add), [Seen Out In In];
    Subtract: Apply(Is::Subtract), [Seen Out In In];
    Multiply: Apply(Is::Multiply), [Seen Out In In];
    Divide: Apply(Is::Divide), [Seen Out In In];
    Remainder: Apply(Is::Remainder), [Seen Out In In];
    Min: Apply(Is::Min), [Seen Out In In];
    Max: Apply(Is::Max), [Seen Out In In];
    BitAnd: Apply(Is::BitAnd), [Seen Out In In];
    BitOr: Apply(Is::BitOr), [Seen Out In In];
    BitXor: Apply(Is::BitXor), [Seen Out In In];
    BitAndInt: Apply(Is::BitAnd), [Seen Out In Int];
    ShiftLeftInt: Apply(Is::ShiftLeft), [Seen Out In Int];
    ShiftRightInt: Apply(Is::ShiftRight), [Seen Out In Int];
    AddInt: Apply(Is::Add), [Seen Out In Int];
    SubtractInt: Apply(Is::Subtract), [Seen Out In Int];
    MultiplyInt: Apply(Is::Multiply), [Seen Out In Int];
    DivideInt: Apply(Is::Divide), [Seen Out In Int];
    RemainderInt: Apply(Is::Remainder), [Seen Out In Int];
    Succ: Apply(Is::Succ), [Seen Out In];
    Pred: Apply(Is::Pred), [Seen Out In];
    Cons: Apply(Is::Cons), [Seen Out In In];
    Capture: Apply(Is::Capture), [Seen Out In In];
    Recons: Apply(Is::Recons), [Seen Out In In];
    Append: Apply(Is::Append), [Seen Out In In];
    First: Apply(Is::First), [Seen Out In];
    Rest: Apply(Is::Rest), [Seen Out In];
    Uncons: Apply(Is::Uncons), [Seen Out Out In];
    Size: Apply(Is::Size), [Seen Out In];
    Label: Apply(Is::Label), [Seen Out In];
    Suspend: Apply(Is::Suspend), [Seen Out In];
    Pending: Apply(Is::Pending), [Seen Out In];
    Settled: Apply(Is::Settled), [Seen Out In];
    Shared: Apply(Is::Shared), [Seen Out Out In];
    Update: Apply(Is::Update), [Seen Out In In];
    At: Apply(Is::At), [Seen Out In In];
    AtInt: Apply(Is::At), [Seen Out In Int];
    SetAt: Apply(Is::SetAt), [Seen Out In In In];
    TakeAt: Apply(Is::TakeAt), [Seen Out Out In In];
    PushMember: Apply(Is::Push), [Seen Out In In];
    Get: Apply(Is::Get), [Seen Out In In Place];
    Has: Apply(Is::Has), [Seen Out In In Place];
    GetOr: Apply(Is::GetOr), [Seen Out In In In Place];
    Put: Apply(Is::Put), [Seen Out In In In Place];
    TakeKey: Apply(Is::TakeKey), [Seen Out Out In In In Place];
    Unary: None, [Seen Kind Out In];
    Binary: None, [Seen Kind Out In In];
    BinaryInt: None, [Seen Kind Out In Int];
    Split: None, [Seen Kind Out Out In];
    Native: Native, [Index Ins Outs];
    Fetch: Fetch, [Out Index];
    Store: Store, [In Index];
    Vacate: Vacate, [In Index];

    Jump: Jump, [Target];
    Loop: Loop, [Seen Target];
    JumpIf: JumpIf, [Seen In Target];
    JumpUnless: JumpUnless, [Seen In Target];
    UnlessLess: Unless(Is::Less), [Seen In In Target];
    UnlessLessOrEqual: Unless(Is::LessOrEqual), [Seen In In Target];
    UnlessGreater: Unless(Is::Greater), [Seen In In Target];
    UnlessGreaterOrEqual: Unless(Is::GreaterOrEqual), [Seen In In Target];
    UnlessEqual: Unless(Is::Equal), [Seen In In Target];
    UnlessNotEqual: Unless(Is::NotEqual), [Seen In In Target];
    UnlessLessInt: Unless(Is::Less), [Seen In Int Target];
    UnlessLessOrEqualInt: Unless(Is::LessOrEqual), [Seen In Int Target];
    UnlessGreaterInt: Unless(Is::Greater), [Seen In Int Target];
    UnlessGreaterOrEqualInt: Unless(Is::GreaterOrEqual), [Seen In Int Target];
    UnlessEqualInt: Unless(Is::Equal), [Seen In Int Target];
    UnlessNotEqualInt: Unless(Is::NotEqual), [Seen In Int Target];
    RequireList: RequireList, [In];
    RequireInert: RequireInert, [In];
    RequireInteger: RequireInteger, [In];
    Bail: Bail, [];
    Caught: Caught, [Out Out];

    Pop: Pop, [Outs];
    Push: Push, [Ins];
    Discard: Discard, [Index];
    Save: Save, [Out];
    Restore: Restore, [In];

    /// A frame's return address points at the `Window` of one of these three.
    Call: Call, [Index Ins Window Outs];
    Invoke: Invoke, [Ins Window Outs];
    Run: Run, [In Window Outs];
    TailCall: TailCall, [Index Ins];
    TailInvoke: TailInvoke, [Ins];
    TailRun: TailRun, [In];
    Return: Return, [Ins];

    /// These are for [procedures](super::procedure).
    Release: Drop, [Ins];
    Close: Close, [Out Index Ins];
    Delay: Delay, [Out Index Ins];
    Force: Enter, [In Window Out];
    Enter: Enter, [Ins Window Out];
    TailEnter: TailEnter, [Ins];
    TailStart: TailStart, [Index Ins];
    UnlessIs: UnlessIs, [In Int Target];
    Unpair: Unpair, [In Out Out Target];
}
