//! IEBGENER: copies SYSUT1 to SYSUT2, and can rearrange the fields of its records.

use super::control::{self, CARD_LENGTH, Failure, Statement};
use crate::{Devices, Served};
use s360jit_guest::CodePage;
use s360jit_jcl::{Attributes, items, text_of};
use std::ops::Range;

const FAILED: u16 = 12;

/// A RECORD statement: how to edit the records up to a certain one.
#[derive(Default)]
struct Group {
    fields: Vec<Field>,
    /// What its last record has, and where.
    last: Option<(Vec<u8>, usize)>,
}

struct Field {
    content: Content,
    /// The offset in the output record.
    to: usize,
}

enum Content {
    Input(Range<usize>),
    Literal(Vec<u8>),
}

pub fn run(devices: &mut Devices) -> Served<u16> {
    let work = copy(devices).map(|()| 0);
    control::conclude("IEBGENER", work, FAILED, devices)
}

fn copy(devices: &mut Devices) -> Result<(), Failure> {
    control::require("SYSUT1", devices)?;
    control::require("SYSUT2", devices)?;
    let mut groups = Vec::new();
    for statement in control::statements(devices)? {
        match &*statement.verb {
            "GENERATE" | "LABELS" => {}
            "RECORD" => groups.push(Group::of(&statement, devices.code_page)?),
            verb => Err(format!("the statement {verb} is not supported"))?,
        }
    }
    if groups.is_empty() {
        return Ok(devices.copy("SYSUT1", "SYSUT2")?);
    }
    let records = devices.read_records("SYSUT1")?;
    let attributes = Attributes { block_size: None, ..devices.attributes("SYSUT1") };
    let length = devices.attributes("SYSUT2").or(attributes).record_length;
    let (mut groups, mut edited) = (groups.iter().peekable(), Vec::new());
    for record in records {
        let Some(group) = groups.peek() else { break };
        edited.push(group.edit(&record, length.map_or(CARD_LENGTH, usize::from))?);
        groups.next_if(|group| group.ends_with(&record));
    }
    Ok(devices.write_records("SYSUT2", attributes, edited)?)
}

impl Group {
    fn of(statement: &Statement, code_page: CodePage) -> Result<Self, String> {
        let mut group = Self::default();
        for (keyword, value) in statement.operands.iter() {
            let list = items(value);
            let item = |at: usize| list.get(at).copied().unwrap_or("");
            let number = |at: usize, default: usize| match item(at) {
                "" => Ok(default),
                text => (text.parse::<u16>().ok().filter(|&number| number > 0).map(usize::from))
                    .ok_or(format!("{text} in {keyword}={value} is not a length or a position")),
            };
            let literal = || {
                let text = code_page.encode_all(&text_of(item(1)));
                let mut bytes = text.map_err(|stray| format!("{stray:?} is not in EBCDIC"))?;
                bytes.resize(number(0, bytes.len())?, CodePage::BLANK);
                Ok::<_, String>(bytes)
            };
            match keyword {
                "IDENT" => group.last = Some((literal()?, number(2, 1)? - 1)),
                "FIELD" if item(2).is_empty() => {
                    let content = if item(1).starts_with('\'') {
                        Content::Literal(literal()?)
                    } else {
                        let start = number(1, 1)? - 1;
                        Content::Input(start..start + number(0, CARD_LENGTH)?)
                    };
                    group.fields.push(Field { content, to: number(3, 1)? - 1 });
                }
                _ => return Err(format!("{keyword}={value} is not supported")),
            }
        }
        Ok(group)
    }

    fn edit(&self, record: &[u8], length: usize) -> Result<Vec<u8>, String> {
        if self.fields.is_empty() {
            return Ok(record.to_owned());
        }
        // What no field fills is binary zeros, as with IBM's.
        let mut edited = vec![0; length];
        for Field { content, to } in &self.fields {
            let bytes = match content {
                Content::Literal(bytes) => Some(&bytes[..]),
                Content::Input(range) => record.get(range.clone()),
            };
            let bytes = bytes.ok_or("a FIELD goes past the end of a record of SYSUT1")?;
            let place = edited.get_mut(*to..to + bytes.len());
            place
                .ok_or("a FIELD goes past the end of the records of SYSUT2")?
                .copy_from_slice(bytes);
        }
        Ok(edited)
    }

    fn ends_with(&self, record: &[u8]) -> bool {
        let has = |(text, at): &(Vec<u8>, usize)| record.get(*at..at + text.len()) == Some(text);
        self.last.as_ref().is_some_and(has)
    }
}
