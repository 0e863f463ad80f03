//! Obeys an operator's script on Hercules, as `s360jit ipl CONFIG --script SCRIPT` does.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

/// Hercules gets no shell, and its port for terminals stays on this host.
const CLOSED_DOORS: &str =
    "CNSLPORT 127.0.0.1:32791\nSHCMDOPT DISABLE\nDIAG8CMD DISABLE\nPANRATE 50\n";
const HAS_STARTED: &str = "HHCAO001I";
const CONSOLE_IS_READING: &str = "HHC1C001A";
/// The machine is idle once its status has stood still for so long.
const QUIET: Duration = Duration::from_millis(300);
const POLL: Duration = Duration::from_millis(1);
const PATIENCE: Duration = Duration::from_secs(300);

/// What a script led to.
#[derive(Debug)]
pub struct Transcript {
    /// The console's lines, among Hercules' own messages.
    pub log: String,
    /// For each `expect`, the time since the last command.
    pub times: Vec<Duration>,
}

/// Runs Hercules in `folder`, from which the configuration and the script name their files.
pub fn run_script_on_hercules(folder: &Path, config: &str, script: &str) -> io::Result<Transcript> {
    let closed = tempfile::NamedTempFile::new()?;
    fs::write(&closed, format!("{CLOSED_DOORS}{config}"))?;
    let mut hercules = Hercules::start(folder, closed.path())?;
    hercules.expect(HAS_STARTED)?;
    let (mut commanded, mut times) = (Instant::now(), Vec::new());
    for line in script.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#')) {
        if let Some(text) = line.strip_prefix("expect ") {
            hercules.expect(text)?;
            times.push(commanded.elapsed());
        } else if line != "quit" {
            hercules.wait_until_idle()?;
            commanded = Instant::now();
            hercules.command(line)?;
        }
    }
    hercules.wait_until_idle()?;
    hercules.quit()?;
    Ok(Transcript { log: hercules.log.text(), times })
}

#[derive(Clone, Default)]
struct SharedText(Arc<Mutex<String>>);

impl SharedText {
    fn with<T>(&self, action: impl FnOnce(&mut String) -> T) -> T {
        action(&mut self.0.lock().expect("no reader panics"))
    }

    fn text(&self) -> String {
        self.with(|text| text.clone())
    }
}

/// One Hercules, driven through the pipes that it offers an external panel.
struct Hercules {
    process: Child,
    log: SharedText,
    status: SharedText,
    /// How much of the log has been matched.
    seen: usize,
}

impl Hercules {
    fn start(folder: &Path, config: &Path) -> io::Result<Self> {
        let mut process =
            Command::new(env::var_os("HERCULES").unwrap_or_else(|| "hercules".into()))
                .args(["-f".as_ref(), config.as_os_str(), "EXTERNALGUI".as_ref()])
                .current_dir(folder)
                .env("HERCULES_RC", "/dev/null")
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()?;
        let (log, status) = (SharedText::default(), SharedText::default());
        let (mut stdout, text) = (process.stdout.take().expect("it is piped"), log.clone());
        thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let Ok(length @ 1..) = stdout.read(&mut chunk) {
                text.with(|text| text.extend(chunk[..length].iter().map(|&it| char::from(it))));
            }
        });
        let (stderr, text) = (process.stderr.take().expect("it is piped"), status.clone());
        thread::spawn(move || {
            let lines = BufReader::new(stderr).split(b'\n').map_while(Result::ok);
            let lines = lines.map(|line| String::from_utf8_lossy(&line).into_owned());
            lines
                .filter(|line| line.contains("instcount="))
                .for_each(|line| text.with(|it| *it = line));
        });
        Ok(Self { process, log, status, seen: 0 })
    }

    fn command(&mut self, line: &str) -> io::Result<()> {
        writeln!(self.process.stdin.as_mut().expect("it is piped"), "{line}")
    }

    fn expect(&mut self, text: &str) -> io::Result<()> {
        let (log, seen) = (self.log.clone(), self.seen);
        let find = || log.with(|log| log[seen..].find(text));
        self.seen += self.wait_for(&format!("showed {text:?}"), POLL, find)? + text.len();
        Ok(())
    }

    /// Some programs spin while the console is reading.
    fn wait_until_idle(&mut self) -> io::Result<()> {
        let (log, status, mut before) = (self.log.clone(), self.status.clone(), None);
        thread::sleep(QUIET);
        self.wait_for("became idle", QUIET, || {
            let is_reading = |log: &mut String| {
                log.lines().next_back().is_some_and(|line| line.contains(CONSOLE_IS_READING))
            };
            let now = Some(status.text());
            (log.with(is_reading) || std::mem::replace(&mut before, now.clone()) == now)
                .then_some(())
        })
    }

    fn wait_for<T>(
        &mut self,
        event: &str,
        pause: Duration,
        mut look: impl FnMut() -> Option<T>,
    ) -> io::Result<T> {
        let deadline = Instant::now() + PATIENCE;
        while Instant::now() < deadline && self.process.try_wait()?.is_none() {
            if let Some(found) = look() {
                return Ok(found);
            }
            thread::sleep(pause);
        }
        let log = self.log.text();
        let lines: Vec<_> = log.lines().collect();
        let end = lines[lines.len().saturating_sub(20)..].join("\n");
        Err(io::Error::new(ErrorKind::TimedOut, format!("Hercules never {event}:\n{end}")))
    }

    /// Gives it time to close its files. It may hang after that.
    fn quit(&mut self) -> io::Result<()> {
        self.command("quit")?;
        let deadline = Instant::now() + Duration::from_secs(6);
        while Instant::now() < deadline && self.process.try_wait()?.is_none() {
            thread::sleep(10 * POLL);
        }
        Ok(())
    }
}

impl Drop for Hercules {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
