//! The control statements of the utilities, and their messages.

use crate::{Devices, Served, Stop};
use s360jit_guest::CodePage;
use s360jit_jcl::{Attributes, Operands, RecordFormat};

pub const CARD_LENGTH: usize = 80;
pub const CARDS: Attributes = Attributes {
    format: Some(RecordFormat::FB),
    record_length: Some(CARD_LENGTH as u16),
    block_size: None,
};
const STATEMENT_COLUMNS: usize = 71;

pub struct Statement {
    /// It is empty where a card has only operands.
    pub verb: String,
    pub operands: Operands,
}

/// Why a utility gives up.
pub enum Failure {
    /// It says so, and ends with a return code.
    Fault(String),
    Stop(Stop),
}

impl From<String> for Failure {
    fn from(cause: String) -> Self {
        Self::Fault(cause)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl From<crate::HostError> for Failure {
    fn from(error: crate::HostError) -> Self {
        Self::Stop(error.into())
    }
}

/// The return code of a utility's work. A fault becomes a warning and the code `on_fault`.
pub fn conclude(
    program: &str,
    work: Result<u16, Failure>,
    on_fault: u16,
    devices: &mut Devices,
) -> Served<u16> {
    match work {
        Ok(code) => Ok(code),
        Err(Failure::Stop(stop)) => Err(stop),
        Err(Failure::Fault(cause)) => {
            devices.warnings.say(format!("{program}: {cause}"));
            Ok(on_fault)
        }
    }
}

pub fn require(dd_name: &str, devices: &Devices) -> Result<(), String> {
    if devices.defines(dd_name) {
        Ok(())
    } else {
        Err(format!("the step has no DD named {dd_name}"))
    }
}

/// The statements in SYSIN, if the step has one.
pub fn statements(devices: &mut Devices) -> Result<Vec<Statement>, Failure> {
    if !devices.defines("SYSIN") {
        return Ok(Vec::new());
    }
    let (records, code_page) = (devices.read_records("SYSIN")?, devices.code_page);
    let cards = records.iter().map(|record| text(record, code_page));
    let mut cards = cards.filter(|card| !card.starts_with('*') && !card.trim().is_empty());
    let mut statements = Vec::new();
    while let Some(card) = cards.next() {
        statements.push(Statement::read(&card, &mut cards)?);
    }
    Ok(statements)
}

/// The part of a card that a statement may take.
pub fn text(record: &[u8], code_page: CodePage) -> String {
    record.iter().take(STATEMENT_COLUMNS).map(|&byte| code_page.decode(byte)).collect()
}

impl Statement {
    /// The statement that begins on a card, and may go on to the following ones.
    pub fn read(card: &str, following: &mut dyn Iterator<Item = String>) -> Result<Self, String> {
        // A name begins in column 1.
        let body = card.trim_start_matches(|it: char| !it.is_whitespace()).trim_start();
        let (verb, rest) = match body.split_once(' ').unwrap_or((body, "")) {
            (operands, _) if operands.contains('=') => ("", body),
            (verb, rest) => (verb, rest),
        };
        let mut field = operand_field(rest);
        while field.ends_with(',') {
            field += &operand_field(
                &following.next().ok_or_else(|| format!("no card goes on after {field}"))?,
            );
        }
        let operands = Operands::parse(&field).map_err(|cause| format!("{field}: {cause}"))?;
        Ok(Self { verb: verb.to_uppercase(), operands })
    }
}

/// The operands on a card, without the remark.
fn operand_field(text: &str) -> String {
    let mut in_string = false;
    let characters = text.trim_start().chars().map_while(|character| {
        in_string ^= character == '\'';
        match character {
            _ if in_string => Some(character),
            ' ' => None,
            _ => Some(character.to_ascii_uppercase()),
        }
    });
    characters.collect()
}
