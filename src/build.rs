//! Input files to object modules: tells them apart, and assembles what needs it.

use crate::{BuildOptions, Error, ErrorKind, Input};
use s360jit_asm::{DebugInfo, Diagnostic, Severity, Source};
use s360jit_hosted::Catalog;
use s360jit_hosted::Settings;
use s360jit_jcl::Job;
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
#[derive(Default)]
pub(crate) struct Build {
    /// What the options and the job say of the run.
    pub settings: Settings,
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
        // A job chooses the environment, and so the assembler's rules, for all the sources.
        let mut catalog = Catalog { bindings: options.bindings.clone(), ..Catalog::default() };
        let sources = inputs.iter().map(|input| source_of(input, options, &mut catalog));
        let sources = sources.collect::<Result<Vec<_>, _>>()?;
        let job = catalog.job.as_ref();
        let kind = options.environment.or(job.map(|job| job.kind.into())).unwrap_or_default();
        let entry = job.and_then(|job| job.entry.clone());
        let (arch, code_page) = (options.arch, options.code_page);
        let settings = Settings { kind, arch, code_page, catalog, ..Settings::default() };
        let mut build = Self { settings, entry, ..Self::default() };
        for (input, source) in inputs.iter().zip(sources) {
            match source {
                Some(source) => build.add_source(&source, options),
                None => build.add_deck(input, options)?,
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
        let kind = self.settings.kind;
        let assembly = s360jit_asm::assemble(
            source,
            &s360jit_asm::Options {
                arch: self.settings.arch.unwrap_or(kind.default_arch()),
                code_page: options.code_page,
                include_folders: options.include_folders.clone(),
                flavour: kind.flavour(),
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
        self.settings.source_end = assembly.end;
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

/// What there is to assemble in an input, unless it is a deck. A job goes into the catalog.
fn source_of(
    input: &Input,
    options: &BuildOptions,
    catalog: &mut Catalog,
) -> Result<Option<Source>, Error> {
    let name = &input.name;
    if s360jit_link::is_deck(&input.bytes) {
        return Ok(None);
    }
    let text = s360jit_asm::decode_text(&input.bytes, options.code_page)
        .map_err(|cause| Error::new(ErrorKind::Io, format_args!("{name}: {cause}")))?;
    let Some(job) = Job::parse(name, &text).map_err(Error::job)? else {
        let source = Source::new(name, text);
        return Ok(Some(match input.folder() {
            Some(folder) => source.in_folder(folder),
            None => source,
        }));
    };
    if let Some(first) = catalog.job.replace(job) {
        return Err(Error::usage(format_args!(
            "{} and {name} are both jobs, and a run takes one",
            first.file
        )));
    }
    catalog.job_path.clone_from(&input.path);
    catalog.source(options.code_page).map(Some).map_err(Error::job)
}
