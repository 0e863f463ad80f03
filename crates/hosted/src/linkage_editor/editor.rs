//! The linkage editor: stores load modules in SYSLMOD.

use super::batch::Batch;
use super::input::{Naming, Reader};
use super::map;
use super::options::Options;
use super::report::Severity;
use crate::io::Devices;
use crate::{HostError, access};
use s360jit_jcl::{Attributes, RecordFormat};
use s360jit_link::{Directory, LoadModule};
use s360jit_media::{Block, Entry, Member, Name};

const OUTPUT: &str = "SYSLMOD";
/// What a member is called that has no name, or one that is taken.
const TEMPORARY_NAME: &str = "TEMPNAME";
const BLOCK_SIZE: u16 = 6144;
const LEAST_BLOCK_SIZE: u16 = 256;

/// Runs IEWL, and returns its return code.
pub fn link_edit(parm: &str, devices: &mut Devices) -> Result<u16, HostError> {
    let options = Options::parse(parm);
    let mut reader = Reader::new(&options, devices)?;
    let (mut is_first, mut goes_on) = (true, reader.has_dd(OUTPUT, Severity::Terminal));
    while goes_on {
        let mut batch = Batch::default();
        let naming = reader.read_into(&mut batch)?;
        goes_on = naming.is_some();
        if (goes_on || is_first || !batch.modules.is_empty())
            && let Some(mut module) = reader.link(&mut batch)?
        {
            module.attributes = options.attributes;
            module.attributes.is_faulty = !reader.report.allows_a_run(options.lets);
            map::print(&module, &options, &mut reader.report);
            let name = member_name(naming, is_first, &mut reader)?;
            store(&module, name, &batch.aliases, &mut reader)?;
        }
        (is_first, reader.report.worst_of_module) = (false, Severity::default());
    }
    reader.report.finish(Some("SYSPRINT").filter(|_| !options.is_quiet), reader.devices)
}

fn member_name(
    naming: Option<Naming>,
    is_first: bool,
    reader: &mut Reader,
) -> Result<Name, HostError> {
    let of_dd = reader.devices.describe(OUTPUT).and_then(|dd| dd.member).filter(|_| is_first);
    let (name, may_replace) = match naming.filter(|naming| !naming.member.is_empty()) {
        Some(Naming { member, replaces }) => (Some(member), replaces),
        None => (of_dd, true),
    };
    let library = reader.devices.library(OUTPUT)?.unwrap_or_default();
    let (severity, cause) = match name.as_deref().map(|name| (name, Name::new(name))) {
        Some((text, Some(_))) if !may_replace && library.find(text)?.is_some() => {
            (Severity::Warning, format!("{OUTPUT} has a member {text}, and NAME does not say (R)"))
        }
        Some((_, Some(name))) => return Ok(name),
        Some((text, None)) => (Severity::Error, format!("{text} cannot be a member's name")),
        None => {
            (Severity::Remark, format!("neither {OUTPUT} nor a NAME statement names the module"))
        }
    };
    reader.report.note(severity, format_args!("{cause}, so it is stored as {TEMPORARY_NAME}"));
    Ok(Name(access::padded(TEMPORARY_NAME)))
}

fn store(
    module: &LoadModule,
    name: Name,
    aliases: &[String],
    reader: &mut Reader,
) -> Result<(), HostError> {
    let block_size =
        reader.devices.attributes(OUTPUT).block_size.filter(|&size| size >= LEAST_BLOCK_SIZE);
    let block_size = block_size.unwrap_or(BLOCK_SIZE);
    let (blocks, first_text) = match module.write(block_size) {
        Ok((blocks, first_text)) => (Block::numbered(blocks), first_text),
        Err(error) => {
            reader.report.note(Severity::Severe, error);
            return Ok(());
        }
    };
    let entry = |name, directory: Directory| {
        let Block { ttr, data, .. } = &blocks[first_text];
        let user_data = directory.write(ttr.to_bytes(), data.len() as u16);
        Entry { name, is_alias: directory.member.is_some(), notes: 1, user_data }
    };
    let own = Directory {
        attributes: module.attributes,
        length: module.length,
        entry: module.entry,
        member: None,
    };
    let mut entries = vec![entry(name, own.clone())];
    for alias in aliases {
        match Name::new(alias).filter(|&alias| entries.iter().all(|entry| entry.name != alias)) {
            Some(key) => {
                let member = Some((name.to_string(), module.entry));
                let offset = module.offset_of(alias).unwrap_or(module.entry);
                entries.push(entry(key, Directory { entry: offset, member, ..own.clone() }));
            }
            None => reader.report.note(
                Severity::Warning,
                format_args!("the alias {alias} is taken or too long, and is ignored"),
            ),
        }
    }
    let attributes = Attributes {
        format: Some(RecordFormat::U),
        record_length: None,
        block_size: Some(block_size),
    };
    reader.devices.store(OUTPUT, Member { entries, blocks }, attributes)?;
    if module.attributes.is_faulty {
        reader.report.print(format_args!("*** {name} is stored, but is marked not executable"));
    }
    Ok(())
}
