//! `ls`: a volume's data sets, or a library's members.

use super::source::{failure, reference};
use crate::Error;
use crate::cli::output;
use clap::Args;
use s360jit_media::{
    Attributes, Block, Contents, DataSet, Library, Listing, Member, Reference, Selector, Volume,
};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Args)]
#[command(after_help = "\
Examples:
  s360jit ls pl360.aws
  s360jit ls pl360.aws:PL360.LOADMOD
  s360jit ls 'simula.xmi:1(LINKLIB)'")]
pub struct Ls {
    /// A tape, a disk or an XMIT file; or one of its data sets, by name or by number
    #[arg(value_name = "FILE[:DATASET]")]
    source: PathBuf,
}

const DATA_SET_COLUMNS: [&str; 6] = ["No.", "Data set", "RECFM", "LRECL", "BLKSIZE", "Holds"];
const MEMBER_COLUMNS: [&str; 3] = ["Member", "Records", "Remarks"];

impl Ls {
    pub fn obey(&self) -> Result<(), Error> {
        let reference = reference(&self.source);
        if reference == Reference::whole(&self.source) {
            return list_volume(Volume::salvage(&self.source).map_err(failure)?);
        }
        let data_set = reference.open().map_err(failure)?;
        let text = match &data_set.contents {
            Contents::Library(library) => list_members(&data_set.attributes, library),
            Contents::Sequential(_) => {
                let [_, columns @ ..] = DATA_SET_COLUMNS;
                let row = [name(&data_set.name)].into_iter().chain(describe(&data_set));
                table(&columns, &[row.collect()])
            }
        };
        output::print(text.as_bytes())
    }
}

/// Lists all that can be read, and then reports the first damage.
fn list_volume(mut volume: Volume) -> Result<(), Error> {
    let (mut rows, mut damage) = (Vec::new(), None);
    for Listing { number, name: label, unsupported } in volume.data_sets().to_vec() {
        let remark = |text: &str| [""; 3].into_iter().chain([text]).map(str::to_owned).collect();
        let description =
            match unsupported.map_or_else(|| Ok(volume.read(&Selector::Number(number))), Err) {
                Ok(Ok(data_set)) => describe(&data_set),
                Ok(Err(error)) => {
                    damage.get_or_insert(error);
                    remark("(cannot be read)")
                }
                Err(organisation) => remark(&format!("({organisation}, which is not supported)")),
            };
        rows.push([number.to_string(), name(&label)].into_iter().chain(description).collect());
    }
    let heading = volume.serial().map(|serial| format!("Volume {serial}\n")).unwrap_or_default();
    output::print((heading + &table(&DATA_SET_COLUMNS, &rows)).as_bytes())?;
    damage.or(volume.damage().cloned()).map_or(Ok(()), |error| Err(failure(error)))
}

fn name(label: &Option<String>) -> String {
    label.as_deref().unwrap_or("-").to_owned()
}

fn describe(DataSet { attributes, contents, .. }: &DataSet) -> Vec<String> {
    let count = |count: usize, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let holds = match contents {
        Contents::Library(library) => count(library.members.len(), "member"),
        Contents::Sequential(blocks) => match attributes.records(Block::data_of(blocks)) {
            Ok(records) => count(records.len(), "record"),
            Err(_) => count(blocks.len(), "block") + " of some other format",
        },
    };
    let Attributes { format, record_length, block_size, guessed, .. } = attributes;
    let doubt = if *guessed { "?" } else { "" };
    vec![format!("{format}{doubt}"), record_length.to_string(), block_size.to_string(), holds]
}

fn list_members(attributes: &Attributes, library: &Library) -> String {
    let mut rows = BTreeMap::new();
    for member @ Member { entries, blocks } in &library.members {
        let records = attributes.records(Block::data_of(blocks));
        let count = records.map_or("?".to_owned(), |records| records.len().to_string());
        let main = entries.iter().find(|entry| !entry.is_alias);
        for entry in entries {
            let remark = match main {
                Some(main) if entry.is_alias => format!("alias of {}", main.name),
                None => "alias".to_owned(),
                Some(_) if member.is_xmit() => "XMIT file".to_owned(),
                Some(_) => String::new(),
            };
            rows.insert(entry.name, vec![entry.name.to_string(), count.clone(), remark]);
        }
    }
    table(&MEMBER_COLUMNS, &rows.into_values().collect::<Vec<_>>())
}

/// Rows under their headings, with the columns of numbers set to the right.
fn table(headings: &[&str], rows: &[Vec<String>]) -> String {
    let mut lines = vec![String::new(); rows.len() + 1];
    for (column, &heading) in headings.iter().enumerate() {
        let cells = || [heading].into_iter().chain(rows.iter().map(|row| &*row[column]));
        let width = cells().map(|cell| cell.chars().count()).max().unwrap_or(0);
        let is_number = matches!(heading, "No." | "LRECL" | "BLKSIZE" | "Records");
        for (line, cell) in lines.iter_mut().zip(cells()) {
            *line +=
                &if is_number { format!("{cell:>width$}  ") } else { format!("{cell:width$}  ") };
        }
    }
    lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
}
