//! The words and symbols of a configuration's lines and of the operator's commands.

use crate::DeviceAddress;
use std::collections::HashMap;

const LONGEST_LINE: usize = 4096;

/// Blanks separate words, quotes join them, and a word that begins with `#` starts a comment.
pub fn split(line: &str) -> Result<Vec<String>, String> {
    let (mut words, mut rest) = (Vec::new(), line.trim_start());
    while let Some(first) = rest.chars().next().filter(|&first| first != '#') {
        let (word, after) = match first {
            '"' | '\'' => rest[1..].split_once(first).ok_or("a quote is not closed")?,
            _ => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        words.push(word.to_owned());
        rest = after.trim_start();
    }
    Ok(words)
}

/// What DEFSYM has defined. Any other name is a variable of the environment.
#[derive(Default)]
pub struct Symbols(HashMap<String, String>);

impl Symbols {
    pub fn define(&mut self, name: &str, value: String) {
        self.0.insert(name.to_owned(), value);
    }

    /// Replaces `$(NAME)`, `${NAME}` and `${NAME:=default}`, but for the names of an address.
    pub fn expand(&self, line: &str) -> Result<String, String> {
        let (mut expanded, mut rest) = (String::new(), line);
        while let Some((before, reference, after)) = next_reference(rest) {
            let (name, default) = reference.split_once('=').unwrap_or((reference, ""));
            let name = name.trim_end_matches(':');
            expanded += before;
            expanded += &match ADDRESS_NAMES.contains(&name) {
                true => format!("$({name})"),
                false => self.value(name).unwrap_or_else(|| default.to_owned()),
            };
            rest = if expanded.len() > LONGEST_LINE { "" } else { after };
        }
        expanded += rest;
        match expanded.len() {
            ..=LONGEST_LINE => Ok(expanded),
            _ => Err(format!("the line is longer than {LONGEST_LINE} bytes")),
        }
    }

    fn value(&self, name: &str) -> Option<String> {
        let value = self.0.get(name).cloned().or_else(|| std::env::var(name).ok());
        value.filter(|value| !value.is_empty())
    }
}

fn next_reference(text: &str) -> Option<(&str, &str, &str)> {
    text.match_indices('$').find_map(|(at, _)| {
        let closer = match text[at + 1..].chars().next()? {
            '(' => ')',
            '{' => '}',
            _ => return None,
        };
        let (reference, after) = text[at + 2..].split_once(closer)?;
        Some((&text[..at], reference, after))
    })
}

const ADDRESS_NAMES: [&str; 4] = ["CUU", "CCUU", "cuu", "ccuu"];

/// Replaces `$(CUU)` and its like by a device's own address.
pub fn with_address(word: &str, DeviceAddress(address): DeviceAddress) -> String {
    ADDRESS_NAMES.iter().fold(word.to_owned(), |word, name| {
        let digits = format!("{address:0width$X}", width = name.len());
        let digits = if name.starts_with('c') { digits.to_lowercase() } else { digits };
        word.replace(&format!("$({name})"), &digits)
    })
}

/// The addresses of a list such as `180,184-187` or `180.4`. They lie on one channel.
pub fn addresses(list: &str) -> Result<Vec<DeviceAddress>, String> {
    let mut all: Vec<DeviceAddress> = Vec::new();
    for item in list.split(',') {
        let (first, rest) = item.split_at(item.find(['-', '.']).unwrap_or(item.len()));
        let DeviceAddress(first) = first.parse()?;
        let last = match rest.split_at_checked(1) {
            Some(("-", last)) => Some(last.parse::<DeviceAddress>()?.0),
            Some((_, count)) => {
                count.parse::<u16>().ok().and_then(|count| first.checked_add(count.checked_sub(1)?))
            }
            None => Some(first),
        };
        let channel = all.first().unwrap_or(&DeviceAddress(first)).channel();
        let is_on_channel = |address| DeviceAddress(address).channel() == channel;
        let last =
            last.filter(|&last| first <= last && is_on_channel(first) && is_on_channel(last));
        let last =
            last.ok_or_else(|| format!("{list} is not a list of addresses on one channel"))?;
        all.extend((first..=last).map(DeviceAddress));
    }
    Ok(all)
}
