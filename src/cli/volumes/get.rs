//! `get`: a data set or a member, as files of the host.

use super::source::{failure, reference};
use crate::cli::{output, values};
use crate::{Error, ErrorKind, terminal};
use clap::Args;
use s360jit_guest::CodePage;
use s360jit_media::{Attributes, Block, Contents, Kind, Library, Name, Reference, SIZE_LIMIT};
use std::fmt::Display;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(Args)]
#[command(after_help = "\
Examples:
  s360jit get 'pl360.aws:PL360.SOURCE(PL360)' -o compiler.pl360
  s360jit get 'pascal.het:3(PASMON)' --raw -o monitor.obj
  s360jit get sysres.cckd:SYS1.MACLIB -o maclib
  s360jit get sysres.cckd:SYS1.FORTLIB -o fortlib.xmi")]
pub struct Get {
    /// A data set on a tape, a disk or in an XMIT file, by name or by number; or one of its members
    #[arg(value_name = "FILE:DATASET[(MEMBER)]")]
    source: PathBuf,
    /// Where it goes: a file, a folder for a library, or NAME.xmi for an XMIT file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the records as they are, end to end, and not as lines of text
    #[arg(long)]
    raw: bool,
    /// The EBCDIC code page of the text
    #[arg(long, value_name = "PAGE", default_value = "037")]
    code_page: values::CodePage,
}

impl Get {
    pub fn obey(&self) -> Result<(), Error> {
        let reference = reference(&self.source);
        let data_set = reference.open().map_err(failure)?;
        let target = self.output.as_deref().unwrap_or("-".as_ref());
        let bytes = match &data_set.contents {
            _ if is_named_as_xmit(target) => {
                data_set.to_xmit().map_err(|it| damage(&reference, it))?
            }
            Contents::Sequential(blocks) => {
                self.convert(&reference, &data_set.attributes, blocks)?
            }
            Contents::Library(_) if target == "-" => {
                return Err(Error::usage(format_args!(
                    "{reference} is a library: name a member, or add -o FOLDER or -o NAME.xmi"
                )));
            }
            Contents::Library(library) => {
                return write_folder(
                    target,
                    &self.members(&reference, &data_set.attributes, library)?,
                );
            }
        };
        output::check_writable(Some(target), &[reference.file])?;
        output::write_file(target, &bytes)
    }

    /// The name and the contents of a file for each member and each alias.
    fn members(
        &self,
        reference: &Reference,
        attributes: &Attributes,
        library: &Library,
    ) -> Result<Vec<(String, Vec<u8>)>, Error> {
        if attributes.format.kind() == Kind::Undefined && !self.raw {
            return Err(Error::usage(format_args!(
                "{reference} holds load modules, which files of text cannot: use -o NAME.xmi"
            )));
        }
        let (mut files, mut total) = (Vec::new(), 0);
        for (entry, member) in library.directory() {
            let place = format!("{reference}({})", entry.name);
            let bytes = self.convert(&place, attributes, &member.blocks)?;
            // Each alias is another copy.
            total += bytes.len();
            if total > SIZE_LIMIT {
                let limit = SIZE_LIMIT >> 20;
                return Err(damage(reference, format!("its files would take over {limit} MiB")));
            }
            files.push((file_name(entry.name), bytes));
        }
        Ok(files)
    }

    /// Some blocks in the form that `--dd` or `--dd-raw` reads.
    fn convert(
        &self,
        place: &dyn Display,
        attributes: &Attributes,
        blocks: &[Block],
    ) -> Result<Vec<u8>, Error> {
        let kind = attributes.format.kind();
        if self.raw && kind != Kind::Variable {
            return Ok(Block::data_of(blocks).collect::<Vec<_>>().concat());
        }
        let records = attributes.records(Block::data_of(blocks)).map_err(|it| damage(place, it))?;
        let mut bytes = Vec::new();
        if self.raw {
            for record in records {
                let length = u16::try_from(record.len() + 4).map_err(|_| {
                    damage(place, "a record is too long for its length to be written")
                })?;
                bytes.extend([&length.to_be_bytes()[..], &[0, 0], &record].concat());
            }
            return Ok(bytes);
        }
        let is_not_text = |character: char| character.is_control() && character != '\t';
        let mut has_lost_bytes = false;
        for record in records {
            let line = CodePage::from(self.code_page).decode_all(&record);
            has_lost_bytes |= line.contains(is_not_text);
            bytes.extend(
                line.replace(is_not_text, " ").trim_end_matches(' ').bytes().chain([b'\n']),
            );
        }
        if has_lost_bytes {
            terminal::warning(&format!(
                "{place}: bytes that are not text became blanks; --raw keeps them"
            ));
        }
        Ok(bytes)
    }
}

fn damage(place: &dyn Display, cause: impl Display) -> Error {
    Error::new(ErrorKind::Io, format_args!("{place}: {cause}"))
}

fn is_named_as_xmit(path: &Path) -> bool {
    path.extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("xmi") || it.eq_ignore_ascii_case("xmit"))
}

/// A member's name, with `%` and the EBCDIC code for each byte that JCL would not allow in it. So no
/// name is a path, and no two are the same to the host.
fn file_name(Name(bytes): Name) -> String {
    let length = bytes.iter().rposition(|&byte| byte != CodePage::BLANK).map_or(1, |last| last + 1);
    let escape = |&byte: &u8| match CodePage::Cp037.decode(byte) {
        plain @ ('A'..='Z' | '0'..='9' | '@' | '#' | '$') => plain.to_string(),
        _ => format!("%{byte:02X}"),
    };
    bytes[..length].iter().map(escape).collect()
}

/// Adds files to a folder, making it if need be: all of them or none, and never over another.
fn write_folder(folder: &Path, files: &[(String, Vec<u8>)]) -> Result<(), Error> {
    let is_new = !folder.is_dir();
    if is_new {
        fs::create_dir(folder).map_err(|error| Error::writing(&folder.display(), &error))?;
    }
    let mut made = Vec::new();
    let written = files.iter().try_for_each(|(name, bytes)| {
        let path = folder.join(name);
        let file = fs::File::create_new(&path).inspect(|_| made.push(path.clone()));
        file.and_then(|mut file| file.write_all(bytes))
            .map_err(|it| Error::writing(&path.display(), &it))
    });
    if written.is_err() {
        made.iter().for_each(|path| _ = fs::remove_file(path));
        if is_new {
            _ = fs::remove_dir(folder);
        }
    }
    written
}
