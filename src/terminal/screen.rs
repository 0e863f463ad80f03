//! The operator's terminal: the console scrolls above a status line and a line editor.

use super::PlainPanel;
use crate::text::grouped;
use rustyline::error::ReadlineError;
use rustyline::{Config, DefaultEditor};
use s360jit_guest::{Attention, Cpu};
use s360jit_system::{Activity, Notice, Operator, Panel};
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

const PROMPT: &str = "> ";
/// The status line, and two for what is being typed.
const FOOT: u16 = 3;
const STATUS_EVERY: Duration = Duration::from_millis(200);

const SAVE_CURSOR: &str = "\x1B7";
const RESTORE_CURSOR: &str = "\x1B8";

/// Starts reading what the user types. A terminal that cannot be drawn on gets the plain panel.
pub fn attend(plain: PlainPanel, attention: Attention) -> (Operator, Box<dyn Panel>) {
    let (sender, lines) = mpsc::channel();
    let can_draw = cfg!(unix)
        && io::stdout().is_terminal()
        && std::env::var_os("TERM").is_some_and(|name| name != "dumb");
    let config = Config::builder().auto_add_history(true).bracketed_paste(false).build();
    let editor = can_draw.then(|| DefaultEditor::with_config(config).ok()).flatten();
    let sized = editor.and_then(|mut editor| Some((size_of(&mut editor)?, editor)));
    let Some((size, editor)) = sized else {
        thread::spawn(move || {
            io::stdin().lines().map_while(Result::ok).all(|line| sender.send(line).is_ok())
        });
        return (Operator::Terminal(lines), Box::new(plain));
    };
    let screen = Shared(Arc::new(Mutex::new(Screen::open(size))));
    let panel = ScreenPanel {
        screen: screen.clone(),
        mode: Some(Mode::save()),
        shown: (Instant::now(), 0),
    };
    thread::spawn(move || edit_lines(editor, &screen, &sender, &attention));
    (Operator::Terminal(lines), Box::new(panel))
}

fn edit_lines(
    mut editor: DefaultEditor,
    screen: &Shared,
    lines: &Sender<String>,
    attention: &Attention,
) {
    loop {
        match editor.readline(PROMPT) {
            Ok(line) => {
                screen.lock().accept(&line, size_of(&mut editor));
                _ = lines.send(line);
            }
            Err(ReadlineError::Interrupted) => {
                attention.raise();
                // The end of the lines would be taken for quit.
                loop {
                    thread::park();
                }
            }
            Err(_) => return,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Size {
    columns: u16,
    rows: u16,
}

fn size_of(editor: &mut DefaultEditor) -> Option<Size> {
    let (columns, rows) = editor.dimensions()?;
    (rows > 2 * FOOT).then_some(Size { columns, rows })
}

struct Screen {
    size: Size,
    /// What the console has printed on its last line.
    partial: String,
}

#[derive(Clone)]
struct Shared(Arc<Mutex<Screen>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Screen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Screen {
    fn open(size: Size) -> Self {
        let screen = Self { size, partial: String::new() };
        _ = draw(&format!("\x1B[{};1H{}", size.rows, "\n".repeat(FOOT.into())));
        screen.lay_out();
        screen
    }

    fn last_console_row(&self) -> u16 {
        self.size.rows - FOOT
    }

    /// Makes the upper rows scroll by themselves, and puts the cursor where lines are typed.
    fn lay_out(&self) {
        let last = self.last_console_row();
        _ = draw(&format!("\x1B[1;{last}r\x1B[{};1H\x1B[J", last + 2));
    }

    fn accept(&mut self, line: &str, size: Option<Size>) {
        self.size = size.unwrap_or(self.size);
        self.lay_out();
        _ = self.print(&format!("{line}\n"));
    }

    /// The last line is drawn whole each time, as the cursor does not stay there.
    fn print(&mut self, text: &str) -> io::Result<()> {
        let text = std::mem::take(&mut self.partial) + text;
        let last: Vec<char> = text.rsplit('\n').next().unwrap_or_default().chars().collect();
        let wrapped = last.len().saturating_sub(1) / self.columns() * self.columns();
        self.partial = last[wrapped..].iter().collect();
        let row = self.last_console_row();
        draw(&format!("{SAVE_CURSOR}\x1B[{row};1H{}{RESTORE_CURSOR}", text.replace('\n', "\r\n")))
    }

    fn show_status(&self, text: &str) {
        let (row, width) = (self.last_console_row() + 1, self.columns());
        _ = draw(&format!(
            "{SAVE_CURSOR}\x1B[{row};1H\x1B[7m{text:width$.width$}\x1B[m{RESTORE_CURSOR}"
        ));
    }

    fn close(&self) {
        let row = self.last_console_row() + u16::from(!self.partial.is_empty());
        _ = draw(&format!("\x1B[r\x1B[{row};1H\x1B[J"));
    }

    fn columns(&self) -> usize {
        self.size.columns.max(1).into()
    }
}

/// One write, so that the line editor's cannot come in the middle of it.
fn draw(text: &str) -> io::Result<()> {
    let mut output = io::stdout().lock();
    output.write_all(text.as_bytes()).and_then(|()| output.flush())
}

struct ScreenPanel {
    screen: Shared,
    /// What to put back, until that has been done.
    mode: Option<Mode>,
    /// When the status was last drawn, and the count then.
    shown: (Instant, u64),
}

impl Panel for ScreenPanel {
    fn print(&mut self, text: &str) -> io::Result<()> {
        self.screen.lock().print(text)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn notify(&mut self, notice: Notice) {
        let line = match notice {
            Notice::Warning(text) => format!("warning: {text}"),
            Notice::Refusal(text) => format!("error: {text}"),
            Notice::Trace(line) | Notice::Help(line) => line,
            Notice::Seen(..) => return,
        };
        let mut screen = self.screen.lock();
        let start = if screen.partial.is_empty() { "" } else { "\n" };
        _ = screen.print(&format!("{start}{line}\n"));
    }

    fn show_activity(&mut self, activity: Activity, cpu: &Cpu) {
        let (then, before) = self.shown;
        if then.elapsed() < STATUS_EVERY {
            return;
        }
        let mips = (cpu.instructions - before) / then.elapsed().as_micros() as u64;
        self.shown = (Instant::now(), cpu.instructions);
        let activity = match activity {
            Activity::Running => "running",
            Activity::Waiting => "waiting",
            Activity::Reading => "reading",
            Activity::Stopped => "stopped",
        };
        let (psw, count) = (cpu.psw.to_bits(), grouped(cpu.instructions));
        self.screen.lock().show_status(&format!(
            " {activity:8} PSW {psw:016X}  {count} instructions  {mips} MIPS  !help"
        ));
    }

    fn close(&mut self) {
        if let Some(mode) = self.mode.take() {
            self.screen.lock().close();
            mode.restore();
        }
    }
}

impl Drop for ScreenPanel {
    fn drop(&mut self) {
        self.close();
    }
}

/// The terminal's own settings. The line editor cannot put them back while it waits for a key.
struct Mode(#[cfg(unix)] Option<nix::sys::termios::Termios>);

impl Mode {
    fn save() -> Self {
        Self(
            #[cfg(unix)]
            nix::sys::termios::tcgetattr(io::stdin()).ok(),
        )
    }

    fn restore(&self) {
        #[cfg(unix)]
        if let Some(mode) = &self.0 {
            _ = nix::sys::termios::tcsetattr(io::stdin(), nix::sys::termios::SetArg::TCSANOW, mode);
        }
    }
}
