//! The operator's commands.

use crate::DeviceAddress;
use crate::config::split;

/// Each command with its meaning, for the terminal's help.
pub const COMMANDS: [(&str, &str); 11] = [
    ("ipl ADDRESS", "reset the machine and load from a device"),
    ("/TEXT", "type a line on the console"),
    ("devinit ADDRESS FILE [OPTIONS]", "mount a tape or a pack, or load cards"),
    ("i ADDRESS", "have a device signal attention"),
    ("stopall", "stop the CPU"),
    ("startall", "start the CPU"),
    ("ext", "press the interrupt key"),
    ("restart", "press the restart key"),
    ("expect TEXT", "run until the console has shown the text"),
    ("help", "list the commands"),
    ("quit", "end the run"),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    Ipl(DeviceAddress),
    Type(String),
    Mount(DeviceAddress, Vec<String>),
    Attention(DeviceAddress),
    Stop,
    Start,
    Interrupt,
    Restart,
    Expect(String),
    Help,
    Quit,
}

/// A command and where it was given.
#[derive(Clone, Debug)]
pub struct Order {
    pub command: Command,
    /// A script's name and a line's number.
    pub place: Option<String>,
}

impl Command {
    /// The command on a line of a script, unless that is empty or a comment.
    pub fn parse(line: &str) -> Result<Option<Self>, String> {
        let line = line.trim_start();
        if let Some(text) = line.strip_prefix('/') {
            return Ok(Some(Self::Type(text.to_owned())));
        }
        let (name, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let name = name.to_ascii_lowercase();
        if name.is_empty() || name.starts_with(['#', '*']) {
            return Ok(None);
        }
        if name == "expect" && !rest.trim().is_empty() {
            return Ok(Some(Self::Expect(rest.trim().to_owned())));
        }
        Ok(Some(match (name.as_str(), &split(rest)?[..]) {
            ("ipl", [device]) => Self::Ipl(device.parse()?),
            ("devinit", [device, words @ ..]) => Self::Mount(device.parse()?, words.to_vec()),
            ("i", [device]) => Self::Attention(device.parse()?),
            ("stopall" | "stop", []) => Self::Stop,
            ("startall" | "start", []) => Self::Start,
            ("ext", []) => Self::Interrupt,
            ("restart", []) => Self::Restart,
            ("help" | "?", []) => Self::Help,
            ("quit" | "exit", []) => Self::Quit,
            _ => return Err(usage(&name)),
        }))
    }

    /// The command for a line that is typed: `!` begins one, and any other line is the console's.
    pub fn parse_typed(line: &str) -> Result<Option<Self>, String> {
        line.strip_prefix('!').map_or_else(|| Ok(Some(Self::Type(line.to_owned()))), Self::parse)
    }

    /// The device that the command names.
    pub fn device(&self) -> Option<DeviceAddress> {
        match *self {
            Self::Ipl(device) | Self::Mount(device, _) | Self::Attention(device) => Some(device),
            _ => None,
        }
    }
}

impl Order {
    /// A complaint, after the place.
    pub fn blame(&self, cause: impl std::fmt::Display) -> String {
        self.place.as_ref().map_or_else(|| cause.to_string(), |place| format!("{place}: {cause}"))
    }
}

fn usage(name: &str) -> String {
    let forms = COMMANDS.map(|(form, _)| form);
    match forms.iter().find(|form| form.split(' ').next() == Some(name)) {
        Some(form) => format!("the command's form is: {form}"),
        None => format!("{name} is not a command. They are: {}", forms.join(", ")),
    }
}

/// The commands of a file, all of which are known to be well formed.
#[derive(Clone, Debug)]
pub struct Script(pub(super) Vec<Order>);

impl Script {
    /// An error has the name and the number of the line.
    pub fn parse(name: &str, text: &str) -> Result<Self, String> {
        let mut orders = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            let place = format!("{name}:{number}");
            let command = Command::parse(line).map_err(|cause| format!("{place}: {cause}"))?;
            orders.extend(command.map(|command| Order { command, place: Some(place) }));
        }
        orders.push(Order { command: Command::Quit, place: None });
        Ok(Self(orders))
    }
}
