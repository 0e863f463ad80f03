//! Finds macros and COPY members: in the user's libraries, or among the built-in ones.

use super::body::{Cards, definition_end, prototype_index};
use crate::fault::{Budget, Fault, Result};
use crate::symbols::INTERNAL_PREFIX;
use crate::syntax::{Card, Span, is_symbol, read_cards, upper};
use crate::{Library, Options, Source, built_in, decode_text};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

const MACRO_ENDINGS: [&str; 7] = [".mac", "", ".cpy", ".asm", ".mlc", ".inc", ".txt"];
const COPY_ENDINGS: [&str; 7] = [".cpy", "", ".mac", ".inc", ".asm", ".mlc", ".txt"];
/// What a search of one folder costs, in the bytes of work that take as long.
const SEARCH_COST: usize = 4096;

/// A macro definition as a library holds it.
pub struct Member {
    pub cards: Cards,
    pub definition: Range<usize>,
    pub is_built_in: bool,
}

/// Something with the name of a member.
enum Candidate {
    File(PathBuf),
    Member(Source),
}

impl Candidate {
    fn name(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Member(source) => source.name().to_owned(),
        }
    }

    /// Whether it is meant as a macro. Another file of the name may well be a program or data.
    fn is_macro(&self) -> bool {
        match self {
            Self::File(path) => path.extension().is_some_and(|it| it.eq_ignore_ascii_case("mac")),
            Self::Member(_) => true,
        }
    }
}

pub struct Libraries<'a> {
    options: &'a Options,
    budget: &'a Budget,
    places: Vec<Library>,
    loaded: FxHashMap<String, Source>,
    pub files_read: BTreeSet<PathBuf>,
    bytes_read: usize,
    cards_read: usize,
}

impl<'a> Libraries<'a> {
    pub fn new(source: &'a Source, options: &'a Options, budget: &'a Budget) -> Self {
        let own_folder = source.folder.clone().map(Library::Folder);
        let places = options.libraries.iter().cloned().chain(own_folder).collect();
        let (loaded, files_read) = Default::default();
        Self {
            options,
            budget,
            places,
            loaded,
            files_read,
            bytes_read: source.size(),
            cards_read: 0,
        }
    }

    pub fn check_size(&self, more: usize, span: Span) -> Result<()> {
        let limit = self.options.limits.source_size;
        if self.bytes_read.saturating_add(more) > limit {
            return Err(Fault::limit(span, "source size", format_args!("{limit} bytes")));
        }
        Ok(())
    }

    /// The statements of a source, with each COPY followed by its member's.
    pub fn read(&mut self, source: &Source) -> Cards {
        let mut cards = Vec::new();
        self.read_into(&mut cards, source, 0);
        cards.into()
    }

    /// Returns `false` if it stopped at a limit, which the last card then reports.
    fn read_into(&mut self, cards: &mut Vec<Arc<Card>>, source: &Source, depth: usize) -> bool {
        let limits = self.options.limits;
        for mut card in source.files.iter().flat_map(|file| read_cards(file, limits.line_length)) {
            self.cards_read += 1 + card.continuations.len();
            let member = if self.cards_read > limits.statements {
                Err(Fault::limit(card.operation, "source lines", limits.statements))
            } else if !card.is_operation("COPY") {
                Ok(None)
            } else if depth == limits.copy_depth {
                Err(Fault::limit(card.operands, "COPY depth", limits.copy_depth)
                    .help("does a member copy itself?"))
            } else {
                self.copy_member(&card).map(Some)
            };
            let is_stopped = member.as_ref().is_err_and(|fault| fault.is_limit());
            let member = member.unwrap_or_else(|fault| {
                card.faults = [fault].into();
                None
            });
            cards.push(Arc::new(card));
            if is_stopped || member.is_some_and(|it| !self.read_into(cards, &it, depth + 1)) {
                return false;
            }
        }
        true
    }

    fn copy_member(&mut self, card: &Card) -> Result<Source> {
        let span = card.operands;
        let name = card.slice(span).trim_matches(['\'', '"']).replace('\\', "/");
        let stays_inside =
            Path::new(&name).components().all(|it| matches!(it, Component::Normal(_)));
        if name.is_empty() || !stays_inside {
            return Err(Fault::error(span, "COPY needs the name of a member")
                .help("it must lie in a folder given with -I, or beside the source"));
        }
        let mut found = self.search(&name, &COPY_ENDINGS, span)?.into_iter().next();
        // The folders are those of the author's machine, and -I may well stand in for them.
        if let (None, Some((_, member))) = (&found, name.rsplit_once('/')) {
            found = self.search(member, &COPY_ENDINGS, span)?.into_iter().next();
        }
        let source = match found {
            Some(candidate) => self.load(&candidate, span).inspect(|_| self.adopt(candidate))?,
            None => built_in::source(&name, ".cpy").ok_or_else(|| {
                Fault::error(span, format!("the member `{name}` is not found"))
                    .help(format!("put {name}.cpy beside the source, or name its folder with -I"))
            })?,
        };
        self.budget.spend(source.size(), span).map(|()| source)
    }

    /// The macro of a name in the user's libraries.
    pub fn find_macro(&mut self, name: &str, span: Span) -> Result<Option<Member>> {
        if !is_symbol(name) || name.starts_with(INTERNAL_PREFIX) && built_in::is_macro(name) {
            return Ok(None);
        }
        for candidate in self.search(name, &MACRO_ENDINGS, span)? {
            let member = match self.load(&candidate, span) {
                Ok(source) => self.definition(&source, name, false),
                Err(fault) if candidate.is_macro() => return Err(fault),
                Err(_) => None,
            };
            if member.is_some() {
                self.adopt(candidate);
                return Ok(member);
            } else if candidate.is_macro() {
                let message = format!("{} does not define the macro `{name}`", candidate.name());
                return Err(Fault::error(span, message).help("it needs MACRO, that name, and MEND"));
            }
        }
        Ok(None)
    }

    pub fn built_in_macro(&mut self, name: &str) -> Option<Member> {
        self.definition(&built_in::source(name, ".mac")?, name, true)
    }

    fn definition(&mut self, source: &Source, name: &str, is_built_in: bool) -> Option<Member> {
        let mut all = read_cards(source.files.first()?, self.options.limits.line_length);
        if !all.find(|card| !card.is_comment())?.is_operation("MACRO") {
            return None;
        }
        let cards = self.read(source);
        let start = cards.iter().position(|card| !card.is_comment())?;
        let definition = start..definition_end(&cards, start)?;
        let is_named = cards[prototype_index(&cards, &definition)].is_operation(name);
        is_named.then_some(Member { cards, definition, is_built_in })
    }

    /// What may hold a member, in order.
    fn search(&self, name: &str, endings: &[&str], span: Span) -> Result<Vec<Candidate>> {
        self.budget.spend(self.places.len() * SEARCH_COST, span)?;
        let mut found = Vec::new();
        for place in &self.places {
            match place {
                Library::Folder(folder) => {
                    found.extend(files_named(folder, name, endings).map(Candidate::File));
                }
                Library::Members(members) => {
                    let member = members.member(&upper(name));
                    if let Some(source) = member.map_err(|cause| Fault::error(span, cause))? {
                        found.push(Candidate::Member(source));
                        break;
                    }
                }
            }
        }
        Ok(found)
    }

    fn load(&mut self, candidate: &Candidate, span: Span) -> Result<Source> {
        let name = candidate.name();
        if let Some(source) = self.loaded.get(&name) {
            return Ok(source.clone());
        }
        let source = match candidate {
            Candidate::Member(source) => source.clone(),
            Candidate::File(path) => Source::new(&name, self.read_file(path, span)?),
        };
        self.check_size(source.size(), span)?;
        self.bytes_read += source.size();
        self.loaded.insert(name, source.clone());
        Ok(source)
    }

    fn read_file(&self, path: &Path, span: Span) -> Result<String> {
        let unreadable = |cause: &dyn std::error::Error| {
            Fault::error(span, format!("{} cannot be read: {cause}", path.display()))
        };
        let size = fs::metadata(path).map_err(|error| unreadable(&error))?.len();
        self.check_size(size.try_into().unwrap_or(usize::MAX), span)?;
        let bytes = fs::read(path).map_err(|error| unreadable(&error))?;
        decode_text(&bytes, self.options.code_page).map_err(|error| unreadable(&error))
    }

    /// Notes that the assembly depends on a member.
    fn adopt(&mut self, candidate: Candidate) {
        if let Candidate::File(path) = candidate {
            self.files_read.insert(path);
        }
    }
}

/// The files that may hold a member, in order. None lies outside the folder, even by a link.
fn files_named(folder: &Path, name: &str, endings: &[&str]) -> impl Iterator<Item = PathBuf> {
    let mut names = Vec::new();
    for ending in endings {
        let written = format!("{name}{ending}");
        let mixed = name.to_ascii_uppercase() + ending;
        for name in [written.to_ascii_lowercase(), written.to_ascii_uppercase(), mixed, written] {
            if !names.contains(&name) {
                names.push(name);
            }
        }
    }
    names.into_iter().filter_map(move |name| {
        let path = Some(folder.join(name)).filter(|path| path.is_file())?;
        let root = Path::new(".").join(folder).canonicalize().ok()?;
        path.canonicalize().ok()?.starts_with(root).then_some(path)
    })
}
