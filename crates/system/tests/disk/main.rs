//! The disk drives, against Hercules and, for what it lacks, against the manuals.

mod channel;
mod commands;
mod generate;
mod hercules;
mod oracle;
