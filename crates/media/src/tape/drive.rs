//! A tape file as a drive sees it: a block or a mark at a time, in either direction.

use super::item::{BLOCK_LIMIT, Found, Gap};
use super::{aws, simh};
use crate::error::{Error, Result, refuse};
use crate::image::{Access, Image};
use std::fs::File;
use std::path::{Path, PathBuf};

/// How many blocks and marks are read to tell a file's format.
const SAMPLE: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Aws,
    Het,
    Simh,
}

impl Format {
    fn named_by(path: &Path) -> Option<Self> {
        match &*path.extension()?.to_str()?.to_ascii_lowercase() {
            "aws" => Some(Self::Aws),
            "het" => Some(Self::Het),
            "tap" => Some(Self::Simh),
            _ => None,
        }
    }

    fn read(self, image: &mut Image, at: Gap, data: Option<&mut Vec<u8>>) -> Result<(Found, Gap)> {
        match self {
            Self::Aws | Self::Het => aws::read(image, at, data),
            Self::Simh => simh::read(image, at, data),
        }
    }

    /// What the start of a file holds if it has this format, up to any damage.
    fn sample(self, image: &mut Image) -> Vec<Found> {
        let (mut at, mut items) = (Gap::default(), Vec::new());
        while items.len() < SAMPLE && items.last() != Some(&Found::End) {
            let Ok((found, next)) = self.read(image, at, None) else { break };
            items.push(found);
            at = next;
        }
        items
    }

    /// The format that a file's contents show. A block is not enough: what follows must fit too.
    fn shown_by(image: &mut Image) -> Option<Self> {
        [Self::Simh, Self::Aws].into_iter().find(|format| {
            let items = format.sample(image);
            // Zeros are marks to SIMH, and begin many other files.
            items.len() >= 2 && (*format == Self::Aws || items.contains(&Found::Block))
        })
    }
}

/// An AWS, HET or SIMH tape file, and a position in it. The file is locked while this lasts.
///
/// As on a real tape, a write erases all that follows. Each write is in the file when it returns.
#[derive(Debug)]
pub struct Tape {
    path: PathBuf,
    image: Image,
    format: Format,
    access: Access,
    at: Gap,
    /// The gap before each block and mark that has been passed.
    passed: Vec<Gap>,
}

impl Tape {
    /// Opens a tape at its load point. An empty file is a blank tape, in the format that its
    /// extension names or else AWS. Blocks that are written to a `.het` file are compressed.
    pub fn open(path: &Path, access: Access) -> Result<Self> {
        let opened = Image::open(path, access).and_then(|(image, it)| Self::on(path, image, it));
        opened.map_err(|error| error.at(path.display()))
    }

    /// Makes a blank tape where there is no file yet.
    pub fn create(path: &Path) -> Result<Self> {
        File::create_new(path).map_err(|error| Error::from(error).at(path.display()))?;
        Self::open(path, Access::ReadWrite)
    }

    /// Whether a file is a tape by its contents, or is named as one.
    pub(crate) fn is_in(path: &Path, image: &mut Image) -> bool {
        Format::named_by(path).is_some()
            || (image.length() > 0 && Format::shown_by(image).is_some())
    }

    pub(crate) fn on(path: &Path, mut image: Image, access: Access) -> Result<Self> {
        let format = match (Format::shown_by(&mut image), Format::named_by(path)) {
            (Some(Format::Aws), Some(Format::Het)) => Format::Het,
            (Some(format), _) | (None, Some(format)) => format,
            (None, None) if image.length() == 0 => Format::Aws,
            (None, None) => refuse!("this is not an AWS, HET or SIMH tape"),
        };
        // Some other file under a tape's name must not be written over.
        let at = Gap::default();
        format.read(&mut image, at, None).map_err(|error| error.at("block 1 at offset 0"))?;
        Ok(Self { path: path.to_owned(), image, format, access, at, passed: Vec::new() })
    }

    /// Whether the tape has its ring.
    pub fn is_writable(&self) -> bool {
        self.access != Access::ReadOnly
    }

    /// Whether nothing lies behind the head.
    pub fn is_at_load_point(&self) -> bool {
        self.passed.is_empty()
    }

    /// How many blocks and marks lie behind the head.
    pub fn position(&self) -> u32 {
        self.passed.len() as u32
    }

    /// Returns to the load point.
    pub fn rewind(&mut self) {
        self.at = Gap::default();
        self.passed.clear();
    }

    /// Passes the next block or mark. `block` is replaced by a block's bytes, or else emptied.
    pub fn read(&mut self, block: &mut Vec<u8>) -> Result<Found> {
        block.clear();
        self.advance(Some(block))
    }

    /// Passes the next block or mark without reading it.
    pub fn skip(&mut self) -> Result<Found> {
        self.advance(None)
    }

    /// Goes back over a block or mark. A block's bytes come in their forward order.
    pub fn read_backward(&mut self, block: &mut Vec<u8>) -> Result<Found> {
        block.clear();
        self.retreat(Some(block))
    }

    /// Goes back over a block or mark without reading it.
    pub fn skip_backward(&mut self) -> Result<Found> {
        self.retreat(None)
    }

    /// Writes a block, which may not be empty.
    pub fn write(&mut self, block: &[u8]) -> Result<()> {
        if !(1..=BLOCK_LIMIT).contains(&block.len()) {
            return Err(self.locate(Error::new(format_args!("a block has {} bytes", block.len()))));
        }
        self.record(Some(block))
    }

    /// Writes a tape mark.
    pub fn write_mark(&mut self) -> Result<()> {
        self.record(None)
    }

    /// Erases all that follows the head.
    pub fn erase(&mut self) -> Result<()> {
        self.cut().map_err(|error| self.locate(error))
    }

    /// Adds the file and the head's place in it to an error.
    pub(crate) fn locate(&self, error: Error) -> Error {
        let place = format!("block {} at offset {}", self.passed.len() + 1, self.at.offset);
        error.at(place).at(self.path.display())
    }

    fn look(&mut self, block: Option<&mut Vec<u8>>) -> Result<(Found, Gap)> {
        self.format.read(&mut self.image, self.at, block).map_err(|error| self.locate(error))
    }

    fn advance(&mut self, block: Option<&mut Vec<u8>>) -> Result<Found> {
        let (found, next) = self.look(block)?;
        if found != Found::End {
            self.passed.push(std::mem::replace(&mut self.at, next));
        }
        Ok(found)
    }

    fn retreat(&mut self, block: Option<&mut Vec<u8>>) -> Result<Found> {
        let Some(before) = self.passed.pop() else { return Ok(Found::End) };
        self.at = before;
        Ok(self.look(block)?.0)
    }

    fn cut(&mut self) -> Result<()> {
        match self.access {
            Access::ReadOnly => refuse!("the tape is protected against writing"),
            Access::ReadWrite => self.image.truncate(self.at.offset),
            Access::Snapshot => {
                self.image = self.image.temporary_copy(self.at.offset)?;
                self.access = Access::ReadWrite;
                Ok(())
            }
        }
    }

    fn record(&mut self, block: Option<&[u8]>) -> Result<()> {
        let (bytes, last_chunk) = match self.format {
            Format::Simh => (simh::encode(block), 0),
            format => aws::encode(block, self.at.last_chunk, format == Format::Het),
        };
        self.erase()?;
        self.image.write(self.at.offset, &bytes).map_err(|error| self.locate(error))?;
        let next = Gap { offset: self.at.offset + bytes.len() as u64, last_chunk };
        self.passed.push(std::mem::replace(&mut self.at, next));
        Ok(())
    }
}
