//! What a program can learn of its devices: the TIOT, the UCB, the table of disks and DEVTYPE.

use super::dcb::{Dcb, field};
use super::routines::Routine;
use super::{geometry, give_code};
use crate::io::{Devices, Direction, disk};
use crate::os::context::Context;
use crate::os::control_blocks::CVT;
use crate::{End, Served, access};
use s360jit_guest::{Address, CodePage, Gpr, Guest};

pub const VOLUME: &str = "WORK01";

const CVTPCNVT: u32 = 0x1C;
const CVTPRLTV: u32 = 0x20;
const CVTILK2: u32 = 0x28;
const CVTZDTAB: u32 = 0x40;

// These are what OS/VS1 reports.
const DISK_TYPE: u32 = 0x3050_2009;
const SPOOL_TYPE: u32 = 0x0000_0102;
const LONGEST_ON_DISK: u32 = disk::TRACK_LENGTH - disk::RECORD_OVERHEAD;
const LONGEST_ON_SPOOL: u32 = 32_760;
/// Cylinders, heads, a track's length, the overheads of a block, flags and the tolerance.
const DISK_SHAPE: [u8; 12] =
    [0x01, 0x9B, 0x00, 0x13, 0x33, 0x6D, 0xBF, 0xBF, 0x38, 0x00, 0x02, 0x00];
const SECTORS: [u8; 4] = [0x00, 0xED, 0x80, 0x7C];

const UCB_LENGTH: usize = 64;
/// The table of disks begins with the offset of each type's entry.
const DISK_INDEX: usize = 16;
const TIOT_ENTRY: u8 = 20;

pub struct Tables {
    pub tiot: Address,
    ucb: Address,
    disk_shape: Address,
    /// Each DD name, with the offset of its entry in the TIOT.
    offsets: Vec<(String, u16)>,
}

impl Default for Tables {
    fn default() -> Self {
        let none = Address::new(0);
        Self { tiot: none, ucb: none, disk_shape: none, offsets: Vec::new() }
    }
}

/// A name in EBCDIC, cut or padded to a length.
pub fn padded(name: &str, length: usize) -> Vec<u8> {
    let encode = |letter| CodePage::Cp037.encode(letter).unwrap_or(CodePage::BLANK);
    name.chars().map(encode).chain(std::iter::repeat(CodePage::BLANK)).take(length).collect()
}

fn place(bytes: &[u8], cx: &mut Context) -> Result<Address, End> {
    let at = cx.control_block(bytes.len() as u32)?;
    cx.guest.storage.write(at, bytes);
    Ok(at)
}

impl Tables {
    pub fn build(cx: &mut Context) -> Result<Self, End> {
        let ucb = place(&unit_control_block(), cx)?;
        let units = place(&[(ucb.get() as u16).to_be_bytes(), [0xFF; 2]].concat(), cx)?;
        let disks =
            [&[DISK_INDEX as u8; DISK_INDEX][..], &DISK_SHAPE, &[0, 0x85], &SECTORS].concat();
        let disks = place(&disks, cx)?;
        for (field, address) in [
            (CVTPCNVT, Routine::ToDiskAddress.address()),
            (CVTPRLTV, Routine::ToRelativeAddress.address()),
            (CVTILK2, units),
            (CVTZDTAB, disks),
        ] {
            cx.guest.storage.set_word(CVT + field, address.get());
        }
        let mut tables = Self { ucb, disk_shape: disks + DISK_INDEX as u32, ..Self::default() };
        let tiot = tables.task_table(cx.devices);
        tables.tiot = place(&tiot, cx)?;
        Ok(tables)
    }

    /// The names of the job and the step, then an entry for each DD statement.
    fn task_table(&mut self, devices: &Devices) -> Vec<u8> {
        let mut table: Vec<u8> = devices.step_names.iter().flat_map(|it| padded(it, 8)).collect();
        let implied = ["SYSIN", "SYSPRINT", "SYSOUT"].into_iter().filter(|it| !devices.defines(it));
        for name in devices.dd_names().into_iter().chain(implied.map(str::to_owned)) {
            let unit = self.unit_of(&name, devices);
            self.offsets.push((name.clone(), table.len() as u16));
            for position in 0..devices.statements(&name).count().max(1) {
                table.extend([TIOT_ENTRY, 0, 1, 0]);
                table.extend(padded(if position == 0 { &name } else { "" }, 8));
                table.extend([0; 4].into_iter().chain(unit.to_be_bytes()));
            }
        }
        table.extend([0; 4]);
        table
    }

    pub fn offset_of(&self, dd_name: &str) -> u16 {
        self.offsets.iter().find(|(name, _)| name == dd_name).map_or(0, |&(_, offset)| offset)
    }

    /// The address of a DD name's UCB. Cards, printers and dummies have none.
    pub fn unit_of(&self, dd_name: &str, devices: &Devices) -> u32 {
        if devices.is_on_disk(dd_name) { self.ucb.get() } else { 0 }
    }

    /// Fills the part of a DCB that is for a disk.
    pub fn describe_disk(&self, dcb: Dcb, guest: &mut Guest) {
        dcb.set_address(guest, field::DVTBL, self.disk_shape);
        guest.storage.write(dcb.0 + field::FDAD, &geometry::disk_address(0, <_>::default()));
        dcb.set_byte(guest, field::DEVT, geometry::DEVICE_CODE);
        dcb.set_halfword(guest, field::TRBAL, disk::TRACK_LENGTH as u16);
    }
}

fn unit_control_block() -> Vec<u8> {
    const ONLINE_AND_ALLOCATED: [u8; 4] = [0xFF, 0x88, 0x01, 0x50];
    let mut block = vec![0; UCB_LENGTH];
    let (name, volume) = (padded(geometry::UNIT_NAME, 3), padded(VOLUME, 6));
    let fields = [
        (2, &ONLINE_AND_ALLOCATED[..]),
        (13, &name),
        (16, &DISK_TYPE.to_be_bytes()),
        (28, &volume),
    ];
    for (offset, bytes) in fields {
        block[offset..][..bytes.len()].copy_from_slice(bytes);
    }
    block
}

/// DEVTYPE. R1 has the DD name and R0 the area, complemented for RPS and for DEVTAB.
pub fn describe_device(cx: &mut Context) -> Served {
    let [area, name] = [Gpr::R0, Gpr::R1].map(|register| cx.guest.cpu[register].cast_signed());
    let dd_name = access::dd_name(cx.guest, Address::new(name.unsigned_abs()));
    if ![Direction::Input, Direction::Output]
        .into_iter()
        .any(|way| cx.devices.can_open(&dd_name, way))
    {
        return give_code(4, cx.guest);
    }
    let is_disk = cx.devices.is_on_disk(&dd_name);
    let words = match cx.devices.describe(&dd_name) {
        _ if is_disk => [DISK_TYPE, LONGEST_ON_DISK],
        Some(dd) if dd.is_dummy => [0, 0],
        _ => [SPOOL_TYPE, LONGEST_ON_SPOOL],
    };
    let mut answer = words.map(u32::to_be_bytes).concat();
    if is_disk && area < 0 {
        answer.extend(DISK_SHAPE);
        answer.extend(SECTORS.iter().filter(|_| name < 0));
    }
    access::store(cx.guest, Address::new(area.unsigned_abs()), &answer)?;
    give_code(0, cx.guest)
}
