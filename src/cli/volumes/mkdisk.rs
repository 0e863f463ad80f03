//! `mkdisk`: an empty pack.

use super::source::failure;
use crate::Error;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use s360jit_media::{BlankPack, DiskModel};
use std::path::PathBuf;

#[derive(Args)]
#[command(after_help = "\
Examples:
  s360jit mkdisk work01.cckd 3350 WORK01
  s360jit mkdisk small.ckd 2314 SMALL --cylinders 20")]
pub struct Mkdisk {
    /// The new file; it is compressed if its name ends in .cckd
    file: PathBuf,
    /// The model of disk
    #[arg(value_parser = models())]
    model: DiskModel,
    /// The volume's serial number
    serial: String,
    /// Give it only N cylinders, and no alternates
    #[arg(long, value_name = "N")]
    cylinders: Option<u16>,
    /// The tracks in its table of contents; 0 leaves it for the guest to initialise
    #[arg(long, value_name = "TRACKS", default_value_t = 9)]
    vtoc: u16,
}

fn models() -> impl TypedValueParser<Value = DiskModel> {
    PossibleValuesParser::new(DiskModel::ALL.map(|model| model.name)).try_map(|name| {
        DiskModel::ALL.into_iter().find(|model| model.name == name).ok_or("no such model")
    })
}

impl Mkdisk {
    pub fn obey(&self) -> Result<(), Error> {
        let pack = BlankPack {
            model: self.model,
            serial: self.serial.clone(),
            cylinders: self.cylinders,
            vtoc_tracks: self.vtoc,
            is_compressed: self.file.extension().is_some_and(|it| it.eq_ignore_ascii_case("cckd")),
        };
        pack.create(&self.file).map_err(failure)
    }
}
