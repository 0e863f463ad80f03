//! Finds macros and COPY members: in the user's folders, or among the built-in ones.

use super::Word;
use super::body::{Cards, definition_end, prototype_index};
use crate::fault::{Budget, Fault, Result};
use crate::symbols::INTERNAL_PREFIX;
use crate::syntax::{Card, Span, is_symbol, read_cards};
use crate::{Options, Source, SourceFile, decode_text};
use rustc_hash::FxHashMap;
use std::fs;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// Each file under `macros/`, with its text.
const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

const MACRO_ENDINGS: [&str; 7] = [".mac", "", ".cpy", ".asm", ".mlc", ".inc", ".txt"];
const COPY_ENDINGS: [&str; 7] = [".cpy", "", ".mac", ".inc", ".asm", ".mlc", ".txt"];
/// What a search of one folder costs, in the bytes of work that take as long.
const SEARCH_COST: usize = 4096;

fn built_in(name: &str, ending: &str) -> Option<&'static (&'static str, &'static str)> {
    let is_named =
        |file: &str| file.strip_suffix(ending).is_some_and(|it| it.eq_ignore_ascii_case(name));
    BUILT_IN.iter().find(|(file, _)| is_named(file))
}

pub fn is_built_in(name: &str) -> bool {
    built_in(name, ".mac").is_some() || Word::named(name).is_some()
}

pub fn built_in_names() -> impl Iterator<Item = &'static str> {
    BUILT_IN.iter().filter_map(|(file, _)| file.strip_suffix(".mac")).chain(Word::names())
}

/// A macro definition as a library holds it.
pub struct Member {
    pub cards: Cards,
    pub definition: Range<usize>,
    pub is_built_in: bool,
}

pub struct Library<'a> {
    options: &'a Options,
    budget: &'a Budget,
    folders: Vec<&'a Path>,
    files: FxHashMap<PathBuf, Arc<SourceFile>>,
    bytes_read: usize,
    cards_read: usize,
}

impl<'a> Library<'a> {
    pub fn new(source: &'a Source, options: &'a Options, budget: &'a Budget) -> Self {
        let folders = options.include_folders.iter().chain(&source.folder).map(PathBuf::as_path);
        let bytes_read = source.files.iter().map(|file| file.size()).sum();
        let (folders, files) = (folders.collect(), FxHashMap::default());
        Self { options, budget, folders, files, bytes_read, cards_read: 0 }
    }

    pub fn check_size(&self, more: usize, span: Span) -> Result<()> {
        let limit = self.options.limits.source_size;
        if self.bytes_read.saturating_add(more) > limit {
            return Err(Fault::limit(span, "source size", format_args!("{limit} bytes")));
        }
        Ok(())
    }

    /// The statements of some files, with each COPY followed by its member's.
    pub fn read(&mut self, files: &[Arc<SourceFile>]) -> Cards {
        let mut cards = Vec::new();
        let _ = files.iter().all(|file| self.read_into(&mut cards, file, 0));
        cards.into()
    }

    /// Returns `false` if it stopped at a limit, which the last card then reports.
    fn read_into(
        &mut self,
        cards: &mut Vec<Arc<Card>>,
        file: &Arc<SourceFile>,
        depth: usize,
    ) -> bool {
        let limits = self.options.limits;
        for mut card in read_cards(file, limits.line_length) {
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
            if is_stopped || member.is_some_and(|file| !self.read_into(cards, &file, depth + 1)) {
                return false;
            }
        }
        true
    }

    fn copy_member(&mut self, card: &Card) -> Result<Arc<SourceFile>> {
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
        let file = match found {
            Some(path) => self.load(path, span)?,
            None => built_in(&name, ".cpy").map(built_in_file).ok_or_else(|| {
                Fault::error(span, format!("the member `{name}` is not found"))
                    .help(format!("put {name}.cpy beside the source, or name its folder with -I"))
            })?,
        };
        self.budget.spend(file.size(), span).map(|()| file)
    }

    pub fn find_macro(&mut self, name: &str, span: Span) -> Result<Option<Member>> {
        if !is_symbol(name) {
            return Ok(None);
        }
        let is_internal = name.starts_with(INTERNAL_PREFIX) && is_built_in(name);
        let paths = if is_internal { Vec::new() } else { self.search(name, &MACRO_ENDINGS, span)? };
        for path in paths {
            // A file of that name may well be a program or data.
            let is_meant = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("mac"));
            let member = match self.load(path.clone(), span) {
                Ok(file) => self.definition(&file, name, false),
                Err(fault) if is_meant => return Err(fault),
                Err(_) => None,
            };
            if member.is_some() {
                return Ok(member);
            } else if is_meant {
                let message = format!("{} does not define the macro `{name}`", path.display());
                return Err(Fault::error(span, message).help("it needs MACRO, that name, and MEND"));
            }
        }
        Ok(built_in(name, ".mac").and_then(|it| self.definition(&built_in_file(it), name, true)))
    }

    fn definition(
        &mut self,
        file: &Arc<SourceFile>,
        name: &str,
        is_built_in: bool,
    ) -> Option<Member> {
        let first =
            read_cards(file, self.options.limits.line_length).find(|it| !it.is_comment())?;
        if !first.is_operation("MACRO") {
            return None;
        }
        let cards = self.read(std::slice::from_ref(file));
        let start = cards.iter().position(|card| !card.is_comment())?;
        let definition = start..definition_end(&cards, start)?;
        let is_named = cards[prototype_index(&cards, &definition)].is_operation(name);
        is_named.then_some(Member { cards, definition, is_built_in })
    }

    /// The files that may hold a member, in order. None lies outside its folder, even by a link.
    fn search(&self, name: &str, endings: &[&str], span: Span) -> Result<Vec<PathBuf>> {
        self.budget.spend(self.folders.len() * SEARCH_COST, span)?;
        let mut names = Vec::new();
        for ending in endings {
            let written = format!("{name}{ending}");
            let mixed = name.to_ascii_uppercase() + ending;
            for name in [written.to_ascii_lowercase(), written.to_ascii_uppercase(), mixed, written]
            {
                if !names.contains(&name) {
                    names.push(name);
                }
            }
        }
        let in_folder = |folder: &Path, name| {
            let path = Some(folder.join(name)).filter(|path| path.is_file())?;
            let root = Path::new(".").join(folder).canonicalize().ok()?;
            path.canonicalize().ok()?.starts_with(root).then_some(path)
        };
        let all =
            self.folders.iter().flat_map(|it| names.iter().filter_map(|name| in_folder(it, name)));
        Ok(all.collect())
    }

    fn load(&mut self, path: PathBuf, span: Span) -> Result<Arc<SourceFile>> {
        if let Some(file) = self.files.get(&path) {
            return Ok(Arc::clone(file));
        }
        let name = path.display().to_string();
        let unreadable = |cause: &dyn std::error::Error| {
            Fault::error(span, format!("{name} cannot be read: {cause}"))
        };
        let size = fs::metadata(&path).map_err(|error| unreadable(&error))?.len();
        self.check_size(size.try_into().unwrap_or(usize::MAX), span)?;
        let bytes = fs::read(&path).map_err(|error| unreadable(&error))?;
        self.bytes_read += bytes.len();
        let text =
            decode_text(&bytes, self.options.code_page).map_err(|error| unreadable(&error))?;
        let file = Arc::new(SourceFile::new(name, 1, text));
        self.files.insert(path, Arc::clone(&file));
        Ok(file)
    }
}

fn built_in_file(&(name, text): &(&str, &str)) -> Arc<SourceFile> {
    Arc::new(SourceFile::new(format!("<built-in {name}>"), 1, text.to_owned()))
}
