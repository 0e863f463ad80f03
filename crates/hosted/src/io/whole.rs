//! Whole data sets and members at a time, for the loader, the assembler and the utilities.

use super::Devices;
use super::allocation::{Allocation, Part, Target};
use super::host::{Control, Layout, Warnings, is_deck_file, read_text};
use super::input::Reader;
use super::stored::{Found, Libraries, Shared, as_text};
use crate::{HostError, Served};
use s360jit_asm::{Limits, Source};
use s360jit_guest::CodePage;
use s360jit_jcl::{Attributes, RecordFormat};
use s360jit_media::Member;

/// The most that is read into memory from one DD name.
const MOST_BYTES: usize = 512 << 20;
const CARD: u16 = 80;
const LISTING: Attributes = Attributes {
    // VBA
    format: Some(RecordFormat(0x54)),
    record_length: Some(260),
    block_size: Some(3000),
};

/// One data set of a concatenation.
pub enum Piece {
    Records { label: String, records: Vec<Vec<u8>> },
    Module(Found),
}

impl Devices {
    fn defined(&self, dd_name: &str) -> Result<Allocation, HostError> {
        self.allocation(dd_name)
            .cloned()
            .ok_or_else(|| HostError::Refused(self.missing_dd(dd_name)))
    }

    /// Hands on each record of a part, without its length prefix.
    fn each_record<E: From<HostError>>(
        &mut self,
        dd_name: &str,
        part: &Part,
        mut act: impl FnMut(&mut Self, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut reader = self.open_part(dd_name, part)?;
        let (layout, mut record) = (Layout::of(part.attributes()), Vec::new());
        while reader.read(layout, &mut record, &mut self.warnings)? {
            act(self, &record[layout.prefix()..])?;
        }
        Ok(())
    }

    fn records_of(&mut self, dd_name: &str, part: &Part) -> Result<Vec<Vec<u8>>, HostError> {
        let (mut records, mut size) = (Vec::new(), 0);
        self.each_record(dd_name, part, |_, record| {
            records.push(record.to_vec());
            size += record.len() + size_of::<Vec<u8>>();
            let cause = || format!("{dd_name} has more than the limit of {} MiB", MOST_BYTES >> 20);
            if size > MOST_BYTES { Err(HostError::Refused(cause())) } else { Ok(()) }
        })?;
        Ok(records)
    }

    /// The length of a DD name's longest line, or of a card if that is more or it cannot be known.
    pub fn text_width(&mut self, dd_name: &str) -> u16 {
        let mut width = CARD;
        let parts = self.allocation(dd_name).filter(|_| !self.is_live(dd_name)).cloned();
        let (mut line, mut unheard) = (Vec::new(), Warnings::default());
        for part in parts.iter().flat_map(Allocation::readable_parts) {
            // Reading it in earnest meets any error again, and reports it.
            let Ok(mut reader @ Reader::Host { .. }) = self.open_part(dd_name, part) else {
                continue;
            };
            while reader.read(Layout::Line, &mut line, &mut unheard).unwrap_or(false) {
                let used = line.iter().rposition(|&byte| byte != CodePage::BLANK);
                width = width.max(used.map_or(0, |last| last as u16 + 1));
            }
        }
        width
    }

    /// All the records of a DD name. A line of text is padded to LRECL, or else to a card.
    pub fn read_records(&mut self, dd_name: &str) -> Result<Vec<Vec<u8>>, HostError> {
        let mut records = Vec::new();
        for part in self.defined(dd_name)?.readable_parts() {
            records.extend(self.records_of(dd_name, part)?);
        }
        Ok(records)
    }

    /// Each data set of a DD name, as records or as a load module. A dummy is passed over.
    pub fn read_parts(&mut self, dd_name: &str) -> Result<Vec<Piece>, HostError> {
        let mut pieces = Vec::new();
        for part in &self.defined(dd_name)?.parts {
            let (label, module) = match &part.target {
                Target::Dummy => continue,
                Target::DataSet(named) => match named.to_read() {
                    (library, Some(member)) => (named.label(), library.find(member)?),
                    (_, None) => (named.label(), None),
                },
                _ => (dd_name.to_owned(), None),
            };
            pieces.push(match module.filter(Found::is_load_module) {
                Some(module) => Piece::Module(module),
                None => Piece::Records { label, records: self.records_of(dd_name, part)? },
            });
        }
        Ok(pieces)
    }

    /// The text of a DD name, with the names and the line numbers of its files.
    pub fn read_source(&mut self, dd_name: &str) -> Result<Source, HostError> {
        let (mut source, mut size) = (Source::default(), 0);
        for part in self.defined(dd_name)?.readable_parts() {
            let (name, first_line, text) = match &part.target {
                Target::Cards(cards) => (
                    part.statement.place.file.to_string(),
                    cards.first_line,
                    cards.text.to_string(),
                ),
                _ => self.text_of(dd_name, part).map(|(name, text)| (name, 1, text))?,
            };
            size += text.len();
            if size > Limits::default().source_size {
                return Err(HostError::Refused(format!(
                    "{name}: it exceeds the limit on the size of source"
                )));
            }
            source.append(Source::excerpt(name, first_line, text));
        }
        Ok(match self.data_sets.catalog.folder() {
            Some(folder) => source.in_folder(folder),
            None => source,
        })
    }

    fn text_of(&mut self, dd_name: &str, part: &Part) -> Result<(String, String), HostError> {
        if let Reader::Host { reader, .. } = self.open_part(dd_name, part)?
            && let Some(path) = reader.path().filter(|path| path.is_file() && !is_deck_file(path))
        {
            if matches!(&part.target, Target::DataSet(it) if !it.to_read().0.lock().was_written) {
                self.guard.protect(path.to_owned());
            }
            return Ok((path.display().to_string(), read_text(path, self.code_page)?));
        }
        let label = if let Target::DataSet(named) = &part.target {
            named.label()
        } else {
            dd_name.to_owned()
        };
        Ok((label, as_text(&self.records_of(dd_name, part)?, self.code_page)))
    }

    /// Writes a whole data set. `defaults` are for what its statement and its label leave open.
    pub fn write_records(
        &mut self,
        dd_name: &str,
        defaults: Attributes,
        records: impl IntoIterator<Item = impl AsRef<[u8]>>,
    ) -> Served {
        let attributes = self.attributes_for(dd_name, defaults);
        let output = self.open_output_as(dd_name, attributes, false)?;
        let mut fitted = Vec::new();
        for record in records {
            fit(record.as_ref(), attributes, &mut fitted);
            self.write(&output, &fitted, Control::of(attributes.format))?;
        }
        Ok(self.close(output)?)
    }

    fn attributes_for(&self, dd_name: &str, defaults: Attributes) -> Attributes {
        let own = self.attributes(dd_name);
        let is_other_kind = |(own, default): (RecordFormat, RecordFormat)| {
            (own.is_variable(), own.is_undefined())
                != (default.is_variable(), default.is_undefined())
        };
        let agrees = !own.format.zip(defaults.format).is_some_and(is_other_kind)
            && own.record_length.is_none_or(|length| Some(length) == defaults.record_length);
        own.or(Attributes { block_size: defaults.block_size.filter(|_| agrees), ..defaults })
    }

    /// Writes a listing. A form feed at the start of a line begins a page.
    pub fn write_lines(&mut self, dd_name: &str, text: &str) -> Served {
        let code_page = self.code_page;
        let format = self.attributes_for(dd_name, LISTING).format;
        let records = text.lines().map(|line| {
            let (line, is_new_page) =
                line.strip_prefix('\x0C').map_or((line, false), |it| (it, true));
            let encode = |letter| code_page.encode(letter).unwrap_or(CodePage::BLANK);
            let control = match Control::of(format) {
                Control::Asa => Some(encode(if is_new_page { '1' } else { ' ' })),
                Control::Machine => Some(Control::WRITE_AND_SPACE),
                Control::None => None,
            };
            control.into_iter().chain(line.chars().map(encode)).collect::<Vec<_>>()
        });
        self.write_records(dd_name, LISTING, records)
    }

    /// Copies one DD name's records to another, in constant memory.
    pub fn copy(&mut self, from: &str, to: &str) -> Served {
        let (source, given) = (self.defined(from)?, self.attributes(from));
        // Opened first, so that it is not also taken for the output.
        let input = self.open_input(from)?;
        let mut defaults = given;
        if Layout::of(given) == Layout::Line && !self.streams_output(to, given, false) {
            defaults = given.or(Attributes {
                format: Some(RecordFormat::FB),
                record_length: Some(CARD),
                block_size: None,
            });
        }
        let attributes = self.attributes_for(to, defaults);
        let output = self.open_output_as(to, attributes, false)?;
        drop(input);
        let mut fitted = Vec::new();
        for part in source.readable_parts() {
            self.each_record(from, part, |devices, record| {
                if fit(record, attributes, &mut fitted) {
                    devices.warnings.say(format!("records of {from} are cut to fit {to}'s LRECL"));
                }
                devices.write(&output, &fitted, Control::of(attributes.format))
            })?;
        }
        Ok(self.close(output)?)
    }

    /// The libraries of a DD name, but for those that do not exist.
    pub fn library(&mut self, dd_name: &str) -> Result<Option<Libraries>, HostError> {
        let Some(dd) = self.allocation(dd_name).cloned() else { return Ok(None) };
        let mut libraries = Vec::new();
        for part in &dd.parts {
            let Target::DataSet(named) = &part.target else { continue };
            let is_bound = named.is_bound_to_dd && !named.data_set.lock().exists();
            if is_bound || !named.data_set.lock().is_blank() {
                let data_set = self.begin_reading(part, named, &named.data_set)?;
                let cause = || format!("{dd_name}: {} is not a library", data_set.label());
                if data_set.is_library() {
                    libraries.push(named.data_set.clone());
                } else if dd_name == "SYSLIB" && !named.is_bound_to_dd {
                    // The step may need nothing from it, and says so if it does.
                    self.warnings.say(format!("{}, and is not searched", cause()));
                } else {
                    return Err(HostError::Refused(cause()));
                }
            }
        }
        Ok(Some(Libraries(libraries)))
    }

    /// The library that has a data set name, if there is one.
    pub fn library_named(&mut self, name: &str) -> Result<Option<Libraries>, HostError> {
        let Ok(data_set) = self.data_sets.named(name, false) else { return Ok(None) };
        data_set.lock().load()?;
        let is_library = data_set.lock().is_library();
        Ok(is_library.then(|| Libraries(vec![data_set])))
    }

    /// STEPLIB, or else JOBLIB.
    pub fn step_libraries(&mut self) -> Result<Libraries, HostError> {
        let name = if self.defines("STEPLIB") { "STEPLIB" } else { "JOBLIB" };
        Ok(self.library(name)?.unwrap_or_default())
    }

    /// The libraries of load modules that are mounted or bound to data set names.
    pub fn link_list(&mut self) -> Libraries {
        let is_for_programs = |library: &Shared| {
            let library = library.loaded();
            library.is_library()
                && (library.attributes.format.is_some_and(RecordFormat::is_undefined)
                    || library.name.ends_with(".LINKLIB"))
        };
        let names = self.data_sets.given_names();
        let given = names.iter().filter_map(|name| self.data_sets.named(name, false).ok());
        Libraries(given.filter(is_for_programs).collect())
    }

    /// All that a program is sought in: the step's libraries, then the link list.
    pub fn program_libraries(&mut self) -> Result<Libraries, HostError> {
        Ok(self.step_libraries()?.followed_by(self.link_list()))
    }

    /// Adds a member to a DD name's library, or replaces one. A dummy takes it and keeps nothing.
    pub fn store(
        &mut self,
        dd_name: &str,
        member: Member,
        attributes: Attributes,
    ) -> Result<(), HostError> {
        let Target::DataSet(named) = self.defined(dd_name)?.parts.swap_remove(0).target else {
            return Ok(());
        };
        let longest = member.blocks.iter().map(|block| block.data.len() as u16).max();
        let own = self.attributes(dd_name);
        let block_size = own.block_size.or(attributes.block_size).max(longest);
        let attributes = Attributes { block_size, ..attributes.or(own) };
        self.open_library_to_write(dd_name, &named, attributes)?.data_set().store(member)
    }
}

/// Pads or cuts a record as its attributes ask, and returns whether more than blanks was cut.
fn fit(record: &[u8], attributes: Attributes, fitted: &mut Vec<u8>) -> bool {
    let layout = Layout::of(attributes);
    let length = match layout {
        Layout::Fixed(length) | Layout::Card(length) => length,
        Layout::Variable(most) | Layout::Undefined(most) => {
            record.len().min(most.saturating_sub(layout.prefix()))
        }
        Layout::Line => record.len(),
    };
    record.clone_into(fitted);
    fitted.resize(length, CodePage::BLANK);
    record.iter().skip(length).any(|&byte| byte != CodePage::BLANK)
}
