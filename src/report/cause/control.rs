//! How control came to bytes that are not the instructions that were written.

use super::Scene;
use crate::disasm::text_of;
use crate::inspect::{Branch, Step, short_place};
use crate::text::{characters, hex};
use s360jit_asm::Content;
use s360jit_guest::{Address, AddressRange, Gpr, Op};

impl Scene<'_> {
    /// What befell the code or the flow of control before the failure, if anything did.
    pub(super) fn accident(&self) -> Vec<String> {
        match self.destroyed() {
            Some(step) => self.overwriting(step),
            None => match self.recent.departure {
                Some(Branch { step, .. }) if !step.is_branch() && self.changed(&step).is_some() => {
                    self.overwriting(&step)
                }
                _ => [self.stray_control(), self.overwriting(&self.step)].concat(),
            },
        }
    }

    /// Whether the failed bytes were surely never meant as an instruction. One may be coded as a
    /// hexadecimal constant, or be built while the program runs.
    pub(super) fn is_unmeant(&self) -> bool {
        let at = self.step.address();
        let statement = self.symbols.statement_at(at);
        let may_be_meant = match statement.map(|statement| statement.content()) {
            Some(Content::Instruction { .. }) => false,
            Some(Content::Constant(data)) if matches!(data.letter, 'X' | 'B') => true,
            _ => self.last_store(AddressRange::new(at, 1)).is_some(),
        };
        self.destroyed().is_some() || self.recent.departure.is_some() && !may_be_meant
    }

    /// Why bytes that were never meant to run failed.
    pub(super) fn misreading(&self) -> String {
        if !self.step.address().is_aligned(2) {
            return super::operands::ODD_ADDRESS.to_owned();
        }
        let text = text_of(self.step.fetched).to_string();
        let words: Vec<&str> = text.split_whitespace().collect();
        format!("The machine took the bytes there for `{}`, which failed.", words.join(" "))
    }

    /// The failed bytes as text, if they are all letters, digits and blanks.
    pub(super) fn as_text(&self) -> Option<String> {
        const FEWEST: u32 = 6;
        let bytes = self.guest.storage.to_vec(AddressRange::new(self.step.address(), FEWEST));
        let text = characters(&bytes, self.code_page);
        text.chars().all(|c| c == ' ' || c.is_ascii_alphanumeric()).then_some(text)
    }

    /// How control came to leave the program's instructions, if it did.
    fn stray_control(&self) -> Vec<String> {
        let Some(Branch { step, to }) = self.recent.departure else {
            return self.entry_into_data().map_or_else(|| self.deck_arrival(), |line| vec![line]);
        };
        let (by, target) = (self.quote(&step), self.what_is_at(to));
        if !step.branches_to(to) {
            let cure = if self.splits_the_code(to) {
                "Data cannot stand between instructions: move it, or the LTORG, to after the code."
            } else if step.is_branch() && !step.links() {
                "That branch was not taken, and no instruction follows it."
            } else {
                "A branch or a return, such as BR 14, is missing after that instruction."
            };
            return vec![format!("Control ran on from {by} into {target}."), cure.to_owned()];
        }
        if step.target_addressing().is_some_and(|aim| step.cpu.address_of(aim) != to) {
            return vec![format!("The service that {by} called passed control to {target}.")];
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

    /// Whether the code after some data has no label, so that only running on could reach it.
    fn splits_the_code(&self, data: Address) -> bool {
        let mut later = self.symbols.statements().iter().filter(|found| found.range.start > data);
        let next = later.find(|found| found.is_instruction());
        next.and_then(|next| self.symbols.label_before(next.range.start))
            .is_some_and(|(_, offset)| offset > 0)
    }

    fn entry_into_data(&self) -> Option<String> {
        let at = self.step.address();
        (at == self.symbols.image().entry && self.symbols.statement_at(at).is_some_and(|found| !found.is_instruction())).then(|| {
            format!(
                "The program begins at {}. Put the code first, or name its first instruction on END.",
                self.what_is_at(at)
            )
        })
    }

    /// A deck does not say what is data, but the last branch is the best clue to a bad opcode.
    fn deck_arrival(&self) -> Vec<String> {
        let at = self.step.address();
        let text = self.as_text().map(|text| format!("The bytes here read as the text '{text}'."));
        if self.step.instruction.op().is_some() && text.is_none()
            || self.step.executed.is_some()
            || self.symbols.statement_at(at).is_some()
        {
            return Vec::new();
        }
        let mut lines = match (self.recent.branches.back(), self.recent.steps.iter().rev().nth(1)) {
            (Some(branch), _) if branch.to == at => {
                let mut lines = vec![format!("{} branched here.", self.quote(&branch.step))];
                lines.extend(self.branch_register(&branch.step));
                lines
            }
            (_, Some(step)) => {
                vec![format!("Control ran on from {}, perhaps into data.", self.quote(step))]
            }
            _ => Vec::new(),
        };
        lines.extend(text);
        lines
    }

    pub(super) fn what_is_at(&self, at: Address) -> String {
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
            None if !self.symbols.holds_byte(at) => {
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
        let is_symbolic =
            statement.is_some_and(|it| it.operand(1).is_some() || it.names_a_place(1));
        let is_suspect = |base: &Gpr| {
            !is_symbolic && (step.fetched.length() == 2 || !self.keeps_promise(step, *base))
        };
        let register = target.index.or(target.base.filter(is_suspect));
        let Some(register) = register else {
            let number = target.displacement;
            let is_slip = target.base.is_none() && (1..16).contains(&number);
            let cure = format!(
                "{number} is an address here. To go where R{number} points, use BR or BALR."
            );
            return Vec::from_iter(is_slip.then_some(cure));
        };
        let mut lines = vec![format!("{register} held {:08X}.", step.cpu[register])];
        // A later instruction, or the branch itself, may have set it again.
        let setting = self.recent.writes.setting_of(register);
        if setting.is_some_and(|setting| setting.step.cpu.instructions >= step.cpu.instructions) {
            return lines;
        }
        lines[0] += &format!(" {}", self.origin_of(register));
        let calls = &self.recent.tally.calls.0;
        let is_link = register == Gpr::R14 || calls.iter().any(|call| call.link == register);
        match calls.last() {
            _ if let overwritten @ [_, ..] = &self.overwritten_source(register)[..] => {
                lines.extend_from_slice(overwritten);
            }
            _ if step.op != Some(Op::BCR) => {}
            Some(call) if call.link != register && setting.is_none() => lines.push(format!(
                "The call, {}, left the return address in {}.",
                self.quote_stored(call.site),
                call.link
            )),
            _ if is_link => lines.push(self.lost_return(register)),
            _ => {}
        }
        lines
    }

    /// The bytes that the program was loaded with at an address, if it has `length` of them.
    pub(super) fn assembled(&self, range: AddressRange) -> Option<&[u8]> {
        let text = &self.symbols.image_at(range.start)?.text;
        let (start, bytes) = text.iter().rfind(|(start, _)| *start <= range.start)?;
        bytes.get(range.start.distance_from(*start) as usize..)?.get(..range.length as usize)
    }

    /// What was assembled where a step ran, if that is not what it found there.
    fn changed(&self, step: &Step) -> Option<(AddressRange, &[u8])> {
        let at = step.acting_address();
        let range = match self.symbols.statement_at(at) {
            Some(_) => self.symbols.instruction_at(at)?.range,
            None => {
                let opcode = self.assembled(AddressRange::new(at, 1))?[0];
                let op = Op::ALL.iter().find(|op| op.info().opcode.template()[0] == opcode)?;
                AddressRange::new(at, op.length())
            }
        };
        let assembled = self.assembled(range)?;
        (self.guest.storage.to_vec(range) != assembled).then_some((range, assembled))
    }

    /// The step whose instruction was wrecked, as opposed to patched on purpose.
    fn destroyed(&self) -> Option<&Step> {
        let is_wrecked = |step: &&Step| {
            let store = self.changed(step).and_then(|(own, _)| Some((own, self.last_store(own)?)));
            store.is_some_and(|(own, store)| !own.covers(store.range.start, store.range.length))
        };
        let departure = self.recent.departure.iter().map(|branch| &branch.step);
        departure.chain([&self.step]).find(is_wrecked)
    }

    fn overwriting(&self, step: &Step) -> Vec<String> {
        let Some((range, assembled)) = self.changed(step) else { return Vec::new() };
        let store = self.last_store(range);
        let by = store.and_then(|store| self.storer(store)).map(|by| format!(" by {by}"));
        let subject = match step.address() == self.step.address() {
            true => "This instruction".to_owned(),
            false => format!("The instruction at {}", self.symbols.place(range.start)),
        };
        let fact = format!(
            "{subject} was assembled as X'{}' and has been overwritten{}.",
            hex(assembled),
            by.unwrap_or_default()
        );
        [fact].into_iter().chain(store.and_then(|store| self.overrun(store, range))).collect()
    }
}
