//! Writes a random program: an endless loop around nested loops, calls and straight code.
//!
//! Most operands are valid, so that loops get hot, and results are added into a checksum register,
//! so that a wrong one is still there at the next stop. A few programs are wild: they also clobber
//! the registers that hold their own structure.

mod character;
mod control;
mod decimal;
mod drills;
mod float;
mod instructions;
mod loops;
mod modules;
mod operands;
mod patches;
mod registers;
mod walks;

use crate::program::{Code, Field, Label, Statement, Using};
use crate::setup::{Setup, Shape};
use patches::Toggle;
use s360jit_guest::Op;
use s360jit_testkit::{Random, nibbles};
use walks::Walker;

/// No construct is begun in a program so large, which keeps it within one base register's reach.
const FULL: u32 = 1800;
const ALWAYS: u8 = 15;

struct Generator<'g> {
    setup: &'g Setup,
    random: &'g mut Random,
    /// The routine being written, then the finished ones, then the constants.
    code: Vec<Statement>,
    routines: Vec<Statement>,
    pool: Vec<Statement>,
    size: u32,
    labels: u32,
    /// The base of the whole program, and the one now in use.
    main_base: Using,
    base: Using,
    /// A bit for each register that ordinary instructions must leave alone.
    reserved: u16,
    /// A register that keeps changing, from which indexes and lengths are made.
    tick: u8,
    checksum: u8,
    variables: Label,
    /// The pointers and indexes of the enclosing loops.
    walkers: Vec<Walker>,
    toggles: Vec<Toggle>,
    /// Packed-decimal variables, with their lengths.
    decimals: Vec<(Label, u32)>,
    subroutines: Vec<Label>,
    depth: u32,
    /// Chances in a hundred. They differ between programs, so that each has its own character.
    wildness: u32,
    patching: u32,
    trapping: u32,
    /// The chance of an SVC among the instructions that prepare operands.
    choppiness: u32,
    /// The chance of a run of instructions that feed each other, with nothing between them.
    chaining: u32,
    is_in_chain: bool,
    /// The chance of an operand at one end of the program's storage.
    edginess: u32,
    /// Whether the program is little but one short loop, which it then enters many times.
    is_kernel: bool,
    families: Vec<Family>,
    /// The operation to choose wherever it is a choice.
    favourite: Option<Op>,
}

#[derive(Clone, Copy)]
enum Family {
    Integer,
    Character,
    Decimal,
    Float,
}

pub fn generate(setup: &Setup, random: &mut Random) -> Vec<Statement> {
    use Family::*;
    let mut families = vec![Integer];
    for _ in 0..3 {
        families.push(random.pick(&[Integer, Integer, Character, Decimal, Float]));
    }
    let base = Using { register: 12, label: Label(0) };
    let generator = Generator {
        setup,
        code: Vec::new(),
        routines: Vec::new(),
        pool: Vec::new(),
        size: 0,
        labels: 2,
        main_base: base,
        base,
        reserved: 0,
        tick: 0,
        checksum: 0,
        variables: Label(1),
        walkers: Vec::new(),
        toggles: Vec::new(),
        decimals: Vec::new(),
        subroutines: Vec::new(),
        depth: 0,
        wildness: random.pick(&[0, 0, 0, 1, 4]),
        patching: random.pick(&[0, 0, 4, 20]),
        trapping: random.pick(&[0, 0, 0, 0, 5]),
        choppiness: if setup.shape == Shape::Choppy {
            70
        } else {
            random.pick(&[0, 0, 0, 0, 0, 3])
        },
        chaining: random.pick(&[0, 10, 50]),
        is_in_chain: false,
        edginess: random.pick(&[0, 3, 3, 30]),
        is_kernel: random.percent(35),
        families,
        favourite: None,
        random,
    };
    generator.program()
}

impl Generator<'_> {
    fn program(mut self) -> Vec<Statement> {
        self.add_variables();
        self.main_base.register = self.reserve();
        (self.base, self.tick, self.checksum) = (self.main_base, self.reserve(), self.reserve());
        self.rr(Op::BALR, self.base.register, 0);
        self.place(self.base.label);
        let top = self.here();
        match self.random.range(1..=5) {
            _ if self.setup.shape == Shape::Sprawling => return self.calls_to_modules(top),
            _ if matches!(self.setup.shape, Shape::Drill(_)) => self.drill(),
            // With one loop there would be one region, and no cache would overflow.
            length if self.setup.shape == Shape::Long => {
                self.is_kernel = false;
                self.block(5 + length);
            }
            1..=3 if self.is_kernel => self.scoped(Self::counted_loop),
            _ if self.is_kernel => self.scoped(Self::index_loop),
            length => self.block(length),
        }
        self.branch(ALWAYS, top);
        [self.code, self.routines, self.pool].concat()
    }

    fn add_variables(&mut self) {
        let variables = self.random.bytes(operands::VARIABLES);
        self.add_to_pool(self.variables, 8, Statement::Bytes(variables));
    }

    /// So many constructs, one after another.
    fn block(&mut self, length: u32) {
        for _ in 0..length {
            if self.size < FULL {
                self.scoped(Self::construct);
            }
        }
    }

    /// One to `most` constructs inside another.
    fn inner_block(&mut self, most: u32) {
        let length = self.random.range(1..=most);
        self.depth += 1;
        self.block(length);
        self.depth -= 1;
    }

    fn construct(&mut self) {
        if !self.toggles.is_empty() && self.random.percent(self.patching + 3) {
            return self.apply_any_toggle();
        }
        let nesting = [70, 30, 15, 8].get(self.depth as usize).copied().unwrap_or(0);
        if !self.random.percent(nesting) {
            return if self.random.percent(self.chaining) {
                self.chain()
            } else {
                self.straight_code()
            };
        }
        let has_registers = self.free(3..14).len() >= 4;
        match self.random.range(..33) {
            0..6 if has_registers => self.counted_loop(),
            6..10 if has_registers => self.index_loop(),
            10 if has_registers => self.recursion(),
            11 if has_registers => self.rebased_block(),
            12..15 if self.is_free(14) && self.is_free(15) => self.call(),
            15 if self.is_free(14) => self.call_copied_code(),
            16 | 17 => self.branch_table(),
            18 => self.change_status(),
            25..28 => self.narrow_index(),
            24 => self.patched_switch(),
            19..22 => self.saved_block(),
            22 | 23 if has_registers => self.block_with_steady_pointer(),
            _ => self.conditional(),
        }
    }

    /// Gives back, after `write`, the registers that it took.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.reserved, self.base, self.walkers.clone());
        let result = write(self);
        (self.reserved, self.base, self.walkers) = outer;
        result
    }

    fn is_wild(&mut self) -> bool {
        self.random.percent(self.wildness)
    }

    fn has(&self, op: Op) -> bool {
        op.info().availability.includes(&self.setup.model)
    }

    /// One of the operations that the model has.
    fn pick_op(&mut self, ops: &[Op]) -> Op {
        if let Some(favourite) = self.favourite.filter(|op| ops.contains(op)) {
            return favourite;
        }
        let available: Vec<Op> = ops.iter().copied().filter(|&op| self.has(op)).collect();
        self.random.pick(&available)
    }

    fn is_free(&self, register: u8) -> bool {
        self.reserved & 1 << register == 0
    }

    fn free(&self, registers: impl Iterator<Item = u8>) -> Vec<u8> {
        registers.filter(|&register| self.is_free(register)).collect()
    }

    fn take_among(&mut self, registers: impl Iterator<Item = u8>) -> u8 {
        let free = self.free(registers);
        let register = if free.is_empty() { 1 } else { self.random.pick(&free) };
        self.reserved |= 1 << register;
        register
    }

    /// A register that keeps its value through other code: TRT, EDMK and calls leave it alone.
    fn reserve(&mut self) -> u8 {
        self.take_among(3..14)
    }

    /// A register for an address or a length, until the end of the scope.
    fn temporary(&mut self) -> u8 {
        self.take_among(1..16)
    }

    /// The even register of a pair, until the end of the scope.
    fn take_pair(&mut self, evens: impl Iterator<Item = u8>) -> Option<u8> {
        let whole: Vec<u8> = evens.filter(|&even| self.reserved & 3 << even == 0).collect();
        let even = (!whole.is_empty()).then(|| self.random.pick(&whole))?;
        self.reserved |= 3 << even;
        Some(even)
    }

    /// A register that an instruction may change.
    fn scratch(&mut self) -> u8 {
        if self.is_wild() { self.random.nibble() } else { self.scoped(|g| g.take_among(0..16)) }
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    fn place(&mut self, label: Label) {
        self.code.push(Statement::Label(label, 2));
    }

    fn here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    fn emit(&mut self, code: Code) {
        if self.random.percent(self.trapping) {
            self.code.push(Statement::Breakpoint);
        }
        self.size += code.op.length();
        self.code.push(Statement::Code(code));
    }

    fn perhaps_service(&mut self) {
        if self.random.percent(self.choppiness) {
            self.emit(Code::new(Op::SVC, 0, &[]));
        }
    }

    fn rr(&mut self, op: Op, r1: u8, r2: u8) {
        self.perhaps_service();
        self.emit(Code::new(op, nibbles(r1, r2), &[]));
    }

    /// An RX instruction, or an RS instruction whose R3 is `index`.
    fn rx(&mut self, op: Op, r1: u8, index: u8, address: Field) {
        self.emit(Code::new(op, nibbles(r1, index), &[address]));
    }

    /// An RX instruction whose operand is a new word constant.
    fn with_word(&mut self, op: Op, r1: u8, word: u32) {
        self.perhaps_service();
        let literal = self.literal(word.to_be_bytes().to_vec(), 4);
        self.rx(op, r1, 0, literal);
    }

    fn at(&self, label: Label) -> Field {
        // Only the main base reaches back to every label.
        let is_placed =
            |statement: &Statement| matches!(statement, Statement::Label(l, _) if *l == label);
        let is_behind = self.code.iter().any(is_placed);
        Field::Based(if is_behind { self.main_base } else { self.base }, label, 0)
    }

    fn add_to_pool(&mut self, label: Label, boundary: u32, statement: Statement) {
        self.size += boundary + statement.size();
        self.pool.push(Statement::Label(label, boundary));
        if self.random.percent(3 * self.trapping) {
            self.pool.push(Statement::Watch);
        }
        self.pool.push(statement);
    }

    fn constant(&mut self, boundary: u32, statement: Statement) -> Label {
        let label = self.label();
        self.add_to_pool(label, boundary, statement);
        label
    }

    /// A constant that the program may later overwrite.
    fn literal(&mut self, bytes: Vec<u8>, boundary: u32) -> Field {
        let offset = bytes.len() as u32 - 1;
        let label = self.constant(boundary, Statement::Bytes(bytes));
        if self.random.percent(self.patching + 5) {
            let bits = self.random.pick(&[4, 8, 0x10]);
            self.toggles.push(Toggle { label, offset, bits });
        }
        self.at(label)
    }
}
