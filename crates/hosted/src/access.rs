//! Guest storage as a service may touch it: by the same rules as the program that asked.

use super::{AbendCode, End};
use s360jit_guest::{Address, AddressRange, CodePage, Guest, ProgramCheck};
use std::borrow::Cow;

const NAME_LENGTH: usize = 8;

pub const PROTECTION: AbendCode = AbendCode::of_check(ProgramCheck::Protection);

pub fn fetch(guest: &Guest, at: Address, length: u32) -> Result<Cow<'_, [u8]>, End> {
    check(guest.model.fetchable, at, length, "fetch")?;
    Ok(match guest.storage.bytes()[at.index()..].get(..length as usize) {
        Some(bytes) => Cow::Borrowed(bytes),
        None => Cow::Owned(guest.storage.to_vec(AddressRange::new(at, length))),
    })
}

pub fn store(guest: &mut Guest, at: Address, bytes: &[u8]) -> Result<(), End> {
    check_store(guest, at, bytes.len() as u32)?;
    guest.storage.write(at, bytes);
    Ok(())
}

pub fn check_store(guest: &Guest, at: Address, length: u32) -> Result<(), End> {
    check(guest.model.storable, at, length, "store")
}

fn check(allowed: AddressRange, at: Address, length: u32, verb: &str) -> Result<(), End> {
    if length == 0 || allowed.covers(at, length) {
        return Ok(());
    }
    let reason = format!("protection exception: the service may not {verb} {length} bytes at {at}");
    Err(PROTECTION.because(reason))
}

/// The blank-padded name at an address, fit to be shown.
pub fn name(guest: &Guest, at: Address) -> String {
    let name = CodePage::Cp037.decode_all(guest.storage.field(at, NAME_LENGTH));
    let shown = |letter: char| if letter.is_control() { '?' } else { letter };
    name.trim_end_matches(' ').chars().map(shown).collect()
}

/// As [`name`], in capitals.
pub fn dd_name(guest: &Guest, at: Address) -> String {
    name(guest, at).to_ascii_uppercase()
}

/// A name as a control block holds it.
pub fn padded(name: &str) -> [u8; NAME_LENGTH] {
    let mut letters = name.chars().map(|letter| CodePage::Cp037.encode(letter));
    std::array::from_fn(|_| letters.next().flatten().unwrap_or(CodePage::BLANK))
}
