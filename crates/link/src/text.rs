//! The bytes of a program while its address constants are finished.

use s360jit_guest::Address;

/// Ascending runs that do not touch. Gaps cost nothing, however large.
pub struct Text(pub Vec<(Address, Vec<u8>)>);

impl Text {
    /// Holds some runs, of which later ones overwrite earlier, and has room for some fields.
    pub fn new(runs: &[(u32, &[u8])], fields: impl Iterator<Item = (u32, usize)>) -> Self {
        let spans = runs.iter().map(|(start, bytes)| (*start, bytes.len())).chain(fields);
        let mut spans: Vec<_> = spans.filter(|&(_, length)| length > 0).collect();
        spans.sort_unstable();
        let mut text = Self(Vec::new());
        for (start, length) in spans {
            match text.0.last_mut() {
                Some((first, bytes)) if start as usize <= first.index() + bytes.len() => {
                    bytes.resize(bytes.len().max(start as usize + length - first.index()), 0);
                }
                _ => text.0.push((Address::new(start), vec![0; length])),
            }
        }
        for (start, bytes) in runs.iter().filter(|(_, bytes)| !bytes.is_empty()) {
            text.field(*start, bytes.len()).copy_from_slice(bytes);
        }
        text
    }

    pub fn field(&mut self, start: u32, length: usize) -> &mut [u8] {
        let run = self.0.partition_point(|(first, _)| first.get() <= start) - 1;
        let (first, bytes) = &mut self.0[run];
        &mut bytes[start as usize - first.index()..][..length]
    }

    /// Adds to a big-endian field, modulo its width.
    pub fn add(&mut self, start: u32, length: usize, amount: i64) {
        let field = self.field(start, length);
        let old = field.iter().fold(0_u64, |value, &byte| value << 8 | u64::from(byte));
        field.copy_from_slice(&old.wrapping_add_signed(amount).to_be_bytes()[8 - length..]);
    }
}

/// The parts of ascending runs that lie between two addresses.
pub fn within(
    runs: &[(Address, Vec<u8>)],
    start: u32,
    end: u32,
) -> impl Iterator<Item = (u32, &[u8])> {
    let first = runs.partition_point(|(at, bytes)| at.get() + bytes.len() as u32 <= start);
    let runs = runs[first..].iter().take_while(move |(at, _)| at.get() < end && start < end);
    runs.map(move |(at, bytes)| {
        let (from, to) = (start.max(at.get()), end.min(at.get() + bytes.len() as u32));
        (from, &bytes[(from - at.get()) as usize..(to - at.get()) as usize])
    })
}
