//! One line for an instruction and its effects.

use super::place::{brief, place_or_nothing};
use crate::inspect::{Step, Symbols, joined};
use crate::text::hex;
use s360jit_guest::{AddressRange, Fpr, Gpr, Guest};

const BYTES_SHOWN: u32 = 16;
const STORES_SHOWN: usize = 4;

/// `guest` is as the step left it, having stored into `written`.
pub fn traced_step(
    symbols: &Symbols,
    step: &Step,
    guest: &Guest,
    written: &[AddressRange],
) -> String {
    let (before, after, at) = (&step.cpu, &guest.cpu, step.address());
    let mut effects = vec![format!("CC={}", after.psw.cc as u8)];
    for register in Gpr::all().filter(|&register| step.sets(register, after)) {
        effects.push(format!("{register}={:08X}", after[register]));
    }
    for register in Fpr::all().filter(|&register| before[register] != after[register]) {
        effects.push(format!("{register}={:016X}", after[register]));
    }
    for range in joined(written).into_iter().take(STORES_SHOWN) {
        let bytes =
            guest.storage.to_vec(AddressRange::new(range.start, range.length.min(BYTES_SHOWN)));
        let name = symbols.name_of(range.start).unwrap_or_else(|| range.start.to_string());
        let more = if range.length > BYTES_SHOWN {
            format!("...({} bytes)", range.length)
        } else {
            String::new()
        };
        effects.push(format!("{name}=X'{}'{more}", hex(&bytes)));
    }
    if after.psw.address != step.successor() {
        let to = after.psw.address;
        effects.push(format!("-> {}", symbols.name_of(to).unwrap_or_else(|| to.to_string())));
    }
    let (count, place) = (before.instructions + 1, place_or_nothing(symbols, at));
    let text = brief(symbols, at, step.fetched);
    format!("{count:>6} {at} {place:14} {text:28} {}", effects.join(" ")).trim_end().to_owned()
}
