//! The operands of a DD statement.

use super::operands::{Operands, unquoted};
use super::statement::Statement;
use super::{Attributes, Fault, Part, RecordFormat, Status};

/// Keywords about devices, space and paper, which mean nothing to a host file.
const IGNORED: &str = "AVGREC BUFNO BURST CHARS COPIES DATACLAS DEST DLM DSNTYPE DSORG EXPDT FCB \
    FREE HOLD LABEL MGMTCLAS OUTLIM RETPD SEP SPACE SPIN STORCLAS UCS UNIT VOL VOLUME";

pub fn part_of(statement: &Statement) -> Result<(Part, Attributes), Fault> {
    read(statement).map_err(|cause| Fault::at(statement.line, cause))
}

fn read(statement: &Statement) -> Result<(Part, Attributes), String> {
    let (mut name, mut status, mut attributes) = (None, Status::New, Attributes::default());
    let mut special = statement.data.clone().map(Part::InStream);
    for (keyword, value) in statement.operands.iter() {
        match (keyword, value) {
            ("", "*" | "DATA") if special.is_some() => {}
            ("", "DUMMY") | ("DSN" | "DSNAME", "NULLFILE") => special = Some(Part::Dummy),
            // With no operand it leaves the procedure's own definition, which has no file here.
            ("", "") => {}
            ("", _) => return Err(format!("the DD operand {value} is not supported")),
            ("SYSOUT", _) => special = special.or(Some(Part::SysOut)),
            ("DSN" | "DSNAME", _) => name = Some(unquoted(value)),
            ("DISP", _) => status = status_of(value)?,
            ("DCB", _) => {
                for (keyword, value) in Operands::of_list(value)?.iter() {
                    set_attribute(&mut attributes, keyword, value)?;
                }
            }
            ("RECFM" | "LRECL" | "BLKSIZE", _) => set_attribute(&mut attributes, keyword, value)?,
            _ if IGNORED.split(' ').any(|ignored| ignored == keyword) => {}
            _ => return Err(format!("the DD keyword {keyword}= is not supported")),
        }
    }
    let line = statement.line;
    let part = match (special, name) {
        (Some(part), _) => part,
        (None, Some(name)) if !name.starts_with("&&") && !name.starts_with("*.") => {
            check_name(&name)?;
            Part::Named { line, name, status }
        }
        (None, _) => Part::Temporary { line },
    };
    Ok((part, attributes))
}

/// A name has no character that a host's paths give a meaning to.
fn check_name(name: &str) -> Result<(), String> {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "@#$&-_.()+".contains(c);
    let has_leading_dot = name.starts_with('.') || name.contains("(.");
    if name.is_empty() || has_leading_dot || !name.chars().all(is_allowed) {
        return Err(format!("'{name}' is not a data set name; name a file with --dd NAME=FILE"));
    }
    Ok(())
}

fn status_of(disposition: &str) -> Result<Status, String> {
    match Operands::of_list(disposition)?.first_positional() {
        Some("" | "NEW") => Ok(Status::New),
        Some("OLD" | "SHR" | "SHARE") => Ok(Status::Old),
        Some("MOD") => Ok(Status::Append),
        _ => Err(format!("DISP={disposition} does not begin with NEW, OLD, SHR or MOD")),
    }
}

fn set_attribute(attributes: &mut Attributes, keyword: &str, value: &str) -> Result<(), String> {
    let length = || match value.parse() {
        Ok(0) => Ok(None),
        Ok(length @ ..=Attributes::MAX_LENGTH) => Ok(Some(length)),
        _ => Err(format!("{keyword}={value} is not a number up to {}", Attributes::MAX_LENGTH)),
    };
    match keyword {
        "LRECL" => attributes.record_length = length()?,
        "BLKSIZE" => attributes.block_size = length()?,
        "RECFM" => {
            let unknown = || format!("RECFM={value} is not a record format");
            attributes.format = Some(RecordFormat::parse(value).ok_or_else(unknown)?);
        }
        "" => return Err(format!("DCB={value} is not supported: give RECFM and LRECL themselves")),
        _ => {}
    }
    Ok(())
}
