//! CLOSE, CLOSE TYPE=T and FEOV.

use super::dcb::{Dcb, field};
use super::{
    Data, File, Listed, Method, buffers, dcb_list, end_of_data, geometry, give_code, misuse,
};
use crate::io::Devices;
use crate::os::context::Context;
use crate::os::parameters;
use crate::{AbendCode, HostError, Served, Stop};
use s360jit_guest::Guest;

const CONFLICT: AbendCode = AbendCode::System(0x014);
/// The bits of an entry's options that say where to leave the data set.
const POSITIONING: u8 = 0x70;
const REREAD: u8 = 0x10;
const REWIND: u8 = 0x40;

impl Data {
    pub(super) fn close(&mut self, cx: &mut Context) -> Served {
        for Listed { dcb, .. } in dcb_list(cx.guest, CONFLICT)? {
            self.close_one(dcb, cx)?;
        }
        give_code(0, cx.guest)
    }

    pub(super) fn close_one(&mut self, dcb: Dcb, cx: &mut Context) -> Served {
        let is_connected = self.is_connected(dcb, cx.guest);
        let Some(File { name, closed_state, deb, areas, method }) = self.files.remove(&dcb) else {
            return Ok(());
        };
        let record_length = if let Method::Queued(it) = &method { it.stated_length } else { None };
        let closed = method.close(dcb, &name, cx.guest, cx.devices);
        if is_connected {
            record_length.inspect(|&length| dcb.set_halfword(cx.guest, field::LRECL, length));
            dcb.restore(&closed_state, cx.guest);
            buffers::forget(dcb, &areas, cx.guest);
        } else if deb.is_none() && dcb.is_planted(cx.guest) {
            dcb.restore_macros(&closed_state, cx.guest);
        }
        let others = self.files.values().filter_map(|file| file.deb);
        deb.inspect(|&deb| geometry::unchain_deb(deb, others, cx.guest));
        areas.into_iter().for_each(|area| cx.release(area.start, area.length));
        closed
    }

    /// Ends what has been written, and goes to the start or the end, leaving the DCB open.
    pub(super) fn close_temporarily(&mut self, cx: &mut Context) -> Served {
        for Listed { options, dcb } in dcb_list(cx.guest, CONFLICT)? {
            if let Some(File { method: Method::Basic(basic), .. }) = self.files.get_mut(&dcb) {
                basic.reposition(matches!(options & POSITIONING, REREAD | REWIND))?;
                basic.show_place(dcb, cx.guest)?;
            }
        }
        give_code(0, cx.guest)
    }

    /// FEOV. Each data set is one volume, so input goes on to the next of its concatenation.
    pub(super) fn force_end_of_volume(&mut self, cx: &mut Context) -> Served {
        let dcb = Dcb(parameters(cx.guest));
        let (name, method) = self.method(dcb, "FEOV", cx)?;
        let has_more = match method {
            Method::Queued(queued) => queued.leave_volume(cx.devices)?,
            Method::Basic(basic) => basic.leave_volume(),
            _ => return Err(misuse("FEOV", name)),
        };
        if has_more { Ok(()) } else { end_of_data(dcb, name, cx.guest) }
    }

    /// Closes what the program left open. A record that was begun counts only if it returned.
    ///
    /// If it did not return, whether its output replaces any file is for the step's end to decide.
    pub fn close_all(
        &mut self,
        has_returned: bool,
        guest: &Guest,
        devices: &mut Devices,
    ) -> Result<(), HostError> {
        let mut result = Ok(());
        for (dcb, File { name, method, .. }) in std::mem::take(&mut self.files) {
            let closed = match has_returned {
                true => method.close(dcb, &name, guest, devices),
                false => method.abandon(devices),
            };
            match closed {
                Err(Stop::Host(error)) => result = result.and(Err(error)),
                Err(Stop::End(_)) => devices.warnings.once(&name, || {
                    format!("{name} was left open, and its last record could not be written")
                }),
                Ok(()) => {}
            }
        }
        result
    }
}

impl Method {
    fn close(self, dcb: Dcb, name: &str, guest: &Guest, devices: &mut Devices) -> Served {
        match self {
            Self::Queued(queued) => queued.close(dcb, name, guest, devices),
            Self::Basic(basic) => Ok(basic.close(devices)?),
            Self::None | Self::Direct(_) | Self::Channel(_) => Ok(()),
        }
    }

    fn abandon(self, devices: &mut Devices) -> Served {
        match self {
            Self::Queued(queued) => queued.abandon(devices),
            Self::Basic(basic) => basic.abandon(devices)?,
            Self::None | Self::Direct(_) | Self::Channel(_) => {}
        }
        Ok(())
    }
}
