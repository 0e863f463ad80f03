//! The operator at a terminal.

use super::operator::ECHO;
use super::rig::Rig;
use nix::pty::{Winsize, openpty};
use nix::sys::termios::tcgetattr;
use std::fs::File;
use std::io::{Read, Write};

const LEFT: &str = "\x1B[D";
const CONTROL_D: &str = "\x04";

#[test]
fn lines_are_edited_under_a_status_line_and_the_terminal_is_given_back() {
    let size = Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
    let terminal = openpty(&size, None).unwrap();
    let (mut user, mode) = (File::from(terminal.master), tcgetattr(&terminal.slave).unwrap());
    let rig = Rig::new(ECHO, "");
    let end = || terminal.slave.try_clone().unwrap();
    let mut command = rig.0.command("ipl m.cnf 00c --interp");
    let mut child = command.env("TERM", "xterm").stdin(end()).stdout(end()).spawn().unwrap();
    // With the last of these gone, a machine that ends early fails the read and cannot hang it.
    drop((command, terminal.slave));
    let mut exchange = |typed: &str, awaited: &str| {
        user.write_all(typed.as_bytes()).unwrap();
        let mut shown = Vec::new();
        while !String::from_utf8_lossy(&shown).contains(awaited) {
            let mut byte = [0];
            user.read_exact(&mut byte).unwrap();
            shown.extend(byte);
        }
    };
    exchange("", "waiting  PSW FF02");
    exchange(&format!("ac{LEFT}b\r"), "abc     \r");
    exchange("", "waiting");
    exchange("!ipl 999\r", "error: the machine has no device at 999");
    exchange("", "waiting");
    exchange(CONTROL_D, "\x1B[r");
    assert!(child.wait().unwrap().success());
    assert_eq!(tcgetattr(&user).unwrap().local_flags, mode.local_flags);
}
