//! Faults in the flow of control, and instructions that the machine refuses.

use super::Scene;
use crate::inspect::{Branch, Meaning, Step, hex, short_place};
use s360jit_asm::Content;
use s360jit_guest::{Address, AddressRange, Arch, Availability, Gpr, Op};

impl Scene<'_> {
    /// How control came to leave the program's instructions, if it did.
    pub(super) fn stray_control(&self) -> Vec<String> {
        let Some(Branch { step, to }) = self.recent.departure else { return self.deck_arrival() };
        let (by, target) = (self.quote(&step), self.what_is_at(to));
        if !step.branches_to(to) {
            let cure = match step.is_branch() && !step.links() {
                true => "That branch was not taken, and no instruction follows it.",
                false => "A branch or a return, such as BR 14, is missing after that instruction.",
            };
            return vec![format!("Control ran on from {by} into {target}."), cure.to_owned()];
        }
        let mut lines = vec![format!("{by} branched to {target}.")];
        let statement = self.symbols.statement_at(to);
        let literal = statement.filter(|found| matches!(found.content(), Content::Literal(_)));
        let holds_address = |text: &&str| text.starts_with("=V") || text.starts_with("=A");
        match literal.and_then(|literal| literal.generated()).filter(holds_address) {
            Some(text) => lines.push(format!(
                "The literal holds the address; it is not the routine. \
                 Write L 15,{text} and then BALR 14,15."
            )),
            None => lines.extend(self.branch_register(&step)),
        }
        lines
    }

    /// A deck does not say what is data, but the last branch is the best clue to a bad opcode.
    fn deck_arrival(&self) -> Vec<String> {
        let at = self.step.address();
        if self.step.instruction.op().is_some()
            || self.step.executed.is_some()
            || self.symbols.statement_at(at).is_some()
        {
            return Vec::new();
        }
        match (self.recent.branches.back(), self.recent.steps.iter().rev().nth(1)) {
            (Some(branch), _) if branch.to == at => {
                let mut lines = vec![format!("{} branched here.", self.quote(&branch.step))];
                lines.extend(self.branch_register(&branch.step));
                lines
            }
            (_, Some(step)) => {
                vec![format!("Control ran on from {}, perhaps into data.", self.quote(step))]
            }
            _ => Vec::new(),
        }
    }

    fn what_is_at(&self, at: Address) -> String {
        let place = self.symbols.describe(at);
        let padded =
            || self.symbols.statement_after_padding(at).filter(|found| !found.is_instruction());
        match self.symbols.statement_at(at).or_else(padded).map(|found| (found, found.content())) {
            Some((found, Content::Literal(_))) => {
                format!("the literal {} at {at}", found.generated().unwrap_or_default())
            }
            Some((found, Content::Instruction { .. })) => {
                format!("{at}, in the middle of the instruction at {}", short_place(found.line()))
            }
            Some((found, _)) => {
                format!("data: `{}` at {}", found.summary(), short_place(found.line()))
            }
            None if !self.symbols.image().extent.covers(at, 1) => {
                format!("{at}, which is outside the program")
            }
            None if !at.is_aligned(2) => format!("the odd address {place}"),
            None => format!("{place}, where there is no instruction"),
        }
    }

    /// The register through which a branch went astray, and where it got its value.
    fn branch_register(&self, step: &Step) -> Vec<String> {
        let Some(target) = step.target_addressing() else { return Vec::new() };
        let statement = self.symbols.instruction_at(step.address());
        let is_symbolic = statement.is_some_and(|statement| statement.operand(1).is_some());
        let register = target.index.or(target.base.filter(|_| !is_symbolic));
        let Some(register) = register else { return Vec::new() };
        let mut lines = vec![format!("{register} held {:08X}.", step.cpu[register])];
        // A later instruction, or the branch itself, may have set it again.
        let setter = self.recent.setter_of(register);
        if setter.is_none_or(|setter| setter.cpu.instructions < step.cpu.instructions) {
            lines[0] += &format!(" {}", self.origin_of(register));
        }
        let is_link =
            register == Gpr::R14 || self.recent.calls.0.iter().any(|call| call.link == register);
        if step.op == Some(Op::BCR) && is_link {
            lines.push(format!(
                "The return address was lost: save {register} on entry, and restore it before returning."
            ));
        }
        lines
    }

    /// Whether the instruction is no longer what was assembled.
    pub(super) fn changed_instruction(&self) -> Option<String> {
        let at = self.step.acting_address();
        let range = self.symbols.instruction_at(at)?.range;
        let (start, text) = self.symbols.image().text.iter().rfind(|(start, _)| *start <= at)?;
        let assembled =
            text.get(at.distance_from(*start) as usize..)?.get(..range.length as usize)?;
        if self.guest.storage.to_vec(range) == assembled {
            return None;
        }
        let by =
            self.recent.last_store_into(range).map(|by| format!(" by {}", self.quote_stored(by)));
        Some(format!(
            "This instruction was assembled as X'{}' and has been overwritten{}.",
            hex(assembled),
            by.unwrap_or_default()
        ))
    }

    /// The latest instruction whose base register did not hold what its USING promised.
    pub(super) fn broken_using(&self) -> Vec<String> {
        let departure = self.recent.departure.iter().map(|branch| &branch.step);
        let branches = self.recent.branches.iter().rev().map(|branch| &branch.step);
        let mut suspects = self.recent.steps.iter().rev().chain(departure).chain(branches);
        suspects.find_map(|step| self.broken_using_at(step)).unwrap_or_default()
    }

    fn broken_using_at(&self, step: &Step) -> Option<Vec<String>> {
        let statement = self.symbols.instruction_at(step.acting_address())?;
        let accesses =
            step.accesses().into_iter().map(|access| (access.operand, access.addressing));
        let operands = accesses.chain([(1, step.target_addressing())]);
        let mut bases = operands
            .filter(|(operand, _)| {
                statement
                    .operand(*operand)
                    .is_some_and(|symbol| matches!(symbol.meaning, Meaning::Address(_)))
            })
            .filter_map(|(_, addressing)| addressing?.base);
        let (using, promised, held) = bases.find_map(|base| {
            let using = statement.usings().find(|using| using.register == base)?;
            let (Meaning::Address(promised), held) = (using.base, Address::new(step.cpu[base]))
            else {
                return None;
            };
            (held != promised).then_some((using, promised, held))
        })?;
        let register = using.register;
        let when = match step.cpu.instructions == self.step.cpu.instructions {
            true => "it holds".to_owned(),
            false => format!("at {} it held", short_place(statement.line())),
        };
        let mut lines = vec![format!(
            "The USING at {} promises that {register} holds {}, but {when} {}.",
            short_place(using.line),
            self.symbols.describe(promised),
            self.symbols.describe(held),
        )];
        if self.guest.cpu[register] == step.cpu[register] {
            lines.push(self.origin_of(register));
        }
        Some(lines)
    }

    pub(super) fn operation(&self) -> Vec<String> {
        let instruction = self.step.instruction;
        let opcode = instruction.byte(0);
        let is_meant = self.recent.departure.is_none() && self.changed_instruction().is_none();
        let mut line = match instruction.op().filter(|_| is_meant).map(Op::info) {
            Some(info) => {
                let name = info.mnemonic;
                match info.availability {
                    Availability::Assist => {
                        format!("{name} is an ASSIST instruction, which this machine lacks.")
                    }
                    Availability::Since(Arch::Extended) => format!(
                        "{name} came with ESA/390 or later, and this machine lacks it: run with --arch extended."
                    ),
                    _ => format!(
                        "{name} came with System/370, and this is a System/360: run with --arch s370."
                    ),
                }
            }
            None => format!("X'{opcode:02X}' is not an operation code of this machine."),
        };
        // Even a constant may be an instruction that its author coded by hand.
        if let Some(arch) = later_architecture(opcode).filter(|_| instruction.op().is_none()) {
            line += &format!(" It begins instructions of {arch}, which are not supported.");
        }
        let mut lines = vec![line];
        lines.extend(
            self.step
                .executed
                .map(|at| format!("The target of the EX is {}.", self.what_is_at(at))),
        );
        lines
    }

    pub(super) fn privileged_operation(&self) -> Vec<String> {
        let explain = |op: Op| {
            let (name, description) = (op.info().mnemonic, op.info().description);
            format!(
                "{name} ({description}) is for the supervisor, and the program runs in the problem state."
            )
        };
        self.step.op.map(explain).into_iter().collect()
    }

    pub(super) fn execute(&self) -> Vec<String> {
        let target = AddressRange::new(self.step.acting_address(), 4);
        let which =
            if target.start == self.step.address() { "this EX itself" } else { "another EX" };
        vec![format!(
            "The target, at {}, is {which}. EX can run any instruction but EX.",
            self.symbols.describe(target.start)
        )]
    }
}

fn later_architecture(first_byte: u8) -> Option<&'static str> {
    match first_byte {
        0x0B | 0x0C => Some("370-XA"),
        0x01
        | 0x51
        | 0x99..=0x9B
        | 0xA7..=0xA9
        | 0xB2
        | 0xB3
        | 0xD9..=0xDB
        | 0xE5
        | 0xED
        | 0xEE => Some("ESA/390"),
        0xA5 | 0xB9 | 0xC0 | 0xC2 | 0xC4 | 0xC6 | 0xC8 | 0xCC | 0xE3 | 0xE7 | 0xEB | 0xEC => {
            Some("z/Architecture")
        }
        _ => None,
    }
}
