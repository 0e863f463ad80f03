//! Variable symbols: parameters, SET symbols and the system's own.

use super::{Expander, clock};
use crate::Severity;
use crate::fault::{Fault, Result};
use crate::layout::SectionKind;
use crate::operation::SetKind;
use crate::suggest::near_name;
use crate::syntax::{Cursor, Span, sublist, upper};
use std::rc::Rc;

/// The value of a variable symbol.
#[derive(Clone, Debug)]
pub enum Setting {
    Number(i32),
    Truth(bool),
    Text(Rc<str>),
}

impl Setting {
    /// What substitution makes of it. The language drops a number's sign.
    pub fn text(&self) -> Rc<str> {
        match self {
            Self::Number(number) => number.unsigned_abs().to_string().into(),
            Self::Truth(truth) => u8::from(*truth).to_string().into(),
            Self::Text(text) => Rc::clone(text),
        }
    }
}

#[derive(Debug)]
pub struct SetSymbol {
    pub kind: SetKind,
    pub is_array: bool,
    /// Up to the highest element that has been set.
    pub values: Vec<Setting>,
}

impl SetSymbol {
    pub fn initial_value(&self) -> Setting {
        match self.kind {
            SetKind::Arithmetic => Setting::Number(0),
            SetKind::Binary => Setting::Truth(false),
            SetKind::Character => Setting::Text(Rc::default()),
        }
    }

    /// The index into `values` that a reference means.
    pub fn element(&self, reference: &Reference) -> Result<usize> {
        let message = match (self.is_array, &reference.subscripts[..]) {
            (false, []) => return Ok(0),
            (true, &[subscript @ (1..)]) => return Ok(subscript as usize - 1),
            (true, [subscript]) => format!("a subscript starts at 1, but this is {subscript}"),
            (true, _) => format!("`&{}` is an array, and needs one subscript", reference.name),
            (false, _) => format!("`&{}` is not an array", reference.name),
        };
        Err(Fault::error(reference.span, message))
    }
}

/// What a name means in one macro call, or in open code.
#[derive(Debug)]
pub enum Binding {
    Parameter(Rc<str>),
    Local(SetSymbol),
    /// An index into the expander's globals.
    Global(usize),
}

/// A variable symbol as it is written.
#[derive(Debug)]
pub struct Reference {
    /// In upper case, without the `&`.
    pub name: String,
    pub subscripts: Vec<i32>,
    pub span: Span,
}

impl Expander<'_, '_> {
    /// Reads `&NAME` or `&(...)`, and returns the name.
    pub(super) fn variable_name(&mut self, cursor: &mut Cursor) -> Result<String> {
        cursor.expect(b'&')?;
        if !cursor.eat(b'(') {
            let name = cursor.symbol().ok_or_else(|| cursor.expected("the name of a variable"))?;
            return Ok(upper(name).into_owned());
        }
        let mut name = String::new();
        while !cursor.eat(b')') {
            match cursor.take_while(crate::syntax::is_symbol_part) {
                "" => cursor.nested(|cursor| self.append_variable(cursor, &mut name))?,
                part => name.push_str(part),
            }
        }
        Ok(name.to_ascii_uppercase())
    }

    pub(super) fn reference(&mut self, cursor: &mut Cursor) -> Result<Reference> {
        let start = cursor.position();
        let name = self.variable_name(cursor)?;
        self.subscripted(name, start, cursor)
    }

    /// A reference in text, where other characters may follow the name.
    pub(super) fn reference_in_text(&mut self, cursor: &mut Cursor) -> Result<Reference> {
        let (start, mut after) = (cursor.position(), cursor.clone());
        let written = after.eat(b'&').then(|| after.symbol()).flatten();
        let Some(name) = written.and_then(|written| self.leading_variable(written)) else {
            return self.reference(cursor);
        };
        cursor.advance(1 + name.len());
        self.subscripted(name, start, cursor)
    }

    /// The variable that a word names. Failing that, Assembler XF's reading: there a name ends at
    /// an underscore or a small letter.
    pub(super) fn leading_variable(&self, word: &str) -> Option<String> {
        let short = word.split(|it: char| it == '_' || it.is_ascii_lowercase()).next()?;
        [word, short].into_iter().map(str::to_ascii_uppercase).find(|it| self.is_variable(it))
    }

    fn subscripted(
        &mut self,
        name: String,
        start: usize,
        cursor: &mut Cursor,
    ) -> Result<Reference> {
        // Where a subscript would be an error or select nothing, a parenthesis is text.
        let is_scalar = match (self.frame.locals.contains_key(&*name), name.strip_prefix("SYS")) {
            (false, Some("LIST" | "PARM")) => false,
            (false, Some(_)) => !["(1)", "(1,1)"].iter().any(|it| cursor.rest().starts_with(it)),
            _ => self.set_symbol(&name).is_some_and(|symbol| !symbol.is_array),
        };
        let mut subscripts = Vec::new();
        if !is_scalar && cursor.eat(b'(') {
            while subscripts.is_empty() || cursor.eat(b',') {
                subscripts.push(cursor.nested(|cursor| self.arithmetic(cursor))?);
            }
            cursor.expect(b')')?;
        }
        Ok(Reference { name, subscripts, span: cursor.since(start) })
    }

    pub(super) fn set_symbol(&self, name: &str) -> Option<&SetSymbol> {
        match self.frame.locals.get(name)? {
            Binding::Parameter(_) => None,
            Binding::Local(symbol) => Some(symbol),
            Binding::Global(index) => Some(&self.globals[*index]),
        }
    }

    pub(super) fn is_variable(&self, name: &str) -> bool {
        self.frame.locals.contains_key(name) || self.system_variable(name).is_some()
    }

    pub(super) fn value_of(&self, reference: &Reference) -> Result<Setting> {
        let Reference { name, subscripts, span } = reference;
        let value = if let Some(symbol) = self.set_symbol(name) {
            let value = symbol.values.get(symbol.element(reference)?);
            value.cloned().unwrap_or_else(|| symbol.initial_value())
        } else if let Some(Binding::Parameter(text)) = self.frame.locals.get(&**name) {
            self.element_of(text, subscripts, *span)?
        } else if name == "SYSLIST" && self.frame.call.is_some() {
            let Some((&first @ 0.., rest)) = subscripts.split_first() else {
                return Err(Fault::error(*span, "&SYSLIST needs a subscript of 0 or more"));
            };
            let operand = self.frame.operands.get(first as usize).cloned().unwrap_or_default();
            self.element_of(&operand, rest, *span)?
        } else {
            match self.system_variable(name).ok_or_else(|| self.undeclared(reference))? {
                Setting::Text(text) => self.element_of(&text, subscripts, *span)?,
                number => number,
            }
        };
        if let Setting::Text(text) = &value {
            self.budget.spend(text.len(), *span)?;
        }
        Ok(value)
    }

    fn undeclared(&self, Reference { name, span, .. }: &Reference) -> Fault {
        let fault = Fault::error(*span, format!("the variable `&{name}` is not declared"));
        if self.global_indexes.contains_key(&**name) {
            return fault.help("a global needs its GBLA, GBLB or GBLC wherever it is used");
        }
        let known = self.frame.locals.keys().map(|name| &**name);
        match self.reporter.shows(Severity::Error).then(|| near_name(name, known)).flatten() {
            Some(near) => fault.help(format!("did you mean `&{near}`?")),
            None => fault.help("for an ampersand itself, write &&"),
        }
    }

    fn element_of(&self, whole: &Rc<str>, subscripts: &[i32], span: Span) -> Result<Setting> {
        let mut text = &**whole;
        for &subscript in subscripts {
            self.budget.spend(text.len(), span)?;
            if subscript < 1 {
                return Err(Fault::error(
                    span,
                    format!("a subscript starts at 1, but this is {subscript}"),
                ));
            }
            text = sublist(text).nth(subscript as usize - 1).unwrap_or("");
        }
        Ok(Setting::Text(if subscripts.is_empty() { Rc::clone(whole) } else { text.into() }))
    }

    /// What `N'` gives.
    pub(super) fn count_of(&self, reference: &Reference) -> Result<i32> {
        let count = match self.set_symbol(&reference.name) {
            Some(symbol) if !symbol.is_array => 0,
            Some(symbol) if reference.subscripts.is_empty() => symbol.values.len(),
            None if reference.name == "SYSLIST" && reference.subscripts.is_empty() => {
                self.frame.operands.len().saturating_sub(1)
            }
            _ => sublist(&self.value_of(reference)?.text()).count(),
        };
        Ok(count as i32)
    }

    fn system_variable(&self, name: &str) -> Option<Setting> {
        let section = self.layout.sections.get(self.frame.section);
        let text = match name.strip_prefix("SYS")? {
            "NDX" => format!("{:04}", self.frame.call_number),
            "ECT" | "LOC" => section.name.to_string(),
            "STYP" => match section.kind {
                SectionKind::Dummy => "DSECT".to_owned(),
                SectionKind::Common => "COM".to_owned(),
                _ if section.name.is_empty() && self.layout.sections.first_control().is_none() => {
                    String::new()
                }
                _ => "CSECT".to_owned(),
            },
            "NEST" => return Some(Setting::Number(self.callers.len() as i32)),
            "MAC" => self.frame.call.as_ref().map_or("OPEN CODE", |call| &call.name).to_owned(),
            "STMT" => format!("{:08}", self.statements.len() + 2),
            "ASM" => "S360JIT".to_owned(),
            "OPT_OPTABLE" if self.options.arch < s360jit_guest::Arch::Extended => "370".to_owned(),
            "OPT_OPTABLE" => "UNI".to_owned(),
            "PARM" => self.options.system_parameter.clone(),
            "DATE" => clock::Moment::now().short_date(),
            "DATC" => clock::Moment::now().long_date(),
            "TIME" => clock::Moment::now().time(),
            _ => return None,
        };
        Some(Setting::Text(text.into()))
    }
}
