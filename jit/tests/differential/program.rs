//! A program as statements with labels, so that it still assembles when some are taken out.

use s360jit_guest::{Address, Op};
use s360jit_testkit::{based, encode, to_hex};
use std::collections::BTreeMap;
use std::fmt::Write;

/// A place in a program. One that marks a dropped statement marks the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label(pub u32);

/// A base register, and the label whose address it holds.
#[derive(Clone, Copy, Debug)]
pub struct Using {
    pub register: u8,
    pub label: Label,
}

/// What follows an instruction's second byte.
#[derive(Clone, Copy, Debug)]
pub enum Field {
    /// A halfword as it stands.
    Bits(u16),
    /// `D(B)` for so many bytes past a label.
    Based(Using, Label, u32),
    /// The distance to a label in halfwords. It fills the rest of the instruction.
    Relative(Label),
}

impl Field {
    pub fn explicit(displacement: u32, base: u8) -> Self {
        Self::Bits(based(displacement, base))
    }

    /// The address so many bytes further on.
    pub fn plus(self, bytes: u32) -> Self {
        match self {
            Self::Bits(bits) => Self::Bits(bits & 0xF000 | bits.wrapping_add(bytes as u16) & 0xFFF),
            Self::Based(using, label, offset) => Self::Based(using, label, offset + bytes),
            Self::Relative(_) => self,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Code {
    pub op: Op,
    pub second_byte: u8,
    pub fields: Vec<Field>,
}

impl Code {
    pub fn new(op: Op, second_byte: u8, fields: &[Field]) -> Self {
        Self { op, second_byte, fields: fields.to_vec() }
    }
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// Moves on to a boundary, and names that place.
    Label(Label, u32),
    Code(Code),
    Bytes(Vec<u8>),
    /// A word: a label's address plus a number, which may reach into the top byte.
    Address(Label, u32),
    /// A breakpoint on the next statement's first byte.
    Breakpoint,
    /// A watch on that byte.
    Watch,
    /// A watch on a byte outside the program.
    WatchAt(Address),
}

impl Statement {
    pub fn size(&self) -> u32 {
        match self {
            Self::Code(code) => code.op.length(),
            Self::Bytes(bytes) => bytes.len() as u32,
            Self::Address(..) => 4,
            Self::Label(..) | Self::Breakpoint | Self::Watch | Self::WatchAt(_) => 0,
        }
    }
}

/// Statements, each with its address and its bytes.
pub struct Assembly<'p>(pub Vec<(Address, &'p Statement, Vec<u8>)>);

impl<'p> Assembly<'p> {
    pub fn new(statements: &'p [Statement], origin: Address) -> Self {
        let (mut labels, mut places, mut next) = (BTreeMap::new(), Vec::new(), origin);
        for statement in statements {
            if let &Statement::Label(label, boundary) = statement {
                next = Address::new(next.get().next_multiple_of(boundary));
                labels.insert(label, next);
            }
            places.push(next);
            next = next + statement.size();
        }
        let placed = places.into_iter().zip(statements);
        Self(placed.map(|(at, statement)| (at, statement, bytes(statement, at, &labels))).collect())
    }

    /// The address after the last statement.
    pub fn end(&self) -> Address {
        self.0.last().map_or(Address::default(), |(at, statement, _)| *at + statement.size())
    }

    pub fn listing(&self) -> String {
        let mut listing = String::new();
        for (at, statement, bytes) in &self.0 {
            let name = match statement {
                Statement::Label(..) => continue,
                Statement::Code(code) => code.op.info().mnemonic,
                Statement::Bytes(_) | Statement::Address(..) => "DC",
                Statement::Breakpoint => "break",
                Statement::Watch => "watch",
                Statement::WatchAt(watched) => &format!("watch  {watched}"),
            };
            writeln!(listing, "{at}  {name:6} {}", to_hex(bytes)).unwrap();
        }
        listing
    }
}

fn bytes(statement: &Statement, here: Address, labels: &BTreeMap<Label, Address>) -> Vec<u8> {
    let code = match statement {
        Statement::Code(code) => code,
        Statement::Bytes(bytes) => return bytes.clone(),
        Statement::Address(label, offset) => {
            return labels[label].get().wrapping_add(*offset).to_be_bytes().to_vec();
        }
        Statement::Label(..) | Statement::Breakpoint | Statement::Watch | Statement::WatchAt(_) => {
            return Vec::new();
        }
    };
    let halfwords = code.fields.iter().flat_map(|field| match *field {
        Field::Bits(bits) => vec![bits],
        Field::Based(using, label, offset) => {
            vec![based(
                (labels[&label] + offset).distance_from(labels[&using.label]),
                using.register,
            )]
        }
        Field::Relative(label) => {
            let distance = (labels[&label].distance_from(here) << 8) as i32 >> 9;
            let halves = [(distance >> 16) as u16, distance as u16];
            halves[usize::from(code.op.length() == 4)..].to_vec()
        }
    });
    encode(code.op, code.second_byte, &halfwords.collect::<Vec<_>>())
}
