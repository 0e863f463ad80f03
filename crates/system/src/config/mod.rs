//! Hercules' configuration files.

mod statements;
mod words;

pub(crate) use words::split;

use crate::DeviceAddress;
use crate::cpu::CPU_ID;
use crate::devices::{Class, DeviceSpec, DeviceType};
use s360jit_guest::{Arch, CodePage, Hardware};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use words::Symbols;

const DEEPEST_INCLUDE: usize = 8;
const MOST_INCLUDES: usize = 1000;
/// Control register 2 has a mask for so many.
const CHANNELS: u8 = 32;

/// A machine as a configuration describes it. No device's file has been opened.
#[derive(Clone, Debug)]
pub struct Config {
    /// The instruction set.
    pub arch: Arch,
    /// The size of storage, and the CPU's identity.
    pub hardware: Hardware,
    /// The code page of the console, the cards and the printers.
    pub code_page: CodePage,
    /// What will not be as the file says, each with its place.
    pub warnings: Vec<String>,
    /// Each device, with the place of its statement.
    pub(crate) devices: Vec<(String, DeviceSpec)>,
    /// The files that make up the configuration.
    pub(crate) files: Vec<PathBuf>,
    epoch: i64,
    year_offset: i64,
    zone_seconds: i64,
}

/// Gives a file's text, or says why it cannot.
pub type ReadText<'a> = dyn FnMut(&Path) -> Result<String, String> + 'a;

impl Config {
    /// Reads a configuration and those that it includes. An error names its file and its line.
    pub fn read(path: &Path, read_text: &mut ReadText) -> Result<Self, String> {
        let config = Self {
            arch: Arch::S370,
            hardware: Hardware { storage_size: 2 << 20, cpu_id: CPU_ID },
            code_page: CodePage::Cp1047,
            warnings: Vec::new(),
            devices: Vec::new(),
            files: Vec::new(),
            epoch: 1900,
            year_offset: 0,
            zone_seconds: 0,
        };
        let text = read_text(path)?;
        let (symbols, taken, absent) = Default::default();
        let mut reader =
            Reader { config, read_text, symbols, taken, absent, ignores_missing_files: false };
        reader.read(path, &text, 0)?;
        let Reader { mut config, absent, .. } = reader;
        config.warnings.extend(absent.iter().map(|(reason, addresses)| {
            let addresses: Vec<_> = addresses.iter().map(DeviceAddress::to_string).collect();
            format!("{}: {reason}, so nothing is at {}", path.display(), addresses.join(", "))
        }));
        Ok(config)
    }
}

struct Reader<'a, 'b> {
    config: Config,
    read_text: &'a mut ReadText<'b>,
    symbols: Symbols,
    taken: BTreeSet<DeviceAddress>,
    /// The devices that are left out, by the reason.
    absent: BTreeMap<String, Vec<DeviceAddress>>,
    ignores_missing_files: bool,
}

impl Reader<'_, '_> {
    fn read(&mut self, path: &Path, text: &str, depth: usize) -> Result<(), String> {
        self.config.files.push(path.to_owned());
        for (number, line) in (1..).zip(text.lines()) {
            let place = format!("{}:{number}", path.display());
            let included = self.line(line, &place, depth);
            if let Some((path, text)) = included.map_err(|cause| format!("{place}: {cause}"))? {
                self.read(&path, &text, depth + 1)?;
            }
        }
        Ok(())
    }

    /// Obeys a line, and returns the file that it includes, if any.
    fn line(
        &mut self,
        line: &str,
        place: &str,
        depth: usize,
    ) -> Result<Option<(PathBuf, String)>, String> {
        if line.trim_start().starts_with(['#', '*']) {
            return Ok(None);
        }
        let words = split(&self.symbols.expand(line)?)?;
        let Some((first, rest)) = words.split_first() else { return Ok(None) };
        match (first.to_ascii_uppercase().as_str(), rest) {
            ("INCLUDE", [file]) => return self.include(Path::new(file), place, depth),
            ("IGNORE", [what]) if what.eq_ignore_ascii_case("INCLUDE_ERRORS") => {
                self.ignores_missing_files = true;
            }
            ("DEFSYM", [name, value @ ..]) => self.symbols.define(name, value.join(" ")),
            (name @ ("INCLUDE" | "IGNORE" | "DEFSYM"), _) => {
                return Err(format!("{name} has the wrong operands"));
            }
            (name, _) if is_address_list(name) => self.add_devices(first, rest, place)?,
            (name, _) => {
                let warning = self.config.obey(name, rest)?;
                self.config.warnings.extend(warning.map(|text| format!("{place}: {text}")));
            }
        }
        Ok(None)
    }

    fn include(
        &mut self,
        file: &Path,
        place: &str,
        depth: usize,
    ) -> Result<Option<(PathBuf, String)>, String> {
        if depth == DEEPEST_INCLUDE || self.config.files.len() > MOST_INCLUDES {
            return Err("files are included too deeply or too often".to_owned());
        }
        match (self.read_text)(file) {
            Err(cause) if self.ignores_missing_files => {
                self.config.warnings.push(format!("{place}: {cause}"));
                Ok(None)
            }
            text => Ok(Some((file.to_owned(), text?))),
        }
    }

    fn add_devices(&mut self, list: &str, words: &[String], place: &str) -> Result<(), String> {
        let addresses = words::addresses(list)?;
        let (name, arguments) = words.split_first().ok_or("the device has no type")?;
        for address in addresses {
            if !self.taken.insert(address) {
                return Err(format!("there is already a device at {address}"));
            }
            let arguments = arguments.iter().map(|word| words::with_address(word, address));
            let kind = DeviceType::named(name).ok_or(format!("the {name} is not built"));
            let spec =
                kind.map(|kind| DeviceSpec { address, kind, arguments: arguments.collect() });
            match spec.and_then(|spec| objection(&spec).map_or(Ok(spec), |text| Err(text.into()))) {
                Ok(spec) => self.config.devices.push((place.to_owned(), spec)),
                Err(reason) => self.absent.entry(reason).or_default().push(address),
            }
        }
        Ok(())
    }
}

/// No statement begins with a digit, or is spelt in hexadecimal.
fn is_address_list(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit())
        || word.chars().all(|one| one.is_ascii_hexdigit() || ",-.".contains(one))
}

/// Why a device of a type that is built cannot be had.
pub(crate) fn objection(spec: &DeviceSpec) -> Option<&'static str> {
    let has = |test: fn(&String) -> bool| {
        spec.kind.class != Class::Reader && spec.arguments.iter().any(test)
    };
    if spec.address.channel() >= CHANNELS {
        Some("a System/370 has no channel after 1F")
    } else if spec.kind.is_output() && has(|word| word.starts_with('|')) {
        Some("a device never runs a command")
    } else {
        has(|word| word.eq_ignore_ascii_case("sockdev")).then_some("a device never opens a socket")
    }
}
