//! Declares SET symbols and gives them values.

use super::Expander;
use super::clock::Moment;
use super::variables::{Binding, Reference, SetSymbol, Setting};
use crate::fault::{Fault, Result};
use crate::operation::SetKind;
use crate::syntax::{Card, Cursor, Span, upper};
use std::rc::Rc;

impl Expander<'_, '_> {
    pub(super) fn declare(
        &mut self,
        cursor: &mut Cursor,
        kind: SetKind,
        is_global: bool,
    ) -> Result<()> {
        let start = cursor.position();
        let name: Rc<str> = match cursor.symbol() {
            Some(name) => upper(name).into(),
            None => self.variable_name(cursor)?.into(),
        };
        // An array grows as it is set, whatever its declared size.
        let is_array = cursor.eat(b'(');
        if is_array {
            self.arithmetic(cursor)?;
            cursor.expect(b')')?;
        }
        cursor.expect_end()?;
        let span = cursor.since(start);
        if !self.frame.locals.contains_key(&name) {
            self.bind(
                Rc::clone(&name),
                SetSymbol { kind, is_array, values: Vec::new() },
                is_global,
                span,
            )?;
        }
        let is_bound_globally = matches!(self.frame.locals[&name], Binding::Global(_));
        match self.set_symbol(&name) {
            Some(it)
                if (it.kind, it.is_array, is_bound_globally) == (kind, is_array, is_global) =>
            {
                Ok(())
            }
            _ => Err(Fault::error(span, format!("`&{name}` is already declared in another way"))),
        }
    }

    fn bind(
        &mut self,
        name: Rc<str>,
        symbol: SetSymbol,
        is_global: bool,
        span: Span,
    ) -> Result<()> {
        let mut size = size_of::<Binding>();
        let binding = if is_global {
            Binding::Global(*self.global_indexes.entry(Rc::clone(&name)).or_insert_with(|| {
                size += size_of::<SetSymbol>() + name.len();
                self.globals.push(symbol);
                self.globals.len() - 1
            }))
        } else {
            Binding::Local(symbol)
        };
        self.frame.locals.insert(name, binding);
        self.budget.spend(size, span)
    }

    /// Sets a symbol, or from several operands successive elements of an array.
    pub(super) fn set(&mut self, card: &Card, kind: SetKind, cursor: &mut Cursor) -> Result<()> {
        let (target, first) = self.target(card, kind)?;
        let is_array = !target.subscripts.is_empty();
        for element in first.. {
            if !is_array || !matches!(cursor.peek(), None | Some(b',')) {
                let value = match kind {
                    SetKind::Arithmetic => Setting::Number(self.arithmetic(cursor)?),
                    SetKind::Binary => Setting::Truth(self.logical(cursor)?),
                    SetKind::Character => Setting::Text(self.character(cursor)?.into()),
                };
                self.store(&target.name, element, value, target.span)?;
            }
            if !is_array || !cursor.eat(b',') {
                break;
            }
        }
        Ok(())
    }

    /// The variable that a statement sets, declared if need be, and the index of its element.
    fn target(&mut self, card: &Card, kind: SetKind) -> Result<(Reference, usize)> {
        let mut label = card.cursor(card.label);
        if label.peek() != Some(b'&') {
            return Err(Fault::error(
                card.operation,
                "this needs a variable, starting in column 1",
            ));
        }
        let target = self.reference(&mut label)?;
        label.expect_end()?;
        if !self.is_variable(&target.name) {
            let symbol =
                SetSymbol { kind, is_array: !target.subscripts.is_empty(), values: Vec::new() };
            self.bind(target.name.as_str().into(), symbol, false, target.span)?;
        }
        let Some(symbol) = self.set_symbol(&target.name).filter(|symbol| symbol.kind == kind)
        else {
            let message =
                format!("`&{}` is not a {} symbol", target.name, card.slice(card.operation));
            return Err(Fault::error(target.span, message));
        };
        let element = symbol.element(&target)?;
        Ok((target, element))
    }

    /// AREAD, which takes the next line of open code as a card of text, or the time.
    pub(super) fn read_line(&mut self, card: &Card) -> Result<()> {
        let (target, element) = self.target(card, SetKind::Character)?;
        let text = match &*upper(card.slice(card.operands)) {
            "" | "," | "NOSTMT" | "NOPRINT" => self.next_line(card)?,
            "CLOCKB" => Moment::now().binary_clock(),
            "CLOCKD" => Moment::now().decimal_clock(),
            _ => {
                let message = "AREAD takes NOSTMT, NOPRINT, CLOCKB or CLOCKD";
                return Err(Fault::error(card.operands, message));
            }
        };
        self.store(&target.name, element, Setting::Text(text.into()), target.span)
    }

    fn next_line(&mut self, card: &Card) -> Result<String> {
        let outside = || Fault::error(card.operation, "this is not within a macro");
        let open_code = self.callers.first_mut().ok_or_else(outside)?;
        let text = match open_code.body.cards[open_code.next..].first() {
            Some(next) if !next.continuations.is_empty() => {
                return Err(Fault::error(card.operation, "AREAD cannot read a continued line"));
            }
            Some(next) => format!("{:80.80}", next.line.text()),
            None => String::new(),
        };
        open_code.next += usize::from(!text.is_empty());
        Ok(text)
    }

    fn store(&mut self, name: &str, element: usize, value: Setting, span: Span) -> Result<()> {
        let symbol = match self.frame.locals.get_mut(name) {
            Some(Binding::Local(symbol)) => symbol,
            Some(Binding::Global(index)) => &mut self.globals[*index],
            _ => return Ok(()),
        };
        if let Some(added) = (element + 1).checked_sub(symbol.values.len()) {
            self.budget.spend(added.saturating_mul(size_of::<Setting>()), span)?;
            symbol.values.resize(element + 1, symbol.initial_value());
        }
        symbol.values[element] = value;
        Ok(())
    }
}
