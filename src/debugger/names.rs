//! The commands that show the program's names: symbols, USINGs and the fields of a DSECT.

use super::{Debugger, Done, say_lines};
use crate::inspect::{Field, Meaning, Symbol, short_place};
use crate::report::table;
use s360jit_asm::DataType;
use s360jit_guest::Address;

const FIELD_BYTES: u32 = 256;

impl Debugger<'_> {
    pub(super) fn list_symbols(&mut self, part: &str) -> Done {
        let part = part.to_uppercase();
        let row = |symbol: Symbol| {
            let DataType { letter, length, count, .. } = symbol.data_type;
            let count = if count == 1 { String::new() } else { count.to_string() };
            let declared = symbol.is_data().then(|| format!("{count}{letter}L{length}"));
            vec![symbol.name.to_owned(), value_of(symbol.meaning), declared.unwrap_or_default()]
        };
        let chosen = self.symbols().all().filter(|symbol| symbol.name.contains(&part));
        let mut rows: Vec<_> = chosen.map(row).collect();
        if rows.is_empty() {
            return Err(format!("no symbol has {part} in its name").into());
        }
        rows.sort();
        say_lines(&table(&rows));
        Ok(())
    }

    pub(super) fn list_usings(&mut self, _: &str) -> Done {
        let (symbols, cpu) = (self.symbols(), self.scope().cpu);
        let statement = symbols.instruction_at(self.focus).ok_or("there is no source here")?;
        let rows = statement.usings().map(|using| {
            let held = Address::new(cpu[using.register]);
            let (base, warning) = match using.base {
                Meaning::Address(at) if at != held => (symbols.describe(at), ", not its base"),
                Meaning::Address(at) => (symbols.describe(at), ""),
                other => (value_of(other), ""),
            };
            let holds = format!("holds {}{warning}", symbols.describe(held));
            vec![using.register.to_string(), base, short_place(using.line), holds]
        });
        match &rows.collect::<Vec<_>>()[..] {
            [] => Err("no USING is in force here".into()),
            rows => {
                say_lines(&table(rows));
                Ok(())
            }
        }
    }

    /// The fields of a DSECT, if `text` is its name, alone or after an address.
    pub(super) fn dummy_fields(&self, text: &str) -> Option<Done<String>> {
        let (scope, text) = (self.scope(), text.to_uppercase());
        let (address, name) = text.rsplit_once(' ').unwrap_or((&text, &text));
        let fields: Vec<_> = self.symbols().dummy_fields(name, self.focus).collect();
        fields.first()?;
        let list = |start: u32| {
            let start = Address::new(start);
            let row = |&(symbol, offset): &(Symbol, i32)| {
                let field = Field { address: start + offset as u32, data_type: symbol.data_type };
                vec![
                    format!("  {}", symbol.name),
                    format!("= {}", field.folded(scope, FIELD_BYTES)),
                ]
            };
            let rows = table(&fields.iter().map(row).collect::<Vec<_>>());
            format!("{name} at {}:\n{}", scope.symbols.describe(start), rows.join("\n"))
        };
        Some(scope.number(address).map(list).map_err(Into::into))
    }
}

fn value_of(meaning: Meaning) -> String {
    match meaning {
        Meaning::Address(address) => address.to_string(),
        Meaning::Number(number) => format!("= {number}"),
        Meaning::Offset { section, offset: 0 } => section.to_owned(),
        Meaning::Offset { section, offset } => format!("{section}{offset:+}"),
    }
}
