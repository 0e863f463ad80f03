//! A file given to the emulator.

use crate::{Error, ErrorKind};
use s360jit_guest::CodePage;
use s360jit_media::{Contents, Kind, Library, Reference, Volume};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Assembler source, an object deck, a JCL job or a load module. Its content tells which.
#[derive(Clone, Debug)]
pub struct Input {
    pub(crate) name: String,
    pub(crate) body: Body,
    /// Its COPY members, macros and data sets may lie beside this.
    pub(crate) path: Option<PathBuf>,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Bytes(Vec<u8>),
    /// A library as `--dd` would name it, and the load module in it that is meant.
    Library {
        library: PathBuf,
        member: Option<String>,
    },
}

impl Input {
    /// Content from memory. The name is for messages. It can reach no file beside it.
    pub fn new(name: impl Into<String>, content: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), body: Body::Bytes(content.into()), path: None }
    }

    /// A file. COPY members, macros and a job's data sets are looked for in its folder.
    ///
    /// `FILE:DATASET` and `FILE:DATASET(MEMBER)` name what is on a tape, a disk or in an XMIT file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if let Some(reference) = reference(path) {
            let body =
                body_on_volume(&reference).map_err(|cause| Error::new(ErrorKind::Io, cause))?;
            return Ok(Self { name: path.display().to_string(), body, path: Some(reference.file) });
        }
        let limit = s360jit_link::MAX_DECK_SIZE.max(s360jit_asm::Limits::default().source_size);
        Ok(Self {
            name: path.display().to_string(),
            body: Body::Bytes(read_at_most(path, limit, "an input file")?),
            path: Some(path.to_owned()),
        })
    }

    pub(crate) fn folder(&self) -> Option<&Path> {
        let folder = self.path.as_ref()?.parent().filter(|folder| !folder.as_os_str().is_empty());
        Some(folder.unwrap_or(Path::new(".")))
    }
}

/// Whether a path names a volume, or a data set on one.
pub(crate) fn is_on_volume(path: &Path) -> bool {
    reference(path).is_some()
}

fn reference(path: &Path) -> Option<Reference> {
    let whole = || (path.is_file() && Volume::recognises(path)).then(|| Reference::whole(path));
    Reference::parse(path).or_else(whole)
}

fn body_on_volume(reference: &Reference) -> Result<Body, String> {
    let data_set = reference.open().map_err(|error| error.to_string())?;
    let is_of_programs = data_set.attributes.format.kind() == Kind::Undefined;
    let mut library = reference.clone();
    let member = match &data_set.contents {
        Contents::Library(Library { members }) => match &members[..] {
            [only] if is_of_programs => only.entries.first().map(|entry| entry.name.to_string()),
            _ => None,
        },
        Contents::Sequential(_) if is_of_programs && !reference.members.is_empty() => {
            library.members.pop().map(|member| member.to_uppercase())
        }
        Contents::Sequential(_) => {
            let records = data_set.records().map_err(|error| format!("{reference}: {error}"))?;
            return cards(records)
                .map(Body::Bytes)
                .ok_or(format!("{reference} does not hold cards"));
        }
    };
    Ok(Body::Library { library: library.to_string().into(), member })
}

/// Records as cards end to end. An unlabelled tape may have several in a record.
fn cards(records: Vec<Vec<u8>>) -> Option<Vec<u8>> {
    const CARD_LENGTH: usize = 80;
    let mut cards = Vec::new();
    for mut record in records {
        record.resize(record.len().max(CARD_LENGTH), CodePage::BLANK);
        cards.extend(Some(record).filter(|record| record.len() % CARD_LENGTH == 0)?);
    }
    Some(cards)
}

/// Reads a file that may be endless. `what` is the kind of file to which the limit applies.
pub(crate) fn read_at_most(path: &Path, limit: usize, what: &str) -> Result<Vec<u8>, Error> {
    let (mut bytes, name) = (Vec::new(), path.display());
    let read =
        File::open(path).and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes));
    if read.map_err(|error| Error::reading(&name, &error))? > limit {
        let message = format!("{name} is larger than the limit of {} MiB for {what}", limit >> 20);
        return Err(Error::new(ErrorKind::Io, message));
    }
    Ok(bytes)
}
