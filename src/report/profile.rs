//! Exact execution counts, by loop and by source line.

use super::looping::loop_name;
use super::{Report, table};
use crate::Error;
use crate::disasm::text_of;
use crate::history::{History, Player, Stride};
use crate::inspect::{Step, Symbols, Tally, View};
use crate::text::{counted, grouped};
use s360jit_guest::Address;

const LOOPS_SHOWN: usize = 10;
/// An operating system runs too many instructions to list them all.
const MACHINE_ROWS_SHOWN: usize = 60;

/// Counts instructions by replaying a run just behind it, so that the run compiles as it always does.
pub struct Profile {
    follower: Player,
    tally: Tally,
}

/// The instructions of one source line, or one instruction of a deck.
struct Row {
    address: Address,
    /// The count of its most executed instruction.
    times: u64,
    instructions: u64,
    compiled: bool,
}

impl Profile {
    /// `follower` is a copy of the machine, at the moment from which to count.
    pub fn new(follower: Player) -> Self {
        Self { follower, tally: Tally::default() }
    }

    /// Counts what has run since the last call, up to the moment `now`.
    pub fn catch_up(&mut self, history: &History, now: u64) -> Result<(), Error> {
        for _ in self.follower.instructions()..now {
            let step = Step::next_of(&self.follower.guest);
            self.follower.replay(history, Stride::Step)?;
            self.tally.add(&step, self.follower.guest.cpu.psw.address);
        }
        Ok(())
    }

    pub fn report(&self, symbols: &Symbols, is_compiled: impl Fn(Address) -> bool) -> Report {
        let total = self.follower.instructions();
        let share = |count: u64| format!("{:5.1}%", 100.0 * count as f64 / total.max(1) as f64);
        let mut counts: Vec<(Address, u64)> =
            self.tally.counts.iter().map(|(&at, &n)| (at, n)).collect();
        counts.sort_unstable();
        let mut report = Report::new(format!("profile of {}", counted(total, "instruction")));

        let sums =
            counts.iter().scan(0, |sum, (_, count)| Some(std::mem::replace(sum, *sum + count)));
        let before: Vec<u64> = sums.chain([counts.iter().map(|(_, count)| count).sum()]).collect();
        let below = |bound: Address| before[counts.partition_point(|(at, _)| *at < bound)];
        let loops = self.tally.loops().into_iter();
        let mut loops: Vec<_> =
            loops.map(|found| (below(found.tail + 1) - below(found.head), found)).collect();
        loops.sort_by_key(|(weight, _)| std::cmp::Reverse(*weight));
        let loop_rows = loops.iter().take(LOOPS_SHOWN).map(|&(weight, found)| {
            let engine = if is_compiled(found.head) { "compiled" } else { "interpreted" };
            let passes = counted(self.tally.count(found.head), "iteration");
            vec![share(weight), passes, engine.to_owned(), loop_name(symbols, found)]
        });
        report.list("Hottest loops:", table(&loop_rows.collect::<Vec<_>>()));

        let width = grouped(counts.iter().map(|(_, count)| *count).max().unwrap_or(0)).len();
        let line = |row: &Row| {
            let text = match symbols.statement_at(row.address) {
                Some(statement) => statement.text(),
                None => text_of(self.follower.guest.instruction_at(row.address)).to_string(),
            };
            let mark = if row.compiled { '*' } else { ' ' };
            let figures = match row.times {
                0 => format!("{:>width$}", "-"),
                times => format!("{:>width$} {} {mark}", grouped(times), share(row.instructions)),
            };
            vec![figures, symbols.place(row.address), text]
        };
        let mut rows = self.rows(symbols, &counts, &is_compiled);
        if self.follower.guest.model.is_whole() {
            rows.sort_by_key(|row| std::cmp::Reverse(row.times));
            rows.truncate(MACHINE_ROWS_SHOWN);
            rows.sort_by_key(|row| row.address);
        }
        let rows: Vec<_> = rows.iter().map(line).collect();
        report.list("Times run, share of all instructions, and * if compiled:", table(&rows));
        report
    }

    /// Every instruction that ran or that the source has, in order of address.
    fn rows(
        &self,
        symbols: &Symbols,
        counts: &[(Address, u64)],
        is_compiled: impl Fn(Address) -> bool,
    ) -> Vec<Row> {
        let code = symbols.statements().iter().filter(|statement| statement.is_instruction());
        let starts = code.map(|statement| statement.range.start);
        let mut addresses: Vec<Address> = starts.chain(counts.iter().map(|(at, _)| *at)).collect();
        // The system's few instructions go last.
        addresses.sort_unstable_by_key(|&at| (!symbols.holds_byte(at), at));
        addresses.dedup();
        let on_one_line = |a: &Address, b: &Address| {
            let statements = symbols.statement_at(*a).zip(symbols.statement_at(*b));
            statements.is_some_and(|(a, b)| a.is_on_same_line(b))
        };
        let row = |line: &[Address]| {
            let counts = line.iter().map(|&at| self.tally.count(at));
            Row {
                address: line[0],
                times: counts.clone().max().unwrap_or(0),
                instructions: counts.sum(),
                compiled: line.iter().any(|&at| is_compiled(at)),
            }
        };
        addresses.chunk_by(on_one_line).map(row).collect()
    }
}
