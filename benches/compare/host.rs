//! The hardware, and the peers that are installed on it.

use crate::engine::Engine;
use crate::suite::Result;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fmt, fs, thread};

pub struct Host {
    pub s360jit: PathBuf,
    version: String,
    /// Each peer's version, or what it lacks.
    peers: [(Engine, Result<String>); 3],
    pub has_gnu_time: bool,
}

impl Host {
    pub fn survey(s360jit: &Path) -> Result<Self> {
        let hercules = env::var_os("HERCULES").unwrap_or_else(|| "hercules".into());
        let qemu_tools = ["s390x-linux-gnu-as", "s390x-linux-gnu-ld", "timeout"];
        let qemu = qemu_tools.into_iter().try_for_each(|tool| version(tool).map(drop));
        let peers = [
            (Engine::Hercules, version(hercules)),
            (Engine::Qemu, qemu.and_then(|()| version("qemu-s390x"))),
            (Engine::C, version("gcc").map(|gcc| gcc + " at -O2")),
        ];
        let has_gnu_time = version("time").is_ok_and(|version| version.contains("GNU"));
        Ok(Self { s360jit: s360jit.into(), version: version(s360jit)?, peers, has_gnu_time })
    }

    pub fn has(&self, engine: Engine) -> bool {
        self.peers.iter().all(|(peer, version)| *peer != engine || version.is_ok())
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let processor = processor().unwrap_or_else(|| "unknown processor".into());
        writeln!(f, "## Hardware and versions\n")?;
        writeln!(f, "- {processor}, {cores} cores, {} on {}", env::consts::OS, env::consts::ARCH)?;
        let is_debug =
            cfg!(debug_assertions) && self.s360jit == Path::new(env!("CARGO_BIN_EXE_s360jit"));
        writeln!(f, "- {}{}", self.version, if is_debug { ", NOT OPTIMISED" } else { "" })?;
        for (peer, version) in &self.peers {
            match version {
                Ok(version) => writeln!(f, "- {version}")?,
                Err(error) => writeln!(f, "- {peer} was skipped: {error}")?,
            }
        }
        if !self.has_gnu_time {
            writeln!(f, "- Peak memory was skipped: GNU time is not installed")?;
        }
        Ok(())
    }
}

/// The first line that a program prints for `--version`.
fn version(program: impl AsRef<OsStr>) -> Result<String> {
    let program = program.as_ref();
    let output = Command::new(program).arg("--version").stdin(Stdio::null()).output();
    let output = output.map_err(|error| format!("cannot start {}: {error}", program.display()))?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    Ok(text.lines().next().unwrap_or_default().trim().into())
}

fn processor() -> Option<String> {
    let facts = fs::read_to_string("/proc/cpuinfo").ok()?;
    let (_, name) = facts.lines().find(|line| line.starts_with("model name"))?.split_once(':')?;
    Some(name.trim().into())
}
