//! The table of commands, from which come parsing, help and completion.

use super::{Debugger, Done};
use crate::terminal::say;

pub struct Command {
    /// The full name, then the others.
    pub names: &'static [&'static str],
    operands: &'static str,
    summary: &'static str,
    pub action: fn(&mut Debugger, &str) -> Done,
}

macro_rules! commands {
    ($([$($name:literal),+] $operands:literal => $action:ident, $summary:literal;)*) => {
        pub const COMMANDS: &[Command] = &[$(Command {
            names: &[$($name),+],
            operands: $operands,
            summary: $summary,
            action: |debugger, arguments| debugger.$action(arguments),
        },)*];
    };
}

commands! {
    ["run", "r"] "" => run_from_start, "Run the program afresh";
    ["continue", "c", "cont"] "[N]" => resume, "Run to a breakpoint, a watch or the end";
    ["step", "s"] "[N]" => step, "Run one source line, into calls";
    ["next", "n"] "[N]" => next, "Run one source line, over calls";
    ["stepi", "si"] "[N]" => step_instruction, "Run one instruction";
    ["nexti", "ni"] "[N]" => next_instruction, "Run one instruction, over calls";
    ["finish", "fin", "fi"] "" => finish, "Run until the current routine returns";
    ["until", "u", "advance"] "PLACE" => until, "Run to a place";
    ["jump", "j"] "PLACE" => jump, "Continue from another place";
    ["reverse-continue", "rc"] "" => reverse_continue, "Go back to a breakpoint or a watch";
    ["reverse-step", "rs"] "[N]" => reverse_step, "Go back one source line";
    ["reverse-next", "rn"] "[N]" => reverse_next, "Go back one source line, over calls";
    ["reverse-stepi", "rsi"] "[N]" => reverse_step_instruction, "Go back one instruction";
    ["reverse-finish", "rf"] "" => reverse_finish, "Go back to the call of this routine";
    ["goto"] "COUNT" => goto, "Go to the moment after COUNT instructions";
    ["restart", "start"] "" => restart, "Go back to the start of this run";
    ["who", "who-wrote", "who-last-wrote", "last-write"] "FIELD|REGISTER" => who, "Say which instruction last wrote it";
    ["break", "b", "br", "bre", "brea"] "[PLACE] [if TEST]" => add_breakpoint, "Stop before a place";
    ["tbreak", "tb"] "[PLACE] [if TEST]" => add_temporary_breakpoint, "The same, once";
    ["watch", "w"] "FIELD|REGISTER [if TEST]" => add_watchpoint, "Stop after a store into it, or a change";
    ["breakpoints", "watchpoints"] "" => list_traps, "List the breakpoints and watchpoints";
    ["delete", "d"] "[NUMBER...]" => delete_traps, "Delete some of them, or all";
    ["clear"] "[PLACE]" => clear, "Delete the breakpoints at a place";
    ["disable", "dis"] "[NUMBER...]" => disable, "Turn some of them off, or all";
    ["enable"] "[NUMBER...]" => enable, "Turn them on again";
    ["condition"] "NUMBER [TEST]" => set_condition, "Change the test of one of them";
    ["ignore"] "NUMBER COUNT" => ignore, "Pass over its next COUNT hits";
    ["print", "p"] "FIELD|REGISTER" => print, "Show a value, or a DSECT's fields";
    ["display"] "[FIELD|REGISTER]" => display, "Show it at every stop";
    ["undisplay"] "[FIELD|REGISTER]" => undisplay, "Stop showing it, or anything";
    ["x", "dump"] "ADDRESS [BYTES]" => dump, "Show storage in hexadecimal and as text";
    ["find"] "[START, END|+BYTES,] VALUE" => find, "Search storage";
    ["registers", "regs"] "[REGISTER...]" => registers, "Show the PSW and the registers";
    ["set"] "FIELD|REGISTER = VALUE" => set, "Change storage, a register, CC or PSW";
    ["frame", "f"] "[N]" => frame, "Show this frame, or go to the Nth caller";
    ["up"] "[N]" => up, "Look from the caller";
    ["down"] "[N]" => down, "Look from the routine that it called";
    ["backtrace", "bt", "where"] "[N]" => backtrace, "Show the active calls";
    ["list", "l"] "[PLACE[,PLACE]|-]" => list, "Show the source";
    ["disassemble"] "[PLACE]" => disassemble, "Show the instructions in storage";
    ["symbols"] "[TEXT]" => list_symbols, "List the symbols, or those with TEXT";
    ["usings"] "" => list_usings, "List the USINGs in force";
    ["history"] "" => history, "Show the last instructions and branches";
    ["why"] "" => why, "Show the abend report again";
    ["source"] "FILE" => source, "Obey the commands in a file";
    ["help", "h", "?"] "[COMMAND]" => help, "Show this list";
    ["quit", "q", "exit"] "" => quit, "Leave";
}

const OPERANDS: &str = "\
PLACE  a label (LOOP, LOOP+4), a line (12, pay.asm:12) or an address (01001A)
FIELD  a symbol or an address (TOTAL, TABLE[2], 4(R3)), and after it, if you
       wish, a DC type (PL3, 5F, CL20) or the name of a DSECT
VALUE  a number, 'text', an address, or a constant such as X'40F1' or P'12.50'
TEST   comparisons, such as R7 == 0 || TOTAL > 99.5 && NAME != 'ANN'
An empty line repeats a step. The [count] before a line says how many
instructions have run.";

impl Command {
    /// What an empty line means after `line`, which ran this command.
    pub fn repetition(&self, line: &str) -> String {
        match self.names[0] {
            "list" => "list".to_owned(),
            name if ["step", "next", "continue"].iter().any(|motion| name.contains(motion)) => {
                line.to_owned()
            }
            _ => String::new(),
        }
    }

    fn usage(&self) -> String {
        let usage =
            format!("{} {}", self.names[..self.names.len().min(2)].join(", "), self.operands);
        format!("{usage:36} {}", self.summary)
    }
}

/// A line's command and its operands.
pub fn parse(line: &str) -> Done<(&'static Command, &str)> {
    let (word, rest) = line.split_at(line.find([' ', '\t', '/']).unwrap_or(line.len()));
    let (word, rest) = (word.to_lowercase(), rest.trim());
    let (word, rest) = match &word[..] {
        "info" | "i" => info_command(rest)?,
        _ => (&word[..], rest),
    };
    let command = find(word)?;
    match (command.operands, rest) {
        ("", "") => Ok((command, rest)),
        ("", _) => Err(format!("{} takes no operand", command.names[0]).into()),
        (operands, "") if !(operands.starts_with('[') && operands.ends_with(']')) => {
            Err(format!("usage: {} {operands}", command.names[0]).into())
        }
        _ => Ok((command, rest)),
    }
}

/// The command that stands for one of gdb's `info` topics, and its operands.
fn info_command(text: &str) -> Done<(&'static str, &str)> {
    const TOPICS: [(&str, &str); 11] = [
        ("registers", "registers"),
        ("all-registers", "registers"),
        ("breakpoints", "breakpoints"),
        ("watchpoints", "breakpoints"),
        ("display", "display"),
        ("frame", "frame"),
        ("line", "frame"),
        ("variables", "symbols"),
        ("usings", "usings"),
        ("stack", "backtrace"),
        ("symbols", "symbols"),
    ];
    let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
    let found = TOPICS.iter().find(|(topic, _)| !word.is_empty() && topic.starts_with(word));
    let (_, command) = found
        .ok_or("info shows registers, breakpoints, display, frame, stack, symbols or usings")?;
    Ok((command, rest.trim()))
}

/// The command with a name, or the only one that begins so.
fn find(word: &str) -> Done<&'static Command> {
    if let Some(command) = COMMANDS.iter().find(|command| command.names.contains(&word)) {
        return Ok(command);
    }
    let names = || COMMANDS.iter().map(|command| command.names[0]);
    match names().filter(|name| name.starts_with(word)).collect::<Vec<_>>()[..] {
        [name] => find(name),
        [] => Err(match s360jit_link::nearest_name(word, names()) {
            Some(near) => format!("there is no command {word}; did you mean {near}?").into(),
            None => format!("there is no command {word}; help lists them").into(),
        }),
        ref several => Err(format!("{word} could be {}", several.join(" or ")).into()),
    }
}

impl Debugger<'_> {
    fn help(&mut self, name: &str) -> Done {
        match name {
            "" => COMMANDS.iter().for_each(|command| say(&command.usage())),
            _ => say(&find(&name.to_lowercase())?.usage()),
        }
        say(&format!("\n{OPERANDS}"));
        Ok(())
    }
}
