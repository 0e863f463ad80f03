//! The job file control block: a DD statement, as RDJFCB shows it and OPEN TYPE=J takes it back.

use super::dcb::Dcb;
use super::tables::{VOLUME, padded};
use super::{Data, Listed, dcb_list, give_code};
use crate::io::{Devices, Direction};
use crate::os::context::Context;
use crate::{AbendCode, End, Served, access};
use s360jit_guest::{Address, AddressRange, CodePage, Guest};
use s360jit_jcl::{Attributes, RecordFormat, SpaceUnit, Status};

const NO_AREA: AbendCode = AbendCode::System(0x240);
/// The code of the exit list's entry that names the area.
const AREA_EXIT: u8 = 0x07;
const LENGTH: usize = 176;

const NAME_LENGTH: usize = 44;
const MEMBER: usize = 44;
const TSDM: usize = 52;
const LTYP: usize = 66;
const IND1: usize = 86;
const IND2: usize = 87;
const DSORG: usize = 98;
const RECFM: usize = 100;
const BLKSIZE: usize = 102;
const LRECL: usize = 104;
const NVOL: usize = 117;
const VOLS: usize = 118;
const PQTY: usize = 152;

impl Data {
    pub(super) fn read_jfcbs(&mut self, cx: &mut Context) -> Served {
        let mut code = 0;
        for Listed { dcb, .. } in dcb_list(cx.guest, NO_AREA)? {
            let open = self.dd_name_of(dcb.0).filter(|_| self.is_connected(dcb, cx.guest));
            let name = open.map_or_else(|| dcb.dd_name(cx.guest), str::to_owned);
            let area = area_of(dcb, &name, cx.guest)?;
            if [Direction::Input, Direction::Output]
                .into_iter()
                .any(|way| cx.devices.can_open(&name, way))
            {
                access::store(cx.guest, area, &describe(&name, cx.devices))?;
            } else {
                code = 4;
            }
        }
        give_code(code, cx.guest)
    }
}

fn area_of(dcb: Dcb, name: &str, guest: &Guest) -> Result<Address, End> {
    let no_area = || NO_AREA.because(format!("the exit list of {name} names no area for a JFCB"));
    dcb.exit(guest, AREA_EXIT).ok_or_else(no_area)
}

fn describe(dd_name: &str, devices: &Devices) -> [u8; LENGTH] {
    let mut block = [0; LENGTH];
    let mut set =
        |offset: usize, bytes: &[u8]| block[offset..][..bytes.len()].copy_from_slice(bytes);
    let (dd, statement) =
        (devices.describe(dd_name).unwrap_or_default(), devices.statements(dd_name).next());
    let is_on_disk = devices.is_on_disk(dd_name);
    set(
        0,
        &padded(
            if dd.is_dummy {
                "NULLFILE"
            } else if is_on_disk {
                &dd.name
            } else {
                dd_name
            },
            NAME_LENGTH,
        ),
    );
    set(MEMBER, &padded(dd.member.as_deref().unwrap_or_default(), 8));
    set(TSDM, &[if is_on_disk || dd.is_dummy { 0 } else { 0x20 }]);
    set(LTYP, &[0x02]);
    set(IND1, &[dd.member.is_some().into()]);
    let status = match statement.map(|it| (it.data_set(), it.disposition.status)) {
        Some((Some(_), Status::New)) => 0xC0,
        Some((Some(_), Status::Append)) => 0x80,
        _ if dd.is_printer => 0xC0,
        _ => 0x40,
    };
    set(IND2, &[status | u8::from(dd.name.starts_with("&&"))]);
    set(DSORG, &[if dd.is_library && dd.member.is_none() { 0x02 } else { 0 }]);
    let Attributes { format, record_length, block_size } =
        statement.map(|it| it.attributes).unwrap_or_default();
    set(RECFM, &[format.map_or(0, |format| format.0)]);
    set(BLKSIZE, &block_size.unwrap_or(0).to_be_bytes());
    set(LRECL, &record_length.unwrap_or(0).to_be_bytes());
    set(NVOL, &[is_on_disk.into()]);
    set(VOLS, &padded(if is_on_disk { VOLUME } else { "" }, 30));
    if let Some(space) = statement.and_then(|it| it.space) {
        let unit = match space.unit {
            SpaceUnit::Cylinders => 0xC0,
            SpaceUnit::Tracks => 0x80,
            SpaceUnit::Blocks(_) => 0x40,
        };
        set(PQTY, &(space.primary << 8 | unit).to_be_bytes());
        set(PQTY + 4, &(space.secondary << 8).to_be_bytes());
        set(PQTY + 8, &(space.directory_blocks << 8).to_be_bytes());
    }
    block
}

/// Changes a DD statement as the program has changed its JFCB: the names and the attributes.
pub fn obey(dcb: Dcb, dd_name: &str, cx: &mut Context) -> Served {
    let area = area_of(dcb, dd_name, cx.guest)?;
    let block = cx.guest.storage.to_vec(AddressRange::new(area, LENGTH as u32));
    let text =
        |bytes: &[u8]| CodePage::Cp037.decode_all(bytes).trim_end_matches([' ', '\0']).to_owned();
    let number = |offset: usize| {
        Some(u16::from_be_bytes([block[offset], block[offset + 1]])).filter(|&it| it != 0)
    };
    let is_renamed = block[..NAME_LENGTH] != describe(dd_name, cx.devices)[..NAME_LENGTH];
    let name = is_renamed.then(|| text(&block[..NAME_LENGTH]));
    let member = Some(text(&block[MEMBER..TSDM])).filter(|member| !member.is_empty());
    let format = Some(RecordFormat(block[RECFM])).filter(|format| format.0 != 0);
    let attributes =
        Attributes { format, record_length: number(LRECL), block_size: number(BLKSIZE) };
    Ok(cx.devices.redefine(dd_name, name, member, attributes)?)
}
