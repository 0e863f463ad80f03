//! Runs a program on Hercules, on QEMU and as its twin in C.

use crate::process::{Run, timed};
use crate::suite::{Checksum, Result, Workload};
use s360jit_guest::Address;
use s360jit_link::{LinkOptions, Placement, link, read_deck};
use s360jit_testkit::hercules::{Mode, run_image};
use s360jit_testkit::hex;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// Where the `os` environment loads a program.
const ORIGIN: Address = Address::new(0x10000);
const HERCULES_TIMEOUT: Duration = Duration::from_secs(60);
pub const QEMU_SECONDS: &str = "15";

/// A linked program, as the bytes from [`ORIGIN`] on.
pub struct Core {
    bytes: Vec<u8>,
    entry: Address,
}

impl Core {
    pub fn link(name: &str, deck: &[u8]) -> Result<Self> {
        let deck = read_deck(name, deck, None)?;
        let options = LinkOptions { placement: Placement::At(ORIGIN), entry: deck.entry };
        let image = link(&deck.modules, &options)?;
        let mut bytes = vec![0; image.extent.addresses().count()];
        for (address, text) in &image.text {
            bytes[address.index() - ORIGIN.index()..][..text.len()].copy_from_slice(text);
        }
        Ok(Self { bytes, entry: image.entry })
    }
}

/// The guest reads the clock itself, which leaves out the seconds that Hercules takes to start.
/// `scale` stretches the time allowed.
pub fn hercules(core: &Core, scale: u32) -> Result<Run> {
    let mut image = vec![0; ORIGIN.index()];
    let entry = format!("{:08X}", core.entry.get());
    for (at, code) in [
        (0x000, "00000000 00000400"), // Start
        (0x068, "00020000 00000BAD"), // After a program check, wait
        (0x300, "00020000 00000000"), // At the end, wait
        (0x308, &entry),
        (0x400, "B2050310"), // STCK X'310'
        (0x404, "41D00800"), // LA   13,X'800'
        (0x408, "58F00308"), // L    15,X'308'
        (0x40C, "05EF"),     // BALR 14,15
        (0x40E, "B2050318"), // STCK X'318'
        (0x412, "50000324"), // ST   0,X'324'
        (0x416, "82000300"), // LPSW X'300'
    ] {
        let code = hex(code);
        image[at..][..code.len()].copy_from_slice(&code);
    }
    image.extend(&core.bytes);
    let low = run_image(Mode::S370, &image, 0x1000, HERCULES_TIMEOUT * scale)?;
    let doubleword = |at: usize| u64::from_be_bytes(std::array::from_fn(|byte| low[at + byte]));
    if doubleword(0x28) != 0 {
        return Err(format!("program check, with the old PSW {:016X}", doubleword(0x28)).into());
    }
    let ticks = doubleword(0x318).checked_sub(doubleword(0x310)).ok_or("the CPU stopped early")?;
    // Bit 51 of the clock counts microseconds.
    Ok(Run {
        time: Duration::from_micros(ticks >> 12),
        checksum: Checksum(doubleword(0x320) as u32),
    })
}

/// Wraps the program in one for Linux that calls it in 24-bit mode and writes out R0.
pub fn build_for_qemu(core: &Core, folder: &Path) -> Result<()> {
    let entry = core.entry.index() - ORIGIN.index();
    let wrapper = format!(
        r#"
        .section .guest,"awx"
guest:  .incbin "core"
        .balign 4096
save:   .space 4096
        .globl _start
_start: larl %r13,save
        larl %r15,guest+{entry}
        sam24
        basr %r14,%r15
        sam64
        larl %r3,save
        st %r0,0(%r3)
        lghi %r2,1
        lghi %r4,4
        svc 4 # write
        lghi %r2,0
        svc 1 # exit
"#
    );
    fs::write(folder.join("core"), &core.bytes)?;
    fs::write(folder.join("wrapper.s"), wrapper)?;
    let place = format!("--section-start=.guest={:#x}", ORIGIN.get());
    let tool =
        |name, arguments: &[&str]| timed(Command::new(name).args(arguments).current_dir(folder));
    tool("s390x-linux-gnu-as", &["wrapper.s", "-o", "wrapper.o"])?;
    tool("s390x-linux-gnu-ld", &[&place, "wrapper.o", "-o", "wrapper"])?;
    Ok(())
}

/// Runs what [`build_for_qemu`] left in a folder.
pub fn qemu(folder: &Path) -> Result<Run> {
    let arguments = [QEMU_SECONDS, "qemu-s390x", "./wrapper"];
    let (time, output) = timed(Command::new("timeout").args(arguments).current_dir(folder))?;
    Ok(Run { time, checksum: Checksum(u32::from_be_bytes(output.stdout[..].try_into()?)) })
}

/// The C source that holds the program's twin, if it has one.
pub fn twin_source(workload: &Workload) -> Option<PathBuf> {
    let path = workload.group.folder().join("native.c");
    let source = fs::read_to_string(&path).ok()?;
    source.contains(&format!("WORKLOAD({})", workload.name)).then_some(path)
}

pub fn build_twin(source: &Path, folder: &Path) -> Result<()> {
    timed(Command::new("gcc").arg("-O2").arg(source).arg("-o").arg(folder.join("native"))).map(drop)
}

/// Runs what [`build_twin`] left in a folder.
pub fn twin(name: &str, folder: &Path) -> Result<Run> {
    let (time, output) = timed(Command::new(folder.join("native")).arg(name))?;
    let checksum = Checksum::parse(&String::from_utf8(output.stdout)?);
    Ok(Run { time, checksum: checksum.ok_or("the twin printed no checksum")? })
}
