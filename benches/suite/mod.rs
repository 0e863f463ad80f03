//! The programs that the benchmarks run.

mod large;
mod routine;

use clap::ValueEnum;
use s360jit::{BuildOptions, Input};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::{fmt, fs};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Programs that answer one question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Group {
    /// The twelve that the targets are set on
    Twelve,
    /// Programs of the same kinds, written in other styles
    More,
    /// A generated program with a flat profile, and the same at ten times the size
    Large,
    /// Programs written to defeat the translator
    Worst,
    /// A program of a few thousand instructions, run from its source
    Brief,
}

/// What a program leaves in R0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checksum(pub u32);

/// Where a program's code comes from.
#[derive(Clone, Debug)]
pub enum Origin {
    Deck(PathBuf),
    Source(PathBuf),
    Generated { scale: u32 },
}

#[derive(Clone, Debug)]
pub struct Workload {
    pub name: String,
    pub group: Group,
    pub origin: Origin,
    pub checksum: Checksum,
}

impl Group {
    pub fn folder(self) -> PathBuf {
        let workloads = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads");
        match self {
            Self::Twelve => workloads,
            _ => workloads.join(self.to_string()),
        }
    }

    /// The programs that the group's `checksums.txt` lists.
    pub fn workloads(self) -> Result<Vec<Workload>> {
        let path = self.folder().join("checksums.txt");
        let list = String::from_utf8(read(&path)?)?;
        let entries = list.lines().filter(|line| !line.starts_with('#'));
        let malformed = |line| format!("{}: `{line}` is no name and checksum", path.display());
        entries.map(|line| self.workload(line).ok_or_else(|| malformed(line).into())).collect()
    }

    fn workload(self, entry: &str) -> Option<Workload> {
        let (name, checksum) = entry.split_once(' ')?;
        let file = |extension| self.folder().join(name).with_extension(extension);
        let origin = match self {
            Self::Twelve => Origin::Deck(file("obj")),
            Self::Large => Origin::Generated { scale: name.strip_prefix("large")?.parse().ok()? },
            _ => Origin::Source(file("asm")),
        };
        Some(Workload {
            name: name.into(),
            group: self,
            origin,
            checksum: Checksum::parse(checksum)?,
        })
    }
}

impl Workload {
    /// The program as an object deck.
    pub fn deck(&self) -> Result<Vec<u8>> {
        let source = match &self.origin {
            Origin::Deck(path) => return read(path),
            Origin::Source(path) => read(path)?,
            Origin::Generated { scale } => large::source(*scale).into_bytes(),
        };
        let options = BuildOptions::default().include(self.group.folder());
        Ok(s360jit::assemble(&Input::new(format!("{}.asm", self.name), source), &options)?)
    }
}

impl Checksum {
    pub fn parse(hex: &str) -> Option<Self> {
        u32::from_str_radix(hex.trim(), 16).ok().map(Self)
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08X}", self.0)
    }
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(|error| format!("{}: {error}", path.display()).into())
}
