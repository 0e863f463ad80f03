//! The operands of a DD statement.

use crate::operands::{Operands, is_name_character, items, unquoted};
use crate::overrides::WrittenPart;
use crate::{
    Attributes, Data, DataSetName, DdPart, Disposition, Fate, JobError, Space, SpaceUnit, Status,
};

/// Keywords that the statement's meaning rests on.
const HEEDED: &str = "DCB DDNAME DISP DLM DSN DSNTYPE LIKE REFDD SPACE SYSOUT";
/// Those of DCB, which may also stand alone.
const SUBPARAMETERS: &str = "BFALN BFTEK BLKSIZE BUFL BUFNO BUFOFF CODE DEN DSORG EROPT KEYLEN \
    LIMCT LRECL MODE NCP OPTCD PRTSP RECFM RKP STACK TRTCH";
/// Keywords about devices, storage management and paper, which mean nothing to a host file.
const IGNORED: &str = "AFF AVGREC BLKSZLIM BURST CHARS CHKPT CNTL COPIES DATACLAS DEST DSID \
    EATTR EXPDT FCB FLASH FREE HOLD LABEL MGMTCLAS MODIFY MSVGP OUTLIM OUTPUT PROTECT RETPD \
    SECMODEL SEGMENT SEP SPIN SPLIT STORCLAS SUBALLOC TERM UCS UNIT VOL";
const REFUSED: &str =
    "AMP FILEDATA KEYOFF PATH PATHDISP PATHMODE PATHOPTS QNAME RECORG SUBSYS SYMBOLS";
const LONGEST_TEMPORARY_NAME: usize = 8;

/// What a statement needs to know of the rest of the job.
pub trait Context {
    /// The earlier statement that `*.STEP.DDNAME` means, unless it may be done without.
    fn referred(&mut self, reference: &str) -> Result<Option<DdPart>, JobError>;
    /// Gives an error back, unless the job may run with it.
    fn doubt(&mut self, error: JobError) -> Result<(), JobError>;
    /// The same, for an error that leaves the statement with no data set.
    fn do_without(&mut self, error: JobError) -> Result<(), JobError>;
    fn new_temporary_name(&mut self) -> DataSetName;
}

pub fn part_of(written: &WrittenPart, context: &mut dyn Context) -> Result<DdPart, JobError> {
    let WrittenPart { place, operands, .. } = written;
    let mut part = DdPart::new(place.clone(), data_of(written, context)?);
    for (keyword, value) in operands.iter().filter(|(_, value)| !value.is_empty()) {
        let fault = |cause: String| place.error_at(keyword, cause);
        match keyword {
            "" => {}
            "DISP" => {
                let list = items(value);
                let status = status_of(list[0]).ok_or_else(|| {
                    fault(format!("DISP={value} does not begin with NEW, OLD, SHR or MOD"))
                })?;
                let mut fate = |at: usize| match fate_of(list.get(at).unwrap_or(&"")) {
                    Ok(fate) => Ok(fate),
                    Err(cause) => context.doubt(place.error_at(list[at], cause)).map(|()| None),
                };
                part.disposition = Disposition { status, normal: fate(1)?, abnormal: fate(2)? };
            }
            "DCB" | "LIKE" | "REFDD" => {
                for (keyword, value) in Operands::of_list(value).iter() {
                    match (keyword, value) {
                        (_, "") => {}
                        ("", model) => take_model(&mut part, model, context)?,
                        _ => set_subparameter(&mut part, keyword, value)
                            .map_err(|cause| place.error_at(keyword, cause))?,
                    }
                }
            }
            "SPACE" => part.space = space_of(value),
            "DSNTYPE" if matches!(items(value)[0], "LIBRARY" | "PDS") => {
                part.dcb.push(("DSORG".to_owned(), "PO".to_owned()));
            }
            _ if lists(SUBPARAMETERS, keyword) => {
                set_subparameter(&mut part, keyword, value).map_err(fault)?;
            }
            _ if lists(HEEDED, keyword) || lists(IGNORED, keyword) => {}
            _ if lists(REFUSED, keyword) => {
                return Err(fault(format!("the DD keyword {keyword}= is not supported")));
            }
            _ => {
                let known =
                    [HEEDED, SUBPARAMETERS, IGNORED].into_iter().flat_map(|it| it.split(' '));
                let error = fault(format!("{keyword}= is not a keyword of the DD statement"));
                return Err(error.suggesting(keyword, known));
            }
        }
    }
    Ok(part)
}

fn lists(list: &str, keyword: &str) -> bool {
    list.split(' ').any(|listed| listed == keyword)
}

fn data_of(written: &WrittenPart, context: &mut dyn Context) -> Result<Data, JobError> {
    let WrittenPart { place, operands, data } = written;
    let mut is_dummy = operands.get("DSN") == Some("NULLFILE") || operands.get("DDNAME").is_some();
    for (_, operand) in operands.iter().filter(|(keyword, _)| keyword.is_empty()) {
        match operand {
            "DUMMY" | "DYNAM" => is_dummy = true,
            "*" | "DATA" if data.is_some() => {}
            "" => {}
            _ => {
                let error = place.error_at(operand, format!("{operand} is not an operand of DD"));
                return Err(error.suggesting(operand, ["DUMMY", "DATA"]));
            }
        }
    }
    let class = operands.iter().find(|&(keyword, _)| keyword == "SYSOUT").map(|(_, class)| class);
    let name = operands.get("DSN");
    Ok(match (data, class, name) {
        _ if is_dummy => Data::Dummy,
        (Some(cards), ..) => Data::InStream(cards.clone()),
        (_, Some(class), _) if !class.is_empty() || name.is_none() => {
            Data::SysOut { class: items(class)[0].chars().next().unwrap_or('*') }
        }
        (.., Some(reference)) if reference.starts_with("*.") => {
            match context.referred(reference)?.map(|part| part.data) {
                Some(data @ (Data::DataSet(_) | Data::Dummy)) => data,
                Some(_) => {
                    let cause = format!("{reference} is SYSOUT or in-stream data, and has no name");
                    return Err(place.error_at(reference, cause));
                }
                None => Data::DataSet(context.new_temporary_name()),
            }
        }
        (.., Some(name)) => match data_set_name(&unquoted(name)) {
            Some(name) => Data::DataSet(name),
            None => {
                let cause = format!("'{}' is not a data set name", unquoted(name));
                let error =
                    place.error_at(name, cause).with_help("name a file with --dd NAME=FILE");
                context.do_without(error).map(|()| Data::Dummy)?
            }
        },
        (.., None) => Data::DataSet(context.new_temporary_name()),
    })
}

/// A name has no character that a host's paths give a meaning to.
pub fn data_set_name(text: &str) -> Option<DataSetName> {
    let is_allowed = |c: char| is_name_character(c) || "&-_.()+".contains(c);
    if text.starts_with(['.', '(']) || text.contains("(.") || !text.chars().all(is_allowed) {
        return None;
    }
    let in_library = text.strip_suffix(')').and_then(|text| text.split_once('('));
    let (name, member) = in_library.map_or((text, None), |(name, member)| (name, Some(member)));
    // One ampersand makes a name temporary too, where no symbol has that name.
    let is_simple =
        |name: &&str| name.len() <= LONGEST_TEMPORARY_NAME && name.chars().all(is_name_character);
    let temporary = name.strip_prefix('&').filter(is_simple).map(|name| format!("&&{name}"));
    let name = temporary.unwrap_or_else(|| name.to_owned());
    let is_whole = !name.is_empty() && member != Some("");
    is_whole.then(|| DataSetName { name, member: member.map(str::to_owned) })
}

fn status_of(item: &str) -> Option<Status> {
    match item {
        "" | "NEW" => Some(Status::New),
        "OLD" | "SHR" | "SHARE" => Some(Status::Old),
        "MOD" => Some(Status::Append),
        _ => None,
    }
}

fn fate_of(item: &str) -> Result<Option<Fate>, String> {
    Ok(Some(match item {
        "" => return Ok(None),
        "DELETE" => Fate::Delete,
        "KEEP" => Fate::Keep,
        "PASS" => Fate::Pass,
        "CATLG" => Fate::Catalog,
        "UNCATLG" => Fate::Uncatalog,
        _ => return Err(format!("{item} is not DELETE, KEEP, PASS, CATLG or UNCATLG")),
    }))
}

/// Fills what the statement leaves open from an earlier statement, or notes a data set to ask.
fn take_model(part: &mut DdPart, model: &str, context: &mut dyn Context) -> Result<(), JobError> {
    if !model.starts_with("*.") {
        part.model = Some(unquoted(model));
    } else if let Some(earlier) = context.referred(model)? {
        part.attributes = part.attributes.or(earlier.attributes);
        part.dcb.extend(earlier.dcb);
        part.model = earlier.model;
    }
    Ok(())
}

fn set_subparameter(part: &mut DdPart, keyword: &str, value: &str) -> Result<(), String> {
    let length = || match value.parse() {
        Ok(0) => Ok(None),
        Ok(length @ ..=Attributes::MAX_LENGTH) => Ok(Some(length)),
        _ if (keyword, value) == ("LRECL", "X") => Ok(Some(Attributes::MAX_LENGTH)),
        _ => Err(format!("{keyword}={value} is not a number up to {}", Attributes::MAX_LENGTH)),
    };
    match keyword {
        "LRECL" => part.attributes.record_length = length()?,
        "BLKSIZE" => part.attributes.block_size = length()?,
        "RECFM" => {
            let unknown = || format!("RECFM={value} is not a record format");
            part.attributes.format = Some(value.parse().map_err(|_| unknown())?);
        }
        _ => {
            part.dcb.retain(|(earlier, _)| earlier != keyword);
            part.dcb.push((keyword.to_owned(), value.to_owned()));
        }
    }
    Ok(())
}

/// Space is never short here, so a request that cannot be read is as good as none.
fn space_of(value: &str) -> Option<Space> {
    let list = items(value);
    let unit = match list[0] {
        "TRK" => SpaceUnit::Tracks,
        "CYL" => SpaceUnit::Cylinders,
        length => SpaceUnit::Blocks(length.parse().ok()?),
    };
    let amounts = items(list.get(1)?);
    let amount = |at: usize| amounts.get(at).and_then(|amount| amount.parse().ok()).unwrap_or(0);
    Some(Space { unit, primary: amount(0), secondary: amount(1), directory_blocks: amount(2) })
}
