//! The README and the tutorial show what the commands really print.
//!
//! A page's fenced blocks are obeyed in order, in a folder that holds a copy of `examples/`:
//!
//! - A block marked `console` has commands after `$ `, each followed by its output. What follows
//!   the debugger's prompt is typed, and a line of `...` stands for any lines.
//! - A block marked `diff FILE` changes lines of that file.
//! - A block marked with any other language and a FILE is saved as that file.

use crate::common::{Folder, project_file};
use std::fs;
use std::io::{self, Write};

const COMMAND_NAMES: [&str; 2] = ["s360jit ", "cargo run --release -- "];
const PROMPT: &str = "(s360) ";
const ELISION: &str = "...";

#[test]
fn the_readme_is_true() {
    follow("README.md");
}

#[test]
fn the_tutorial_is_true() {
    follow("docs/getting-started.md");
}

#[test]
fn only_an_elision_excuses_a_difference() {
    assert!(agree(&["a", ELISION, "d"], &["a", "b", "c", "d"]));
    assert!(!agree(&["a", ELISION, "c"], &["a", "b", "c", "d"]));
    assert!(!agree(&["a", "b"], &["a"]));
    assert!(!agree(&["a"], &["a", "b"]));
}

fn follow(page: &str) {
    let folder = Folder::new();
    for example in fs::read_dir(project_file("examples")).unwrap().map(Result::unwrap) {
        let name = format!("examples/{}", example.file_name().display());
        folder.write(&name, fs::read(example.path()).unwrap());
    }
    let text = fs::read_to_string(project_file(page)).unwrap();
    let mut commands = 0;
    for block in text.split("\n```").skip(1).step_by(2) {
        let (marks, body) = block.split_once('\n').unwrap();
        let lines: Vec<_> = body.lines().collect();
        match marks.split_once(' ') {
            Some(("diff", file)) => patch(&folder, file, &lines),
            Some((_, file)) => _ = folder.write(file, format!("{body}\n")),
            None if marks == "console" => {
                for exchange in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
                    check(&folder, exchange[0], &exchange[1..]);
                    commands += 1;
                }
            }
            None => {}
        }
    }
    assert!(commands > 0, "{page} shows no command");
}

fn patch(folder: &Folder, file: &str, diff: &[&str]) {
    let side = |sign| -> String {
        diff.iter()
            .filter_map(|line| line.strip_prefix(sign))
            .flat_map(|line| [line, "\n"])
            .collect()
    };
    let (text, old) = (folder.read(file), side('-'));
    assert_eq!(text.matches(&old).count(), 1, "{file} should have this once:\n{old}");
    folder.write(file, text.replace(&old, &side('+')));
}

fn check(folder: &Folder, command: &str, shown: &[&str]) {
    let arguments = COMMAND_NAMES
        .iter()
        .find_map(|name| command.strip_prefix("$ ")?.strip_prefix(name))
        .unwrap_or_else(|| panic!("`{command}` cannot be run: put it in a block marked sh"));
    // One pipe for both streams keeps the order in which a terminal shows them.
    let (reader, writer) = io::pipe().unwrap();
    let mut child = folder
        .command(arguments)
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    let mut keyboard = child.stdin.take().unwrap();
    for typed in shown.iter().filter_map(|line| line.strip_prefix(PROMPT)) {
        writeln!(keyboard, "{typed}").unwrap();
    }
    drop(keyboard);
    let output = io::read_to_string(reader).unwrap();
    child.wait().unwrap();
    let printed: Vec<_> = output.trim_end().lines().map(str::trim_end).collect();
    assert!(agree(shown, &printed), "`{command}` now prints:\n{output}");
}

fn agree(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((&ELISION, rest)) => {
            (0..=printed.len()).any(|left_out| agree(rest, &printed[left_out..]))
        }
        Some((line, rest)) => printed.first() == Some(line) && agree(rest, &printed[1..]),
    }
}
