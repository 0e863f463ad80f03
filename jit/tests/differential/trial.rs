//! Runs one program on both engines, stop by stop, and compares all their state.

use crate::generate::generate;
use crate::program::{Assembly, Statement};
use crate::setup::{Setup, Shape};
use crate::spares;
use crate::supervisor::{self, Both, Supervisor};
use s360jit_guest::{
    Address, AddressRange, Exit, Guest, Instruction, Marks, Op, ProgramCheck, Request, Storage,
};
use s360jit_interp as interp;
use s360jit_jit::{Jit, Notice, Stats};
use s360jit_testkit::{Random, to_hex};
use std::fmt::Write;

const LAST: Address = Address::new(Address::MASK);
/// Short slices and traps last for so many stops, so that the program also gets to run freely.
const CLOSE_STOPS: u32 = 300;
/// A stray MVCL or CLCL can take as long as a million other instructions.
const MOST_LONG_BYTES: u64 = 20 << 20;

#[derive(Clone, Debug)]
pub struct Trial {
    pub setup: Setup,
    pub statements: Vec<Statement>,
    /// On a whole machine, another program at the same addresses, or the same one again.
    pub other_statements: Vec<Statement>,
}

/// What a trial without a difference did.
pub struct Summary {
    pub instructions: u64,
    pub stats: Stats,
    pub exits: Vec<Exit>,
    /// The operations among the program's statements that were compiled.
    pub compiled: Vec<Op>,
}

/// The first difference between the engines.
#[derive(Debug)]
pub struct Difference {
    /// The interpreter's count when it showed.
    pub instructions: u64,
    pub description: String,
}

impl Trial {
    pub fn new(shape: Shape, seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let setup = Setup::new(shape, seed, random);
        let statements = generate(&setup, random);
        let other_statements = match shape {
            Shape::Paged if random.percent(50) => generate(&setup, random),
            Shape::Paged => statements.clone(),
            _ => Vec::new(),
        };
        Self { setup, statements, other_statements }
    }

    pub fn assembly(&self) -> Assembly<'_> {
        Assembly::new(&self.statements, self.setup.origin)
    }

    /// A panic in the translator is a difference too.
    pub fn run(&self) -> Result<Summary, Difference> {
        crate::panics::caught(|| Pair::new(self).run()).unwrap_or_else(|description| {
            Err(Difference { instructions: self.setup.instructions, description })
        })
    }
}

/// The two machines, and the host that treats them alike.
struct Pair<'t> {
    setup: &'t Setup,
    assembly: Assembly<'t>,
    reference: Guest,
    subject: Guest,
    jit: Jit,
    /// On a whole machine.
    supervisor: Option<Supervisor>,
    /// The program in its second address space.
    other_assembly: Assembly<'t>,
    random: Random,
    long_bytes: u64,
    /// The storage that is compared at every stop.
    nearby: [AddressRange; 2],
}

impl<'t> Pair<'t> {
    fn new(trial: &'t Trial) -> Self {
        let (setup, data) = (&trial.setup, trial.setup.data());
        let is_whole = setup.model.is_whole();
        let storages = if is_whole { Default::default() } else { spares::take() };
        let [mut reference, mut subject] = storages.map(|storage| setup.guest(storage, &data));
        let supervisor = is_whole
            .then(|| Supervisor::new(&mut [&mut reference, &mut subject], setup.psw.translates()));
        let (assembly, mut area) = (trial.assembly(), setup.area());
        area.length = area.length.max(assembly.end().distance_from(area.start));
        Self {
            setup,
            assembly,
            reference,
            subject,
            supervisor,
            other_assembly: Assembly::new(&trial.other_statements, setup.origin),
            nearby: [
                if is_whole { supervisor::FRAMES } else { area },
                AddressRange::new(Address::new(0) - 0x800, 0x1000),
            ],
            jit: Jit::new(setup.options.clone()),
            random: Random::new(setup.seed.rotate_left(32)),
            long_bytes: 0,
        }
    }

    fn run(mut self) -> Result<Summary, Difference> {
        let (total, mut exits) = (self.setup.instructions, Vec::new());
        // The close stops begin at once, or when the program is already compiled.
        let warm_up: u64 = self.random.pick(&[0, 300, 1500, 4000]);
        let mut close_stops = 0;
        self.start();
        for _ in 0..self.setup.stops {
            let count = self.reference.cpu.instructions;
            if count >= total || self.long_bytes > MOST_LONG_BYTES {
                break;
            }
            close_stops += u32::from(count >= warm_up);
            if matches!(close_stops, 1 | CLOSE_STOPS) {
                self.set_traps(close_stops == 1);
            }
            let until = match close_stops {
                0 => warm_up,
                1..CLOSE_STOPS => count + u64::from(self.random.range(..=self.setup.slice)),
                _ if self.supervisor.is_some() => count + u64::from(self.random.range(..1000)),
                _ => total,
            };
            let exit = self.run_both(until.min(total))?;
            self.respond(exit);
            exits.push(exit);
        }
        let all = AddressRange::new(Address::new(0), self.setup.model.storage_size());
        self.compare(&[all], String::new())?;
        for notice in self.jit.take_notices() {
            assert!(!matches!(notice, Notice::Unavailable(_)), "{notice:?}");
        }
        let compiled = self.assembly.0.iter().filter_map(|(at, statement, _)| match statement {
            Statement::Code(code) if self.jit.is_compiled(*at) => Some(code.op),
            _ => None,
        });
        let (instructions, stats) = (self.subject.cpu.instructions, self.jit.stats());
        let summary = Summary { instructions, stats, exits, compiled: compiled.collect() };
        if self.supervisor.is_none() {
            self.remove_marks();
            spares::give_back([self.reference.storage, self.subject.storage]);
        }
        Ok(summary)
    }

    /// A change of traps has the JIT drop its code, and so its marks, when it is next run.
    fn remove_marks(&mut self) {
        self.set_traps(false);
        let first_byte = AddressRange::new(self.setup.origin, 1);
        self.subject.storage.mark(first_byte, Marks::BREAKPOINT);
        self.subject.storage.unmark(first_byte, Marks::BREAKPOINT);
        self.jit.run(&mut self.subject, 0).expect("nothing runs");
    }

    fn run_both(&mut self, until: u64) -> Result<Exit, Difference> {
        let (expected, until) = self.run_reference(until);
        let remark = match self.jit.run(&mut self.subject, until) {
            Ok(found) if found == expected => String::new(),
            Ok(found) => format!("exit: {expected:?}, but the JIT has {found:?}\n"),
            Err(mismatch) => format!("{mismatch}\n"),
        };
        self.compare(&self.nearby, remark).map(|()| expected)
    }

    /// Goes an instruction at a time, to bring the limit forward if long operands take too long.
    fn run_reference(&mut self, until: u64) -> (Exit, u64) {
        let guest = &mut self.reference;
        loop {
            self.long_bytes += long_operand_bytes(guest);
            let next = until.min(guest.cpu.instructions + 1);
            let until = if self.long_bytes > MOST_LONG_BYTES { next } else { until };
            let exit = interp::run(guest, next);
            if exit != Exit::Limit || next == until {
                return (exit, until);
            }
        }
    }

    fn compare(&self, ranges: &[AddressRange], mut description: String) -> Result<(), Difference> {
        let (expected, found) = (&self.reference, &self.subject);
        if expected.cpu != found.cpu {
            writeln!(description, "interpreter: {:08X?}", expected.cpu).unwrap();
            writeln!(description, "JIT:         {:08X?}", found.cpu).unwrap();
        }
        let keys = [expected, found].map(|guest| guest.storage.keys());
        for at in keys[0].differences(keys[1]) {
            let [expected, found] = keys.map(|keys| keys.get(at));
            writeln!(description, "key at {at}: {expected:X?}, but the JIT has {found:X?}")
                .unwrap();
        }
        for &range in ranges {
            if parts(&expected.storage, range) != parts(&found.storage, range) {
                let differs = |&at: &Address| expected.storage.byte(at) != found.storage.byte(at);
                let at = range.addresses().find(differs).unwrap_or(LAST);
                let [expected, found] =
                    [expected, found].map(|guest| to_hex(guest.storage.field(at, 16)));
                writeln!(description, "storage at {at}: {expected}, but the JIT has {found}")
                    .unwrap();
            }
        }
        match description.is_empty() {
            true => Ok(()),
            false => Err(Difference { instructions: expected.cpu.instructions, description }),
        }
    }

    fn on_both(&mut self, action: impl Fn(&mut Guest)) {
        action(&mut self.reference);
        action(&mut self.subject);
    }

    /// Goes on after an exit, as an environment or a debugger might.
    fn respond(&mut self, exit: Exit) {
        let psw = self.reference.cpu.psw;
        match exit {
            Exit::Breakpoint => self.on_both(|guest| _ = interp::step(guest)),
            Exit::StoreClock(at) => {
                self.on_both(|guest| guest.storage.set_doubleword(at, guest.cpu.instructions));
            }
            Exit::Interruptible => self.on_both(|guest| _ = guest.take_external_interruption()),
            Exit::Request(Request::Store(_, at)) => {
                self.on_both(|guest| {
                    guest.store_operand(at, &guest.cpu.instructions.to_be_bytes())
                });
            }
            Exit::Wait if self.supervise(Supervisor::resume) == Some(true) => {}
            Exit::Limit if self.supervisor.is_some() => {
                let area = self.setup.area();
                let meddle = |it: &mut Supervisor, both: &mut Both, random: &mut Random| {
                    random.percent(60) || it.meddle(both, area, random)
                };
                if self.supervise(meddle) == Some(false) {
                    self.start();
                }
            }
            Exit::ProgramCheck(ProgramCheck::Operation)
            | Exit::InterruptionLoop
            | Exit::NotBuilt(_)
            | Exit::Wait
            | Exit::ExtendedControl
            | Exit::OutsideArea
            | Exit::Unsupported(_) => self.restart(),
            _ if !psw.address.is_aligned(2) || psw.key() != 0 && self.random.percent(20) => {
                self.restart();
            }
            _ => {}
        }
        if self.setup.meddles && self.random.percent(15) {
            let (register, bit) = (usize::from(self.random.nibble()), 1 << self.random.range(..32));
            let chosen = self.random.range(..self.assembly.0.len() as u32);
            let (start, _, bytes) = &self.assembly.0[chosen as usize];
            let at = *start + (bytes.len() as u32).saturating_sub(self.random.pick(&[1, 1, 2, 3]));
            match self.random.percent(30) {
                true => self.on_both(|guest| guest.cpu.gpr[register] ^= bit),
                false => self.on_both(|guest| {
                    if let Some(at) = guest.absolute(at) {
                        guest.storage.set_byte(at, guest.storage.byte(at) ^ 4);
                    }
                }),
            }
        }
    }

    /// Has the supervisor act, if there is one.
    fn supervise<T>(
        &mut self,
        action: impl FnOnce(&mut Supervisor, &mut Both, &mut Random) -> T,
    ) -> Option<T> {
        let both = &mut [&mut self.reference, &mut self.subject];
        self.supervisor.as_mut().map(|supervisor| action(supervisor, both, &mut self.random))
    }

    fn write(&mut self, at: Address, bytes: &[u8]) {
        if self.supervise(|it, both, random| it.write(both, at, bytes, random)).is_none() {
            self.on_both(|guest| guest.storage.write(at, bytes));
        }
    }

    fn start(&mut self) {
        if self.supervisor.is_some() {
            self.write(self.setup.area().start, &self.setup.data());
        }
        self.restart();
    }

    /// Loads the program, over whatever has become of it, and starts it.
    fn restart(&mut self) {
        let space = self.supervise(|supervisor, both, _| {
            supervisor.separate_aliases(both);
            supervisor.prepare(both);
            supervisor.space
        });
        let assembly = if space == Some(1) { &self.other_assembly } else { &self.assembly };
        let pieces: Vec<_> = assembly.0.iter().map(|(at, _, bytes)| (*at, bytes.clone())).collect();
        pieces.into_iter().for_each(|(at, bytes)| self.write(at, &bytes));
        let psw = self.setup.psw;
        self.on_both(|guest| guest.cpu.psw = psw);
    }

    fn set_traps(&mut self, are_on: bool) {
        let traps = self.assembly.0.iter().filter_map(|&(at, statement, _)| match *statement {
            Statement::Breakpoint => Some((at, Marks::BREAKPOINT)),
            Statement::Watch => Some((at, Marks::WATCHED)),
            Statement::WatchAt(at) => Some((at, Marks::WATCHED)),
            _ => None,
        });
        for (at, marks) in traps.collect::<Vec<_>>() {
            self.on_both(|guest| match are_on {
                true => guest.storage.mark(AddressRange::new(at, 1), marks),
                false => guest.storage.unmark(AddressRange::new(at, 1), marks),
            });
        }
        if !are_on {
            self.on_both(|guest| _ = guest.storage.take_watch_hit());
        }
    }
}

/// A range's bytes before the end of storage and after it, and the copy that follows the last byte.
fn parts(storage: &Storage, range: AddressRange) -> [&[u8]; 3] {
    let (bytes, end) = (storage.bytes(), range.start.index() + range.length as usize);
    let before_wrap = &bytes[range.start.index()..end.min(bytes.len())];
    [before_wrap, &bytes[..end.saturating_sub(bytes.len())], storage.field(LAST, 256)]
}

/// The lengths of the next instruction's operands, if it is MVCL or CLCL.
fn long_operand_bytes(guest: &Guest) -> u64 {
    const MVCL_CLCL_EX: [u8; 3] = [0x0E, 0x0F, 0x44];
    let cpu = &guest.cpu;
    if !MVCL_CLCL_EX.contains(&guest.storage.byte(cpu.psw.address)) {
        return 0;
    }
    let mut next = Instruction::fetch(&guest.storage, cpu.psw.address);
    if next.op() == Some(Op::EX) {
        let bits = next.r1().unless_zero().map_or(0, |register| cpu[register] as u8);
        next = Instruction::fetch(&guest.storage, cpu.address_of(next.indexed())).modified(bits);
    }
    match next.op() {
        Some(Op::MVCL | Op::CLCL) => [next.r1(), next.r2()]
            .map(|pair| u64::from(cpu[pair.odd()] & Address::MASK))
            .iter()
            .sum(),
        _ => 0,
    }
}
