//! The names that may stand in the operation field, macros aside.

use crate::syntax::upper;
use rustc_hash::FxHashMap;
use s360jit_guest::{Arch, Availability, ExtendedMnemonic, Format, Op};
use std::borrow::Cow;
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Machine(Machine),
    Directive(Directive),
    Conditional(Conditional),
    /// A comment or a macro call, which is kept for the listing.
    Listed,
    /// A statement with an error. Its label is defined, so that one error does not cause more.
    Faulty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Machine {
    pub op: Op,
    /// The first operand, if an extended mnemonic implies it.
    pub mask: Option<u8>,
}

impl Machine {
    /// Whether its address operand is a distance in halfwords.
    pub fn is_relative(self) -> bool {
        matches!(self.op.info().format, Format::RiRelative | Format::RilRelative | Format::Rsi)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    Start,
    Csect,
    Dsect,
    Com,
    Dxd,
    Cxd,
    Loctr,
    End,
    Entry,
    Extrn,
    Wxtrn,
    Using,
    Drop,
    Push,
    Pop,
    Equ,
    Org,
    Cnop,
    Ltorg,
    Dc,
    Ds,
    Ccw0,
    Ccw1,
    Print,
    Title,
    Space,
    Eject,
    Punch,
    /// REPRO. As a statement, it is the card after it.
    Repro,
    /// AMODE and others that mean nothing on this machine.
    Ignored,
}

/// What the macro processor does itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conditional {
    Macro,
    Mend,
    Mexit,
    Mnote,
    Aif,
    Ago,
    Anop,
    Actr,
    Local(SetKind),
    Global(SetKind),
    Set(SetKind),
    Copy,
    Opsyn,
    Aread,
    Ictl,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetKind {
    Arithmetic,
    Binary,
    Character,
}

const DIRECTIVES: &[(&str, Directive)] = {
    use Directive::*;
    &[
        ("START", Start),
        ("CSECT", Csect),
        ("RSECT", Csect),
        ("DSECT", Dsect),
        ("COM", Com),
        ("DXD", Dxd),
        ("CXD", Cxd),
        ("LOCTR", Loctr),
        ("END", End),
        ("ENTRY", Entry),
        ("EXTRN", Extrn),
        ("WXTRN", Wxtrn),
        ("USING", Using),
        ("DROP", Drop),
        ("PUSH", Push),
        ("POP", Pop),
        ("EQU", Equ),
        ("ORG", Org),
        ("CNOP", Cnop),
        ("LTORG", Ltorg),
        ("DC", Dc),
        ("DS", Ds),
        ("CCW", Ccw0),
        ("CCW0", Ccw0),
        ("CCW1", Ccw1),
        ("PRINT", Print),
        ("TITLE", Title),
        ("SPACE", Space),
        ("EJECT", Eject),
        ("CEJECT", Eject),
        ("PUNCH", Punch),
        ("REPRO", Repro),
        ("AMODE", Ignored),
        ("RMODE", Ignored),
        ("ISEQ", Ignored),
        ("ACONTROL", Ignored),
    ]
};

const CONDITIONALS: &[(&str, Conditional)] = {
    use Conditional::*;
    use SetKind::*;
    &[
        ("MACRO", Macro),
        ("MEND", Mend),
        ("MEXIT", Mexit),
        ("MNOTE", Mnote),
        ("AIF", Aif),
        ("AIFB", Aif),
        ("AGO", Ago),
        ("AGOB", Ago),
        ("ANOP", Anop),
        ("AEJECT", Anop),
        ("ASPACE", Anop),
        ("MHELP", Anop),
        ("ACTR", Actr),
        ("LCLA", Local(Arithmetic)),
        ("LCLB", Local(Binary)),
        ("LCLC", Local(Character)),
        ("GBLA", Global(Arithmetic)),
        ("GBLB", Global(Binary)),
        ("GBLC", Global(Character)),
        ("SETA", Set(Arithmetic)),
        ("SETB", Set(Binary)),
        ("SETC", Set(Character)),
        ("COPY", Copy),
        ("OPSYN", Opsyn),
        ("AREAD", Aread),
        ("ICTL", Ictl),
    ]
};

/// The directives, and the System/370 instructions, that came after Assembler XF.
const NEWER_THAN_XF: &str = "ACONTROL AEJECT AMODE AREAD ASPACE BAS BASR CCW0 CCW1 CEJECT LOCTR \
    MHELP MVCIN RMODE RSECT";

/// Later names for instructions of the opcode table.
const SYNONYMS: &[(&str, Op)] = &[
    ("JC", Op::BRC),
    ("JLC", Op::BRCL),
    ("JAS", Op::BRAS),
    ("JASL", Op::BRASL),
    ("JCT", Op::BRCT),
    ("JXH", Op::BRXH),
    ("JXLE", Op::BRXLE),
    ("TMLH", Op::TMH),
    ("TMLL", Op::TML),
    ("LFI", Op::IILF),
    ("LEDR", Op::LRER),
    ("LDXR", Op::LRDR),
    ("MDE", Op::ME),
    ("MDER", Op::MER),
];

static TABLE: LazyLock<FxHashMap<Cow<'static, str>, Operation>> = LazyLock::new(|| {
    let plain = |op| Operation::Machine(Machine { op, mask: None });
    let named = Op::ALL.iter().filter(|&&op| op != Op::XDUMPR).map(|&op| (op.info().mnemonic, op));
    let fixed = (named.chain(SYNONYMS.iter().copied()).map(|(name, op)| (name, plain(op))))
        .chain(DIRECTIVES.iter().map(|&(name, it)| (name, Operation::Directive(it))))
        .chain(CONDITIONALS.iter().map(|&(name, it)| (name, Operation::Conditional(it))));
    let extended = ExtendedMnemonic::all().map(|it| {
        (it.to_string().into(), Operation::Machine(Machine { op: it.op, mask: Some(it.mask) }))
    });
    fixed.map(|(name, operation)| (name.into(), operation)).chain(extended).collect()
});

impl Operation {
    pub fn named(name: &str) -> Option<Self> {
        TABLE.get(&*upper(name)).copied()
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        TABLE.keys().map(|name| &**name)
    }

    /// Whether Assembler XF has this operation under this name.
    pub fn is_original(self, name: &str) -> bool {
        let is_of_its_time = match self {
            Self::Machine(machine) => match machine.op.info().availability {
                Availability::Since(first) | Availability::Privileged(first) => first <= Arch::S370,
                Availability::Assist => false,
            },
            _ => true,
        };
        is_of_its_time && !NEWER_THAN_XF.split(' ').any(|newer| newer == name)
    }

    /// Whether all that follows the operation is a remark.
    pub fn has_no_operands(self) -> bool {
        use {Conditional::*, Directive::*};
        match self {
            Self::Directive(it) => {
                matches!(it, Csect | Dsect | Com | Cxd | Loctr | Ltorg | Eject | Repro)
            }
            Self::Conditional(it) => matches!(it, Macro | Mend | Mexit | Anop),
            Self::Machine(it) => it.op.info().format == Format::Bare,
            Self::Listed | Self::Faulty => false,
        }
    }

    /// Whether the operands are conditional expressions, which may have blanks in parentheses.
    pub fn has_expressions(self) -> bool {
        use Conditional::*;
        matches!(self, Self::Conditional(Aif | Ago | Actr | Set(_)))
    }
}
