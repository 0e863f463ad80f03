//! Input files to object modules: reads the decks, and assembles the rest.

use crate::workload::{Content, Workload};
use crate::{BuildOptions, Error, ErrorKind, Input};
use s360jit_asm::{DebugInfo, Diagnostic, Severity, Source};
use s360jit_hosted::steps::OneProgram;
use s360jit_hosted::{Binding, HostError, Kind, Libraries, Settings, modules_of};
use s360jit_link::Module;
use std::cell::LazyCell;
use std::path::Path;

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
    Build::new(Workload::new(std::slice::from_ref(source), options)?)?.into_deck(source)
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
    pub fn new(workload: Workload) -> Result<Self, Error> {
        let Workload { mut settings, assembly, contents, jobs, options } = workload;
        let mut build = Self::default();
        let program = match &jobs[..] {
            [] => None,
            _ if matches!(contents[..], [Content::LoadModule { .. }]) => None,
            [job] => Some(OneProgram::of(job).map_err(Error::job)?),
            [_, second, ..] => {
                let error = second.steps[0]
                    .place
                    .error("this is a second job, where one program is wanted");
                return Err(Error::job(error));
            }
        };
        if let Some(program) = &program {
            // A job chooses the environment, and so the assembler's rules, for all the sources.
            let kind = if program.is_for_assist { Kind::Assist } else { Kind::Os };
            settings.kind = options.environment.unwrap_or(kind);
            settings.is_built_in_assist = program.is_for_assist;
            (settings.job_name, settings.step) = (jobs[0].name.clone(), program.step.clone());
            (build.entry, build.diagnostics) = (program.entry.clone(), jobs[0].warnings.clone());
        }
        let assembly = settings.assembly_options(&assembly);
        build.settings = settings;
        for content in contents {
            match (content, &program) {
                (Content::Deck(name, bytes), _) => build.add_deck(name, bytes, options)?,
                (Content::LoadModule { library, member }, _) => {
                    build.add_load_module(library, member).map_err(Error::host)?
                }
                (Content::Source(source), _) => build.add_source(&source, &assembly),
                (Content::Jobs, Some(program)) => {
                    let found = program.source(&assembly, &mut build.settings);
                    let (source, assembly) = found.map_err(Error::host)?;
                    build.add_source(&source, &assembly);
                }
                (Content::Jobs, None) => {}
            }
        }
        Ok(build)
    }

    fn add_deck(&mut self, name: &str, bytes: &[u8], options: &BuildOptions) -> Result<(), Error> {
        let deck =
            s360jit_link::read_deck(name, bytes, options.deck_format).map_err(Error::link)?;
        self.modules.extend(deck.modules);
        self.debug.resize(self.modules.len(), None);
        self.entry = self.entry.take().or(deck.entry);
        self.warnings.extend(deck.warnings);
        Ok(())
    }

    fn add_load_module(&mut self, library: &Path, member: &str) -> Result<(), HostError> {
        if let Some(found) = Libraries::open(library, self.settings.code_page)?.find(member)? {
            self.modules.extend(modules_of(&found)?);
            self.debug.resize(self.modules.len(), None);
        }
        Ok(())
    }

    fn add_source(&mut self, source: &Source, options: &s360jit_asm::Options) {
        let assembly = s360jit_asm::assemble(source, options);
        for program in assembly.programs {
            self.modules.push(program.module);
            self.debug.push(Some(program.debug));
        }
        self.diagnostics.extend(assembly.diagnostics);
        self.listing.extend(assembly.listing);
        self.settings.source_end = assembly.end;
        self.settings.catalog.inputs.extend(assembly.files_read);
    }

    /// Adds the members of the user's SYSLIB that have the names which no module defines.
    pub fn call_library(&mut self) -> Result<(), HostError> {
        let Settings { catalog, code_page, .. } = &self.settings;
        let Some(binding) = Binding::find(&catalog.bindings, "SYSLIB") else { return Ok(()) };
        // It is opened only for a missing name, as the program may want it for itself.
        let library = LazyCell::new(|| Libraries::open(&binding.path, *code_page));
        s360jit_link::call_library(&mut self.modules, |name| match &*library {
            Ok(library) => library.find(name)?.map_or(Ok(Vec::new()), |found| modules_of(&found)),
            Err(error) => Err(HostError::Refused(error.to_string())),
        })?;
        self.debug.resize(self.modules.len(), None);
        Ok(())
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
