//! The loader: links a program for the same step to run.

use super::batch::Batch;
use super::input::Reader;
use super::map;
use super::options::Options;
use super::report::Severity;
use crate::HostError;
use crate::io::Devices;
use crate::programs::LOAD_ADDRESS;
use s360jit_link::Image;

/// What IBM's loader calls the program that it makes.
const NAME: &str = "**GO";

pub struct Loading {
    /// The program, unless errors keep it from running.
    pub image: Option<Image>,
    /// The program's part of the PARM, which follows a slash.
    pub parm: String,
    /// The loader's own.
    pub return_code: u16,
}

pub fn load(parm: &str, devices: &mut Devices) -> Result<Loading, HostError> {
    let (own, parm) = parm.split_once('/').unwrap_or((parm, ""));
    let options = Options::parse(own);
    let (mut reader, mut batch) = (Reader::new(&options, devices)?, Batch::default());
    reader.keeps_entry = true;
    while reader.read_into(&mut batch)?.is_some() {}
    let mut image = None;
    if let Some(module) = reader.link(&mut batch)? {
        map::print(&module, &options, &mut reader.report);
        match module.place(NAME, LOAD_ADDRESS, module.entry) {
            Ok(placed) => image = reader.report.allows_a_run(options.lets).then_some(placed),
            Err(error) => reader.report.note(Severity::Severe, error),
        }
    }
    let return_code =
        reader.report.finish(Some("SYSLOUT").filter(|_| !options.is_quiet), reader.devices)?;
    Ok(Loading { image, parm: parm.to_owned(), return_code })
}
