//! Tapes, disks and XMIT files.

mod commands;
mod kills;
mod stored;
