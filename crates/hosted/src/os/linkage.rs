//! LINK, XCTL, LOAD, DELETE, IDENTIFY and SEGWT: their parameters, and the search for a module.

use super::contents::{Contents, CopyId, Use};
use super::context::Context;
use super::data::{self, Data};
use super::parameters;
use super::requests::{self, Purpose, Requests};
use crate::io::Libraries;
use crate::programs::{Assemblies, Executable, not_executable};
use crate::{AbendCode, End, Served, Stop, access};
use s360jit_guest::{Address, Gpr, Guest};
use s360jit_link::{Image, nearest_name};
use std::collections::HashMap;

const NOT_FOUND: u16 = 0x806;
const ONLY_LOADABLE: AbendCode = AbendCode::System(0x406);
const BAD_OVERLAY_CALL: AbendCode = AbendCode::System(0x12D);
/// The byte before the address of the DCB, for ERRET.
const HAS_ERROR_ROUTINE: u8 = 0x80;
const NAME_LENGTH: usize = 8;

pub struct Linkage {
    pub contents: Contents,
    /// The sections and ENTRY names of a program that was linked from files. They stand for
    /// modules that no library has.
    linked_names: HashMap<String, Address>,
    libraries: Option<Libraries>,
}

/// The module that a service asks for.
struct Wanted {
    name: String,
    /// The open library to search first, or 0.
    dcb: Address,
}

impl Linkage {
    pub fn new(image: &Image, assemblies: Assemblies) -> Self {
        let mut linked_names = HashMap::new();
        for module in image.modules.iter().filter(|_| image.name.is_empty()) {
            let sections = module.sections.iter().filter(|section| !section.dropped);
            let sections = sections.map(|section| (&section.name, section.range.start));
            for (name, at) in sections.chain(module.entries.iter().map(|(name, at)| (name, *at))) {
                linked_names.entry(name.chars().take(NAME_LENGTH).collect()).or_insert(at);
            }
        }
        linked_names.remove("");
        Self { contents: Contents::new(image, assemblies), linked_names, libraries: None }
    }

    /// SVC 6. R15 points to the address of a name, that of a DCB, and perhaps an error routine.
    pub fn link(&mut self, requests: &mut Requests, data: &Data, cx: &mut Context) -> Served {
        let list = Address::new(cx.guest.cpu[Gpr::R15]);
        match self.find(&Wanted::in_list(list, cx.guest), Use::Call, data, cx) {
            Ok((program, entry)) => {
                requests.call(Purpose::Link, entry, &mut cx.guest.cpu)?;
                requests.set_program(program);
            }
            Err(stop) if cx.guest.storage.byte(list + 4) == HAS_ERROR_ROUTINE => {
                report_failure(stop, cx.guest)?;
                cx.guest.cpu.psw.address = Address::new(cx.guest.storage.word(list + 8));
            }
            Err(stop) => return Err(stop),
        }
        Ok(())
    }

    /// SVC 7, with a list like LINK's. The module that asks is done with.
    pub fn transfer(&mut self, requests: &mut Requests, data: &Data, cx: &mut Context) -> Served {
        let wanted = Wanted::in_list(Address::new(cx.guest.cpu[Gpr::R15]), cx.guest);
        // The new module may take the old one's place, but an abend is reported in the old.
        if self.is_available(&wanted, data, cx)?
            && let Some(old) = requests.set_program(None)
        {
            self.contents.end_call(old, cx);
        }
        let (program, entry) = self.find(&wanted, Use::Call, data, cx)?;
        if let Some(old) = requests.set_program(program) {
            self.contents.end_call(old, cx);
        }
        requests::enter(entry, &mut cx.guest.cpu);
        Ok(())
    }

    /// SVC 8. R0 points to a name, negated if it begins a directory entry, and R1 to a DCB.
    pub fn load(&mut self, data: &Data, cx: &mut Context) -> Served {
        let (r0, r1) = (cx.guest.cpu[Gpr::R0], cx.guest.cpu[Gpr::R1]);
        let is_negated = r0 >> 24 == 0xFF;
        let name = Address::new(if is_negated { r0.wrapping_neg() } else { r0 });
        let wanted = Wanted { name: access::name(cx.guest, name), dcb: Address::new(r1) };
        match self.find(&wanted, Use::Load, data, cx) {
            Ok((program, entry)) => {
                let length =
                    program.and_then(|id| self.contents.copy(id)).map(|it| it.extent.length);
                let cpu = &mut cx.guest.cpu;
                (cpu[Gpr::R0], cpu[Gpr::R15]) = (entry.get(), 0);
                cpu[Gpr::R1] = length.unwrap_or(0).div_ceil(8);
                Ok(())
            }
            Err(stop) if r1.to_be_bytes()[0] == HAS_ERROR_ROUTINE => report_failure(stop, cx.guest),
            Err(stop) => Err(stop),
        }
    }

    /// SVC 9. R0 points to the name.
    pub fn delete(&mut self, cx: &mut Context) {
        const NOT_LOADED: u32 = 4;
        let name = access::name(cx.guest, Address::new(cx.guest.cpu[Gpr::R0]));
        let was_loaded = self.contents.delete(&name, cx) || self.linked_names.contains_key(&name);
        cx.guest.cpu[Gpr::R15] = if was_loaded { 0 } else { NOT_LOADED };
    }

    /// SVC 41. R0 points to the name, and R1 is the entry.
    pub fn identify(&mut self, guest: &mut Guest) {
        let name = access::name(guest, Address::new(guest.cpu[Gpr::R0]));
        guest.cpu[Gpr::R15] = self.contents.identify(&name, parameters(guest));
    }

    /// SVC 37. R1 has a V-constant. In a module whose segments are all in storage, nothing is due.
    pub fn load_segment(&mut self, guest: &mut Guest) {
        const BRANCH_OFF_R15: u16 = 0x47FF;
        let entry = parameters(guest);
        if guest.storage.halfword(entry) == BRANCH_OFF_R15 {
            self.contents.load_segment(entry, guest);
        }
    }

    /// SVC 45, which ends each table of an overlay program. R15 points to the entry that was called.
    pub fn branch_to_segment(&mut self, guest: &mut Guest) -> Result<(), End> {
        let entry = Address::new(guest.cpu[Gpr::R15]);
        if self.contents.load_segment(entry, guest) {
            return Ok(());
        }
        Err(BAD_OVERLAY_CALL
            .because(format!("SVC 45 for X'{entry}', which is in no overlay program")))
    }

    /// Begins a use of a module, and returns its copy and its entry.
    fn find(
        &mut self,
        wanted: &Wanted,
        purpose: Use,
        data: &Data,
        cx: &mut Context,
    ) -> Served<(Option<CopyId>, Address)> {
        let name = &wanted.name;
        if let Some((id, entry)) = self.contents.reuse(name, purpose) {
            return Ok((Some(id), entry));
        }
        if let Some(entry) = data::resident_routine(name) {
            return Ok((None, entry));
        }
        let libraries = self.libraries_for(wanted, data, cx)?;
        let Some(found) = libraries.find(name)? else {
            let entry =
                self.linked_names.get(name).ok_or_else(|| self.not_found(name, &libraries))?;
            return Ok((None, *entry));
        };
        let program = Executable::of(&found)?;
        let attributes = program.module.attributes;
        if attributes.is_faulty {
            return Err(End::Abend(not_executable(&found.label)).into());
        }
        if attributes.is_only_loadable && purpose == Use::Call {
            return Err(ONLY_LOADABLE.because(format!("{name} was linked for LOAD alone")).into());
        }
        let (id, entry) = self.contents.fetch(&program, name, purpose, cx)?;
        Ok((Some(id), entry))
    }

    fn is_available(&mut self, wanted: &Wanted, data: &Data, cx: &mut Context) -> Served<bool> {
        let is_elsewhere = !self.contents.has_identified(&wanted.name);
        Ok(is_elsewhere && self.libraries_for(wanted, data, cx)?.find(&wanted.name)?.is_some())
    }

    fn libraries_for(
        &mut self,
        wanted: &Wanted,
        data: &Data,
        cx: &mut Context,
    ) -> Served<Libraries> {
        let usual = match &self.libraries {
            Some(libraries) => libraries,
            None => self.libraries.insert(cx.devices.program_libraries()?),
        };
        let own = data.dd_name_of(wanted.dcb).map(|dd_name| cx.devices.library(dd_name));
        Ok(own.transpose()?.flatten().unwrap_or_default().followed_by(usual.clone()))
    }

    fn not_found(&self, name: &str, libraries: &Libraries) -> End {
        let members = libraries.names();
        let known = members.iter().chain(self.linked_names.keys()).map(String::as_str);
        let advice = match nearest_name(name, known) {
            Some(near) => format!("did you mean {near}?"),
            None => "add the file that has it, or its library with --dd STEPLIB=FILE".to_owned(),
        };
        AbendCode::System(NOT_FOUND).because(format!("no library has the module {name}; {advice}"))
    }
}

impl Wanted {
    fn in_list(list: Address, guest: &Guest) -> Self {
        let address = |at| Address::new(guest.storage.word(at));
        Self { name: access::name(guest, address(list)), dcb: address(list + 4) }
    }
}

/// For a caller that has ERRET: the abend code goes into R1, and a reason into R15.
fn report_failure(stop: Stop, guest: &mut Guest) -> Served {
    const REASON: u32 = 4;
    match &stop {
        Stop::End(End::Abend(abend)) if let AbendCode::System(code) = abend.code => {
            (guest.cpu[Gpr::R1], guest.cpu[Gpr::R15]) = (code.into(), REASON);
            Ok(())
        }
        _ => Err(stop),
    }
}
