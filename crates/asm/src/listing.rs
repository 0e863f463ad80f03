//! The assembly listing: source with object code, then sections and a cross-reference.

use crate::diagnostic::printable;
use crate::layout::{Layout, SectionKind};
use crate::operation::{Directive, Operation};
use crate::statement::Statement;
use crate::symbols::SymbolId;
use crate::syntax::{Card, upper};
use crate::value::Value;
use crate::{Diagnostic, Severity};
use std::fmt::Write;

const HEADING: &str = "  LOC  OBJECT CODE      ADDR1  ADDR2   STMT  SOURCE STATEMENT";
const SOURCE_INDENT: usize = 44;
const BYTES_PER_ROW: usize = 8;
/// PRINT DATA shows no more of one statement than this.
const MAX_DATA: usize = 4096;
const MAX_SPACE: usize = 60;
const REFERENCES_PER_ROW: usize = 12;

/// What PRINT has asked for.
#[derive(Clone, Copy, Debug, Default)]
struct Print {
    is_off: bool,
    hides_generated: bool,
    shows_data: bool,
}

#[derive(Debug, Default)]
struct Row {
    statement: usize,
    /// The text, if this is a literal in the statement's pool.
    literal: Option<String>,
    is_hidden: bool,
    origin: u32,
    offset: Option<u32>,
    code: Vec<u8>,
    addresses: [Option<i64>; 2],
}

#[derive(Debug, Default)]
pub struct Listing {
    rows: Vec<Row>,
    print: Print,
    pushed: Vec<Print>,
    references: Vec<(SymbolId, usize)>,
}

fn assembled(layout: &Layout, value: &Value) -> i64 {
    let origin = value.section().map_or(0, |id| layout.sections.get(id).origin);
    i64::from(value.offset) + i64::from(origin)
}

impl Listing {
    pub fn begin_statement(&mut self, index: usize, statement: &Statement, layout: &Layout) {
        use Directive::*;
        let (card, placement) = (&statement.site.card, &layout.placements[index]);
        let site = &statement.site;
        // The workings of built-in macros are left out, but not the code that they generate.
        let is_internal = site.is_built_in() && statement.operation == Operation::Listed;
        let mut row = Row {
            statement: index,
            is_hidden: self.print.is_off
                || is_internal
                || self.print.hides_generated && site.call.is_some(),
            origin: layout.sections.get(placement.section).origin,
            ..Row::default()
        };
        match statement.operation {
            Operation::Directive(Print) => self.set_print(card),
            Operation::Directive(Equ) => {
                let definition = card.name().and_then(|name| layout.symbols.lookup(name));
                row.addresses[1] = definition.map(|it| assembled(layout, &it.value));
            }
            Operation::Machine(_)
            | Operation::Directive(
                Start | Csect | Dsect | Com | Cxd | Loctr | Org | Cnop | Ltorg | Dc | Ds | Ccw0
                | Ccw1,
            ) => row.offset = Some(placement.offset),
            _ => {}
        }
        self.rows.push(row);
    }

    fn set_print(&mut self, card: &Card) {
        for option in upper(card.slice(card.operands)).split(',') {
            match option {
                "ON" | "OFF" => self.print.is_off = option == "OFF",
                "GEN" | "NOGEN" => self.print.hides_generated = option == "NOGEN",
                "DATA" | "NODATA" => self.print.shows_data = option == "DATA",
                _ => {}
            }
        }
    }

    pub fn push_or_pop(&mut self, is_push: bool) {
        if is_push {
            self.pushed.push(self.print);
        } else {
            self.print = self.pushed.pop().unwrap_or(self.print);
        }
    }

    pub fn begin_literal(&mut self, text: &str, origin: u32, offset: u32) {
        let statement = self.rows.last().map_or(0, |row| row.statement);
        let (literal, offset, is_hidden) = (Some(text.to_owned()), Some(offset), self.print.is_off);
        self.rows.push(Row { statement, literal, is_hidden, origin, offset, ..Row::default() });
    }

    pub fn add_code(&mut self, offset: u32, bytes: &[u8]) {
        let Some(row) = self.rows.last_mut().filter(|_| !bytes.is_empty()) else { return };
        let room = if self.print.shows_data { MAX_DATA } else { BYTES_PER_ROW };
        let start = offset.saturating_sub(row.offset.unwrap_or(offset)) as usize;
        row.code.resize(start.min(room), 0);
        row.code.extend(bytes.iter().take(room - row.code.len()));
    }

    pub fn set_addresses(&mut self, addresses: [Option<i64>; 2]) {
        if let Some(row) = self.rows.last_mut() {
            row.addresses = addresses;
        }
    }

    pub fn add_references(&mut self, statement: usize, symbols: impl Iterator<Item = SymbolId>) {
        self.references.extend(symbols.map(|id| (id, statement)));
    }

    pub fn render(
        mut self,
        statements: &[Statement],
        layout: &Layout,
        diagnostics: &[(usize, Diagnostic)],
    ) -> String {
        let (mut page, mut diagnostics) = (Page::default(), diagnostics.iter().peekable());
        for row in &self.rows {
            let is_flagged = diagnostics.peek().is_some_and(|(at, _)| *at <= row.statement);
            if !row.is_hidden || is_flagged {
                page.row(row, &statements[row.statement]);
            }
            while let Some((_, diagnostic)) = diagnostics.next_if(|(at, _)| *at <= row.statement) {
                page.diagnostic(diagnostic);
            }
        }
        diagnostics.for_each(|(_, diagnostic)| page.diagnostic(diagnostic));
        page.sections(layout);
        self.references.sort_unstable();
        self.references.dedup();
        page.cross_reference(layout, &self.references);
        page.text
    }
}

#[derive(Debug, Default)]
struct Page {
    text: String,
    title: String,
    has_heading: bool,
}

impl Page {
    fn line(&mut self, line: &str) {
        self.text.push_str(&printable(line.trim_end()));
        self.text.push('\n');
    }

    fn row(&mut self, row: &Row, statement: &Statement) {
        let card = &statement.site.card;
        let operands = card.slice(card.operands);
        match statement.operation {
            Operation::Directive(Directive::Title) => {
                let title = operands.strip_prefix('\'').and_then(|it| it.strip_suffix('\''));
                self.title = title.unwrap_or(operands).replace("''", "'").replace("&&", "&");
                // Each page repeats it.
                self.title.truncate(self.title.floor_char_boundary(100));
                self.has_heading = false;
            }
            Operation::Directive(Directive::Eject) => self.has_heading = false,
            Operation::Directive(Directive::Space) => {
                self.text.push_str(&"\n".repeat(operands.parse().unwrap_or(1).min(MAX_SPACE)));
            }
            _ => self.statement(row, statement),
        }
    }

    fn heading(&mut self) {
        if !std::mem::replace(&mut self.has_heading, true) {
            if !self.text.is_empty() {
                self.text.push('\x0C');
            }
            if !self.title.is_empty() {
                self.line(&self.title.clone());
            }
            self.line(HEADING);
        }
    }

    fn statement(&mut self, row: &Row, statement: &Statement) {
        self.heading();
        let (site, card) = (&statement.site, &statement.site.card);
        let is_instruction = matches!(statement.operation, Operation::Machine(_));
        let hexadecimal = |number: Option<i64>| {
            number.map_or(String::new(), |number| format!("{:06X}", number & 0xFF_FFFF))
        };
        let start = row.offset.map(|offset| i64::from(row.origin + offset));
        let code = |bytes: &[u8]| {
            let group =
                |bytes: &[u8]| bytes.iter().map(|it| format!("{it:02X}")).collect::<String>();
            let groups: Vec<_> = bytes.chunks(2).map(group).collect();
            groups.join(if is_instruction { " " } else { "" })
        };
        let source = match &row.literal {
            Some(literal) => format!("{:22}{literal}", ""),
            None if site.is_generated() && !card.is_comment() => {
                format!("{:6}+{}", row.statement + 1, card.text)
            }
            None => {
                let mark = if site.is_generated() { '+' } else { ' ' };
                format!("{:6}{mark}{}", row.statement + 1, card.line.text())
            }
        };
        let mut chunks = row.code.chunks(BYTES_PER_ROW);
        let (first, [one, two]) =
            (code(chunks.next().unwrap_or(&[])), row.addresses.map(hexadecimal));
        self.line(&format!("{:6} {first:16} {one:6} {two:6}{source}", hexadecimal(start)));
        if row.literal.is_none() && !site.is_generated() {
            for continuation in &card.continuations {
                self.line(&format!("{:SOURCE_INDENT$}{}", "", continuation.line.text()));
            }
        }
        for (number, chunk) in (1..).zip(chunks) {
            let location = hexadecimal(start.map(|start| start + number * BYTES_PER_ROW as i64));
            self.line(&format!("{location} {}", code(chunk)));
        }
    }

    fn diagnostic(&mut self, diagnostic: &Diagnostic) {
        let severity = match diagnostic.severity {
            Severity::Error => "ERROR",
            Severity::Warning => "WARNING",
            Severity::Note => "NOTE",
        };
        let place = diagnostic.mark.as_ref().map(|mark| format!(" ({})", mark.line));
        self.line(&format!("*** {severity}: {}{}", diagnostic.message, place.unwrap_or_default()));
    }

    fn sections(&mut self, layout: &Layout) {
        self.line("");
        self.line("SECTION  TYPE  ORIGIN LENGTH");
        for (_, section) in
            layout.sections.all().filter(|it| !it.1.name.is_empty() || it.1.length > 0)
        {
            let kind = match section.kind {
                SectionKind::Control => "CSECT",
                SectionKind::Dummy => "DSECT",
                SectionKind::Common => "COM",
                SectionKind::ExternalDummy { .. } => "DXD",
                SectionKind::External { is_weak: false } => "EXTRN",
                SectionKind::External { is_weak: true } => "WXTRN",
            };
            let (name, origin, length) = (&section.name, section.origin, section.length);
            self.line(&format!("{name:8} {kind:5} {origin:06X} {length:06X}"));
        }
    }

    fn cross_reference(&mut self, layout: &Layout, references: &[(SymbolId, usize)]) {
        self.line("");
        self.line("SYMBOL   TYPE   LEN VALUE      DEFN  REFERENCES");
        let symbols = &layout.symbols;
        let mut shown: Vec<_> =
            symbols.defined().filter(|&(id, _)| !symbols.is_internal(id)).collect();
        shown.sort_by_key(|&(id, _)| symbols.name(id));
        for (id, definition) in shown {
            let (name, letter) = (symbols.name(id), definition.attributes.type_letter);
            let (length, statement) =
                (definition.attributes.data_type.length, definition.statement + 1);
            let value = assembled(layout, &definition.value) as u32;
            let mut line = format!("{name:8} {letter} {length:8} {value:08X} {statement:6} ");
            let first = references.partition_point(|&(other, _)| other < id);
            let own = references[first..].iter().take_while(|&&(other, _)| other == id);
            for (count, (_, statement)) in own.enumerate() {
                if count > 0 && count % REFERENCES_PER_ROW == 0 {
                    self.line(&std::mem::replace(&mut line, " ".repeat(36)));
                }
                let _ = write!(line, " {:5}", statement + 1);
            }
            self.line(&line);
        }
    }
}
