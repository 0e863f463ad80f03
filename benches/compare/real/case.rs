//! One run of real software, as a folder describes it. benches/README.md has the format.

use crate::suite::Result;
use std::fs;
use std::path::{Path, PathBuf};

const DESCRIPTION: &str = "case.txt";

pub struct Case {
    pub group: String,
    pub name: String,
    pub folder: PathBuf,
    pub task: Task,
    pub status: i32,
    /// What a file of the run must hold. `-` is standard output, or the console.
    pub expected: Vec<(String, String)>,
}

pub enum Task {
    /// The arguments of `s360jit run`.
    Run(Vec<String>),
    Ipl {
        config: String,
        script: String,
    },
}

/// The cases in `FOLDER/GROUP/CASE`, in order.
pub fn all_in(folder: &Path) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for group in subfolders(folder)? {
        for folder in subfolders(&group)? {
            let file = folder.join(DESCRIPTION);
            let case = Case::read(&group, folder);
            cases.push(case.map_err(|error| format!("{}: {error}", file.display()))?);
        }
    }
    Ok(cases)
}

impl Case {
    fn read(group: &Path, folder: PathBuf) -> Result<Self> {
        let (mut task, mut status, mut expected) = (None, 0, Vec::new());
        for line in fs::read_to_string(folder.join(DESCRIPTION))?.lines() {
            let words: Vec<_> = line.split_whitespace().collect();
            match words[..] {
                [] | ["#", ..] => {}
                ["run", ref arguments @ ..] => {
                    task = Some(Task::Run(arguments.iter().map(|&it| it.into()).collect()));
                }
                ["ipl", config, script] => {
                    task = Some(Task::Ipl { config: config.into(), script: script.into() });
                }
                ["status", number] => status = number.parse()?,
                ["holds", file, ref text @ ..] => expected.push((file.into(), text.join(" "))),
                _ => return Err(format!("`{line}` is none of run, ipl, status and holds").into()),
            }
        }
        if expected.is_empty() {
            return Err("no line says what a file holds after a right run".into());
        }
        let task = task.ok_or("it has neither run nor ipl")?;
        Ok(Self { group: name_of(group), name: name_of(&folder), folder, task, status, expected })
    }

    /// A fresh copy of its files, as a run may change them.
    pub fn scratch_copy(&self) -> Result<tempfile::TempDir> {
        let scratch = tempfile::tempdir()?;
        copy_folder(&self.folder, scratch.path())?;
        Ok(scratch)
    }

    /// Runs of white space count as one blank.
    pub fn check(&self, scratch: &Path, output: &[u8]) -> Result<()> {
        for (file, text) in &self.expected {
            let bytes = if file == "-" { output.to_vec() } else { fs::read(scratch.join(file))? };
            let found = String::from_utf8_lossy(&bytes);
            if !found.split_whitespace().collect::<Vec<_>>().join(" ").contains(text) {
                return Err(format!("{file} does not hold `{text}`").into());
            }
        }
        Ok(())
    }
}

fn subfolders(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.is_dir());
    paths.sort();
    Ok(paths)
}

fn name_of(folder: &Path) -> String {
    folder.file_name().unwrap_or_default().display().to_string()
}

/// Follows links, so that cases can share a pack, and makes each copy writable.
fn copy_folder(from: &Path, to: &Path) -> Result<()> {
    for entry in from.read_dir()? {
        let (source, target) = entry.map(|entry| (entry.path(), to.join(entry.file_name())))?;
        if source.is_dir() {
            fs::create_dir(&target)?;
            copy_folder(&source, &target)?;
        } else {
            std::io::copy(&mut fs::File::open(source)?, &mut fs::File::create(target)?)?;
        }
    }
    Ok(())
}
