//! The names of steps, and which earlier step a name means.

use crate::{JobError, Place};
use std::ops::Range;

/// The names of the EXEC statements through which a step is reached, and then its own.
pub type Path = Vec<String>;

/// A point in a job, from which earlier steps can be named.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// The names of the calls that are under way, outermost first.
    pub calls: Path,
    /// For each of them, the number of its first step.
    pub starts: Vec<usize>,
    /// The number of steps before this point.
    pub position: usize,
}

impl Scope {
    /// The step that `STEP` or `STEP.PROCSTEP` names, or all the steps of a call. Those of the
    /// innermost procedure are tried first. Of two with one name, the first counts.
    pub fn find(
        &self,
        name: &str,
        paths: &[Path],
        place: &Place,
    ) -> Result<Range<usize>, JobError> {
        let (earlier, parts) = (&paths[..self.position], name.split('.').collect::<Vec<_>>());
        let in_call = |depth: usize| {
            let start = depth.checked_sub(1).map_or(0, |call| self.starts[call]);
            let is_named = |path: &Path| {
                path.get(depth..depth + parts.len()).is_some_and(|names| names == parts)
            };
            let first = start + earlier[start..].iter().position(is_named)?;
            let is_call = earlier[first].len() > depth + parts.len();
            let steps = earlier[first..].iter().take_while(|path| is_named(path)).count();
            Some(first..first + if is_call { steps } else { 1 })
        };
        // z/OS names a step of a nested procedure by the innermost call alone.
        let nested = || {
            let is_named = |path: &Path| path.iter().rev().take(2).eq(parts.iter().rev());
            earlier.iter().position(|path| path.len() > 2 && is_named(path)).map(|at| at..at + 1)
        };
        (0..=self.calls.len()).rev().find_map(in_call).or_else(nested).ok_or_else(|| {
            let error = place.error_at(name, format!("no earlier step is named {name}"));
            let names: Vec<_> = earlier.iter().map(|path| path.join(".")).collect();
            match names.iter().find(|whole| whole.ends_with(&format!(".{name}"))) {
                Some(whole) if !whole.starts_with('.') => {
                    error.with_help(format!("the step of the procedure is {whole}"))
                }
                Some(_) => error.with_help("name the EXEC statement that calls the procedure"),
                None => error.suggesting(name, names.iter().map(String::as_str)),
            }
        })
    }

    /// As [`Self::find`], where the call of a procedure will not do.
    pub fn find_step(&self, name: &str, paths: &[Path], place: &Place) -> Result<usize, JobError> {
        let first = self.find(name, paths, place)?.start;
        match paths[first].last() {
            Some(own) if name.rsplit('.').next() != Some(own) => Err(place
                .error_at(name, format!("{name} calls a procedure, and is no step"))
                .with_help(format!("add the name of one of its steps, as in {name}.{own}"))),
            _ => Ok(first),
        }
    }
}
