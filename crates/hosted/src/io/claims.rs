//! Keeps a file from being opened twice while it is written.

use crate::HostError;
use crate::catalog::{Direction, Extent, HostFile};
use std::path::PathBuf;
use std::sync::{Arc, Weak};

/// The true path of a file, held for as long as the file is open.
pub type Claim = Arc<PathBuf>;

#[derive(Default)]
pub struct Claims(Vec<(Weak<PathBuf>, Direction)>);

impl Claims {
    /// Refuses to write a file that is open, or to read one that is being written.
    pub fn claim(&mut self, extents: &[Extent], way: Direction) -> Result<Vec<Claim>, HostError> {
        self.0.retain(|(claim, _)| claim.strong_count() != 0);
        let mut claims = Vec::new();
        for extent in extents {
            let Extent::File(HostFile { path, .. }) = extent else { continue };
            let Some(real) = path.canonicalize().ok().filter(|real| real.is_file()) else {
                continue;
            };
            let conflicts = |(claim, other): &(Weak<PathBuf>, Direction)| {
                [way, *other].contains(&Direction::Output)
                    && claim.upgrade().is_some_and(|open| *open == real)
            };
            if self.0.iter().any(conflicts) {
                let cause = "a file cannot be open twice while it is written";
                return Err(HostError::Refused(format!("{}: {cause}", path.display())));
            }
            claims.push(Arc::new(real));
        }
        self.0.extend(claims.iter().map(|claim| (Arc::downgrade(claim), way)));
        Ok(claims)
    }
}
