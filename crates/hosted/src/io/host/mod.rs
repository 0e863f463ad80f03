//! Host files and streams as records, and what keeps a user's files safe.

mod guard;
mod reader;
mod safe_file;
mod stream;
mod text;
mod warnings;
mod writer;

pub use guard::{Guard, is_same_file};
pub use reader::{
    DESCRIPTOR, HostReader, Layout, is_deck_file, is_object_card, leading_bytes, read_text,
};
pub use safe_file::SafeFile;
pub use stream::StandardInput;
pub use text::{Control, TextStyle};
pub use warnings::Warnings;
pub use writer::HostWriter;
