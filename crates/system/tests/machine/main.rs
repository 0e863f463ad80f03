//! A machine on input of any kind. Whole runs are tested with the command, in `tests/it/system`.

mod any_channel_program;
mod config;

use proptest::collection::vec;
use proptest::prelude::*;

/// Mostly a CCW that could be obeyed, whose address lies among the CCWs themselves.
fn any_ccw() -> impl Strategy<Value = [u8; 8]> {
    let code =
        prop_oneof![any::<u8>(), proptest::sample::select(&[1, 2, 3, 4, 7, 8, 9, 12, 0x1F][..])];
    let likely = (code, 0..8_u8, any::<u8>(), any::<u8>())
        .prop_map(|(code, ccw, flags, count)| [code, 0, 4, 8 * ccw, flags & 0xFC, 0, 0, count]);
    prop_oneof![1 => any::<[u8; 8]>(), 9 => likely]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(100))]

    #[test]
    fn any_channel_program_leaves_the_machine_running(choice: u8, ccws in vec(any_ccw(), 1..8)) {
        any_channel_program::run(choice, ccws.as_flattened());
    }
}
