//! Everything about a trial but its program: the machine, its data, and how it is run.

use crate::supervisor;
use s360jit_guest::{
    Address, AddressRange, Alignment, Arch, AssistDialect, ConditionCode, Guest, Hardware, Model,
    ProgramMask, Psw, Storage,
};
use s360jit_jit::Options;
use s360jit_testkit::Random;
use std::fmt;

const EXTERNAL_MASK: u8 = 0x01;
const TRANSLATION_MODE: u8 = 0x04;

/// Where things are, as distances from the program's first byte.
pub mod map {
    pub const ARRAY_SIZE: u32 = 0x1000;
    /// It ends where the program starts.
    pub const LOWER_ARRAY: u32 = ARRAY_SIZE.wrapping_neg();
    /// The program and its constants end before this.
    pub const PACKED: u32 = 0x1000;
    /// A table of 16-byte packed numbers for each of these counts of digits.
    pub const PACKED_DIGITS: [u32; 5] = [1, 3, 7, 15, 31];
    pub const TABLE_SIZE: u32 = 0x200;
    pub const FLOATS: u32 = 0x1A00;
    /// A TRT table that is nearly all zeros.
    pub const SPARSE: u32 = 0x1C00;
    pub const STACK: u32 = 0x1D00;
    /// It ends where an ASSIST program's storage does, and for some origins where all storage does.
    pub const UPPER_ARRAY: u32 = 0x2000;
    pub const SIZE: u32 = UPPER_ARRAY + 2 * ARRAY_SIZE;
    /// Where a sprawling program's modules begin. Its origin is a multiple of this.
    pub const MODULES: u32 = 0x4000;
}

/// The kinds of trial. Each reaches decisions of the translator that the others do not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Some hundreds of instructions, compiled almost at once.
    Small,
    /// One operation in a short loop, with every branch mask after it. The seeds go through them all.
    Drill(Tiers),
    /// A small program, run for long enough to get hot by sampling, and often in a small cache.
    Long,
    /// An SVC every few instructions, so that compiled code is left all the time.
    Choppy,
    /// Thousands of instructions in tens of modules, so that the profile is flat.
    Sprawling,
    /// A small program on a whole machine, whose keys and pages keep changing.
    Paged,
}

/// The kinds of host code that a trial asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tiers {
    Strips,
    Regions,
    Both,
}

#[derive(Clone, Debug)]
pub struct Setup {
    pub shape: Shape,
    /// Decides the data, the registers, the limits and what the host changes between runs.
    pub seed: u64,
    pub model: Model,
    pub origin: Address,
    pub psw: Psw,
    pub options: Options,
    /// The trial ends after so many instructions, or so many stops.
    pub instructions: u64,
    pub stops: u32,
    /// The most instructions between two limits, early in the trial or late in it.
    pub slice: u32,
    /// Whether the host changes registers and storage between runs.
    pub meddles: bool,
}

impl Setup {
    pub fn new(shape: Shape, seed: u64, random: &mut Random) -> Self {
        let (mut model, mut origin) = model_and_origin(random);
        if matches!(shape, Shape::Drill(_)) {
            model.arch = Arch::Extended;
        }
        if shape == Shape::Sprawling {
            (model.fetchable, origin) = (AddressRange::ALL, Address::new(0x1_0000));
            if model.alignment == Alignment::Assist {
                model.storable = AddressRange::new(Address::new(0x8000), 0x10_0000);
            }
        }
        let is_supervisor = model.is_bare() && random.percent(50);
        let mut psw = Psw {
            key_and_state: if is_supervisor { 0 } else { Psw::PROBLEM },
            cc: ConditionCode::new(random.nibble()),
            program_mask: ProgramMask::new(if random.percent(25) { random.nibble() } else { 0 }),
            address: origin,
            ..Psw::default()
        };
        if shape == Shape::Paged {
            let hardware = Hardware { storage_size: supervisor::STORAGE_SIZE, cpu_id: 0 };
            model = Model::whole(model.arch, hardware);
            // The two ends of the program's data may lie in one block, or on a boundary.
            origin = supervisor::FRAMES.start + map::ARRAY_SIZE + random.pick(&[0, 0x780, 0x7F8]);
            (psw.address, psw.system_mask) = (origin, EXTERNAL_MASK);
            psw.key_and_state = supervisor::KEY | u8::from(!is_supervisor);
            if model.arch != Arch::S360 && random.percent(80) {
                psw.system_mask |= TRANSLATION_MODE;
                psw.key_and_state |= Psw::EXTENDED_CONTROL | Psw::PROBLEM;
            }
        }
        let options = options(shape, random);
        let (instructions, stops) = match shape {
            // A cache that is flushed all the time makes every instruction dear.
            Shape::Small if options.cache_limit <= 10_000 => (200..2000, 2000),
            Shape::Small => (3000..30_000, 2000),
            Shape::Paged => (10_000..40_000, 1000),
            Shape::Drill(_) => (25_000..35_000, 1000),
            Shape::Long => (500_000..2_000_000, 20_000),
            Shape::Choppy => (300_000..400_000, 100_000),
            Shape::Sprawling => (300_000..700_000, 20_000),
        };
        Self {
            shape,
            seed,
            model,
            origin,
            psw,
            options,
            instructions: random.range(instructions).into(),
            stops,
            slice: random.pick(&[3, 20, 100, 700, 5000, 30_000]),
            meddles: random.percent(20),
        }
    }

    /// The program and all its data.
    pub fn area(&self) -> AddressRange {
        AddressRange::new(self.origin + map::LOWER_ARRAY, map::SIZE)
    }

    /// The bytes of [`Setup::area`] before the program is put there.
    pub fn data(&self) -> Vec<u8> {
        let random = &mut Random::new(!self.seed);
        let mut data = array(random);
        data.resize((map::ARRAY_SIZE + map::PACKED) as usize, 0);
        let bad_digits = random.pick(&[0, 0, 3]);
        for digits in map::PACKED_DIGITS {
            for _ in 0..map::TABLE_SIZE / 16 {
                let mut number = random.packed(16, digits);
                if random.percent(bad_digits) {
                    random.damage(&mut number[12..]);
                }
                data.extend(number);
            }
        }
        let (mut float, extremes) = (random.float(), random.pick(&[0, 10, 100]));
        for _ in 0..map::TABLE_SIZE / 8 {
            float = if random.percent(25) { random.float_near(float) } else { random.float() };
            if !random.percent(extremes) {
                // A middling characteristic, and most often a normalised fraction.
                let first_digit = u64::from(random.nibble()) << 52;
                float = float & !(0x7F << 56) | u64::from(random.range(62..68)) << 56 | first_digit;
            }
            data.extend(float.to_be_bytes());
        }
        data.extend((0..256).map(|_| if random.percent(6) { random.byte() } else { 0 }));
        data.resize((map::ARRAY_SIZE + map::UPPER_ARRAY) as usize, 0);
        data.extend(array(random));
        data
    }

    /// `storage` must be blank.
    pub fn guest(&self, storage: Storage, data: &[u8]) -> Guest {
        let (cpu, attention) = Default::default();
        let mut guest =
            Guest { cpu, storage, model: self.model, attention, interruptions: <_>::default() };
        let random = &mut Random::new(self.seed);
        guest.cpu.gpr.fill_with(|| random.word());
        guest.cpu.fpr.fill_with(|| random.float());
        guest.cpu.psw = self.psw;
        guest.storage.write(Address::new(0) - 0x20, &data[..0x140]);
        guest.storage.write(self.area().start, data);
        guest
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { model, psw, instructions, slice, meddles, .. } = self;
        let (Model { arch, alignment, storable, .. }, psw) = (model, psw.to_bits());
        let Options { warm, hot, check, cache_limit, background, .. } = self.options;
        writeln!(f, "{arch:?}, {alignment:?} alignment, may store into {storable:X?}")?;
        writeln!(
            f,
            "warm {warm:?}, hot {hot}, check {check}, cache {cache_limit}, background {background}"
        )?;
        write!(f, "PSW {psw:016X}, limit {instructions}, slice {slice}, host meddles {meddles}")
    }
}

fn options(shape: Shape, random: &mut Random) -> Options {
    let mut options = Options::default();
    let tiers = match shape {
        Shape::Drill(tiers) => tiers,
        Shape::Long | Shape::Choppy => Tiers::Both,
        _ => random.pick(&[Tiers::Strips, Tiers::Regions, Tiers::Regions, Tiers::Both]),
    };
    // Above 32 the translator samples in bursts, runs strips between, and decides what pays.
    options.hot = match (tiers, shape) {
        (Tiers::Strips, _) => u32::MAX,
        (_, Shape::Long) => 3072,
        (Tiers::Both, _) => random.pick(&[33, 48, 100]),
        (_, Shape::Drill(_)) => random.pick(&[20, 32]),
        (_, Shape::Sprawling) => random.pick(&[5, 12, 20]),
        // The translator trusts a register to be steady only after some tens of samples.
        _ => random.pick(&[0, 0, 1, 1, 2, 5, 17, 20, 20, 32, 32, 32]),
    };
    options.warm = match tiers {
        Tiers::Both if random.percent(20) => None,
        _ => Some(random.pick(&[0, 0, 1, 16])),
    };
    // The verifier doubles the cost of compiling, and a malformed function is seldom a rare one.
    options.verify = random.percent(20);
    options.second_target = cfg!(feature = "arm64").then_some("aarch64-apple-darwin");
    options.check = random.percent(5);
    options.background =
        random.percent(if matches!(shape, Shape::Small | Shape::Drill(_)) { 12 } else { 40 });
    options.cache_limit = match shape {
        Shape::Small if random.percent(6) => random.pick(&[0, 2000, 10_000]),
        Shape::Long if random.percent(70) => random.pick(&[0, 5000, 10_000]),
        Shape::Sprawling if random.percent(20) => 200_000,
        _ => options.cache_limit,
    };
    options
}

fn array(random: &mut Random) -> Vec<u8> {
    let are_bytes = random.percent(30);
    let word = |_| match are_bytes {
        true => [(); 4].map(|()| random.byte()),
        false => random.word().to_be_bytes(),
    };
    (0..map::ARRAY_SIZE / 4).flat_map(word).collect()
}

/// A bare machine, or one with the rules of the `os` or the `assist` environment.
fn model_and_origin(random: &mut Random) -> (Model, Address) {
    const AT_THE_TOP: u32 = Address::SPACE - map::UPPER_ARRAY - map::ARRAY_SIZE;
    let assist = Some(random.pick(&[AssistDialect::Original, AssistDialect::Z390]));
    match random.range(..10) {
        0..4 => {
            let arch = random.pick(&[Arch::S360, Arch::S370, Arch::Extended]);
            let origin = random.pick(&[0, 0x1000, 0x1_0000, AT_THE_TOP, 0x7F_FF80, 0xFF_FF80]);
            (Model::bare(arch), Address::new(origin))
        }
        4..8 => {
            let storable = AddressRange::new(Address::new(0x1000), Address::SPACE - 0x1000);
            let arch = random.pick(&[Arch::S360, Arch::Extended, Arch::Extended, Arch::Extended]);
            let origin = random.pick(&[0x2000, 0x1_0000, AT_THE_TOP]);
            (Model { assist, storable, ..Model::bare(arch) }, Address::new(origin))
        }
        _ => {
            let start = Address::new(random.pick(&[0, 0, 0x1_0008]));
            let area = AddressRange::new(start, map::SIZE);
            let (arch, alignment) = (Arch::S370, Alignment::Assist);
            let model =
                Model { alignment, assist, fetchable: area, storable: area, ..Model::bare(arch) };
            (model, start + map::ARRAY_SIZE)
        }
    }
}
