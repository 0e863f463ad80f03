//! The values that options take.

use clap::ValueEnum;
use std::path::PathBuf;

#[derive(Clone, Copy, ValueEnum)]
pub enum Arch {
    S360,
    S370,
    Extended,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Environment {
    Os,
    Assist,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum DeckFormat {
    Ibm,
    Z390,
    Absolute,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum CodePage {
    #[value(name = "037", alias = "37")]
    Cp037,
    #[value(name = "1047")]
    Cp1047,
}

impl From<Arch> for s360jit_guest::Arch {
    fn from(arch: Arch) -> Self {
        match arch {
            Arch::S360 => Self::S360,
            Arch::S370 => Self::S370,
            Arch::Extended => Self::Extended,
        }
    }
}

impl From<Environment> for s360jit_hosted::Kind {
    fn from(environment: Environment) -> Self {
        match environment {
            Environment::Os => Self::Os,
            Environment::Assist => Self::Assist,
        }
    }
}

impl From<DeckFormat> for s360jit_link::Producer {
    fn from(format: DeckFormat) -> Self {
        match format {
            DeckFormat::Ibm => Self::Standard,
            DeckFormat::Z390 => Self::Z390,
            DeckFormat::Absolute => Self::Absolute,
        }
    }
}

impl From<CodePage> for s360jit_guest::CodePage {
    fn from(page: CodePage) -> Self {
        match page {
            CodePage::Cp037 => Self::Cp037,
            CodePage::Cp1047 => Self::Cp1047,
        }
    }
}

/// A count may be copied from a report, commas and all.
pub fn count(text: &str) -> Result<u64, String> {
    text.replace([',', '_'], "").parse().map_err(|_| "it must be a whole number".to_owned())
}

pub fn size(text: &str) -> Result<usize, String> {
    let units = [('K', 10), ('M', 20), ('G', 30)];
    let text = text.to_uppercase();
    let scaled =
        units.into_iter().find_map(|(unit, shift)| Some((text.strip_suffix(unit)?, shift)));
    let (digits, shift) = scaled.unwrap_or((&text, 0));
    let bytes = digits.parse::<usize>().ok().and_then(|number| number.checked_mul(1 << shift));
    bytes.ok_or_else(|| "it must be a size such as 65536, 512K or 64M".to_owned())
}

pub fn binding(text: &str) -> Result<(String, PathBuf), String> {
    let parts = text.split_once('=').filter(|(name, file)| !name.is_empty() && !file.is_empty());
    let (name, file) = parts.ok_or("it must be NAME=FILE, as in SYSIN=cards.txt")?;
    Ok((name.to_uppercase(), file.into()))
}

pub fn bounds(text: &str) -> Result<(String, String), String> {
    let (from, to) = text.split_once("..").ok_or("it must be FROM..TO")?;
    Ok((from.to_owned(), to.to_owned()))
}

pub fn count_bounds(text: &str) -> Result<(u64, u64), String> {
    let (from, to) = bounds(text)?;
    let bound = |text: &str, default| if text.is_empty() { Ok(default) } else { count(text) };
    match (bound(&from, 1)?, bound(&to, u64::MAX)?) {
        (from, to) if from > to => Err("FROM comes after TO".to_owned()),
        bounds => Ok(bounds),
    }
}
