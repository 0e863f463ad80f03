//! The statements of one section.

use super::sweep::{Sweep, is_text};
use super::{Source, plus, text_of};
use crate::text::hex;
use s360jit_guest::CodePage;
use s360jit_link::{Entry, EntryPoint, Module, Relocation, SectionIndex, SectionKind, Target};
use std::collections::BTreeMap;

const HEX_PER_LINE: usize = 8;
const TEXT_PER_LINE: usize = 32;
const SHORTEST_TEXT: usize = 4;

/// What a module says of one of its sections.
#[derive(Clone, Default)]
pub struct Annotations<'a> {
    terms: Vec<&'a Relocation>,
    entries: Vec<&'a Entry>,
}

impl<'a> Annotations<'a> {
    pub fn of_each_section(module: &'a Module) -> Vec<Self> {
        let mut all = vec![Self::default(); module.sections.len()];
        module.relocations.iter().for_each(|term| all[term.location.section.0].terms.push(term));
        module.entries.iter().for_each(|entry| all[entry.location.section.0].entries.push(entry));
        all
    }
}

pub struct SectionWriter<'a> {
    module: &'a Module,
    section_names: &'a [String],
    index: SectionIndex,
    source: &'a mut Source,
    bytes: Vec<u8>,
    has_value: Vec<bool>,
    constants: BTreeMap<usize, Vec<&'a Relocation>>,
    /// The ENTRY names that are yet to be defined, one for each offset.
    labels: BTreeMap<usize, &'a str>,
    sweep: Sweep,
}

impl<'a> SectionWriter<'a> {
    pub fn new(
        module: &'a Module,
        section_names: &'a [String],
        index: SectionIndex,
        annotations: &Annotations<'a>,
        source: &'a mut Source,
    ) -> Self {
        let section = &module.sections[index.0];
        let mut bytes = vec![0; section.length as usize];
        let mut has_value = vec![false; bytes.len()];
        for run in &section.text {
            let range = run.offset as usize..run.offset as usize + run.bytes.len();
            bytes[range.clone()].copy_from_slice(&run.bytes);
            has_value[range].fill(true);
        }
        let mut constants = BTreeMap::<_, Vec<_>>::new();
        for &term in &annotations.terms {
            constants.entry(term.location.offset as usize).or_default().push(term);
        }
        let sweep = Sweep::new(match module.entry_point {
            Some(EntryPoint::At(entry)) if entry.section == index => Some(entry.offset),
            _ => None,
        });
        let labels = BTreeMap::new();
        Self { module, section_names, index, source, bytes, has_value, constants, labels, sweep }
    }

    pub fn write(mut self, annotations: &Annotations<'a>) {
        let mut equated = Vec::new();
        let own_name = &self.section_names[self.index.0];
        for entry in &annotations.entries {
            let offset = entry.location.offset as usize;
            if entry.name != *own_name {
                self.source.statement("", "ENTRY", &entry.name, "");
                equated.extend(self.labels.insert(offset, &entry.name).map(|name| (offset, name)));
            }
        }
        let mut offset = 0;
        while offset < self.bytes.len() {
            offset = self.write_from(offset);
        }
        for (offset, name) in self.labels.into_iter().chain(equated) {
            self.source.statement(name, "EQU", &plus(own_name, offset as i64), "");
        }
    }

    /// Writes up to the next label, address constant or edge of a gap, and returns its offset.
    fn write_from(&mut self, start: usize) -> usize {
        if let Some(terms) = self.constants.remove(&start) {
            let end = start + usize::from(terms[0].length);
            let operand = self.address_constant(&terms, &self.bytes[start..end]);
            self.statement(start, "DC", &operand, "");
            self.sweep.leave_code();
            return end;
        }
        let next_constant = self.constants.range(start..).next().map(|(&offset, _)| offset);
        let next_label = self.labels.range(start + 1..).next().map(|(&offset, _)| offset);
        let bound = next_constant.into_iter().chain(next_label).min().unwrap_or(self.bytes.len());
        let alike = |&offset: &usize| self.has_value[offset] == self.has_value[start];
        let end = start + (start..bound).take_while(alike).count();
        if self.has_value[start] {
            self.write_text(start, end);
        } else {
            self.statement(start, "DS", &format!("{}X", end - start), "");
            self.sweep.leave_code();
        }
        end
    }

    fn write_text(&mut self, start: usize, end: usize) {
        let (mut data_start, mut offset) = (start, start);
        while offset < end {
            let Some(found) = self.sweep.instruction(offset as u32, &self.bytes[offset..end])
            else {
                offset = (offset | 1) + 1;
                continue;
            };
            self.write_data(data_start, offset);
            let text = text_of(found.instruction);
            // Only one reference fits beside a long instruction.
            let reference = found.references.first().map(|to| format!("->{to:06X}"));
            let remark =
                format!("{:12} {}", hex(&found.instruction.bytes()), reference.unwrap_or_default());
            self.statement(offset, &text.mnemonic, &text.operands, &remark);
            offset += found.instruction.length() as usize;
            data_start = offset;
        }
        self.write_data(data_start, end);
    }

    fn write_data(&mut self, mut offset: usize, end: usize) {
        while offset < end {
            let bytes = &self.bytes[offset..end];
            let text_from = |at: usize| {
                bytes[at..].iter().take(TEXT_PER_LINE).take_while(|&&byte| is_text(byte)).count()
            };
            let repeats = bytes.iter().take_while(|&&byte| byte == bytes[0]).count();
            let (length, operand) = if repeats > HEX_PER_LINE {
                (repeats, format!("{repeats}X'{:02X}'", bytes[0]))
            } else if let length @ SHORTEST_TEXT.. = text_from(0) {
                (length, format!("C'{}'", CodePage::Cp037.decode_all(&bytes[..length])))
            } else {
                let most = bytes.len().min(HEX_PER_LINE);
                let length = (1..most).find(|&at| text_from(at) >= SHORTEST_TEXT).unwrap_or(most);
                (length, format!("X'{}'", hex(&bytes[..length])))
            };
            self.statement(offset, "DC", &operand, "");
            offset += length;
        }
    }

    /// The explicit length keeps the assembler from aligning it.
    fn address_constant(&self, terms: &[&Relocation], field: &[u8]) -> String {
        let length = field.len();
        let unsigned = field.iter().fold(0_i64, |value, &byte| value << 8 | i64::from(byte));
        let mut addend = unsigned;
        let mut expression = String::new();
        for term in terms {
            let name = match term.target {
                Target::PseudoRegisterTotal => return "A(0) CXD".to_owned(),
                Target::External(index) => {
                    let external = &self.module.externals[index.0];
                    let is_plain = terms.len() == 1 && unsigned == 0 && !term.negative;
                    if is_plain && !external.weak && matches!(length, 3 | 4) {
                        return format!("VL{length}({})", external.name);
                    }
                    &external.name
                }
                Target::Section(index) => {
                    let section = &self.module.sections[index.0];
                    if matches!(section.kind, SectionKind::PseudoRegister { .. }) {
                        return format!("QL{length}({})", section.name);
                    }
                    let origin = i64::from(section.origin.get());
                    addend = addend.wrapping_add(if term.negative { origin } else { -origin });
                    &self.section_names[index.0]
                }
            };
            expression.extend([if term.negative { "-" } else { "+" }, name]);
        }
        let unused_bits = 64 - 8 * length.min(4);
        let expression =
            plus(expression.trim_start_matches('+'), addend << unused_bits >> unused_bits);
        match length {
            ..=4 => format!("AL{length}({expression})"),
            _ => format!("X'{}',AL4({expression})", hex(&field[..length - 4])),
        }
    }

    fn statement(&mut self, offset: usize, operation: &str, operands: &str, remark: &str) {
        let label = self.labels.remove(&offset).unwrap_or_default();
        self.source.statement(label, operation, operands, &format!("{offset:06X} {remark}"));
    }
}
