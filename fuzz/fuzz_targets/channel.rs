//! Any bytes as a channel program, on a console, a reader, a punch, a printer or a tape.
#![no_main]

#[path = "../../crates/system/tests/machine/any_channel_program.rs"]
mod any_channel_program;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((&choice, program)) = bytes.split_last() {
        any_channel_program::run(choice, program);
    }
});
