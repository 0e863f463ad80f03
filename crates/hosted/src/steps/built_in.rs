//! The programs that need no library.

use super::{Runner, iebcopy, iebgener, iebupdte};
use crate::{Devices, End, HostError, Served, Settings, linkage_editor};
use s360jit_link::{Image, nearest_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuiltIn {
    /// With whether it punches a deck unless it is told otherwise.
    Assembler {
        punches: bool,
    },
    Assist,
    LinkageEditor,
    Loader,
    /// IEFBR14, which is run for the dispositions of its DD statements.
    Nothing,
    CopyRecords,
    CopyMembers,
    AddMembers,
}

const PROGRAMS: [(&str, BuiltIn); 21] = [
    ("IFOX00", BuiltIn::Assembler { punches: true }),
    ("IEUASM", BuiltIn::Assembler { punches: true }),
    ("IEV90", BuiltIn::Assembler { punches: true }),
    ("ASMBLR", BuiltIn::Assembler { punches: true }),
    ("ASMA90", BuiltIn::Assembler { punches: false }),
    (s360jit_jcl::ASSIST, BuiltIn::Assist),
    ("IEWL", BuiltIn::LinkageEditor),
    ("HEWL", BuiltIn::LinkageEditor),
    ("LINKEDIT", BuiltIn::LinkageEditor),
    ("IEWLF440", BuiltIn::LinkageEditor),
    ("IEWLF880", BuiltIn::LinkageEditor),
    ("IEWLF128", BuiltIn::LinkageEditor),
    ("HEWLH096", BuiltIn::LinkageEditor),
    ("IEWBLINK", BuiltIn::LinkageEditor),
    ("LOADER", BuiltIn::Loader),
    ("IEWLDRGO", BuiltIn::Loader),
    ("HEWLDRGO", BuiltIn::Loader),
    ("IEFBR14", BuiltIn::Nothing),
    ("IEBGENER", BuiltIn::CopyRecords),
    ("IEBCOPY", BuiltIn::CopyMembers),
    ("IEBUPDTE", BuiltIn::AddMembers),
];

impl BuiltIn {
    pub fn named(name: &str) -> Option<Self> {
        PROGRAMS.iter().find(|(own, _)| *own == name).map(|&(_, program)| program)
    }

    /// Whether it goes on to run a program of the user's.
    pub fn launches(self) -> bool {
        matches!(self, Self::Assist | Self::Loader)
    }
}

impl Runner {
    /// Runs a program that launches no other, and gives its return code.
    pub(super) fn run_built_in(
        &mut self,
        program: BuiltIn,
        parm: &str,
        devices: &mut Devices,
    ) -> Served<u16> {
        match program {
            BuiltIn::Assembler { punches } => self.assemble(parm, punches, devices),
            BuiltIn::LinkageEditor => Ok(linkage_editor::link_edit(parm, devices)?),
            BuiltIn::CopyRecords => iebgener::run(devices),
            BuiltIn::CopyMembers => iebcopy::run(devices),
            BuiltIn::AddMembers => iebupdte::run(devices),
            BuiltIn::Nothing | BuiltIn::Assist | BuiltIn::Loader => Ok(0),
        }
    }
}

/// Has the loader make a program, and leaves in the step the part of PARM that is for that.
pub fn load(settings: &mut Settings, devices: &mut Devices) -> Served<Image> {
    let loading = linkage_editor::load(settings.step.parm.as_deref().unwrap_or(""), devices)?;
    settings.step.parm = Some(loading.parm);
    loading.image.ok_or(End::Return(loading.return_code).into())
}

/// Says that no library has a program, and which may have been meant.
pub fn absence(name: &str, devices: &mut Devices) -> Result<String, HostError> {
    let known = devices.program_libraries()?.names();
    let known = known.iter().map(String::as_str).chain(PROGRAMS.map(|(name, _)| name));
    let near = nearest_name(name, known).map(|near| format!("; did you mean {near}?"));
    Ok(format!("no library has the program {name}{}", near.unwrap_or_default()))
}
