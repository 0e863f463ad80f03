//! Registers and storage in ASSIST's layout. The first character of a line is carriage control.

use s360jit_guest::{Address, AddressRange, CodePage, Cpu, Guest};

const ROW: u32 = 32;
const BLANK_LINE: &str = "0";

pub type Print<'a, E> = &'a mut dyn FnMut(&str) -> Result<(), E>;

/// A dump has only characters that every code page agrees on.
pub fn ebcdic(line: &str) -> Vec<u8> {
    line.chars().filter_map(|character| CodePage::Cp037.encode(character)).collect()
}

/// What XDUMP prints: some storage, or else the general registers.
pub fn snap<E>(
    call: u32,
    range: Option<AddressRange>,
    guest: &Guest,
    print: Print<E>,
) -> Result<(), E> {
    let subject = if range.is_some() { "STORAGE" } else { "REGISTERS" };
    let (call, at) = (call % 100_000, guest.cpu.psw.link(3));
    print(&format!("0BEGIN XSNAP - CALL{call:6} AT {at:08X} USER {subject}"))?;
    match range {
        Some(range) => storage(range, guest, print),
        None => general_registers(&guest.cpu, print).and_then(|()| print(BLANK_LINE)),
    }
}

pub fn general_registers<E>(cpu: &Cpu, print: Print<E>) -> Result<(), E> {
    for (title, registers) in ["0 REGS 0-7", "  REGS 8-15"].into_iter().zip(cpu.gpr.chunks(8)) {
        let values: Vec<_> = registers.iter().map(|value| format!("{value:08X}")).collect();
        print(&format!("{title:16}{}", values.join("    ")))?;
    }
    Ok(())
}

pub fn floating_registers<E>(cpu: &Cpu, print: Print<E>) -> Result<(), E> {
    let values = cpu.fpr.map(|value| format!("{value:016X}"));
    print(&format!("{:16}{}", "0 FLTR 0-6", values.join("        ")))
}

pub fn storage<E>(range: AddressRange, guest: &Guest, print: Print<E>) -> Result<(), E> {
    let (from, to) = (range.start, range.start + range.length);
    print(&format!("0{:29}CORE ADDRESSES SPECIFIED-     {from} TO {to}", ""))?;

    // ASSIST stops a row short of the end of the program's area, lest it pass it.
    let area = guest.model.fetchable;
    let margin = if area.is_all() { 0 } else { ROW };
    let end = (from.get() + range.length).min(area.start.get() + area.length - margin);
    let bytes = |at| guest.storage.field(Address::new(at), ROW as usize);
    let mut at = from.get() / ROW * ROW;
    while at < end {
        print(&row(at, bytes(at)))?;
        let later = (at + ROW..end).step_by(ROW as usize);
        let last = later.take_while(|&next| bytes(next) == bytes(at)).last();
        if let Some(last) = last {
            print(&format!("   LINES    {:06X}-{last:06X}    SAME AS ABOVE", at + ROW))?;
        }
        at = last.unwrap_or(at) + ROW;
    }
    print(BLANK_LINE)
}

fn row(at: u32, bytes: &[u8]) -> String {
    let words = |half: &[u8]| {
        let hex = |word: &[u8; 4]| format!("{:08X}", u32::from_be_bytes(*word));
        half.as_chunks().0.iter().map(hex).collect::<Vec<_>>().join(" ")
    };
    let shown = |&byte| match CodePage::Cp037.decode(byte) {
        character @ (' ' | 'A'..='Z' | '0'..='9') => character,
        _ => '.',
    };
    let (left, right) = bytes.split_at(bytes.len() / 2);
    let text: String = bytes.iter().map(shown).collect();
    format!(" {at:06X}   {}    {}   *{text}*", words(left), words(right))
}
