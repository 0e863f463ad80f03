//! What a release has written must work with every later one.
//!
//! The files in `tests/stored` are what the release in their name wrote. Never write them again:
//! if a format grows, add files for the new release.

use crate::common::{ENGINES, Folder, project_file};
use serde_json::{Map, Value};
use std::fs;

fn folder_with(names: &[&str]) -> Folder {
    let folder = Folder::new();
    for name in names {
        folder.write(name, fs::read(project_file("tests/stored").join(name)).unwrap());
    }
    folder
}

/// A later release may add keys, but each stored one keeps its name, its type and its value.
#[test]
fn stored_decks_run_to_their_stored_states() {
    const DECKS: [&str; 2] = ["0.1.0-main.obj", "0.1.0-table.obj"];
    for (stored, options, status) in [
        ("0.1.0-return.json", "", 42),
        ("0.1.0-limit.json", "--max-instructions 7", 124),
        ("0.1.0-abend.json", "--entry SECOND", 126),
    ] {
        let folder = folder_with(&[DECKS[0], DECKS[1], stored]);
        let mut stored: Map<String, Value> = serde_json::from_str(&folder.read(stored)).unwrap();
        assert!(stored.remove("compiled_instructions").unwrap().is_u64());
        for engine in ENGINES {
            let arguments = format!("run {} {options} {engine} --state -", DECKS.join(" "));
            let finished = folder.run(&arguments).exits(status);
            let state = finished.state();
            stored.iter().for_each(|(key, value)| assert_eq!(&state[key], value, "{key}"));
            assert!(state["compiled_instructions"].is_u64());
            assert_eq!(finished.stdout.starts_with("A TEXT THAT NEEDS"), status == 42);
        }
    }
}

#[test]
fn a_stored_deck_links_with_a_new_one() {
    let folder = folder_with(&["0.1.0-main.obj", "0.1.0-table.asm"]);
    let state = folder.run("run 0.1.0-main.obj 0.1.0-table.asm --state -").exits(42).state();
    assert_eq!(state["gpr"][9], "FFFFFFFE");
}
