//! Operands at the wrong address, in the wrong register or of the wrong length.

use super::Scene;
use crate::inspect::{Access, Meaning, Symbol};
use crate::text::counted;
use s360jit_guest::{AddressRange, Alignment, Fpr, Gpr, Op, Operand};

pub(super) const ODD_ADDRESS: &str = "An instruction must begin at an even address.";

impl Scene<'_> {
    pub(super) fn protection(&self) -> Vec<String> {
        let model = &self.guest.model;
        let allowed =
            |access: &Access| if access.stores { model.storable } else { model.fetchable };
        let is_refused =
            |access: &Access| !allowed(access).covers(access.range.start, access.range.length);
        let Some(access) = self.step.accesses().into_iter().find(is_refused) else {
            return vec![format!(
                "{} ran off the end of the program's storage, {}, as it went through its data.",
                self.mnemonic(),
                span(model.fetchable)
            )];
        };
        let rule = match (access.stores, model.fetchable.is_all()) {
            (true, true) => {
                format!("Storage below {} belongs to the system.", model.storable.start)
            }
            _ => format!("The program may use only {}.", span(allowed(&access))),
        };
        let mut lines = vec![format!("{} {rule}", self.attempt(access))];
        lines.extend(self.address_arithmetic(access));
        lines
    }

    pub(super) fn addressing(&self) -> Vec<String> {
        let explain = |access| {
            let attempt = format!("{} No storage is installed there.", self.attempt(access));
            [attempt].into_iter().chain(self.address_arithmetic(access))
        };
        self.step.accesses().into_iter().flat_map(explain).collect()
    }

    fn attempt(&self, access: Access) -> String {
        let (verb, preposition) = if access.stores { ("store", "at") } else { ("fetch", "from") };
        let bytes = counted(access.range.length.into(), "byte");
        let place = self.symbols.describe(access.range.start);
        format!("{} tried to {verb} {bytes} {preposition} {place}.", self.mnemonic())
    }

    /// How an address was formed, and where its registers were set.
    pub(super) fn address_arithmetic(&self, access: Access) -> Vec<String> {
        let Some(operand) = access.addressing else { return Vec::new() };
        let parts = [("base", operand.base), ("index", operand.index)];
        let registers = || parts.into_iter().filter_map(|(role, register)| Some((role, register?)));
        let terms =
            registers().map(|(role, r)| format!("{role} {r} ({:08X}) + ", self.step.cpu[r]));
        let terms: String = terms.collect();
        let mut lines =
            vec![format!("The address is {terms}displacement {}.", operand.displacement)];
        if terms.is_empty() {
            lines.push(self.missing_base(access));
        }
        let symbol = self.written(access);
        if let (Some(symbol), Some(base)) = (symbol, operand.base)
            && let Meaning::Offset { section, .. } = symbol.meaning
        {
            let name = symbol.name;
            lines.push(format!(
                "{name} is a field of the DSECT {section}, so {base} must point at one."
            ));
        }
        // A base that keeps the promise of its USING is not to blame.
        let is_fixed_base = symbol.is_some_and(Symbol::is_fixed);
        let suspects = registers().filter(|&(role, register)| {
            role != "base" || !is_fixed_base && !self.keeps_promise(&self.step, register)
        });
        lines.extend(suspects.flat_map(|(_, register)| self.pointer_origin(register, access)));
        lines
    }

    fn missing_base(&self, access: Access) -> String {
        let statement = self.symbols.instruction_at(self.step.acting_address());
        let text =
            statement.map(|statement| statement.summary().to_uppercase()).unwrap_or_default();
        let length = access.range.length;
        let is_written = |forms: &[String]| forms.iter().any(|form| text.contains(form));
        let has_lengths = self.step.instruction.length() == 6;
        let hint = if has_lengths && is_written(&[format!("({length})"), format!("(R{length})")]) {
            format!("Here ({length}) is the length; for base R{length}, write (LENGTH,{length}).")
        } else if is_written(&["(0)", "(R0)", ",0)", ",R0)"].map(str::to_owned)) {
            "R0 cannot be one: in an address it counts as 0.".to_owned()
        } else {
            "Was a number or a register written where an address belongs?".to_owned()
        };
        format!("It has no base register. {hint}")
    }

    /// Whether an operand is found through a register that the program works out for itself.
    pub(super) fn is_computed(&self, access: Access) -> bool {
        let symbol = self.written(access);
        let is_indexed = access.addressing.is_some_and(|operand| operand.index.is_some());
        is_indexed || !symbol.is_some_and(Symbol::is_fixed)
    }

    pub(super) fn specification(&self) -> Vec<String> {
        if !self.step.address().is_aligned(2) {
            return vec![ODD_ADDRESS.to_owned()];
        }
        let Some(op) = self.step.op else { return Vec::new() };
        let lines = self.bad_register(op).map(|line| vec![line]).or_else(|| self.bad_lengths(op));
        lines.or_else(|| self.misalignment(op)).unwrap_or_else(|| {
            vec![format!("A field of this {} has a value that is not allowed.", self.mnemonic())]
        })
    }

    fn bad_register(&self, op: Op) -> Option<String> {
        let (instruction, name) = (self.step.instruction, self.mnemonic());
        let [first, second] = op.info().operands;
        let second = if op == Op::CDS { Operand::Pair } else { second };
        let fields = [(first, instruction.high_nibble()), (second, instruction.low_nibble())];
        fields.into_iter().find_map(|(operand, field)| match operand {
            Operand::Pair if !Gpr::new(field).is_even() => Some(format!(
                "{name} works on an even/odd pair of registers and must name the even one. \
                 R{field} is odd: for the pair R{0} and R{field}, write {0}.",
                field - 1
            )),
            Operand::Float if Fpr::new(field).is_none() => Some(format!(
                "The floating-point registers are 0, 2, 4 and 6; {name} names {field}."
            )),
            Operand::FloatPair if Fpr::new(field).and_then(Fpr::low_half).is_none() => {
                Some(format!("An extended operand is in register 0 or 4; {name} names {field}."))
            }
            _ => None,
        })
    }

    fn bad_lengths(&self, op: Op) -> Option<Vec<String>> {
        let (first, second) = (self.access(0)?.range.length, self.access(1)?.range.length);
        matches!(op, Op::MP | Op::DP).then(|| {
            let rule = format!(
                "The second operand of {} must be shorter than the first, and at most 8 bytes. \
                 The first has {first} and the second {second}.",
                self.mnemonic()
            );
            let departure = self.z390_departure("it takes operands of one length");
            [rule].into_iter().chain(departure.filter(|_| first == second)).collect()
        })
    }

    fn misalignment(&self, op: Op) -> Option<Vec<String>> {
        let alignment = self.guest.model.alignment;
        let boundary = op.required_boundary(alignment);
        let access =
            self.step.accesses().into_iter().find(|a| !a.range.start.is_aligned(boundary))?;
        let (unit, letter) = match boundary {
            2 => ("halfword", 'H'),
            4 => ("fullword", 'F'),
            _ => ("doubleword", 'D'),
        };
        let machine = match alignment {
            _ if op.required_boundary(Alignment::Relaxed) > 1 => "",
            Alignment::Assist => " under ASSIST",
            _ => " on a System/360",
        };
        let mut lines = vec![format!(
            "{} needs its operand on a {unit} boundary{machine}, but {} is not a multiple of {boundary}.",
            self.mnemonic(),
            self.symbols.describe(access.range.start),
        )];
        match self.symbols.label_before(access.range.start) {
            Some((symbol, 0)) if symbol.is_data() && !self.has_wrong_base() => lines.push(format!(
                "Declare {} with type {letter} and no length, or put DS 0{letter} before it.",
                symbol.name
            )),
            _ => lines.extend(self.address_arithmetic(access)),
        }
        Some(lines)
    }
}

fn span(range: AddressRange) -> String {
    format!("{} to {}", range.start, range.start + range.length - 1)
}
