//! Every medium: read as others wrote it, written as others read it, and damaged.

mod common;
mod damage;
mod libraries;
mod packs;
mod records;
mod survival;
mod tapes;
