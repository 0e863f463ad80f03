//! Any text as a configuration, which includes only itself, and as a script. No file is opened.
#![no_main]

use s360jit_system::{Config, Script};
use std::path::Path;

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = Config::read(Path::new("fuzz.cnf"), &mut |_| Ok(text.to_owned()));
    _ = Script::parse("fuzz.ops", text);
});
