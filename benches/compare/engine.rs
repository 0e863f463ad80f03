//! The ways of running a program, and which of them each group is measured on.

use crate::suite::{Group, Origin, Workload};
use clap::ValueEnum;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Engine {
    Hercules,
    Qemu,
    C,
    Interp,
    Jit,
    AssistInterp,
    AssistJit,
}

impl Engine {
    pub fn usual_for(workload: &Workload) -> &'static [Self] {
        use Engine::*;
        const WITHOUT_ASSIST: &[Engine] = &[Hercules, Qemu, C, Interp, Jit];
        match (workload.group, &workload.origin) {
            // It takes the top byte of R1 to be zero, and loops for ever with ASSIST's X'F4' there.
            (Group::Twelve, _) if workload.name == "text" => WITHOUT_ASSIST,
            (Group::Twelve, _) => Self::value_variants(),
            // Only its footprint is wanted: the slow engines would take minutes.
            (_, Origin::Generated { scale: 2.. }) => &[],
            (Group::More | Group::Large, _) => WITHOUT_ASSIST,
            (Group::Worst | Group::Brief, _) => &[Interp, Jit],
        }
    }

    /// The options of `s360jit run`, unless the engine is a peer.
    pub fn options(self) -> Option<&'static [&'static str]> {
        match self {
            Self::Hercules | Self::Qemu | Self::C => None,
            Self::Interp => Some(&["--interp"]),
            Self::Jit => Some(&["--jit"]),
            Self::AssistInterp => Some(&["--interp", "--env", "assist"]),
            Self::AssistJit => Some(&["--jit", "--env", "assist"]),
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Hercules => "Hercules",
            Self::Qemu => "QEMU",
            Self::C => "C",
            Self::Interp => "interpreter",
            Self::Jit => "JIT",
            Self::AssistInterp => "`assist` interpreter",
            Self::AssistJit => "`assist` JIT",
        })
    }
}
