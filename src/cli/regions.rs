//! What the translator has to say: `--show-regions`, `--perf-map`, and that it cannot work.

use super::arguments::ReportArgs;
use crate::Machine;
use crate::inspect::Symbols;
use crate::report::{self, Report};
use crate::text::counted;
use crate::{Error, terminal};
use s360jit_jit::{Notice, RegionListing};
use std::fs::File;
use std::io::Write;

pub struct Notices {
    show_regions: bool,
    perf_map: Option<(String, File)>,
}

impl Notices {
    pub fn new(arguments: &ReportArgs) -> Result<Self, Error> {
        let open_map = || {
            // perf looks nowhere else. Anyone can write there, so an old name is not followed.
            let path = format!("/tmp/perf-{}.map", std::process::id());
            _ = std::fs::remove_file(&path);
            let file = File::create_new(&path).map_err(|error| Error::writing(&path, &error))?;
            Ok((path, file))
        };
        let perf_map = arguments.perf_map.then(open_map).transpose()?;
        Ok(Self { show_regions: arguments.show_regions, perf_map })
    }

    pub fn handle(&mut self, notice: Notice, machine: &Machine) -> Result<(), Error> {
        match notice {
            Notice::Unavailable(reason) => terminal::warning(&reason),
            Notice::Compiled(region) => {
                let table = machine.symbols();
                let symbols = table.get();
                if self.show_regions {
                    terminal::information(&listing(&region, symbols));
                }
                if let Some((path, file)) = &mut self.perf_map {
                    let (code, name) = (&region.code, symbols.describe(region.entry));
                    let line = format!("{:x} {:x} s360 {name}\n", code.start, code.len());
                    file.write_all(line.as_bytes())
                        .map_err(|error| Error::writing(path, &error))?;
                }
            }
        }
        Ok(())
    }
}

fn listing(region: &RegionListing, symbols: &Symbols) -> Report {
    let mut report = Report::new(format!(
        "region at {}: {}, {} of host code",
        symbols.describe(region.entry),
        counted(region.guest.len() as u64, "instruction"),
        counted(region.code.len() as u64, "byte"),
    ));
    let guest = region.guest.iter().map(|&(at, instruction)| {
        let source = symbols.instruction_at(at).map(|statement| statement.summary());
        format!(
            "{:48} {}  {}",
            report::disassembly(at, instruction),
            symbols.place(at),
            source.unwrap_or_default()
        )
    });
    report.list("Guest code:", guest.map(|line| line.trim_end().to_owned()).collect());
    report.list("Cranelift IR:", region.ir.lines().map(str::to_owned).collect());
    report.list("Host code:", region.host.lines().map(str::to_owned).collect());
    report
}
