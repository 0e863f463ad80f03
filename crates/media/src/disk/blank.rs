//! A new pack: a label, and a table of contents with no data sets.

use super::geometry::{Form, Geometry, HEADER, TrackAddress};
use super::model::DiskModel;
use super::pack::Pack;
use super::tables::Header;
use super::track::Track;
use super::vtoc::{DSCB_DATA, DSCB_KEY};
use crate::bytes::ebcdic;
use crate::error::{Result, refuse};
use crate::image::{self, Access};
use std::io::Write;
use std::path::Path;

/// The table of contents begins on the track after the label's.
const VTOC_START: u32 = 1;
/// What an IPL from the pack reads: a disabled wait, and a command that does nothing.
const IPL_RECORD: [u8; 24] = *b"\0\x06\0\0\0\0\0\x0F\x03\0\0\0\0\0\0\x01\0\0\0\0\0\0\0\0";
const BOOTSTRAP_LENGTH: usize = 144;
/// The home address, record 0, the count field of one more record, and the end marker.
const TRACK_OVERHEAD: usize = 37;

/// What a new pack is to be.
#[derive(Clone, Debug)]
pub struct BlankPack {
    /// Its model.
    pub model: DiskModel,
    /// Its serial number, of one to six characters.
    pub serial: String,
    /// Its cylinders, if it is to have fewer than the model and no alternates.
    pub cylinders: Option<u16>,
    /// The tracks in its table of contents. With none, the guest has to initialise the pack.
    pub vtoc_tracks: u16,
    /// Whether the file is to be CCKD, not CKD.
    pub is_compressed: bool,
}

impl BlankPack {
    /// Makes the file, whole or not at all, and never over another.
    pub fn create(&self, path: &Path) -> Result<()> {
        let made = self.geometry().and_then(|geometry| {
            image::create(path, |draft| {
                self.write_empty_tracks(&geometry, draft)?;
                self.initialise(Pack::open(draft.path(), Access::ReadWrite)?)
            })
        });
        made.map_err(|error| error.at(path.display()))
    }

    fn geometry(&self) -> Result<Geometry> {
        let DiskModel { name, cylinders: most, alternates, heads, .. } = self.model;
        let is_valid = |it: char| it.is_ascii_alphanumeric() || "@#$-".contains(it);
        if !(1..=6).contains(&self.serial.len()) || !self.serial.chars().all(is_valid) {
            refuse!("a serial number is one to six letters and digits");
        }
        if !(1..=most).contains(&self.data_cylinders()) {
            refuse!("a {name} has from 1 to {most} cylinders");
        }
        let most_tracks = (self.data_cylinders() * heads - 1).min(1000);
        if self.vtoc_tracks > most_tracks {
            refuse!("the table of contents can have {most_tracks} tracks at most");
        }
        let track_size = usize::from(self.model.longest_record) + TRACK_OVERHEAD;
        Ok(Geometry {
            device: self.model.device_type as u8,
            cylinders: self.cylinders.unwrap_or(most + alternates),
            heads,
            track_size: track_size.next_multiple_of(HEADER),
        })
    }

    fn data_cylinders(&self) -> u16 {
        self.cylinders.unwrap_or(self.model.cylinders)
    }

    fn write_empty_tracks(&self, geometry: &Geometry, file: &mut impl Write) -> Result<()> {
        if self.is_compressed {
            return Ok(file.write_all(&Header::new_file(geometry, Form::Compressed))?);
        }
        file.write_all(&geometry.header(Form::Plain))?;
        for number in 0..geometry.tracks() {
            file.write_all(Track::empty(geometry.address(number), geometry.track_size).bytes())?;
        }
        Ok(())
    }

    fn initialise(&self, mut pack: Pack) -> Result<()> {
        let geometry = pack.geometry();
        let vtoc = geometry.address(VTOC_START).to_bytes();
        let serial = ebcdic(&format!("VOL1{:7}", self.serial.to_ascii_uppercase()));
        let label = [&serial[..], &vtoc, &[1], &ebcdic(&" ".repeat(64))].concat();
        let first = pack.track(TrackAddress::default())?;
        first.append(1, &ebcdic("IPL1"), &IPL_RECORD);
        first.append(2, &ebcdic("IPL2"), &[0; BOOTSTRAP_LENGTH]);
        first.append(3, &ebcdic("VOL1"), &label);

        let mut dscbs = [self.describe_vtoc(&geometry), self.describe_free_space()].into_iter();
        for number in VTOC_START..VTOC_START + u32::from(self.vtoc_tracks) {
            let track = pack.track(geometry.address(number))?;
            for record in 1..=self.model.records_per_track(DSCB_KEY, DSCB_DATA) {
                let mut dscb = dscbs.next().unwrap_or_default();
                dscb.resize(DSCB_KEY + DSCB_DATA, 0);
                track.append(record, &dscb[..DSCB_KEY], &dscb[DSCB_KEY..]);
            }
        }
        pack.flush()
    }

    /// The format 4 DSCB.
    fn describe_vtoc(&self, geometry: &Geometry) -> Vec<u8> {
        let [first, last] = [VTOC_START, self.vtoc_tracks.into()].map(|it| geometry.address(it));
        let per_track = self.model.records_per_track(DSCB_KEY, DSCB_DATA);
        let unused = (self.vtoc_tracks * u16::from(per_track)).saturating_sub(2);
        let alternate = TrackAddress { cylinder: self.data_cylinders(), head: 0 };
        let alternates = (geometry.cylinders - alternate.cylinder) * geometry.heads;
        [
            &[4; DSCB_KEY][..],
            &[0xF4],
            // The last DSCB in use.
            &first.to_bytes(),
            &[2],
            &unused.to_be_bytes(),
            &alternate.to_bytes(),
            &alternates.to_be_bytes(),
            // No flags, and one extent.
            &[0, 1, 0, 0],
            &geometry.cylinders.to_be_bytes(),
            &geometry.heads.to_be_bytes(),
            &self.model.track_constants(),
            &[per_track, self.model.records_per_track(8, 256)],
            &[0; 29],
            &[1, 0],
            &first.to_bytes(),
            &last.to_bytes(),
        ]
        .concat()
    }

    /// The format 5 DSCB: one free extent, as its first track, and its cylinders and further tracks.
    fn describe_free_space(&self) -> Vec<u8> {
        let (first, heads) = (self.vtoc_tracks + 1, self.model.heads);
        let free = self.data_cylinders() * heads - first;
        let extent = [first, free / heads].map(u16::to_be_bytes);
        let mut dscb = [&[5; 4], extent.as_flattened(), &[(free % heads) as u8]].concat();
        dscb.resize(DSCB_KEY, 0);
        dscb.push(0xF5);
        dscb
    }
}
