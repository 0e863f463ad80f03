//! The linkage editor's control statements.

use super::card::{CARD, Card, OBJECT_MARK, is_translated};
use s360jit_guest::CodePage;

/// The last column of a statement. Anything in the next continues it.
const LAST_COLUMN: usize = 71;

/// What a control statement asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// Where the program begins.
    Entry(String),
    /// Ends a load module, and names it.
    Name {
        /// The member's name.
        member: String,
        /// Whether it may replace a member of that name.
        replaces: bool,
    },
    /// Other names for the member.
    Alias(Vec<String>),
    /// More input: DD names, each with its members or with none.
    Include(Vec<Operand>),
    /// Where to look for certain names: under a DD name, nowhere (no name), or never (`*`).
    Library(Vec<Operand>),
    /// Old and new names, for the next module.
    Change(Vec<(String, String)>),
    /// Sections and names to delete from the next module, each with what takes its place.
    Replace(Vec<(String, String)>),
    /// The sections that come first, each with whether it begins a page.
    Order(Vec<(String, bool)>),
    /// The sections that begin a page.
    Page(Vec<String>),
    /// Sections to lengthen, each by so many bytes.
    Expand(Vec<(String, u16)>),
    /// OVERLAY, INSERT or HIARCHY, which only save storage.
    Storage(String),
    /// A comment, or data for the directory that nothing here reads.
    Remark,
}

/// `NAME`, `NAME(A,B)` or `(A,B)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operand {
    /// What comes before the parentheses.
    pub name: String,
    /// What is in them.
    pub items: Vec<String>,
}

impl Statement {
    /// The statement that one card holds, if it holds one.
    pub fn of_card(bytes: &[u8]) -> Option<Self> {
        let text = text_of(Card::new(1, bytes).ok()?).ok()?;
        Self::parse(&text).ok()
    }

    /// Whether a program might run otherwise without it.
    pub fn affects_a_run(&self) -> bool {
        !matches!(self, Self::Name { .. } | Self::Alias(_) | Self::Remark)
    }

    /// Reads the text of a statement, with its continuations joined.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let mut words = text.split_whitespace().take_while(|_| !text.starts_with('*'));
        let (verb, field) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        let needs = |form: &str| format!("{verb} needs {form}");
        let list = |form: &str| operands(field).ok_or_else(|| needs(form));
        let each = |form, read: &dyn Fn(Operand) -> Option<(String, String)>| {
            list(form)?.into_iter().map(read).collect::<Option<Vec<_>>>().ok_or_else(|| needs(form))
        };
        let names = |form| {
            let pairs = each(form, &|operand| operand.pair().filter(|(_, item)| item.is_empty()))?;
            Ok::<_, String>(pairs.into_iter().map(|(name, _)| name).collect::<Vec<_>>())
        };
        let flagged = |form, flag: &str| {
            let pairs = each(form, &|operand| {
                operand.pair().filter(|(_, it)| it.is_empty() || it == flag)
            })?;
            Ok::<Vec<_>, String>(pairs.into_iter().map(|(name, it)| (name, it == flag)).collect())
        };
        Ok(match verb {
            "ENTRY" => Self::Entry(names("a name")?.swap_remove(0)),
            "NAME" if field.is_empty() => Self::Name { member: String::new(), replaces: true },
            "NAME" => {
                let (member, replaces) =
                    flagged("the form MEMBER or MEMBER(R)", "R")?.swap_remove(0);
                Self::Name { member, replaces }
            }
            "ALIAS" => Self::Alias(names("names")?),
            "INCLUDE" => Self::Include(list("operands of the form DD or DD(MEMBER)")?),
            "LIBRARY" => Self::Library(list("operands of the form DD(NAME), (NAME) or *(NAME)")?),
            "CHANGE" => Self::Change(each("operands of the form OLD(NEW)", &|operand| {
                operand.pair().filter(|(_, new)| !new.is_empty())
            })?),
            "REPLACE" => Self::Replace(each("operands of the form OLD or OLD(NEW)", &|operand| {
                let (old, new) = operand.pair()?;
                Some((old.clone(), if new.is_empty() { old } else { new }))
            })?),
            "ORDER" => Self::Order(flagged("operands of the form NAME or NAME(P)", "P")?),
            "PAGE" => Self::Page(names("names")?),
            "EXPAND" => {
                let form = "operands of the form NAME(BYTES)";
                let pairs = each(form, &Operand::pair)?.into_iter();
                let sizes = pairs.map(|(name, bytes)| Some((name, bytes.parse().ok()?)));
                Self::Expand(sizes.collect::<Option<_>>().ok_or_else(|| needs(form))?)
            }
            "OVERLAY" | "INSERT" | "HIARCHY" => Self::Storage(verb.to_owned()),
            "" | "SETSSI" | "SETCODE" | "SETOPT" | "IDENTIFY" | "MODE" => Self::Remark,
            _ => return Err(format!("{verb} is not a linkage-editor control statement")),
        })
    }
}

impl Operand {
    /// A name, and its one item or nothing.
    fn pair(mut self) -> Option<(String, String)> {
        let item = self.items.pop().unwrap_or_default();
        (!self.name.is_empty() && self.items.is_empty()).then_some((self.name, item))
    }
}

/// One or more operands, with commas between them.
fn operands(mut field: &str) -> Option<Vec<Operand>> {
    let mut operands = Vec::new();
    while !field.is_empty() {
        let (name, mut rest) = field.split_at(field.find(['(', ',']).unwrap_or(field.len()));
        let mut items = Vec::new();
        if let Some(inside) = rest.strip_prefix('(') {
            let (list, after) = inside.split_once(')')?;
            items.extend(list.split(',').filter(|item| !item.is_empty()).map(str::to_owned));
            rest = after;
        }
        operands.push(Operand { name: name.to_owned(), items });
        field = rest.strip_prefix(',').or(rest.is_empty().then_some(rest))?;
    }
    (!operands.is_empty()).then_some(operands)
}

/// Columns 1 to 71 of a card that is none of the object cards.
pub fn text_of(card: Card) -> Result<String, String> {
    let text = CodePage::Cp037.decode_all(&card.bytes[..LAST_COLUMN]);
    if !text.starts_with([' ', '*']) || text.chars().any(char::is_control) {
        return Err(why_unreadable(card));
    }
    Ok(text.trim_end().to_owned())
}

/// The statement so far without its remark, if the card says that more operands follow.
pub fn continued(card: Card, text: &str) -> Option<String> {
    let words: Vec<&str> = text.split_whitespace().take(2).collect();
    let goes_on = card.bytes[LAST_COLUMN] != CodePage::BLANK
        && !text.starts_with('*')
        && words.get(1).is_some_and(|operands| operands.ends_with(','));
    goes_on.then(|| format!(" {}", words.join(" ")))
}

fn why_unreadable(card: Card) -> String {
    let start: String = card.bytes[..4].iter().map(|byte| format!("{byte:02X}")).collect();
    let shifted = (1..CARD).any(|at| super::Kind::of(&card.bytes[at..]).is_some());
    let cause = if is_translated(card.bytes) {
        "the deck has been translated to ASCII; copy it again as binary"
    } else if shifted {
        "the cards are out of step, as when a deck is copied as text or with record lengths"
    } else if card.bytes[0] == OBJECT_MARK {
        "it is not an ESD, TXT, RLD, SYM or END card"
    } else {
        "it is neither an object card nor a control card"
    };
    format!("the card begins X'{start}': {cause}")
}
