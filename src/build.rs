//! Input files to object modules: tells them apart, and assembles what needs it.

use crate::{BuildOptions, Environment, Error, ErrorKind, Input};
use s360jit_asm::{DebugInfo, Diagnostic, Flavour, Severity, Source};
use s360jit_guest::Arch;
use s360jit_link::Module;

/// Assembles a source into an object deck in IBM's format.
///
/// ```
/// use s360jit::{BuildOptions, ErrorKind, Input, assemble};
///
/// let options = BuildOptions::default();
/// let deck = assemble(&Input::new("ok.asm", "OK CSECT\n BR 14\n END\n"), &options)?;
/// assert_eq!(deck.len(), 3 * 80); // ESD, TXT and END
///
/// let error = assemble(&Input::new("bad.asm", "BAD CSECT\n BR R14\n END\n"), &options).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Assembly);
/// assert!(error.to_string().contains("bad.asm:2"));
/// # Ok::<(), s360jit::Error>(())
/// ```
pub fn assemble(source: &Input, options: &BuildOptions) -> Result<Vec<u8>, Error> {
    Build::new(std::slice::from_ref(source), options)?.into_deck(source)
}

/// What some inputs come to before they are linked. A source with errors gives no module.
pub(crate) struct Build {
    pub environment: Environment,
    pub arch: Arch,
    pub modules: Vec<Module>,
    /// For each module, its source if it was assembled here.
    pub debug: Vec<Option<DebugInfo>>,
    /// The name on the first ENTRY control card.
    pub entry: Option<String>,
    pub diagnostics: Vec<Diagnostic>,
    pub warnings: Vec<String>,
    pub listing: String,
}

impl Build {
    pub fn new(inputs: &[Input], options: &BuildOptions) -> Result<Self, Error> {
        let environment = options.environment.unwrap_or(Environment::Os);
        let mut build = Self {
            environment,
            arch: options.arch.unwrap_or(match environment {
                Environment::Os => Arch::Extended,
                Environment::Assist => Arch::S370,
            }),
            modules: Vec::new(),
            debug: Vec::new(),
            entry: None,
            diagnostics: Vec::new(),
            warnings: Vec::new(),
            listing: String::new(),
        };
        for input in inputs {
            if s360jit_link::is_deck(&input.bytes) {
                build.add_deck(input, options)?;
            } else {
                let text =
                    s360jit_asm::decode_text(&input.bytes, options.code_page).map_err(|cause| {
                        Error::new(ErrorKind::Io, format_args!("{}: {cause}", input.name))
                    })?;
                let source = Source::new(&input.name, text);
                build.add_source(
                    &match &input.folder {
                        Some(folder) => source.in_folder(folder),
                        None => source,
                    },
                    options,
                );
            }
        }
        Ok(build)
    }

    fn add_deck(&mut self, input: &Input, options: &BuildOptions) -> Result<(), Error> {
        let deck = s360jit_link::read_deck(&input.name, &input.bytes, options.deck_format)
            .map_err(Error::link)?;
        self.modules.extend(deck.modules);
        self.debug.resize(self.modules.len(), None);
        self.entry = self.entry.take().or(deck.entry);
        self.warnings.extend(deck.warnings);
        Ok(())
    }

    fn add_source(&mut self, source: &Source, options: &BuildOptions) {
        let assembly = s360jit_asm::assemble(
            source,
            &s360jit_asm::Options {
                arch: self.arch,
                code_page: options.code_page,
                include_folders: options.include_folders.clone(),
                flavour: match self.environment {
                    Environment::Os => Flavour::Standard,
                    Environment::Assist => Flavour::Assist,
                },
                listing: options.listing,
                ..Default::default()
            },
        );
        for program in assembly.programs {
            self.modules.push(program.module);
            self.debug.push(Some(program.debug));
        }
        self.diagnostics.extend(assembly.diagnostics);
        self.listing.extend(assembly.listing);
    }

    pub fn render_diagnostics(&self, colour: bool) -> String {
        let rendered: Vec<String> =
            self.diagnostics.iter().map(|diagnostic| diagnostic.render(colour)).collect();
        rendered.join("\n")
    }

    /// Fails if a source had errors.
    pub fn check(&self) -> Result<(), Error> {
        if self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error) {
            return Err(Error::new(ErrorKind::Assembly, self.render_diagnostics(false).trim_end()));
        }
        Ok(())
    }

    /// The deck for a build of one source.
    pub fn into_deck(self, source: &Input) -> Result<Vec<u8>, Error> {
        self.check()?;
        if self.debug.iter().any(Option::is_none) {
            return Err(Error::usage(format_args!("{} is an object deck already", source.name)));
        }
        let decks: Result<Vec<_>, _> = self.modules.iter().map(s360jit_link::write_deck).collect();
        decks
            .map(|decks| decks.concat())
            .map_err(|cause| Error::link(format_args!("{}: {cause}", source.name)))
    }
}
