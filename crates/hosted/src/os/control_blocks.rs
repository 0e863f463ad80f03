//! As much of the system's control blocks as programs are seen to read. They are all protected.

use super::LAST;
use s360jit_guest::{Address, Storage};

/// The communication vector table. The 256 bytes before it are its prefix.
pub const CVT: Address = Address::new(0x700);
/// The task control block. The 32 bytes before it are its prefix.
pub const TCB: Address = Address::new(0xC20);
/// The addresses of the next task and of the current one.
const TASK_WORDS: Address = Address::new(0xBF0);

/// The places in low storage that point to the CVT, and to the TCB.
const CVT_POINTERS: [u32; 2] = [0x10, 0x4C];
const TCB_POINTERS: [u32; 2] = [0x218, 0x21C];

const CVTTCBP: u32 = 0x00;
const TCBTIO: u32 = 0x0C;
const TCBFSA: u32 = 0x70;

pub fn build(storage: &mut Storage, tiot: Address, first_save_area: Address) {
    for (pointers, block) in [(CVT_POINTERS, CVT), (TCB_POINTERS, TCB)] {
        pointers.into_iter().for_each(|at| storage.set_word(Address::new(at), block.get()));
    }
    storage.set_word(CVT + CVTTCBP, TASK_WORDS.get());
    storage.set_word(TASK_WORDS, TCB.get());
    storage.set_word(TASK_WORDS + 4, TCB.get());
    storage.set_word(TCB + TCBTIO, tiot.get());
    storage.set_word(TCB + TCBFSA, first_save_area.get() & !LAST);
}
