//! The report on a run that was stopped: where it was, and in which loop.

use super::{Report, counted, place, registers};
use crate::inspect::{Loop, Recent, Step, Symbols, grouped};
use s360jit_guest::{Guest, Instruction};

const LOOP_LINES_SHOWN: usize = 8;
const CALLS_SHOWN: usize = 4;

pub fn looping(headline: String, guest: &Guest, symbols: &Symbols, recent: &Recent) -> Report {
    let mut report = Report::new(headline);
    let step = Step::next_of(guest);
    report.lines = place::location(symbols, &step, None);

    let sites = recent.calls.0.iter().rev().take(64).map(|call| call.site);
    let places: Vec<_> = sites.chain([step.address()]).collect();
    if let Some(found) = recent.tally.enclosing_loop(&places) {
        let (passes, examined) = (counted(found.passes, "time"), grouped(recent.examined));
        let mut lines = vec![
            format!("It was in the loop {}.", loop_name(symbols, found)),
            format!("That went round {passes} in the last {examined} instructions:"),
        ];
        lines.extend(
            loop_body(guest, symbols, recent, found).iter().map(|line| format!("  {line}")),
        );
        report.paragraph(lines);
    }
    let mut state = vec![registers::psw(guest.cpu.psw)];
    state.extend(registers::registers(symbols, &guest.cpu, step.address()));
    report.paragraph(state);
    report.list("Calls:", place::calls(symbols, guest, &recent.calls, CALLS_SHOWN));
    report
}

pub fn loop_name(symbols: &Symbols, found: Loop) -> String {
    let label = symbols.label_before(found.head).filter(|(_, offset)| *offset == 0);
    let label = label.map(|(symbol, _)| format!("{} ", symbol.name)).unwrap_or_default();
    format!("{label}from {} to {}", symbols.place(found.head), symbols.place(found.tail))
}

/// The instructions of the loop that ran: all, or the first and the last few.
fn loop_body(guest: &Guest, symbols: &Symbols, recent: &Recent, found: Loop) -> Vec<String> {
    let counted = recent.tally.counts.keys().copied();
    let mut body: Vec<_> = counted.filter(|&at| found.range().covers(at, 1)).collect();
    body.sort();
    let row = |at| {
        vec![symbols.place(at), place::brief(symbols, at, Instruction::fetch(&guest.storage, at))]
    };
    let mut rows: Vec<_> = body.into_iter().map(row).collect();
    if rows.len() > LOOP_LINES_SHOWN {
        let middle = LOOP_LINES_SHOWN / 2..rows.len() - LOOP_LINES_SHOWN / 2 + 1;
        rows.splice(middle, [vec!["...".to_owned()]]);
    }
    super::table(&rows)
}
