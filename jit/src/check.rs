//! Lockstep: the interpreter repeats each run of compiled code on a second guest, and the two are compared.

use crate::runtime::{Frame, PAGE};
use s360jit_guest::{Address, AddressRange, Attention, Exit, Fpr, Gpr, Guest};

/// How far one compiled store can reach beyond the page in which it begins.
const OVERHANG: u32 = 256;

/// The first run of compiled code whose result is not the interpreter's.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "the compiled code entered at {entry} after {count} instructions, \
     differs from the interpreter: {difference}"
)]
pub struct Mismatch {
    entry: Address,
    count: u64,
    difference: String,
}

#[derive(Default)]
pub struct Lockstep {
    /// Made when compiled code is first about to run.
    shadow: Option<Guest>,
}

impl Lockstep {
    /// Copies what the interpreter and the environment have stored since the last call.
    pub fn catch_up(&mut self, guest: &mut Guest) {
        let Some(shadow) = &mut self.shadow else { return };
        match guest.storage.replace_journal(Some(Vec::new())) {
            Some(journal) => {
                journal.into_iter().for_each(|range| {
                    shadow.storage.write(range.start, &guest.storage.to_vec(range))
                });
            }
            None => shadow.storage.clone_from(&guest.storage),
        }
    }

    pub fn before_run(&mut self, guest: &mut Guest) {
        self.catch_up(guest);
        let shadow = self.shadow.get_or_insert_with(|| {
            guest.storage.replace_journal(Some(Vec::new()));
            Guest { attention: Attention::default(), ..guest.clone() }
        });
        (shadow.cpu, shadow.model) = (guest.cpu, guest.model);
        if guest.model.is_whole() {
            shadow.storage.set_keys(guest.storage.keys());
        }
    }

    /// Compares the registers, the PSW, the count, the keys, and every byte that either side stored into.
    pub fn after_run(&mut self, guest: &mut Guest, frame: &Frame) -> Result<(), Box<Mismatch>> {
        let Some(shadow) = &mut self.shadow else { return Ok(()) };
        let (entry, count) = (shadow.cpu.psw.address, shadow.cpu.instructions);
        let (exit, mut stored) =
            shadow.record_writes(|shadow| s360jit_interp::run(shadow, guest.cpu.instructions));
        stored.extend(guest.storage.replace_journal(Some(Vec::new())).into_iter().flatten());
        stored
            .extend(frame.take_stored_pages().map(|page| AddressRange::new(page, PAGE + OVERHANG)));
        let stop = frame.stop.get().filter(|stop| !matches!(stop, Exit::Unsupported(_)));
        let difference =
            differ("the stop", stop.unwrap_or(Exit::Limit), exit, |exit| format!("{exit:?}"))
                .or_else(|| cpu_difference(guest, shadow))
                .or_else(|| key_difference(guest, shadow))
                .or_else(|| {
                    stored.into_iter().find_map(|range| storage_difference(guest, shadow, range))
                });
        difference.map_or(Ok(()), |difference| Err(Box::new(Mismatch { entry, count, difference })))
    }
}

fn differ<T: PartialEq>(
    what: impl ToString,
    compiled: T,
    expected: T,
    show: impl Fn(T) -> String,
) -> Option<String> {
    (compiled != expected)
        .then(|| format!("{} is {}, not {}", what.to_string(), show(compiled), show(expected)))
}

fn cpu_difference(guest: &Guest, shadow: &Guest) -> Option<String> {
    let (compiled, expected) = (&guest.cpu, &shadow.cpu);
    let long = |bits| format!("{bits:016X}");
    differ("the count", compiled.instructions, expected.instructions, |count| count.to_string())
        .or_else(|| differ("the PSW", compiled.psw.to_bits(), expected.psw.to_bits(), long))
        .or_else(|| {
            Gpr::all()
                .find_map(|r| differ(r, compiled[r], expected[r], |word| format!("{word:08X}")))
        })
        .or_else(|| Fpr::all().find_map(|r| differ(r, compiled[r], expected[r], long)))
        .or_else(|| differ("the CPU", compiled, expected, |cpu| format!("{cpu:08X?}")))
}

fn key_difference(guest: &Guest, shadow: &Guest) -> Option<String> {
    let keys = [guest, shadow].map(|guest| guest.storage.keys());
    let at = guest.model.is_whole().then(|| keys[0].differences(keys[1]).next())??;
    let [compiled, expected] = keys.map(|keys| keys.get(at).bits());
    differ(format!("the key at {at}"), compiled, expected, |key| format!("{key:02X}"))
}

fn storage_difference(guest: &Guest, shadow: &Guest, range: AddressRange) -> Option<String> {
    let span = range.start.index()..range.start.index() + range.length as usize;
    if guest
        .storage
        .bytes()
        .get(span.clone())
        .is_some_and(|bytes| *bytes == shadow.storage.bytes()[span])
    {
        return None;
    }
    let at = range.addresses().find(|&at| guest.storage.byte(at) != shadow.storage.byte(at))?;
    differ(format!("the byte at {at}"), guest.storage.byte(at), shadow.storage.byte(at), |byte| {
        format!("{byte:02X}")
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use s360jit_guest::{Arch, Model};

    /// Checks "compiled code" that is the interpreter running `LA 1,5`, followed by `fault`.
    fn check(fault: impl Fn(&mut Guest, &Frame)) -> Result<(), String> {
        let (mut guest, mut lockstep, frame) =
            (Guest::new(Model::bare(Arch::S370)), Lockstep::default(), Frame::new(false));
        guest.cpu.psw.address = Address::new(0x1000);
        guest.storage.set_word(guest.cpu.psw.address, 0x4110_0005);
        lockstep.before_run(&mut guest);
        s360jit_interp::run(&mut guest, 1);
        fault(&mut guest, &frame);
        lockstep.after_run(&mut guest, &frame).map_err(|mismatch| mismatch.to_string())
    }

    #[test]
    fn a_wrong_register_or_a_stray_store_names_the_entry() {
        let prefix = "the compiled code entered at 001000 after 0 instructions, differs from the interpreter";
        assert_eq!(check(|_, _| ()), Ok(()));
        assert_eq!(
            check(|guest, _| guest.cpu[Gpr::R1] = 6),
            Err(format!("{prefix}: R1 is 00000006, not 00000005"))
        );
        let stray_store = |guest: &mut Guest, frame: &Frame| {
            guest.storage.replace_journal(None);
            guest.storage.set_byte(Address::new(0x7010), 0xAB);
            frame.stored_pages[0].set(1 << 56);
        };
        assert_eq!(check(stray_store), Err(format!("{prefix}: the byte at 007010 is AB, not 00")));
    }
}
