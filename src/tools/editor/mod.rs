//! What an editor asks about programs that are being typed, in byte offsets and in no protocol.

mod comments;
mod completion;
mod description;
mod index;
mod workspace;

pub use self::completion::MAX_COMPLETIONS;
pub use self::description::{Description, Kind, counts};
pub use self::index::{Index, Place};
pub use self::workspace::{Workspace, identity};
