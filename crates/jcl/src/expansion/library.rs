//! Procedures and INCLUDE groups from libraries.

use super::{Expander, Frame, deeper};
use crate::statement::{self, Statement};
use crate::{JobError, Place};
use std::rc::Rc;

/// Where catalogued procedures and INCLUDE groups are.
pub trait Libraries {
    /// A member of a library that JCLLIB names or, for `None`, of the system's own libraries.
    fn member(&mut self, library: Option<&str>, name: &str) -> Result<Option<Member>, String>;
}

pub struct Member {
    /// For messages.
    pub file: String,
    pub text: String,
}

impl Expander<'_> {
    pub(super) fn include(
        &mut self,
        statement: &Statement,
        frame: &mut Frame,
    ) -> Result<(), JobError> {
        let (operands, place) = (self.operands(statement, frame)?, &statement.place);
        let name = operands.get("MEMBER").ok_or_else(|| place.error("INCLUDE needs MEMBER="))?;
        let group = self.member(name, place)?.ok_or_else(|| {
            place
                .error_at(name, format!("no library has the member {name}"))
                .with_help(self.advice())
        })?;
        let call = deeper(frame, format!("in {name}, which is included here"), place)?;
        let outer = frame.call.replace(call);
        frame.depth += 1;
        self.follow(&group, frame)?;
        (frame.call, frame.depth) = (outer, frame.depth - 1);
        Ok(())
    }

    pub(super) fn member(
        &mut self,
        name: &str,
        place: &Place,
    ) -> Result<Option<Rc<[Statement]>>, JobError> {
        if let Some(known) = self.members.get(name) {
            return Ok(Some(known.clone()));
        }
        for library in self.order.iter().map(|library| Some(&**library)).chain([None]) {
            let found = self.libraries.member(library, name);
            let found = found.map_err(|cause| place.error_at(name, cause))?;
            if let Some(member) = found.filter(|member| statement::is_member(&member.text)) {
                let statements: Rc<[_]> = statement::read(&member.file, &member.text)?.0.into();
                self.members.insert(name.to_owned(), statements.clone());
                return Ok(Some(statements));
            }
        }
        Ok(None)
    }

    /// How to supply a member that is nowhere.
    pub(super) fn advice(&self) -> String {
        match self.order.first() {
            Some(library) => format!("say where the library is, with --dd {library}=FOLDER"),
            None => "name the folder or the library that has it with -I".to_owned(),
        }
    }
}
