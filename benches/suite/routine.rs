//! Generates one routine of the large program, as a simple compiler would from random statements.
//!
//! R0 carries the checksum in and out, and R1 brings a node. Within a routine the checksum is in R2,
//! the node in R10, the shared data in R11 and the base in R12; R3 to R7 are scratch.

use s360jit_testkit::Random;
use std::fmt::Write;

/// Statements within statements within statements are always simple.
const DEEPEST: u32 = 2;

pub struct Routine<'a> {
    name: &'a str,
    random: &'a mut Random,
    text: String,
    /// Constants and executed instructions, which follow the code.
    data: String,
    labels: u32,
}

/// Appends instructions, each an operation and its operands, to a routine.
macro_rules! emit {
    ($routine:expr, $($instruction:literal),+) => {{ $($routine.line(&format!($instruction));)+ }};
}

impl<'a> Routine<'a> {
    /// A control section that calls each of `callees` half the time.
    pub fn generate(name: &'a str, callees: &[String], random: &'a mut Random) -> String {
        let text = format!("{name:8} CSECT\n");
        let mut routine = Self { name, random, text, data: String::new(), labels: 0 };
        routine.prologue(!callees.is_empty());
        for callee in callees {
            routine.statements(1..=2, 0);
            routine.call(callee);
        }
        routine.statements(if callees.is_empty() { 3..=6 } else { 1..=2 }, 0);
        routine.epilogue(!callees.is_empty());
        routine.text + &routine.data
    }

    fn line(&mut self, instruction: &str) {
        let (operation, operands) = instruction.split_once(' ').unwrap_or((instruction, ""));
        _ = writeln!(self.text, "         {operation:5} {operands}");
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("{}L{}", self.name, self.labels)
    }

    fn place(&mut self, label: &str) {
        _ = writeln!(self.text, "{label} DS 0H");
    }

    fn prologue(&mut self, calls: bool) {
        let name = self.name;
        emit!(self, "STM 14,12,12(13)");
        match self.random.percent(50) {
            true => emit!(self, "BALR 12,0", "USING *,12"),
            false => emit!(self, "LR 12,15", "USING {name},12"),
        }
        if calls {
            emit!(self, "LA 14,{name}S", "ST 13,4(,14)", "ST 14,8(,13)", "LR 13,14");
            _ = writeln!(self.data, "{name}S DS 18F");
        }
        _ = writeln!(self.data, "{name}V DC 4F'1'");
        emit!(self, "LR 10,1", "LR 2,0");
    }

    fn epilogue(&mut self, calls: bool) {
        // The multiplication brings every bit of the checksum to bear on later branches.
        let multiplier = self.random.range(1000..16_000) * 2 + 1;
        emit!(self, "MH 2,=H'{multiplier}'", "LR 0,2", "SRL 2,15", "XR 0,2");
        if calls {
            emit!(self, "L 13,4(,13)");
        }
        emit!(self, "L 14,12(,13)", "LM 1,12,24(13)", "SR 15,15", "BR 14", "LTORG", "DROP 12");
    }

    fn call(&mut self, callee: &str) {
        let (skip, bit) = (self.label(), 1 << self.random.range(4..20));
        let (link, kind) = (self.random.pick(&["NEXT", "CHILD"]), self.random.pick(&["V", "A"]));
        emit!(self, "LR 4,2", "N 4,=F'{bit}'", "BZ {skip}", "L 1,{link}", "LR 0,2");
        emit!(self, "L 15,={kind}({callee})", "BALR 14,15", "LR 2,0");
        self.place(&skip);
    }

    fn statements(&mut self, count: std::ops::RangeInclusive<u32>, depth: u32) {
        for _ in 0..self.random.range(count) {
            match self.random.range(..if depth < DEEPEST { 100 } else { 55 }) {
                0..22 => self.arithmetic(),
                22..33 => self.update(),
                33..43 => self.look_up(),
                43..55 => self.string(),
                55..85 => self.conditional(depth + 1),
                85..96 => self.short_loop(),
                _ => self.branch_table(),
            }
        }
    }

    fn counter(&mut self) -> String {
        format!("COUNTERS+{}", 4 * self.random.range(..64))
    }

    fn variable(&mut self) -> String {
        match self.random.percent(60) {
            true => format!("{}V+{}", self.name, 4 * self.random.range(..4)),
            false => self.counter(),
        }
    }

    fn token(&mut self) -> String {
        format!("TOKENS+{}", 8 * self.random.range(..16))
    }

    fn arithmetic(&mut self) {
        let (field, variable) = (self.random.pick(&["VALUE", "SIZE"]), self.variable());
        let (small, shift) = (self.random.range(3..200), self.random.range(1..8));
        let operation = self.random.pick(&["A", "S", "AL", "X", "O", "N"]);
        match self.random.range(..9) {
            0..3 => emit!(self, "L 4,{field}", "{operation} 4,{variable}"),
            3 | 4 => emit!(self, "L 4,{field}", "LA 4,{small}(,4)", "ST 4,{variable}"),
            5 => emit!(self, "LH 4,LEVEL", "MH 4,=H'{small}'", "{operation} 4,{variable}"),
            6 => emit!(self, "LR 4,2", "SRL 4,{shift}", "ST 4,{variable}", "N 4,{field}"),
            7 => emit!(self, "L 4,SIZE", "LA 4,7(,4)", "SRA 4,3", "SLA 4,{shift}"),
            _ => emit!(self, "L 4,{field}", "SRDA 4,32", "D 4,=F'{small}'", "ST 5,{variable}"),
        }
        let fold = self.random.pick(&["ALR", "SLR", "XR"]);
        emit!(self, "{fold} 2,4");
    }

    fn update(&mut self) {
        let (counter, bit) = (self.counter(), 1 << self.random.range(..8));
        let (switch, operation) = (self.random.range(..32), self.random.pick(&["OI", "NI", "XI"]));
        match self.random.range(..5) {
            0 => emit!(self, "L 5,{counter}", "A 5,=F'1'", "ST 5,{counter}"),
            1 => emit!(self, "LH 5,USES", "LA 5,1(,5)", "STH 5,USES", "ALR 2,5"),
            2 => emit!(self, "{operation} SWITCHES+{switch},{bit}", "XI MODE,{bit}"),
            3 => emit!(self, "L 5,{counter}", "N 5,=F'252'", "ST 2,OUTPUT(5)"),
            _ => emit!(self, "L 10,NEXT"),
        }
    }

    fn look_up(&mut self) {
        let key = self.random.pick(&["KIND", "FLAGS", "MODE", "NAME", "NAME+1"]);
        emit!(self, "SR 6,6", "IC 6,{key}");
        match self.random.range(..3) {
            0 => emit!(self, "IC 6,CLASSES(6)", "ALR 2,6"),
            1 => emit!(self, "AR 6,6", "AH 2,WEIGHTS(6)"),
            _ => emit!(self, "N 6,=F'252'", "X 2,OUTPUT(6)"),
        }
    }

    fn string(&mut self) {
        let (token, at) = (self.token(), self.random.range(..200));
        let length = self.random.range(2..40);
        match self.random.range(..7) {
            0..3 => emit!(self, "MVC {token}(8),NAME"),
            3 => emit!(self, "MVC OUTPUT+{at}({length}),{token}"),
            4 => emit!(self, "MVI OUTPUT+{at},C' '", "MVC OUTPUT+{at}+1({length}),OUTPUT+{at}"),
            5 => emit!(self, "MVC OUTPUT+{at}(8),NAME", "TR OUTPUT+{at}(8),CLASSES"),
            _ => {
                let target = self.label();
                _ = writeln!(self.data, "{target} MVC {token}(0),NAME");
                emit!(self, "SR 7,7", "IC 7,LENGTH", "BCTR 7,0", "EX 7,{target}", "AL 2,{token}");
            }
        }
    }

    fn conditional(&mut self, depth: u32) {
        let (otherwise, token) = (self.label(), self.token());
        let (bit, switch) = (1 << self.random.range(..8), self.random.range(..32));
        let (kind, size) = (self.random.range(..16), self.random.range(..4000));
        let order = self.random.pick(&["BH", "BL", "BNH", "BNL"]);
        let equality = self.random.pick(&["BE", "BNE"]);
        match self.random.range(..8) {
            0 => emit!(self, "TM FLAGS,{bit}", "BZ {otherwise}"),
            1 => emit!(self, "TM SWITCHES+{switch},{bit}", "BO {otherwise}"),
            2 | 3 => emit!(self, "CLI KIND,{kind}", "{equality} {otherwise}"),
            4 => emit!(self, "L 3,SIZE", "C 3,=F'{size}'", "{order} {otherwise}"),
            5 => emit!(self, "CLC NAME,{token}", "{equality} {otherwise}"),
            6 => emit!(self, "LH 3,LEVEL", "LTR 3,3", "BZ {otherwise}"),
            _ => emit!(self, "L 3,CHILD", "CLC LEVEL,LEVEL-NODE(3)", "{order} {otherwise}"),
        }
        self.statements(1..=2, depth);
        if self.random.percent(60) {
            return self.place(&otherwise);
        }
        let end = self.label();
        emit!(self, "B {end}");
        self.place(&otherwise);
        self.statements(1..=1, depth);
        self.place(&end);
    }

    fn short_loop(&mut self) {
        let (top, done) = (self.label(), self.label());
        let (turns, kind) = (self.random.range(2..6), self.random.range(..8));
        match self.random.range(..3) {
            0 => {
                emit!(self, "SR 5,5", "SR 6,6", "SR 7,7", "IC 7,LENGTH");
                self.place(&top);
                emit!(self, "IC 6,NAME-1(7)", "SLL 5,3", "XR 5,6", "BCT 7,{top}");
            }
            1 => {
                emit!(self, "LR 6,10", "SR 5,5", "LA 7,{turns}");
                self.place(&top);
                emit!(self, "L 6,NEXT-NODE(,6)", "CLI KIND-NODE(6),{kind}", "BE {done}");
                emit!(self, "A 5,SIZE-NODE(,6)", "BCT 7,{top}");
            }
            _ => {
                emit!(self, "LA 5,KEYWORDS", "LA 6,8", "LA 7,KEYWORDS+56");
                self.place(&top);
                emit!(self, "CLC NAME,0(5)", "BNH {done}", "BXLE 5,6,{top}");
                self.place(&done);
                return emit!(self, "SR 7,5", "ALR 2,7");
            }
        }
        self.place(&done);
        emit!(self, "ALR 2,5");
    }

    fn branch_table(&mut self) {
        let (table, end, count) = (self.label(), self.label(), self.random.pick(&[4, 4, 8]));
        let cases: Vec<_> = (0..count).map(|_| self.label()).collect();
        emit!(self, "IC 3,KIND", "N 3,=A({count}-1)", "SLL 3,2", "B {table}(3)");
        self.place(&table);
        cases.iter().for_each(|case| emit!(self, "B {case}"));
        for case in &cases {
            self.place(case);
            self.statements(1..=1, DEEPEST);
            emit!(self, "B {end}");
        }
        self.place(&end);
    }
}
