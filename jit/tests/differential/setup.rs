//! Everything about a trial but its program: the machine, its data, and how it is run.

use s360jit_guest::{
    Address, AddressRange, Alignment, Arch, AssistDialect, ConditionCode, Guest, Model,
    ProgramMask, Psw,
};
use s360jit_jit::Options;
use s360jit_testkit::Random;
use std::fmt;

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
}

#[derive(Clone, Debug)]
pub struct Setup {
    /// Decides the data, the registers, the limits and what the host changes between runs.
    pub seed: u64,
    pub model: Model,
    pub origin: Address,
    pub psw: Psw,
    pub options: Options,
    pub instructions: u64,
    /// The most instructions between two limits, early in the trial or late in it.
    pub slice: u32,
    /// Whether the host changes registers and storage between runs.
    pub meddles: bool,
}

impl Setup {
    pub fn new(seed: u64, random: &mut Random) -> Self {
        let (model, origin) = model_and_origin(random);
        let is_supervisor = model.is_bare() && random.percent(50);
        let psw = Psw {
            key_and_state: if is_supervisor { 0 } else { Psw::PROBLEM },
            cc: ConditionCode::new(random.nibble()),
            program_mask: ProgramMask::new(if random.percent(25) { random.nibble() } else { 0 }),
            address: origin,
            ..Psw::default()
        };
        let mut options = Options::default();
        // The translator trusts a register to be steady only after some tens of samples.
        options.hot = random.pick(&[0, 0, 1, 1, 2, 5, 17, 20, 20, 32, 32, 32, 48]);
        options.verify = true;
        options.check = random.percent(5);
        options.background = random.percent(12);
        if random.percent(6) {
            options.cache_limit = random.pick(&[0, 2000, 10_000]);
        }
        // A cache that is flushed all the time makes every instruction dear.
        let most = if options.cache_limit <= 10_000 { 2000 } else { 30_000 };
        Self {
            seed,
            model,
            origin,
            psw,
            options,
            instructions: random.range(most / 10..most).into(),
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

    pub fn guest(&self, data: &[u8]) -> Guest {
        let (random, mut guest) = (&mut Random::new(self.seed), Guest::new(self.model));
        guest.cpu.gpr.fill_with(|| random.word());
        guest.cpu.fpr.fill_with(|| random.float());
        guest.cpu.psw = self.psw;
        guest.storage.write(self.area().start, data);
        guest
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { model, psw, instructions, slice, meddles, .. } = self;
        let (Model { arch, alignment, storable, .. }, psw) = (model, psw.to_bits());
        let Options { hot, check, cache_limit, background, .. } = self.options;
        writeln!(f, "{arch:?}, {alignment:?} alignment, may store into {storable:X?}")?;
        writeln!(f, "hot {hot}, check {check}, cache {cache_limit}, background {background}")?;
        write!(f, "PSW {psw:016X}, limit {instructions}, slice {slice}, host meddles {meddles}")
    }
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
            let model = Model { arch, alignment, assist, fetchable: area, storable: area };
            (model, start + map::ARRAY_SIZE)
        }
    }
}
