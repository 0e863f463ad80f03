//! A printer's carriage, whose movements become line feeds and form feeds.

const CHANNELS: u8 = 12;
pub const LONGEST_FORM: usize = 256;
/// The line on which the standard tape has a hole for each channel.
const STANDARD_HOLES: [usize; CHANNELS as usize] = [1, 7, 13, 19, 25, 31, 37, 43, 63, 49, 55, 61];
const STANDARD_LENGTH: usize = 66;

pub struct Carriage {
    /// The channel that is punched for each line of a form, or 0.
    tape: Vec<u8>,
    /// The line at the hammers, from 0. Spacing may take it past the end of the form.
    line: usize,
    /// Whether a skip must move the paper even if it is at the right hole.
    pub must_move: bool,
}

impl Default for Carriage {
    fn default() -> Self {
        let mut tape = vec![0; STANDARD_LENGTH];
        (1..).zip(STANDARD_HOLES).for_each(|(channel, line)| tape[line - 1] = channel);
        Self { tape, line: 0, must_move: false }
    }
}

impl Carriage {
    /// Takes the option `lpp=`.
    pub fn set_length(&mut self, text: &str) -> Option<()> {
        let length = text.parse().ok().filter(|length| (1..=LONGEST_FORM).contains(length))?;
        self.tape.resize(length, 0);
        Some(())
    }

    /// Takes the option `fcb=`: pairs of `line:channel`, or the line for each channel in turn.
    pub fn set_holes(&mut self, text: &str) -> Option<()> {
        self.tape.fill(0);
        for (place, hole) in (1..=u8::MAX).zip(text.split(',')) {
            let (line, channel) = match hole.split_once(':') {
                Some((line, channel)) => (line, channel.parse().ok()?),
                None => (hole, place),
            };
            if let Some(line) = line.parse::<usize>().ok()?.checked_sub(1) {
                *self.tape.get_mut(line)? = Some(channel).filter(|&one| one <= CHANNELS)?;
            }
        }
        Some(())
    }

    /// Takes the image of a forms control buffer, if it is valid.
    pub fn load(&mut self, image: &[u8]) -> Option<()> {
        const INDEXING: u8 = 0xC0;
        // On the first line this bit gives the lines to an inch, and on a later one the end.
        const FLAG: u8 = 0x10;
        let lines = &image[usize::from(image.first()? & INDEXING != 0)..];
        let length = lines.iter().skip(1).position(|line| line & FLAG != 0)? + 2;
        let tape: Vec<u8> = lines[..length].iter().map(|line| line & 0x0F).collect();
        tape.iter().all(|&channel| channel <= CHANNELS).then(|| self.tape = tape)
    }

    pub fn space(&mut self, lines: u8, text: &mut Vec<u8>) {
        self.line += usize::from(lines);
        text.extend(std::iter::repeat_n(b'\n', lines.into()));
    }

    /// Moves to the next hole in a channel. Returns whether the tape has one.
    pub fn skip(&mut self, channel: u8, text: &mut Vec<u8>) -> bool {
        let mut lines = (0..self.tape.len()).map(|ahead| (self.line + ahead) % self.tape.len());
        let Some(hole) = lines.find(|&line| self.tape[line] == channel) else { return false };
        if hole < self.line || hole == self.line && self.must_move {
            text.push(b'\x0C');
            (self.line, self.must_move) = (0, false);
        }
        self.space((hole - self.line) as u8, text);
        true
    }
}
