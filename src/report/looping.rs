//! The report on a run that was stopped: where it was, and in which loop.

use super::{Report, place, registers};
use crate::inspect::{Loop, Recent, Step, Symbols, call_site};
use crate::text::{counted, grouped};
use s360jit_guest::{Gpr, Guest, Instruction, Op};

const LOOP_LINES_SHOWN: usize = 8;
const CALLS_SHOWN: usize = 4;
const SAVE_AREA_CURE: &str = "A routine that calls needs a save area of its own, and must point \
                              R13 back at its caller's before it reloads the registers.";

pub fn looping(headline: String, guest: &Guest, symbols: &Symbols, recent: &Recent) -> Report {
    let mut report = Report::new(headline);
    let step = Step::next_of(guest);
    report.lines = place::location(symbols, &step, None);

    let sites = recent.tally.calls.0.iter().rev().take(64).map(|call| call.site);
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
        lines.extend(reason_to_go_on(guest, symbols, recent, found));
        report.paragraph(lines);
    }
    let mut state = vec![registers::psw(guest.cpu.psw)];
    state.extend(registers::registers(symbols, &guest.cpu, step.address()));
    report.paragraph(state);
    report.list("Calls:", place::calls(symbols, guest, recent, CALLS_SHOWN));
    report
}

pub fn loop_name(symbols: &Symbols, found: Loop) -> String {
    let label = symbols.label_before(found.head).filter(|(_, offset)| *offset == 0);
    let label = label.map(|(symbol, _)| format!("{} ", symbol.name)).unwrap_or_default();
    format!("{label}from {} to {}", symbols.place(found.head), symbols.place(found.tail))
}

/// The two mistakes that can be told from a loop that is merely long.
fn reason_to_go_on(guest: &Guest, symbols: &Symbols, recent: &Recent, found: Loop) -> Vec<String> {
    let instruction = |at| Instruction::fetch(&guest.storage, at);
    let quote = |at| place::quote(symbols, at, instruction(at));
    let closing = instruction(found.tail);
    if found.may_be_return
        && let Some(site) = call_site(&guest.storage, found.head)
        && instruction(site).r1() == closing.r2()
        && !is_base_load(instruction(site))
    {
        let fact = format!("{} keeps returning from {}.", quote(found.tail), quote(site));
        let routine = guest.cpu.address_of(instruction(site).indexed());
        if instruction(site).length() == 4 && found.range().covers(routine, 1) {
            let cure =
                "The caller runs on into the routine: a branch or a return is missing before it.";
            return vec![fact, cure.to_owned()];
        }
        let link = closing.r2();
        let reload = recent.writes.setting_of(link).and_then(|setting| setting.step.load_base());
        let cure = match reload {
            Some(Gpr::R13) => SAVE_AREA_CURE.to_owned(),
            _ => format!("Save {link} before that call, and restore it after."),
        };
        return vec![fact, format!("That call overwrote the return address in {link}."), cure];
    }
    let (counter, count) = (closing.r1(), guest.cpu[closing.r1()] as i32);
    if matches!(closing.op(), Some(Op::BCT | Op::BCTR)) && count < 0 {
        return vec![format!(
            "Its counter, {counter}, is {count}. BCT subtracts 1 and stops only at 0, \
             so a count that starts at 0 or passes it goes on for billions."
        )];
    }
    Vec::new()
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

/// `BALR 12,0` has the form of a call, but goes nowhere.
fn is_base_load(link: Instruction) -> bool {
    link.length() == 2 && link.r2() == Gpr::R0
}
