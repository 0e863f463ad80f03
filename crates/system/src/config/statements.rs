//! The statements that describe the machine itself.

use super::Config;
use s360jit_guest::{Address, Arch, CodePage};

const OBEYED: [&str; 13] = [
    "ARCHMODE",
    "CODEPAGE",
    "CPUMODEL",
    "CPUSERIAL",
    "CPUVERID",
    "DEFSYM",
    "IGNORE",
    "INCLUDE",
    "MAINSIZE",
    "NUMCPU",
    "SYSEPOCH",
    "TZOFFSET",
    "YROFFSET",
];

/// These concern Hercules' own screen, threads and sockets, or architectures after System/370.
#[rustfmt::skip]
const IGNORED: [&str; 62] = [
    "ALRF", "ASN_AND_LX_REUSE", "AUTOINIT", "AUTOMOUNT", "AUTO_SCSI_MOUNT", "CAPPING", "CCKD",
    "CMDLEVEL", "CMDSEP", "CMPSCPAD", "CNSLPORT", "CONKPALV", "CPUIDFMT", "CPUPRIO", "DEVPRIO",
    "DEVTMAX", "DIAG8CMD", "ENGINES", "FACILITY", "HERCLOGO", "HERCNICE", "HERCPRIO", "HTTP",
    "HTTPPORT", "HTTPROOT", "IODELAY", "LDMOD", "LEGACYSENSEID", "LOADPARM", "LOGOFILE", "LOGOPT",
    "LPARNAME", "LPARNUM", "MANUFACTURER", "MAXCPU", "MAXRATES", "MODEL", "MODPATH",
    "MOUNTED_TAPE_REINIT", "MSGLEVEL", "MSGLVL", "NETDEV", "NUMVEC", "OSTAILOR", "PANOPT", "PANRATE",
    "PANTITLE", "PGMPRDOS", "PLANT", "PTT", "SCLPROOT", "SCPECHO", "SCPIMPLY", "SHCMDOPT", "SHRDPORT",
    "SRVPRIO", "SYSGPORT", "TIMERINT", "TODDRAG", "TODPRIO", "TRACEOPT", "XPNDSIZE",
];

const SMALLEST_STORAGE: u64 = 8 << 10;
const SECONDS_A_DAY: i64 = 86_400;

impl Config {
    /// Obeys a statement, and may return a warning.
    pub(super) fn obey(&mut self, name: &str, values: &[String]) -> Result<Option<String>, String> {
        let value = values.first().map_or("", String::as_str);
        let wrong = |wanted: &str| format!("{name} needs {wanted}, not '{value}'");
        let mut identify = |shift: u32, digits: u32| {
            let number = u64::from_str_radix(value, 16).ok().filter(|n| n >> (4 * digits) == 0);
            let number = number.ok_or_else(|| wrong(&format!("{digits} hexadecimal digits")))?;
            let field = ((1 << (4 * digits)) - 1) << shift;
            self.hardware.cpu_id = self.hardware.cpu_id & !field | number << shift;
            Ok(None)
        };
        let years = |text: &str| text.parse::<i64>().ok().filter(|years| years.abs() <= 142);
        match name {
            "CPUVERID" => return identify(56, 2),
            "CPUSERIAL" => return identify(32, 6),
            "CPUMODEL" => return identify(16, 4),
            "MAINSIZE" => {
                let size =
                    storage_size(value).ok_or_else(|| wrong("megabytes, or a size as 256K"))?;
                self.hardware.storage_size = size.min(Address::SPACE.into()) as u32;
                let warning = "a System/370 reaches 16 MiB, so the machine has no more";
                return Ok((size > Address::SPACE.into()).then(|| warning.to_owned()));
            }
            "ARCHMODE" | "ARCHLVL" => match value.to_ascii_uppercase().as_str() {
                "S/360" => self.arch = Arch::S360,
                "S/370" | "S370" | "370" => self.arch = Arch::S370,
                "ENABLE" | "DISABLE" => {}
                _ => return Err(wrong("S/370 or S/360, as no later architecture is built")),
            },
            "CODEPAGE" => return Ok(self.set_code_page(value)),
            "NUMCPU" if value != "1" => return Ok(Some("the machine has one CPU".to_owned())),
            "YROFFSET" => {
                self.year_offset = years(value).ok_or_else(|| wrong("a number of years"))?
            }
            "SYSEPOCH" => {
                let epoch = value.parse().ok().filter(|year| (1801..=2099).contains(year));
                self.epoch = epoch.ok_or_else(|| wrong("a year"))?;
                if let Some(offset) = values.get(1) {
                    return self.obey("YROFFSET", std::slice::from_ref(offset));
                }
            }
            "TZOFFSET" => {
                let zone = value.parse::<i64>().ok().filter(|zone| zone.abs() < 2400);
                let zone = zone.ok_or_else(|| wrong("hours and minutes, as -0500"))?;
                self.zone_seconds = zone / 100 * 3600 + zone % 100 * 60;
            }
            "ECPSVM" | "ECPS:VM" if !value.eq_ignore_ascii_case("no") => {
                return Ok(Some("the assists for VM/370 are not built".to_owned()));
            }
            "SH" | "EXEC" | "SCRIPT" | "HAO" => {
                return Ok(Some(format!("{name} is ignored: a configuration runs nothing")));
            }
            "NUMCPU" | "ECPSVM" | "ECPS:VM" => {}
            _ if IGNORED.contains(&name) => {}
            _ => return Err(unknown(name)),
        }
        Ok(None)
    }

    /// The seconds by which the guest's clock is ahead of the host's.
    pub(crate) fn clock_offset(&self) -> i64 {
        let years = self.year_offset + 1900 - self.epoch;
        (years * 365 + years / 4) * SECONDS_A_DAY + self.zone_seconds
    }

    fn set_code_page(&mut self, name: &str) -> Option<String> {
        let guest_page = name.rsplit('/').next().unwrap_or(name).to_ascii_lowercase();
        self.code_page = match guest_page.as_str() {
            "1047" | "default" => CodePage::Cp1047,
            _ => CodePage::Cp037,
        };
        let is_built = matches!(guest_page.as_str(), "037" | "1047" | "default");
        (!is_built).then(|| format!("the code page {name} is not built, and 819/037 stands in"))
    }
}

fn storage_size(text: &str) -> Option<u64> {
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "K" => 10,
        "" | "M" => 20,
        "G" => 30,
        _ => return None,
    };
    let size = u64::from(digits.parse::<u32>().ok()?) << shift;
    (size >= SMALLEST_STORAGE && size % u64::from(Address::BLOCK_SIZE) == 0).then_some(size)
}

fn unknown(name: &str) -> String {
    let distance = |known: &&&str| strsim::damerau_levenshtein(name, known);
    let closest =
        OBEYED.iter().chain(&IGNORED).min_by_key(distance).filter(|one| distance(one) <= 2);
    let hint = closest.map_or_else(String::new, |known| format!("; did you mean {known}?"));
    format!("{name} is neither a statement nor a device address{hint}")
}
