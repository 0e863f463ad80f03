//! The data sets on a tape, by IBM's standard labels or, with none, by its marks.

use super::drive::Tape;
use super::item::Found;
use crate::attributes::Attributes;
use crate::budget::Budget;
use crate::bytes::text;
use crate::data_set::DataSet;
use crate::error::{Error, Result};

const LABEL: usize = 80;
/// A volume's labels, a data set's, and a user's: nine of each kind.
const MOST_LABELS: usize = 27;

/// A tape whose data sets have been found.
#[derive(Debug)]
pub struct Reel {
    tape: Tape,
    pub serial: Option<String>,
    pub files: Vec<File>,
    /// What ended the search before the end of the tape.
    pub damage: Option<Error>,
}

/// The blocks of a data set, between two marks.
#[derive(Debug)]
pub struct File {
    pub name: Option<String>,
    attributes: Option<Attributes>,
    start: u32,
    /// Whether the rest is on another reel.
    is_continued: bool,
}

impl Reel {
    /// Finds the data sets, up to the first for whose place and name `is_sought` holds.
    pub fn scan(tape: Tape, is_sought: impl Fn(u32, Option<&str>) -> bool) -> Self {
        let mut reel = Self { tape, serial: None, files: Vec::new(), damage: None };
        reel.damage = reel
            .find_files(|files| {
                files.last().is_some_and(|last| is_sought(files.len() as u32, last.name.as_deref()))
            })
            .err();
        reel
    }

    fn find_files(&mut self, are_enough: impl Fn(&[File]) -> bool) -> Result<()> {
        let mut first = Vec::new();
        self.tape.read(&mut first)?;
        self.tape.rewind();
        let first = Label(first);
        if first.is("VOL1") {
            self.serial = Some(first.text(4, 6));
        }
        if first.is("VOL1") || first.is("HDR1") {
            while !are_enough(&self.files) && self.find_labelled_file()? {}
        }
        self.find_unlabelled_files(are_enough)
    }

    /// Passes a data set and its labels. If there is none, the tape stays where it was or, if it is
    /// new, after its volume's label.
    fn find_labelled_file(&mut self) -> Result<bool> {
        let before = self.tape.position();
        let headers = self.labels()?;
        let find = |labels: &[Label], id| labels.iter().find(|label| label.is(id)).cloned();
        let Some(header) = find(&headers, "HDR1") else {
            if before != 0 {
                self.go_to(before)?;
            }
            return Ok(false);
        };
        // A tape that has only been initialised has a header of zeros.
        let name = header.text(4, 17);
        if name == "0".repeat(17) {
            return Ok(false);
        }
        let start = self.tape.position();
        let (count, _) = self.pass_file()?;
        let trailers = self.labels()?;
        let wrong = |cause: String| self.tape.locate(Error::new(cause));
        let Some(trailer) = find(&trailers, "EOF1").or(find(&trailers, "EOV1")) else {
            return Err(wrong(format!("{name} has no trailer label: the tape is cut short")));
        };
        if let Some(stated) = trailer.number(54, 6).filter(|&it| it != 0 && it != count % 1_000_000)
        {
            return Err(wrong(format!("{name} has {count} blocks, but its label says {stated}")));
        }
        self.files.push(File {
            name: Some(name).filter(|name| !name.is_empty()),
            attributes: find(&headers, "HDR2").and_then(|label| label.attributes()),
            start,
            is_continued: trailer.is("EOV1"),
        });
        Ok(true)
    }

    /// Finds the files up to the first that is empty. A mark may come before a tape's first.
    fn find_unlabelled_files(&mut self, are_enough: impl Fn(&[File]) -> bool) -> Result<()> {
        while !are_enough(&self.files) {
            let start = self.tape.position();
            match self.pass_file()? {
                (0, Found::Mark) if start == 0 => {}
                (0, _) => return Ok(()),
                _ => self.files.push(File {
                    name: None,
                    attributes: None,
                    start,
                    is_continued: false,
                }),
            }
        }
        Ok(())
    }

    /// Passes the blocks up to a mark or the end, and returns their number and which it was.
    fn pass_file(&mut self) -> Result<(u32, Found)> {
        let mut count = 0;
        loop {
            match self.tape.skip()? {
                Found::Block => count += 1,
                end => return Ok((count, end)),
            }
        }
    }

    /// Passes a file, and returns the blocks at its start that could be labels.
    fn labels(&mut self) -> Result<Vec<Label>> {
        let (mut labels, mut block) = (Vec::new(), Vec::new());
        while self.tape.read(&mut block)? == Found::Block {
            if block.len() != LABEL || labels.len() == MOST_LABELS {
                self.pass_file()?;
                break;
            }
            labels.push(Label(block.clone()));
        }
        Ok(labels)
    }

    fn go_to(&mut self, position: u32) -> Result<()> {
        if position < self.tape.position() {
            self.tape.rewind();
        }
        while self.tape.position() < position && self.tape.skip()? != Found::End {}
        Ok(())
    }

    pub fn read(&mut self, index: usize) -> Result<DataSet> {
        self.go_to(self.files[index].start)?;
        let File { name, attributes, is_continued, .. } = &self.files[index];
        if *is_continued {
            return Err(self.tape.locate(Error::new("the data set goes on to another tape")));
        }
        let (mut blocks, mut block, mut budget) = (Vec::new(), Vec::new(), Budget::default());
        while self.tape.read(&mut block)? == Found::Block {
            budget.spend(block.len()).map_err(|error| self.tape.locate(error))?;
            blocks.push(block.clone());
        }
        let attributes = attributes.unwrap_or_else(|| Attributes::guess(&blocks));
        Ok(DataSet::sequential(name.clone(), attributes, blocks))
    }
}

#[derive(Clone)]
struct Label(Vec<u8>);

impl Label {
    fn is(&self, identifier: &str) -> bool {
        self.0.len() == LABEL && self.text(0, 4) == identifier
    }

    fn text(&self, at: usize, length: usize) -> String {
        text(&self.0[at..at + length])
    }

    fn number(&self, at: usize, length: usize) -> Option<u32> {
        self.text(at, length).parse().ok()
    }

    /// What a second header label says.
    fn attributes(&self) -> Option<Attributes> {
        let blocking = self.text(38, 1).replace('R', "BS");
        let format = [self.text(4, 1), blocking, self.text(36, 1)].concat().parse().ok()?;
        // Spanned records of any length are 99999 bytes long.
        let length = |at| Some(u16::try_from(self.number(at, 5)?).unwrap_or(0x8000));
        Some(Attributes::labelled(format, length(10)?, length(5)?))
    }
}
