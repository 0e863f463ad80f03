//! SNAP: a dump that the program asks for, after which it goes on.

use super::contents::Contents;
use super::context::Context;
use super::data::Data;
use super::{LAST, parameters};
use crate::Served;
use s360jit_guest::{Address, AddressRange, CodePage, Fpr, Gpr, Guest};

const SAVE_AREAS: u8 = 0x80;
const REGISTERS: u8 = 0x20;
const MODULES: u8 = 0x08;
const PSW: u8 = 0x04;
const SUBPOOLS: u8 = 0x02;

const LINE: u32 = 32;
const MOST_RANGES: u32 = 255;
const MOST_SAVE_AREAS: usize = 100;

/// What the list asks for.
struct Snapshot {
    id: u8,
    parts: u8,
    dcb: Address,
    ranges: Option<Address>,
    headings: Option<Address>,
}

/// SVC 51. R15 is left 4 if the DCB is not open.
pub fn snap(contents: &Contents, data: &mut Data, cx: &mut Context) -> Served {
    const NOT_OPEN: u32 = 4;
    let snapshot = Snapshot::at(parameters(cx.guest), cx.guest);
    if data.dd_name_of(snapshot.dcb).is_none() {
        cx.guest.cpu[Gpr::R15] = NOT_OPEN;
        return Ok(());
    }
    for line in snapshot.lines(contents, cx) {
        let record = CodePage::Cp037.encode_all(&line).unwrap_or_default();
        data.print(snapshot.dcb, &record, cx)?;
    }
    cx.guest.cpu[Gpr::R15] = 0;
    Ok(())
}

impl Snapshot {
    /// MVS's list has a word more than OS/360's before the addresses, and headings after them.
    fn at(list: Address, guest: &Guest) -> Self {
        const MVS_FORM: u8 = 0x40;
        let [id, form, _, old_parts, _, _, parts] = guest.storage.array(list);
        let address = |offset| Address::new(guest.storage.word(list + offset));
        let given = |offset| Some(address(offset)).filter(|at| at.get() != 0);
        if form & MVS_FORM == 0 {
            Self { id, parts: old_parts, dcb: address(4), ranges: given(12), headings: None }
        } else {
            Self {
                id,
                parts,
                dcb: address(8),
                ranges: given(16),
                headings: given(20).filter(|_| form & 1 != 0),
            }
        }
    }

    /// Each begins with its carriage control.
    fn lines(&self, contents: &Contents, cx: &Context) -> Vec<String> {
        let (guest, has) = (&*cx.guest, |part| self.parts & part != 0);
        let mut lines = vec![format!("1SNAP DUMP   ID = {:03}", self.id)];
        if has(PSW) {
            let psw = guest.cpu.psw.to_bits();
            lines.push(format!("0PSW AT ENTRY TO SNAP  {:08X} {:08X}", psw >> 32, psw as u32));
        }
        if has(SAVE_AREAS) {
            save_area_trace(guest, &mut lines);
        }
        if has(REGISTERS) {
            let floats = Fpr::all().map(|register| format!("{:016X}", guest.cpu[register]));
            lines.extend([
                "0REGS AT ENTRY TO SNAP".to_owned(),
                format!("0     FLTR 0-6      {}", floats.collect::<Vec<_>>().join("   ")),
                format!("0     REGS 0-7      {}", words(&guest.cpu.gpr[..8])),
                format!("      REGS 8-15     {}", words(&guest.cpu.gpr[8..])),
            ]);
        }
        for copy in contents.copies().filter(|_| has(MODULES)) {
            dump(format!("LOAD MODULE {}", copy.name), copy.extent, guest, &mut lines);
        }
        for (subpool, range) in cx.heap.subpools().filter(|_| has(SUBPOOLS)) {
            dump(format!("SUBPOOL {subpool:03}"), range, guest, &mut lines);
        }
        self.storage(guest, &mut lines);
        lines.push("0END OF DUMP".to_owned());
        lines
    }

    /// Each range is the addresses of its first and last bytes, and each heading a counted text.
    fn storage(&self, guest: &Guest, lines: &mut Vec<String>) {
        let (Some(list), storage) = (self.ranges, &guest.storage) else { return };
        let mut headings = self.headings;
        for pair in (0..MOST_RANGES).map(|index| list + 8 * index) {
            let (first, last) =
                (Address::new(storage.word(pair)), Address::new(storage.word(pair + 4)));
            let word = headings.map_or(LAST, |at| storage.word(at));
            headings = headings.filter(|_| word & LAST == 0).map(|at| at + 4);
            let heading = match Address::new(word) {
                at if at.get() == 0 => "STORAGE".to_owned(),
                at => shown(storage.field(at + 1, storage.byte(at).min(100).into())),
            };
            let length = (last.get() + 1).saturating_sub(first.get());
            dump(heading, AddressRange::new(first, length), guest, lines);
            if storage.word(pair + 4) & LAST != 0 {
                break;
            }
        }
    }
}

fn save_area_trace(guest: &Guest, lines: &mut Vec<String>) {
    lines.push("0SAVE AREA TRACE".to_owned());
    let caller =
        |&area: &Address| Some(Address::new(guest.storage.word(area + 4))).filter(|&it| it != area);
    let areas = std::iter::successors(Some(Address::new(guest.cpu[Gpr::R13])), caller);
    for area in areas.take_while(|area| area.get() != 0).take(MOST_SAVE_AREAS) {
        let slots: [u32; 18] =
            std::array::from_fn(|index| guest.storage.word(area + 4 * index as u32));
        let [_, back, forward, way_back, entry, registers @ ..] = slots;
        lines.extend([
            format!("0SA {area}   HSA {back:08X}   LSA {forward:08X}   RET {way_back:08X}   EPA {entry:08X}"),
            format!("      REGS 0-7      {}", words(&registers[..8])),
            format!("      REGS 8-12     {}", words(&registers[8..])),
        ]);
    }
}

/// Whole lines of 32 bytes, of which repeated ones are only named.
fn dump(heading: String, range: AddressRange, guest: &Guest, lines: &mut Vec<String>) {
    lines.push(format!("0{}", heading.trim_end()));
    let (first, end) = (range.start.get() / LINE * LINE, range.start.get() + range.length);
    let starts: Vec<_> = (first..end).step_by(LINE as usize).map(Address::new).collect();
    let bytes = |at: &Address| guest.storage.field(*at, LINE as usize);
    for run in starts.chunk_by(|one, next| bytes(one) == bytes(next)) {
        let values: [u32; 8] =
            std::array::from_fn(|index| guest.storage.word(run[0] + 4 * index as u32));
        lines.push(format!(" {}   {}   *{}*", run[0], words(&values), shown(bytes(&run[0]))));
        match run {
            [_, only] => lines.push(format!("       LINE {only} SAME AS ABOVE")),
            [_, from, .., to] => lines.push(format!("       LINES {from}-{to} SAME AS ABOVE")),
            _ => {}
        }
    }
}

fn words(values: &[u32]) -> String {
    let group =
        |four: &[u32]| four.iter().map(|word| format!("{word:08X}")).collect::<Vec<_>>().join(" ");
    values.chunks(4).map(group).collect::<Vec<_>>().join("    ")
}

fn shown(bytes: &[u8]) -> String {
    let letters = bytes.iter().map(|&byte| CodePage::Cp037.decode(byte));
    letters
        .map(|letter| if letter == ' ' || letter.is_ascii_graphic() { letter } else { '.' })
        .collect()
}
