//! IEBUPDTE, as far as it loads a library: the cards after each `./ ADD` become a member.

use super::control::{self, CARDS, Failure, Statement};
use crate::{Devices, Served};
use s360jit_guest::CodePage;
use s360jit_media::{Block, Entry, Member, Name};

const FAILED: u16 = 12;
const CONTROL_MARK: &str = "./";
/// The columns that NUMBER fills.
const SEQUENCE_FIELD: std::ops::Range<usize> = 72..80;

#[derive(Default)]
struct Addition {
    entries: Vec<Entry>,
    cards: Vec<Vec<u8>>,
    /// The next sequence number and the increment.
    numbers: Option<(u32, u32)>,
}

pub fn run(devices: &mut Devices) -> Served<u16> {
    let work = update(devices).map(|()| 0);
    control::conclude("IEBUPDTE", work, FAILED, devices)
}

fn update(devices: &mut Devices) -> Result<(), Failure> {
    control::require("SYSIN", devices)?;
    control::require("SYSUT2", devices)?;
    let (code_page, mut additions) = (devices.code_page, Vec::<Addition>::new());
    for record in devices.read_records("SYSIN")? {
        let text = control::text(&record, code_page);
        let outside = || format!("no ./ ADD comes before the card {}", text.trim_end());
        if !text.starts_with(CONTROL_MARK) {
            additions.last_mut().ok_or_else(outside)?.push(record, code_page);
            continue;
        }
        let statement = Statement::read(&text, &mut std::iter::empty())?;
        match &*statement.verb {
            "ADD" | "REPL" => {
                let entries = vec![entry(&statement, false)?];
                additions.push(Addition { entries, ..Addition::default() });
            }
            "ALIAS" => {
                additions.last_mut().ok_or_else(outside)?.entries.push(entry(&statement, true)?)
            }
            "NUMBER" => {
                let number = |keyword| statement.operands.get(keyword)?.parse().ok();
                let numbers = number("NEW1").zip(number("INCR"));
                let numbers = numbers.ok_or("NUMBER needs NEW1= and INCR=".to_owned())?;
                additions.last_mut().ok_or_else(outside)?.numbers = Some(numbers);
            }
            "ENDUP" => break,
            verb => Err(format!("the statement {verb} is not supported"))?,
        }
    }
    for Addition { entries, cards, .. } in additions {
        devices.store("SYSUT2", Member { entries, blocks: Block::numbered(cards) }, CARDS)?;
    }
    Ok(())
}

fn entry(statement: &Statement, is_alias: bool) -> Result<Entry, String> {
    let name = statement.operands.get("NAME").and_then(Name::new);
    let name = name.ok_or(format!("{} needs NAME= with a member's name", statement.verb))?;
    Ok(Entry { name, is_alias, notes: 0, user_data: Vec::new() })
}

impl Addition {
    fn push(&mut self, mut card: Vec<u8>, code_page: CodePage) {
        card.resize(SEQUENCE_FIELD.end, CodePage::BLANK);
        if let Some((next, increment)) = &mut self.numbers {
            let digits = format!("{next:08}");
            let digits = digits.chars().filter_map(|digit| code_page.encode(digit));
            card[SEQUENCE_FIELD].iter_mut().zip(digits).for_each(|(column, digit)| *column = digit);
            *next = next.saturating_add(*increment);
        }
        self.cards.push(card);
    }
}
