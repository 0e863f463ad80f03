//! Runs the translator and Cranelift on a planned region. The result is position-independent.

use super::HostError;
use crate::options::Options;
use crate::region::Region;
use crate::translate::{self, ExitSite, Links};
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, ir};
use cranelift_frontend::FunctionBuilderContext;
use std::time::{Duration, Instant};

pub struct Job {
    pub region: Region,
    pub links: Links,
    pub wants_listing: bool,
}

pub struct Compiled {
    pub job: Job,
    pub code: Vec<u8>,
    pub exits: Vec<ExitSite>,
    /// The IR and the host code, if the job wants them.
    pub listing: Option<(String, String)>,
    pub time: Duration,
}

pub struct Compiler {
    isa: OwnedTargetIsa,
    /// Another host, for which each region is compiled only to see that it can be.
    second_isa: Option<OwnedTargetIsa>,
    context: Context,
    builder_context: FunctionBuilderContext,
}

impl Compiler {
    pub fn new(options: &Options) -> Result<Self, HostError> {
        let unsupported = |cause: &dyn ToString| HostError::Unsupported(cause.to_string());
        if cfg!(any(target_endian = "big", not(target_pointer_width = "64"))) {
            return Err(unsupported(&"it is not a little-endian 64-bit machine"));
        }
        let mut flags = settings::builder();
        for (name, value) in [
            // The translator has its own passes.
            ("opt_level", "none"),
            ("enable_verifier", if options.verify { "true" } else { "false" }),
            // Tail calls need them.
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
        ] {
            flags.set(name, value).map_err(|error| unsupported(&error))?;
        }
        let flags = settings::Flags::new(flags);
        let builder = cranelift_native::builder().map_err(|error| unsupported(&error))?;
        let isa = builder.finish(flags.clone()).map_err(|error| unsupported(&error))?;
        let second_isa = options.second_target.map(|target| {
            let builder = isa::lookup_by_name(target).map_err(|error| unsupported(&error))?;
            builder.finish(flags).map_err(|error| unsupported(&error))
        });
        Ok(Self {
            isa,
            second_isa: second_isa.transpose()?,
            context: Context::new(),
            builder_context: FunctionBuilderContext::new(),
        })
    }

    pub fn isa(&self) -> OwnedTargetIsa {
        self.isa.clone()
    }

    pub fn compile(&mut self, job: Job) -> Result<Compiled, HostError> {
        if let Some(isa) = self.second_isa.clone() {
            self.trampoline_for(&*isa)?;
            self.translate(&job, &*isa)?;
            self.finish(&*isa)?;
        }
        let (start, isa) = (Instant::now(), self.isa());
        let exits = self.translate(&job, &*isa)?;
        let (code, host) = self.finish(&*isa)?;
        let listing = host.map(|host| (self.context.func.display().to_string(), host));
        Ok(Compiled { job, code, exits, listing, time: start.elapsed() })
    }

    fn translate(&mut self, job: &Job, isa: &dyn TargetIsa) -> Result<Vec<ExitSite>, HostError> {
        self.context.clear();
        self.context.set_disasm(job.wants_listing);
        translate::region(
            &job.region,
            &job.links,
            isa,
            &mut self.context,
            &mut self.builder_context,
        )
        .map_err(|error| failure(&error, &self.context.func))
    }

    /// The function through which Rust calls a region, whose calling convention it does not have.
    pub fn trampoline(&mut self) -> Result<Vec<u8>, HostError> {
        self.trampoline_for(&*self.isa())
    }

    fn trampoline_for(&mut self, isa: &dyn TargetIsa) -> Result<Vec<u8>, HostError> {
        self.context.clear();
        translate::trampoline(isa, &mut self.context.func, &mut self.builder_context);
        Ok(self.finish(isa)?.0)
    }

    fn finish(&mut self, isa: &dyn TargetIsa) -> Result<(Vec<u8>, Option<String>), HostError> {
        let compiled = self.context.compile(isa, &mut ControlPlane::default());
        let compiled = compiled.map_err(|error| failure(&error.inner, error.func))?;
        if !compiled.buffer.relocs().is_empty() {
            return Err(HostError::Unsupported("its code would need library calls".into()));
        }
        Ok((compiled.code_buffer().to_vec(), compiled.vcode.clone()))
    }
}

fn failure(error: &cranelift_codegen::CodegenError, function: &ir::Function) -> HostError {
    match error {
        cranelift_codegen::CodegenError::Verifier(errors) => panic!("{errors}\n{function}"),
        _ => HostError::Compiler(error.to_string()),
    }
}
