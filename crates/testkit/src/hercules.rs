//! Runs a core image on Hercules. `HERCULES` names a program other than `hercules`.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

/// Hercules now and then hangs, or misses its own message about the wait state.
const ATTEMPTS: u32 = 3;

/// The machine that Hercules is to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// System/370 with 16 MiB. The image starts from the PSW at location 0.
    S370,
    /// System/370 with only 8 MiB of storage.
    SmallS370,
    /// z/Architecture. The image starts from the PSW at location X'1A0'.
    ZArchitecture,
}

/// Starts `image`, and returns the first `size` bytes once it loads a disabled wait PSW,
/// or once a fault in Hercules itself stops the CPU.
///
/// Each attempt is given `timeout`. The error's kind is `NotFound` if there is no Hercules.
pub fn run_image(mode: Mode, image: &[u8], size: usize, timeout: Duration) -> io::Result<Vec<u8>> {
    let folder = tempfile::tempdir()?;
    let write = |name, text: &str| fs::write(folder.path().join(name), text);
    fs::write(folder.path().join("core"), image)?;
    write("configuration", &configuration(mode))?;
    let on_stop = "hao tgt isabled wait state|Check-Stop\nhao cmd script finish\n";
    write("start", &format!("{on_stop}loadcore core 0\nrestart\n"))?;
    // On a busy host the CPU may not have stopped at the first try.
    let save = format!("stop\npause 1\nsavecore saved 0 {:x}\n", size.saturating_sub(1));
    write("finish", &save.repeat(5))?;
    for _ in 0..ATTEMPTS {
        if let Some(storage) = attempt(folder.path(), size, timeout)? {
            return Ok(storage);
        }
    }
    let log = String::from_utf8_lossy(&fs::read(folder.path().join("log"))?).into_owned();
    let lines: Vec<&str> = log.lines().collect();
    let end = lines[lines.len().saturating_sub(20)..].join("\n");
    let message = format!("Hercules did not reach a wait state. Its log ends:\n{end}");
    Err(io::Error::new(ErrorKind::TimedOut, message))
}

fn configuration(mode: Mode) -> String {
    let (architecture, megabytes) = match mode {
        Mode::S370 => ("S/370", 16),
        Mode::SmallS370 => ("S/370", 8),
        Mode::ZArchitecture => ("z/Arch", 16),
    };
    // Hercules will not start without a device.
    format!(
        "CPUSERIAL 000001\nCPUMODEL 3158\nMAINSIZE {megabytes}\nNUMCPU 1\nARCHMODE {architecture}\n\
         OSTAILOR QUIET\n000E 1403 printer\n"
    )
}

fn attempt(folder: &Path, size: usize, timeout: Duration) -> io::Result<Option<Vec<u8>>> {
    let program = env::var_os("HERCULES").unwrap_or_else(|| "hercules".into());
    let mut hercules = Command::new(&program)
        .args(["-d", "-f", "configuration"])
        .current_dir(folder)
        .env("HERCULES_RC", "start")
        .stdin(Stdio::piped())
        .stdout(fs::File::create(folder.join("log"))?)
        .stderr(Stdio::null())
        .spawn()
        .map_err(|error| {
            io::Error::new(error.kind(), format!("cannot start {}: {error}", program.display()))
        })?;
    let (saved, deadline) = (folder.join("saved"), Instant::now() + timeout);
    let is_saved = || fs::metadata(&saved).is_ok_and(|file| file.len() == size as u64);
    while !is_saved() && Instant::now() < deadline && hercules.try_wait()?.is_none() {
        thread::sleep(Duration::from_millis(20));
    }
    hercules.kill()?;
    hercules.wait()?;
    is_saved().then(|| fs::read(&saved)).transpose()
}
