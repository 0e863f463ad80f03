//! The report on a run that was stopped: where it was, and in which loop.

use super::{Report, place, registers};
use crate::inspect::{Loop, Recent, Step, Symbols, UnmatchedReturn, View, call_site, only_links};
use crate::text::{counted, grouped};
use s360jit_guest::{Address, Gpr, Guest, Op};

const LOOP_LINES_SHOWN: usize = 8;
/// A return that comes less often than once in so many instructions closes no endless loop.
const LONGEST_ROUND: u64 = 10_000;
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

/// The mistakes that can be told from a loop that is merely long.
fn reason_to_go_on(guest: &Guest, symbols: &Symbols, recent: &Recent, found: Loop) -> Vec<String> {
    let returns = recent.flow.unmatched.values();
    let stale = returns.filter_map(|branch| StaleReturn::of(branch, guest, symbols, recent));
    if let Some(worst) = stale.min_by_key(|it| (it.cause, it.branch.step.address())) {
        return worst.explain(guest, symbols, recent);
    }
    let closing = guest.instruction_at(found.tail);
    let (counter, count) = (closing.r1(), guest.cpu[closing.r1()] as i32);
    if matches!(closing.op(), Some(Op::BCT | Op::BCTR)) && count < 0 {
        return vec![format!(
            "Its counter, {counter}, is {count}. BCT subtracts 1 and stops only at 0, \
             so a count that starts at 0 or passes it goes on for billions."
        )];
    }
    Vec::new()
}

/// A branch that goes again and again to the return address of a call that is over.
struct StaleReturn<'a> {
    branch: &'a UnmatchedReturn,
    site: Address,
    cause: Cause,
}

/// One stale return leads to others, so the causes that tell the most come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Macro,
    FallIntoRoutine,
    Call,
}

impl<'a> StaleReturn<'a> {
    fn of(
        branch: &'a UnmatchedReturn,
        guest: &Guest,
        symbols: &Symbols,
        recent: &Recent,
    ) -> Option<Self> {
        const FEWEST_TIMES: u64 = 3;
        let site = call_site(guest, branch.to)?;
        let call = guest.instruction_at(site);
        // Returns from calls that were made before the examined stretch also match none.
        let is_endless = branch.times >= FEWEST_TIMES
            && recent.examined / branch.times < LONGEST_ROUND
            && guest.cpu.instructions - branch.step.cpu.instructions < LONGEST_ROUND
            && branch.times > recent.tally.count(site);
        if !is_endless || call.r1() != branch.step.instruction.r2() || only_links(call) {
            return None;
        }
        let routine = (call.length() == 4).then(|| guest.cpu.address_of(call.indexed()));
        let is_own_routine = |routine: Address| {
            (site..=branch.step.address()).contains(&routine)
                && recent.tally.count(routine) >= branch.times
        };
        let name = symbols.instruction_at(site).and_then(|statement| statement.macro_name());
        let cause = match name {
            _ if routine.is_some_and(is_own_routine) => Cause::FallIntoRoutine,
            Some(name) if !name.eq_ignore_ascii_case("CALL") => Cause::Macro,
            _ => Cause::Call,
        };
        Some(Self { branch, site, cause })
    }

    fn explain(&self, guest: &Guest, symbols: &Symbols, recent: &Recent) -> Vec<String> {
        let quote = |at| place::quote(symbols, at, guest.instruction_at(at));
        let (closing, link) = (self.branch.step.address(), self.branch.step.instruction.r2());
        let mut lines =
            vec![format!("{} keeps returning from {}.", quote(closing), quote(self.site))];
        if self.cause == Cause::FallIntoRoutine {
            let cure =
                "The caller runs on into the routine: a branch or a return is missing before it.";
            lines.push(cure.to_owned());
            return lines;
        }
        let culprit = if self.cause == Cause::Macro { "macro" } else { "call" };
        lines.push(format!("That {culprit} overwrote the return address in {link}."));
        let setter = recent.writes.setting_of(link).map(|setting| setting.step);
        let is_in_loop = |step: &Step| recent.tally.count(step.address()) >= self.branch.times;
        let reload = setter.filter(is_in_loop).and_then(|step| step.load_base());
        lines.push(match reload {
            Some(Gpr::R13) if self.cause == Cause::Call => SAVE_AREA_CURE.to_owned(),
            _ => format!("Save {link} before that {culprit}, and restore it after."),
        });
        if self.cause == Cause::Macro {
            lines.extend(super::z390_departure(symbols, "its GET and PUT keep R14 and R15"));
        }
        lines
    }
}

/// The instructions of the loop that ran: all, or the first and the last few.
fn loop_body(guest: &Guest, symbols: &Symbols, recent: &Recent, found: Loop) -> Vec<String> {
    let counted = recent.tally.counts.keys().copied();
    let mut body: Vec<_> = counted.filter(|&at| found.range().covers(at, 1)).collect();
    body.sort();
    let row = |at| vec![symbols.place(at), place::brief(symbols, at, guest.instruction_at(at))];
    let mut rows: Vec<_> = body.into_iter().map(row).collect();
    if rows.len() > LOOP_LINES_SHOWN {
        let middle = LOOP_LINES_SHOWN / 2..rows.len() - LOOP_LINES_SHOWN / 2 + 1;
        rows.splice(middle, [vec!["...".to_owned()]]);
    }
    super::table(&rows)
}
