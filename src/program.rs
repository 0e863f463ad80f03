//! A linked program, and what is known of its source.

use crate::build::Build;
use crate::inspect::{Meaning, Symbols};
use crate::workload::Workload;
use crate::{BuildOptions, Error, Input, Job, RunOptions};
use s360jit_asm::DebugInfo;
use s360jit_guest::{Address, AddressRange, Arch};
use s360jit_hosted::steps::Launch;
use s360jit_hosted::{Settings, Supervisor};
use s360jit_link::{Image, LinkOptions};
use std::sync::Arc;

/// A program that is ready to load. A clone is cheap, and any number of machines can share one.
#[derive(Clone)]
pub struct Program(pub(crate) Arc<Linked>);

pub(crate) struct Linked {
    pub image: Image,
    pub settings: Settings,
    /// The instruction set, if this is a core image for a machine with no services.
    bare: Option<Arch>,
    pub debug: Vec<Option<DebugInfo>>,
    warnings: String,
}

impl Program {
    /// Assembles the inputs that are source, and links them with those that are decks.
    ///
    /// An input may also be a load module, or a job that has one program. [`Job`] runs any job.
    ///
    /// ```
    /// use s360jit::{BuildOptions, Input, Program, assemble};
    ///
    /// let options = BuildOptions::default();
    /// let deck = assemble(&Input::new("sub.asm", "SUB CSECT\n BR 14\n END\n"), &options)?;
    /// let main = Input::new("main.asm", "MAIN CSECT\n L 15,8(,15)\n BR 15\n DC V(SUB)\n END\n");
    /// let program = Program::link(&[main, Input::new("sub.obj", deck)], &options)?;
    /// assert_eq!(program.address_of("SUB"), Some(0x10010));
    /// # Ok::<(), s360jit::Error>(())
    /// ```
    pub fn link(inputs: &[Input], options: &BuildOptions) -> Result<Self, Error> {
        let workload = Workload::new(inputs, options)?;
        match &workload.jobs[..] {
            [job] if !job.is_one_program => Self::from_job(&Job::from_workload(workload)?),
            _ => Self::from_build(Build::new(workload)?, options),
        }
    }

    /// The assembler's and the linker's warnings, as text. It is empty if there are none.
    pub fn warnings(&self) -> &str {
        &self.0.warnings
    }

    /// The address at which a label, a section or an ENTRY name is loaded.
    pub fn address_of(&self, name: &str) -> Option<u32> {
        match self.symbols().find(name, self.0.image.entry).ok()?.meaning {
            Meaning::Address(address) => Some(address.get()),
            _ => None,
        }
    }

    pub(crate) fn from_build(mut build: Build, options: &BuildOptions) -> Result<Self, Error> {
        build.check()?;
        build.call_library().map_err(Error::host)?;
        let placement = build.settings.kind.placement();
        let entry = options.entry.clone().or(build.entry.clone());
        let image = s360jit_link::link(&build.modules, &LinkOptions { placement, entry })
            .map_err(Error::link)?;
        let mut warnings = build.render_diagnostics(false);
        warnings.extend(
            build.warnings.iter().chain(&image.warnings).map(|text| format!("warning: {text}\n")),
        );
        let Build { settings, debug, .. } = build;
        Ok(Self(Arc::new(Linked { image, settings, bare: None, debug, warnings })))
    }

    pub(crate) fn from_launch(Launch { image, debug, settings }: Launch) -> Self {
        Self(Arc::new(Linked { image, settings, bare: None, debug, warnings: String::new() }))
    }

    /// The program of a job that has one step.
    pub(crate) fn from_job(job: &Job) -> Result<Self, Error> {
        job.only_program().map(Self::from_launch)
    }

    /// The contents of a bare machine's storage.
    pub(crate) fn core_image(bytes: Vec<u8>, arch: Arch) -> Self {
        let start = Address::new(0);
        let image = Image {
            extent: AddressRange::new(start, bytes.len() as u32),
            text: vec![(start, bytes)],
            entry: start,
            ..Image::default()
        };
        let (settings, debug, warnings) = Default::default();
        Self(Arc::new(Linked { image, settings, bare: Some(arch), debug, warnings }))
    }

    /// The instruction set and the bytes, if this is a core image.
    pub(crate) fn as_core_image(&self) -> Option<(Arch, &[u8])> {
        Some((self.0.bare?, &self.0.image.text.first()?.1))
    }

    /// The environment for one run.
    pub(crate) fn supervisor(&self, mut options: RunOptions) -> Result<Supervisor, Error> {
        let Linked { image, settings, .. } = &*self.0;
        let supervisor = match options.devices.take() {
            Some(devices) => Supervisor::with_devices(image, settings, *devices),
            None => Supervisor::new(image, &options.applied_to(settings), options.take_streams()),
        };
        supervisor.map_err(Error::host)
    }

    /// Indexes the names and lines. A run that ends well never needs them.
    pub(crate) fn symbols(&self) -> Symbols<'_> {
        Symbols::new(&self.0.image, &self.0.debug)
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Program").field("extent", &self.0.image.extent).finish_non_exhaustive()
    }
}
