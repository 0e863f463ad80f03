//! Runs of statements that conditional assembly can branch in, and macro definitions.

use crate::fault::{Budget, Fault, Result};
use crate::operation::{Conditional, Operation, SetKind};
use crate::syntax::{Card, Span, is_symbol, split_list, upper};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

pub type Cards = Rc<[Arc<Card>]>;

/// The statements of one macro, or of open code.
#[derive(Debug)]
pub struct Body {
    pub cards: Cards,
    pub range: Range<usize>,
    /// Where each sequence symbol is, and where it is again if it is there twice.
    targets: OnceCell<FxHashMap<String, (usize, Option<usize>)>>,
    declarations: OnceCell<Vec<Declaration>>,
}

/// An operand of a statement such as LCLA or GBLC.
#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    pub index: usize,
    pub operand: Span,
    pub kind: SetKind,
    pub is_global: bool,
}

impl Body {
    pub fn new(cards: Cards, range: Range<usize>) -> Self {
        Self { cards, range, targets: OnceCell::new(), declarations: OnceCell::new() }
    }

    /// The statements with their indexes, but for those of the macros that are defined among them.
    pub fn own_cards(&self) -> impl Iterator<Item = (usize, &Arc<Card>)> {
        let mut depth = 0usize;
        self.range.clone().map(|index| (index, &self.cards[index])).filter(move |(_, card)| {
            let is_own = depth == 0;
            depth += usize::from(card.is_operation("MACRO"));
            depth = depth.saturating_sub(card.is_operation("MEND").into());
            is_own
        })
    }

    /// The declarations in a range of statements, of names that are declared nowhere else.
    pub fn sole_declarations(&self, range: Range<usize>) -> &[Declaration] {
        let all = self.declarations.get_or_init(|| {
            let mut by_name = FxHashMap::default();
            for (index, card) in self.own_cards() {
                let (kind, is_global) = match Operation::named(card.slice(card.operation)) {
                    Some(Operation::Conditional(Conditional::Local(kind))) => (kind, false),
                    Some(Operation::Conditional(Conditional::Global(kind))) => (kind, true),
                    _ => continue,
                };
                for operand in split_list(&card.text, card.operands) {
                    let name = upper(card.slice(operand).split('(').next().unwrap_or_default());
                    let first = Some(Declaration { index, operand, kind, is_global });
                    by_name.entry(name).and_modify(|again| *again = None).or_insert(first);
                }
            }
            let mut sole: Vec<_> = by_name.into_values().flatten().collect();
            sole.sort_by_key(|it: &Declaration| (it.index, it.operand.start()));
            sole
        });
        let position = |index| all.partition_point(|it| it.index < index);
        all.get(position(range.start)..position(range.end)).unwrap_or_default()
    }

    /// The index of the statement that has a sequence symbol, such as `.LOOP`.
    pub fn target(&self, name: &str, span: Span, budget: &Budget) -> Result<usize> {
        if self.targets.get().is_none() {
            budget.spend(self.range.len(), span)?;
        }
        let targets = self.targets.get_or_init(|| {
            let (mut targets, mut is_past_end) = (FxHashMap::default(), false);
            for (index, card) in self.own_cards() {
                let label = card.slice(card.label);
                if label.starts_with('.') {
                    let again = (!is_past_end).then_some(index);
                    let entry = targets.entry(label.to_ascii_uppercase());
                    entry
                        .and_modify(|it: &mut (_, Option<_>)| it.1 = it.1.or(again))
                        .or_insert((index, None));
                }
                is_past_end |= card.is_operation("END");
            }
            targets
        });
        match targets.get(&*upper(name)) {
            Some(&(index, None)) => Ok(index),
            Some(&(_, Some(again))) => {
                Err(Fault::error(span, format!("`{name}` is defined twice"))
                    .see("the second definition is here", &self.cards[again]))
            }
            None => Err(Fault::error(span, format!("the sequence symbol `{name}` is not defined"))),
        }
    }
}

#[derive(Debug)]
pub struct Macro {
    pub name: Arc<str>,
    pub is_built_in: bool,
    /// The parameters' names, without their `&`.
    pub label: Option<Rc<str>>,
    pub positional: Vec<Rc<str>>,
    /// Each with its default value.
    pub keywords: FxHashMap<Rc<str>, Rc<str>>,
    /// Whether it has any use for operands. If not, all after its name is a remark.
    pub takes_operands: bool,
    /// The statements after the prototype, with the MEND.
    pub body: Rc<Body>,
}

/// The index after the MEND of the definition whose MACRO is at `start`.
pub fn definition_end(cards: &[Arc<Card>], start: usize) -> Option<usize> {
    let mut depth = 0;
    let length = cards[start..].iter().position(|card| {
        depth += i32::from(card.is_operation("MACRO")) - i32::from(card.is_operation("MEND"));
        depth == 0
    });
    length.map(|length| start + length + 1)
}

/// The index of the prototype in a definition, which runs from MACRO to MEND.
pub fn prototype_index(cards: &[Arc<Card>], definition: &Range<usize>) -> usize {
    let last = definition.end - 1;
    (definition.start + 1..last).find(|&index| !cards[index].is_comment()).unwrap_or(last)
}

impl Macro {
    /// Reads a definition. A fault lies in its prototype.
    pub fn parse(cards: &Cards, definition: &Range<usize>, is_built_in: bool) -> Result<Self> {
        let index = prototype_index(cards, definition);
        let card = &cards[index];
        let name = card.slice(card.operation);
        if !is_symbol(name) || index + 1 == definition.end {
            return Err(Fault::error(card.operation, "expected the name of the macro")
                .help("the statement after MACRO shows the call, as in `&LABEL NAME &A,&B=1`"));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        let mut parameter = |span: Span| {
            let name = card.slice(span).strip_prefix('&').filter(|name| is_symbol(name));
            let name = Rc::<str>::from(upper(name.ok_or_else(|| {
                Fault::error(span, "expected a parameter, such as &NAME")
                    .help("if this is a remark, put a comma and a blank before it")
            })?));
            let twice = || Fault::error(span, format!("`&{name}` is a parameter twice"));
            if seen.insert(Rc::clone(&name)) { Ok(Rc::clone(&name)) } else { Err(twice()) }
        };
        let label = card.name().map(|_| parameter(card.label)).transpose()?;
        let (mut positional, mut keywords) = (Vec::new(), FxHashMap::default());
        for operand in split_list(&card.text, card.operands).filter(|it| !it.is_empty()) {
            match card.slice(operand).split_once('=') {
                Some((keyword, default)) => {
                    let span = Span::new(operand.start(), operand.start() + keyword.len());
                    keywords.insert(parameter(span)?, default.into());
                }
                None => positional.push(parameter(operand)?),
            }
        }
        let range = index + 1..definition.end;
        let takes_operands = !positional.is_empty()
            || !keywords.is_empty()
            || cards[range.clone()].iter().any(|card| upper(&card.text).contains("&SYSLIST"));
        let (name, body) = (upper(name).into(), Rc::new(Body::new(Rc::clone(cards), range)));
        Ok(Self { name, is_built_in, label, positional, keywords, takes_operands, body })
    }
}
