//! NOTE, POINT and BSP.

use super::basic::Medium;
use super::dcb::{Dcb, field};
use super::{Data, give_code, unsupported};
use crate::Served;
use crate::os::context::Context;
use crate::os::parameters;
use s360jit_guest::{Address, Gpr};
use s360jit_media::Ttr;

impl Data {
    pub(super) fn note(&mut self, cx: &mut Context) -> Served {
        let (_, basic) = self.basic(Dcb(parameters(cx.guest)), "NOTE", cx)?;
        (cx.guest.cpu[Gpr::R1], cx.guest.cpu[Gpr::R0]) = match &basic.medium {
            Medium::Tracks(tracks) => (tracks.note()?.0 << 8, tracks.balance()?.into()),
            Medium::Stream(_) => (0, 0),
        };
        give_code(0, cx.guest)
    }

    /// R0 has the address of a TTR and one more byte. FIND passes the DCB's own first word.
    pub(super) fn point(&mut self, cx: &mut Context) -> Served {
        let (dcb, at) = (Dcb(parameters(cx.guest)), Address::new(cx.guest.cpu[Gpr::R0]));
        let (name, basic) = self.basic(dcb, "POINT", cx)?;
        let [high, low, record, last] = cx.guest.storage.array(at);
        let ttr = Ttr::from_bytes([high, low, record]);
        match &mut basic.medium {
            Medium::Tracks(tracks) if tracks.is_partitioned => {
                let library = dcb.byte(cx.guest, field::RELAD + 3);
                tracks.point(library.into(), ttr, at != dcb.0 + field::RELAD && last == 1);
            }
            Medium::Tracks(tracks) => tracks.point(tracks.current, ttr, last == 1),
            Medium::Stream(_) => {
                return Err(unsupported(&format!("POINT on {name}, which is a stream,")));
            }
        }
        basic.show_place(dcb, cx.guest)?;
        give_code(0, cx.guest)
    }

    /// SVC 25, which brings DCBTRBAL up to date before a WRITE that follows a backspace.
    pub(super) fn balance_track(&mut self, cx: &mut Context) -> Served {
        let dcb = Dcb(parameters(cx.guest));
        self.basic(dcb, "SVC 25", cx)?.1.show_place(dcb, cx.guest)?;
        give_code(0, cx.guest)
    }

    pub(super) fn backspace(&mut self, cx: &mut Context) -> Served {
        let dcb = Dcb(parameters(cx.guest));
        let (_, basic) = self.basic(dcb, "BSP", cx)?;
        let has_moved = match &mut basic.medium {
            Medium::Tracks(tracks) => tracks.backspace()?,
            Medium::Stream(_) => false,
        };
        basic.show_place(dcb, cx.guest)?;
        give_code(if has_moved { 0 } else { 4 }, cx.guest)
    }
}
