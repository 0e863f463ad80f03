//! Extended mnemonics: names for the branch instructions that imply the mask.

use crate::Op;
use std::fmt;

/// The conditions and their masks. The first with a mask is the usual name for it.
const CONDITIONS: [(&str, u8); 14] = [
    ("O", 1),
    ("H", 2),
    ("L", 4),
    ("NE", 7),
    ("E", 8),
    ("NL", 11),
    ("NH", 13),
    ("NO", 14),
    ("P", 2),
    ("M", 4),
    ("NZ", 7),
    ("Z", 8),
    ("NM", 11),
    ("NP", 13),
];

/// One way to name the masks of a branch instruction.
struct Family {
    op: Op,
    prefix: &'static str,
    suffix: &'static str,
    always: &'static str,
    never: Option<&'static str>,
}

/// The first family of an instruction is the usual one.
const FAMILIES: [Family; 6] = [
    Family { op: Op::BC, prefix: "B", suffix: "", always: "B", never: Some("NOP") },
    Family { op: Op::BCR, prefix: "B", suffix: "R", always: "BR", never: Some("NOPR") },
    Family { op: Op::BRC, prefix: "J", suffix: "", always: "J", never: Some("JNOP") },
    Family { op: Op::BRCL, prefix: "JL", suffix: "", always: "JLU", never: Some("JLNOP") },
    Family { op: Op::BRC, prefix: "BR", suffix: "", always: "BRU", never: None },
    Family { op: Op::BRCL, prefix: "BR", suffix: "L", always: "BRUL", never: None },
];

/// A name such as `BNE` or `JZ`. It is written without the instruction's first operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExtendedMnemonic {
    /// BC, BCR, BRC or BRCL.
    pub op: Op,
    /// The mask that the name implies.
    pub mask: u8,
    name: [&'static str; 3],
}

impl ExtendedMnemonic {
    /// Every extended mnemonic.
    pub fn all() -> impl Iterator<Item = Self> {
        FAMILIES.iter().flat_map(|&Family { op, prefix, suffix, always, never }| {
            let whole = move |name, mask| Self { op, mask, name: [name, "", ""] };
            let conditional =
                move |(condition, mask)| Self { op, mask, name: [prefix, condition, suffix] };
            let fixed = [Some(whole(always, 15)), never.map(|name| whole(name, 0))];
            fixed.into_iter().flatten().chain(CONDITIONS.map(conditional))
        })
    }

    /// The usual name for an instruction with a mask, if there is one.
    pub fn of(op: Op, mask: u8) -> Option<Self> {
        Self::all().find(|mnemonic| mnemonic.op == op && mnemonic.mask == mask)
    }
}

impl fmt::Display for ExtendedMnemonic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name.concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn no_name_has_two_meanings() {
        let mut names: HashSet<_> = Op::ALL.iter().map(|op| op.info().mnemonic.into()).collect();
        for mnemonic in ExtendedMnemonic::all() {
            assert!(names.insert(mnemonic.to_string()), "{mnemonic}");
        }
    }

    #[test]
    fn a_mask_gets_its_usual_name() {
        let name = |op, mask| ExtendedMnemonic::of(op, mask).map(|name| name.to_string());
        assert_eq!(name(Op::BC, 7).as_deref(), Some("BNE"));
        assert_eq!(name(Op::BCR, 15).as_deref(), Some("BR"));
        assert_eq!(name(Op::BRCL, 4).as_deref(), Some("JLL"));
        assert_eq!(name(Op::BC, 3), None);
    }
}
