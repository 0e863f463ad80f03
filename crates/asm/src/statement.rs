//! A statement as the macro processor hands it on.

use crate::Line;
use crate::operation::Operation;
use crate::syntax::Card;
use std::sync::Arc;

/// A statement with nothing left to substitute.
#[derive(Debug)]
pub struct Statement {
    pub site: Site,
    pub operation: Operation,
}

/// Some text and the macro calls that led to it.
#[derive(Clone, Debug)]
pub struct Site {
    pub card: Arc<Card>,
    pub call: Option<Arc<Call>>,
}

#[derive(Debug)]
pub struct Call {
    pub name: Arc<str>,
    pub is_built_in: bool,
    pub site: Site,
}

impl Site {
    /// The calls, from the innermost.
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        std::iter::successors(self.call.as_deref(), |call| call.site.call.as_deref())
    }

    /// The statement of open code that this one comes from.
    pub fn outermost(&self) -> &Arc<Card> {
        &self.calls().last().map_or(self, |call| &call.site).card
    }

    pub fn line(&self) -> Line {
        self.outermost().line.clone()
    }

    pub fn is_built_in(&self) -> bool {
        self.call.as_ref().is_some_and(|call| call.is_built_in)
    }

    /// This site, or the nearest call behind it that is not part of a built-in macro.
    pub fn written_by_user(&self) -> &Self {
        let mut sites = std::iter::once(self).chain(self.calls().map(|call| &call.site));
        sites.find(|site| !site.is_built_in()).unwrap_or(self)
    }

    pub fn is_generated(&self) -> bool {
        self.call.is_some() || self.card.is_substituted
    }
}
