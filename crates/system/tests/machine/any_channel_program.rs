//! Runs any bytes as a channel program. The fuzz target `channel` shares this file.

use s360jit_guest::{Address, Guest, StorageKey};
use s360jit_system::{Config, Notice, Operator, Options, Panel, Script, System};
use std::path::Path;

const DEVICES: [u16; 5] = [0x00C, 0x00D, 0x00E, 0x01F, 0x180];
const PROGRAM: u32 = 0x400;
/// Each TIO brings the next burst nearer, so these are enough for a few.
const INSTRUCTIONS: u64 = 30;

struct Unseen;

impl Panel for Unseen {
    fn print(&mut self, _: &str) -> std::io::Result<()> {
        Ok(())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }

    fn notify(&mut self, _: Notice) {}
}

/// `choice` gives the device and the key.
///
/// # Panics
/// If the machine fails, or the channel's work stops the CPU though it cannot reach its code.
pub fn run(choice: u8, program: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("cards"), "ONE\nTWO\nTHREE\n").unwrap();
    let text = "MAINSIZE 8K\n00C 3505 '@/cards'\n00D 3525 '@/punched' ascii\n\
                00E 1403 '@/printed'\n01F 1052\n180 2401 '@/tape'";
    let text = text.replace('@', &folder.path().to_string_lossy());
    let config = Config::read(Path::new("machine"), &mut |_| Ok(text.clone())).unwrap();
    let script = Operator::Script(Script::parse("script", "startall\n/typed\nexpect €").unwrap());
    let options = Options { traced: Some(Vec::new()), ..Options::default() };
    let mut system = System::new(&config, options, script, Box::new(Unseen)).unwrap();

    let guest = &mut Guest::new(system.model());
    let (key, [high, low]) =
        (choice >> 7, DEVICES[usize::from(choice) % DEVICES.len()].to_be_bytes());
    // SIO, then TIO for ever, in the one block that key 1 cannot store into.
    let (code, at) = ([0x9C, 0, high, low, 0x9D, 0, high, low, 0x07, 0xF1], Address::new(0x1800));
    guest.storage.write(at, &code);
    (guest.cpu.psw.address, guest.cpu.gpr[1]) = (at, at.get() + 4);
    (0..3).for_each(|block| guest.storage.set_key(Address::of_block(block), StorageKey::new(0x10)));
    guest.storage.set_word(Address::new(72), u32::from(key) << 28 | PROGRAM);
    guest.storage.write(Address::new(PROGRAM), &program[..program.len().min(0x1000)]);

    while guest.cpu.instructions < INSTRUCTIONS && system.end().is_none() {
        let exit = s360jit_interp::run(guest, system.next_event().min(INSTRUCTIONS));
        if system.serve(exit, guest).is_err() {
            break;
        }
    }
    if key == 1 {
        assert_eq!(guest.storage.array(at), code);
        assert!(system.end().is_none() && guest.cpu.instructions >= INSTRUCTIONS);
    }
}
