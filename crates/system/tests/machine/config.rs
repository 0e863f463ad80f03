//! Configuration files.

use proptest::prelude::*;
use s360jit_guest::{Arch, CodePage};
use s360jit_system::{Config, Script};
use std::path::Path;

/// Reads `main.cnf`, which may include `more.cnf` and itself.
fn read(text: &str) -> Result<Config, String> {
    Config::read(Path::new("main.cnf"), &mut |path| match path.to_str() {
        Some("main.cnf") => Ok(text.to_owned()),
        Some("more.cnf") => Ok("# Included.\nMAINSIZE $(SIZE)\n".to_owned()),
        _ => Err(format!("there is no {}", path.display())),
    })
}

#[test]
fn statements_symbols_and_includes_describe_the_machine() {
    let text = "\
* A comment.
archmode S/360   # and another
CPUSERIAL 000611
CPUMODEL ${NO_SUCH_VARIABLE:=3033}
HTTP PORT 8038
CODEPAGE 819/037
DEFSYM SIZE \"256K\"
INCLUDE more.cnf
";
    let config = read(text).unwrap();
    assert_eq!((config.arch, config.code_page), (Arch::S360, CodePage::Cp037));
    assert_eq!(config.hardware.storage_size, 256 << 10);
    assert_eq!(config.hardware.cpu_id, 0xFD00_0611_3033_0000);
    assert!(config.warnings.is_empty(), "{:?}", config.warnings);
}

#[test]
fn what_is_not_built_is_named() {
    let text = "\
MAINSIZE 64
IGNORE INCLUDE_ERRORS
INCLUDE lost.cnf
00C0.2,0C4-0C5 3270
0:030E 1403 localhost:1403 sockdev
2000 3420 *
";
    let expected = [
        "main.cnf:1: a System/370 reaches 16 MiB, so the machine has no more",
        "main.cnf:3: there is no lost.cnf",
        "main.cnf: a System/370 has no channel after 1F, so nothing is at 2000",
        "main.cnf: a device never opens a socket, so nothing is at 30E",
        "main.cnf: the 3270 is not built, so nothing is at 0C0, 0C1, 0C4, 0C5",
    ];
    assert_eq!(read(text).unwrap().warnings, expected);
}

#[test]
fn an_error_has_its_line() {
    for (line, cause) in [
        ("MAINSIZ 2", "did you mean MAINSIZE?"),
        ("MAINSIZE lots", "needs megabytes"),
        ("ARCHMODE ESA/390", "no later architecture"),
        ("CPUMODEL 12345", "4 hexadecimal digits"),
        ("00E 1403 again", "already a device at 00E"),
        ("1FF.2 3420 *", "on one channel"),
        ("00D", "no type"),
        ("00D 3525 \"open", "quote"),
        ("INCLUDE lost.cnf", "there is no lost.cnf"),
    ] {
        let error = read(&format!("000E 1403 paper\n{line}\n")).unwrap_err();
        assert!(error.starts_with("main.cnf:2: ") && error.contains(cause), "{error}");
    }
    assert!(read("INCLUDE main.cnf").unwrap_err().contains("too deeply"));
}

fn any_line() -> impl Strategy<Value = String> {
    let words =
        "MAINSIZE|DEFSYM|INCLUDE|SYSEPOCH|TZOFFSET|CPUSERIAL|main.cnf|3420|ipl|devinit|expect";
    let word = format!("({words}|[-0-9A-F.,:]{{1,9}}|[$({{}})=:A\"'#/é]{{1,7}})");
    proptest::string::string_regex(&format!("({word}[ \n]?){{0,12}}")).unwrap()
}

proptest! {
    #[test]
    fn any_text_is_read_or_refused_with_its_place(text in any_line()) {
        let errors = [read(&text).err(), Script::parse("main.ops", &text).err()];
        prop_assert!(errors.iter().flatten().all(|error| error.contains(".cnf:") || error.contains(".ops:")));
    }
}
