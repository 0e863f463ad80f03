//! Defines macros and calls them.

use super::body::{Body, Macro, definition_end, prototype_index};
use super::library::Member;
use super::variables::Binding;
use super::{Expander, Frame, Meaning};
use crate::fault::{Fault, Result};
use crate::operation::Operation;
use crate::statement::Call;
use crate::suggest::near_name;
use crate::syntax::{Card, Span, is_symbol, split_list, unclosed_quote, unquoted, upper};
use crate::{Severity, Warning};
use rustc_hash::FxHashSet;
use std::rc::Rc;
use std::sync::Arc;

/// What a call costs, in the bytes of work that take as long or as much memory.
const CALL_COST: usize = 64;

/// The text in upper case, but for what is in quotes.
pub fn upper_outside_quotes(text: &str) -> Rc<str> {
    let mut bytes = text.as_bytes().to_vec();
    for (at, ..) in unquoted(text, Span::new(0, text.len())) {
        bytes[at].make_ascii_uppercase();
    }
    String::from_utf8_lossy(&bytes).into()
}

impl Expander<'_, '_> {
    /// Takes in the definition that the statement in hand begins.
    pub(super) fn define_macro(&mut self, card: &Card) -> Result<()> {
        let (body, start) = (Rc::clone(&self.frame.body), self.frame.next - 1);
        let cards = &body.cards[..body.range.end];
        let end = definition_end(cards, start).filter(|_| cards[start].is_operation("MACRO"));
        self.frame.next = end.unwrap_or(body.range.end);
        for line in &cards[start + 1..self.frame.next] {
            self.budget.spend(line.text.len() + 1, card.operation)?;
            if self.frame.call.is_none() {
                self.list(line)?;
            }
        }
        let Some(end) = end else {
            // The MEND may lie beyond a limit, which then explains more.
            cards.last().inspect(|last| self.report_form(last));
            self.is_cut_short = true;
            return Err(Fault::error(card.operation, "this macro has no MEND"));
        };
        let (cards, is_built_in) = (Rc::clone(&body.cards), self.site().is_built_in());
        self.learn(&Member { cards, definition: start..end, is_built_in });
        Ok(())
    }

    pub(super) fn learn(&mut self, member: &Member) -> Meaning {
        let Member { cards, definition, is_built_in } = member;
        cards[definition.start + 1..definition.end].iter().for_each(|card| self.report_form(card));
        let prototype = &cards[prototype_index(cards, definition)];
        let meaning = match Macro::parse(cards, definition, *is_built_in) {
            Ok(definition) => Meaning::Macro(Rc::new(definition)),
            Err(fault) => {
                self.report_at(prototype, fault);
                Meaning::Operation(Operation::Faulty)
            }
        };
        self.shared
            .meanings
            .insert(upper(prototype.slice(prototype.operation)).into(), meaning.clone());
        meaning
    }

    /// Checks a call against the limits. `size` is how many things it has to go through.
    pub(super) fn check_call(&self, card: &Card, size: usize) -> Result<()> {
        let limit = self.options.limits.macro_depth;
        if self.callers.len() == limit {
            return Err(Fault::limit(card.operation, "macro nesting", limit)
                .help("does the macro call itself without end?"));
        }
        self.budget.spend(CALL_COST + 8 * size, card.operation)
    }

    pub(super) fn new_frame(&self, body: Rc<Body>) -> Frame {
        Frame::new(body, &self.layout, self.options)
    }

    /// Goes into a macro's body, from the statement in hand.
    pub(super) fn enter(
        &mut self,
        mut frame: Frame,
        name: Arc<str>,
        is_built_in: bool,
    ) -> Result<()> {
        if self.frame.call.is_none() {
            self.list(&Arc::clone(&self.card))?;
        }
        self.calls += 1;
        frame.call = Some(Arc::new(Call { name, is_built_in, site: self.site() }));
        frame.call_number = self.calls;
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        Ok(())
    }

    pub(super) fn call(&mut self, definition: &Macro, card: &Arc<Card>) -> Result<()> {
        self.check_call(card, definition.positional.len() + definition.keywords.len())?;
        let mut frame = self.new_frame(Rc::clone(&definition.body));
        let label =
            if card.name().is_some() { self.substitute(card, card.label)? } else { "".into() };
        frame.operands.push(if definition.is_built_in {
            upper(&label).into()
        } else {
            label.into()
        });
        for (keyword, default) in &definition.keywords {
            frame.locals.insert(Rc::clone(keyword), Binding::Parameter(Rc::clone(default)));
        }
        // To IBM's assemblers the comma that lets a remark follow is two omitted operands.
        let is_bare = card.operands.is_empty() || definition.is_built_in && card.lacks_operands();
        if definition.takes_operands && !is_bare {
            self.pass_operands(definition, card, &mut frame)?;
        }
        let names = std::iter::once(definition.label.as_ref())
            .chain(definition.positional.iter().map(Some));
        for (position, name) in names.enumerate() {
            let value = frame.operands.get(position).cloned().unwrap_or_default();
            frame.locals.extend(name.map(|name| (Rc::clone(name), Binding::Parameter(value))));
        }
        self.enter(frame, Arc::clone(&definition.name), definition.is_built_in)
    }

    /// Splits the operands before it substitutes, so that a comma in a value divides nothing.
    fn pass_operands(&mut self, definition: &Macro, card: &Card, frame: &mut Frame) -> Result<()> {
        if let Some(opening) = unclosed_quote(&card.text, card.operands) {
            return Err(card.cursor(card.operands).unclosed_quote(opening));
        }
        let mut given = FxHashSet::default();
        for operand in split_list(&card.text, card.operands) {
            self.budget.spend(size_of::<Rc<str>>(), operand)?;
            let text = self.substitute(card, operand)?;
            let text =
                if definition.is_built_in { upper_outside_quotes(&text) } else { text.into() };
            let is_written_as_keyword =
                card.slice(operand).split_once('=').is_some_and(|(name, _)| is_symbol(name));
            let keyword = text.split_once('=').filter(|_| is_written_as_keyword);
            let Some((name, value)) = keyword else {
                frame.operands.push(text);
                continue;
            };
            match definition.keywords.get_key_value(&*upper(name)) {
                Some((name, _)) if !given.insert(name) => {
                    return Err(Fault::error(operand, format!("{name}= is given twice")));
                }
                Some((name, _)) => {
                    drop(frame.locals.insert(Rc::clone(name), Binding::Parameter(value.into())))
                }
                None => {
                    let is_shown = self.reporter.shows(Severity::Warning);
                    self.report(unknown_keyword(definition, name, operand, is_shown));
                    frame.operands.push(text);
                }
            }
        }
        Ok(())
    }
}

fn unknown_keyword(definition: &Macro, keyword: &str, span: Span, is_shown: bool) -> Fault {
    let message =
        format!("{} has no keyword {keyword}=, so this is a positional operand", definition.name);
    let known = definition.keywords.keys().map(|name| &**name);
    match is_shown.then(|| near_name(keyword, known)).flatten() {
        Some(near) => Fault::warning(Warning::UnknownKeyword, span, message)
            .help(format!("did you mean {near}=?")),
        None => Fault::warning(Warning::UnknownKeyword, span, message),
    }
}
