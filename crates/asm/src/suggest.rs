//! Finds the name that a misspelt one may have been meant as.

/// These two bound the time that a suggestion takes.
const MAX_CANDIDATES: usize = 5000;
const MAX_LENGTH: usize = 63;

pub fn near_name<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let candidates = known.take(MAX_CANDIDATES).filter(|candidate| candidate.len() <= MAX_LENGTH);
    (name.len() <= MAX_LENGTH).then(|| s360jit_link::nearest_name(name, candidates))?
}
