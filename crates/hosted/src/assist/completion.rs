//! What ASSIST says when a program has ended: its closing lines and the completion dump.

use super::Assist;
use super::dump::{self, Print};
use crate::io::Devices;
use crate::{Abend, AbendCode, End, HostError, Limit};
use s360jit_guest::{Guest, Instruction, Psw};

const ROWS: usize = 10;
const BEFORE: &str = "PSW BITS SHOWN ARE THOSE BEFORE CORRESPONDING INSTRUCTION DECODED ***";
const COLUMNS: &str = "0  IM LOCATION    INSTRUCTION :  IM = PSW BITS 32-39(ILC,CC,MASK) BEFORE \
    INSTRUCTION EXECUTED AT PROGRAM LOCATION SHOWN";
const CULPRIT: &str = "<-- LAST INSTRUCTION DONE - PROBABLE CAUSE OF TERMINATION";

/// How a run came to its end: instructions with the PSW before each, oldest first.
#[derive(Default)]
pub struct Trail {
    /// The last that were begun. The target of an EX follows the EX, with its own address.
    pub instructions: Vec<(Psw, Instruction)>,
    /// The last that branched.
    pub branches: Vec<(Psw, Instruction)>,
}

impl Assist {
    /// Prints the completion dump if the end calls for one, and returns the closing lines.
    pub fn conclude(
        &self,
        end: &End,
        guest: &Guest,
        trail: impl FnOnce() -> Trail,
        devices: &mut Devices,
    ) -> Result<Vec<String>, HostError> {
        let mut lines = vec![format!("*** {} INSTRUCTIONS EXECUTED ***", guest.cpu.instructions)];
        let unread = match devices.has_read_cards() {
            true => devices.unread_card(),
            false => Some("NO CARDS READ:FILE UNOPENED".to_owned()),
        };
        lines.extend(unread.map(|card| format!("*** FIRST CARD NOT READ: {card}")));
        match completion_code(end) {
            Some(code) => self.completion_dump(&code, guest, trail(), &mut |line| {
                devices.print_unlimited(&dump::ebcdic(line))
            })?,
            None => lines.push("*** AM004 - NORMAL USER TERMINATION BY RETURN ***".to_owned()),
        }
        Ok(lines)
    }

    fn completion_dump<E>(
        &self,
        code: &str,
        guest: &Guest,
        mut trail: Trail,
        print: Print<E>,
    ) -> Result<(), E> {
        let mut psw = guest.cpu.psw;
        // ASSIST meets an odd address at the branch, before it fetches anything.
        if let Some((odd, _)) = trail.instructions.pop_if(|(psw, _)| !psw.address.is_aligned(2)) {
            (psw.address, psw.ilc) = (odd.address, 0);
        }
        if psw.ilc == 0 {
            psw.ilc = trail.instructions.last().map_or(0, |&(_, last)| ilc_of(last));
        }
        let (high, low) = (psw.to_bits() >> 32, psw.to_bits() as u32);
        print("1 ASSIST COMPLETION DUMP")?;
        print(&format!("0PSW AT ABEND {high:08X} {low:08X}       COMPLETION CODE   {code}"))?;

        print(&format!("0** TRACE OF INSTRUCTIONS JUST BEFORE TERMINATION: {BEFORE}"))?;
        trace(&trail.instructions, CULPRIT, print)?;
        print("0")?;
        print(&format!("-** TRACE OF LAST 10 BRANCH INSTRUCTIONS EXECUTED: {BEFORE}"))?;
        trace(&trail.branches, "", print)?;

        dump::general_registers(&guest.cpu, print)?;
        dump::floating_registers(&guest.cpu, print)?;
        print("1 USER STORAGE")?;
        dump::storage(self.dumped_area, guest, print)
    }
}

fn completion_code(end: &End) -> Option<String> {
    let assist = |code, name: &str| format!("ASSIST = {code} {}", name.to_uppercase());
    Some(match end {
        End::Return(_) | End::Wait => return None,
        End::Limit(Limit::Instructions) => assist(221, "instruction limit exceeded"),
        End::Limit(Limit::Lines(_)) => assist(222, "record limit exceeded"),
        End::Limit(Limit::Time(_)) => assist(223, "time limit exceeded"),
        End::Abend(Abend { code: AbendCode::Assist(code), reason }) => assist(*code, reason),
        End::Abend(Abend { code: AbendCode::System(code) | AbendCode::User(code), reason }) => {
            let name = reason.split_once(" exception").map_or(&**reason, |(name, _)| name);
            format!("SYSTEM = {code:03X} {}", name.to_uppercase())
        }
    })
}

/// ASSIST takes each row's ILC from the row above, and shows an empty trace as a row of zeros.
fn trace<E>(steps: &[(Psw, Instruction)], last_remark: &str, print: Print<E>) -> Result<(), E> {
    print(COLUMNS)?;
    let nothing = [(Psw::default(), Instruction::from_bytes(&[]))];
    let steps =
        if steps.is_empty() { &nothing } else { &steps[steps.len().saturating_sub(ROWS)..] };
    let mut ilc = 0;
    for (position, &(psw, instruction)) in steps.iter().enumerate() {
        let halfwords: String = (instruction.bytes().as_chunks().0.iter())
            .map(|&halfword| format!("{:04X} ", u16::from_be_bytes(halfword)))
            .collect();
        let remark = if position + 1 == steps.len() { last_remark } else { "" };
        let (status, at) = (psw.link(ilc) >> 24, psw.address);
        print(&format!("0  {status:02X}  {at}     {halfwords:16}{remark}"))?;
        ilc = ilc_of(instruction);
    }
    Ok(())
}

fn ilc_of(instruction: Instruction) -> u8 {
    (instruction.length() / 2) as u8
}
