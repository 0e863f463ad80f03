//! The assembler as a step, and ASSIST.

use super::control::{CARD_LENGTH, CARDS};
use super::{Launch, Runner};
use crate::{Devices, End, HostError, Kind, Served, Settings};
use s360jit_asm::{Assembly, Library, Options};
use s360jit_jcl::items;
use s360jit_link::LinkOptions;
use std::sync::Arc;

/// The first byte of every card of an object module.
const OBJECT_MARK: u8 = 0x02;
/// The return code for a step that has nothing to work on.
const TERMINAL_ERROR: u16 = 16;

/// The options in a PARM field. Those that only shape IBM's listing are not looked at.
struct Parm<'a>(Vec<&'a str>);

impl Parm<'_> {
    /// Whether the last mention of an option, under any of its names, asks for it.
    fn wants(&self, names: &[&str]) -> Option<bool> {
        self.0.iter().rev().find_map(|option| {
            let option = option.split('(').next()?;
            let name = option.strip_prefix("NO").unwrap_or(option);
            names.contains(&name).then_some(name == option)
        })
    }

    fn system_parameter(&self) -> Option<String> {
        let value = self.0.iter().rev().find_map(|option| option.strip_prefix("SYSPARM"))?;
        let value = value.strip_prefix('=').unwrap_or(value);
        let value = value.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(value);
        Some(s360jit_jcl::text_of(value))
    }
}

/// The user's options, with the step's SYSLIB and SYSPARM.
pub fn options_of_step(
    given: &Options,
    parm: &str,
    devices: &mut Devices,
) -> Result<Options, HostError> {
    let (mut options, list) = (given.clone(), format!("({parm})"));
    let library = devices.library("SYSLIB")?;
    options.libraries.extend(library.map(|library| Library::Members(Arc::new(library))));
    if options.system_parameter.is_empty() {
        options.system_parameter = Parm(items(&list)).system_parameter().unwrap_or_default();
    }
    Ok(options)
}

impl Runner {
    pub(super) fn assemble(
        &mut self,
        parm: &str,
        punches_by_default: bool,
        devices: &mut Devices,
    ) -> Served<u16> {
        let mut options = options_of_step(&self.plan.assembly, parm, devices)?;
        let list = format!("({parm})");
        let parm = Parm(items(&list));
        let prints = is_wanted("SYSPRINT", devices) && parm.wants(&["LIST"]) != Some(false);
        options.listing |= prints;
        let assembly = self.assemble_sysin(&options, devices)?;
        if let Some(listing) = assembly.listing.as_ref().filter(|_| prints) {
            devices.write_lines("SYSPRINT", listing)?;
        }
        let mut deck = Vec::new();
        for program in &assembly.programs {
            let cards = s360jit_link::write_deck(&program.module);
            deck.extend(cards.map_err(|cause| HostError::Refused(cause.to_string()))?);
        }
        let object = ["SYSGO", "SYSLIN"].into_iter().find(|name| devices.defines(name));
        let object = object.filter(|_| parm.wants(&["OBJ", "OBJECT", "LOAD"]) != Some(false));
        let punch = parm.wants(&["DECK"]).unwrap_or(punches_by_default).then_some("SYSPUNCH");
        for name in object.into_iter().chain(punch) {
            let Some(output) = devices.describe(name) else { continue };
            // Of a deck, only what PUNCH and REPRO gave can be printed.
            let is_written = |card: &&[u8]| !output.is_printer || card[0] != OBJECT_MARK;
            devices.write_records(name, CARDS, deck.chunks(CARD_LENGTH).filter(is_written))?;
        }
        for program in assembly.programs {
            self.settings.assemblies.add(program.module, program.debug);
        }
        Ok(assembly.return_code.into())
    }

    /// Assembles and links a program for ASSIST's environment.
    pub(super) fn assist(&mut self, settings: Settings, devices: &mut Devices) -> Served<Launch> {
        let kind = self.plan.environment.unwrap_or(Kind::Assist);
        let mut settings = Settings { kind, is_built_in_assist: true, ..settings };
        settings.step.obey_batch_cards().map_err(HostError::Job)?;
        let at = (self.job, self.completions.len());
        self.plan.allocate(at, &settings, devices)?;
        let options =
            options_of_step(&settings.assembly_options(&self.plan.assembly), "", devices)?;
        let assembly = self.assemble_sysin(&options, devices)?;
        if assembly.has_errors() {
            return Err(End::Return(assembly.return_code.into()).into());
        }
        let programs = assembly.programs.into_iter();
        let (modules, debug): (Vec<_>, _) = programs.map(|it| (it.module, Some(it.debug))).unzip();
        let options = LinkOptions { placement: kind.placement(), entry: None };
        let image = s360jit_link::link(&modules, &options).map_err(|error| {
            self.notes.warnings.push(error.to_string());
            End::Return(TERMINAL_ERROR)
        })?;
        settings.source_end = assembly.end;
        settings.step.dds.retain(|dd| dd.name != "SYSIN");
        self.plan.allocate(at, &settings, devices)?;
        Ok(Launch { image, debug, settings })
    }

    fn assemble_sysin(&mut self, options: &Options, devices: &mut Devices) -> Served<Assembly> {
        if !devices.defines("SYSIN") {
            self.notes.warnings.push("the assembler has no source: add //SYSIN DD *".to_owned());
            return Err(End::Return(TERMINAL_ERROR).into());
        }
        let assembly = s360jit_asm::assemble(&devices.read_source("SYSIN")?, options);
        assembly.files_read.iter().for_each(|path| devices.protect(path.clone()));
        self.notes.diagnostics.extend(assembly.diagnostics.iter().cloned());
        if self.plan.assembly.listing {
            self.notes.listing.extend(assembly.listing.clone());
        }
        Ok(assembly)
    }
}

fn is_wanted(dd_name: &str, devices: &mut Devices) -> bool {
    devices.describe(dd_name).is_some_and(|output| !output.is_dummy)
}
