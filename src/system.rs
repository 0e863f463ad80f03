//! The little of an operating system that a deck needs to start and to end.

use crate::outcome::{Abend, Ending};
use crate::{Error, ErrorKind, Program, RunOptions};
use s360jit_guest::{Address, AddressRange, AssistDialect, Exit, Gpr, Guest, Model, Psw};

#[derive(Clone, Copy)]
pub enum Setting {
    Os,
    Assist,
    Bare,
}

pub struct System;

impl System {
    pub fn new(program: &Program, options: RunOptions) -> Result<(Self, Model), Error> {
        let RunOptions {
            input: _i,
            default_input: _d,
            output: _o,
            parm: _p,
            raw_carriage_control: _r,
            ..
        } = options;
        if !matches!(program.0.setting, Setting::Os) {
            return Err(Error::new(ErrorKind::Unsupported, "only the os environment is built"));
        }
        let storable = AddressRange::new(Address::new(0x1000), Address::SPACE - 0x1000);
        Ok((
            Self,
            Model {
                assist: Some(AssistDialect::Original),
                storable,
                ..Model::bare(program.0.arch)
            },
        ))
    }

    pub fn load(&mut self, program: &Program, guest: &mut Guest) {
        let image = &program.0.image;
        image.load(&mut guest.storage);
        guest.storage.set_halfword(Address::new(0x800), 0x0A03);
        guest.storage.set_word(Address::new(0x1100), 0x8000_1104);
        (guest.cpu[Gpr::R1], guest.cpu[Gpr::R13], guest.cpu[Gpr::R14]) = (0x1100, 0x1000, 0x800);
        guest.cpu[Gpr::R15] = image.entry.get();
        guest.cpu.psw = Psw { key_and_state: Psw::PROBLEM, address: image.entry, ..Psw::default() };
    }

    pub fn serve(&mut self, exit: Exit, guest: &mut Guest) -> Result<Option<Ending>, Error> {
        Ok(Some(match exit {
            Exit::Svc(3) => Ending::Return(guest.cpu[Gpr::R15] as u16 & 0xFFF),
            Exit::ProgramCheck(check) => {
                let (code, reason) =
                    (format!("S0C{:X}", check.code()), format!("{} exception", check.name()));
                Ending::Abend(Abend { code, reason, exit })
            }
            Exit::Wait => Ending::Wait,
            Exit::Limit => Ending::Limit(String::new()),
            _ => {
                return Err(Error::new(
                    ErrorKind::Unsupported,
                    format_args!("no service for {exit:?}"),
                ));
            }
        }))
    }
}
