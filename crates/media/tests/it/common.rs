use s360jit_guest::CodePage;
use s360jit_media::{BlankPack, Contents, DataSet, DiskModel, Library, Reference};
use std::path::{Path, PathBuf};
use std::process::Command;

/// One of the volumes that `recorded/vs1.jcl` made.
pub fn recorded(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/recorded").join(name)
}

/// What a file's name leads to with a suffix such as `:1(MEMBER)`.
pub fn open(file: &Path, suffix: &str) -> Result<DataSet, String> {
    let reference = Reference::parse(format!("{}{suffix}", file.display()));
    reference.unwrap_or_else(|| Reference::whole(file)).open().map_err(|error| error.to_string())
}

pub fn library(data_set: DataSet) -> Library {
    let Contents::Library(library) = data_set.contents else { panic!("it is no library") };
    library
}

pub fn lines(data_set: &DataSet) -> Vec<String> {
    let line = |record: &Vec<u8>| CodePage::Cp037.decode_all(record).trim().to_owned();
    data_set.records().unwrap().iter().map(line).collect()
}

pub fn card(text: &str) -> Vec<u8> {
    CodePage::Cp037.encode_all(&format!("{text:80}")).unwrap()
}

/// A small 2314.
pub fn blank_pack(is_compressed: bool) -> BlankPack {
    let (model, serial) = (DiskModel::IBM_2314, "BLANK".to_owned());
    BlankPack { model, serial, cylinders: Some(30), vtoc_tracks: 1, is_compressed }
}

/// Runs one of Hercules' tools in a folder, and returns all that it printed.
pub fn hercules_tool(folder: &Path, command: &str) -> String {
    let mut words = command.split(' ');
    let output =
        Command::new(words.next().unwrap()).args(words).current_dir(folder).output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command}: {printed}");
    printed
}
