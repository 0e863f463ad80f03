//! The commands and their options. Their doc comments are the help text and the man page.

use super::examples;
use super::values::{
    Arch, CodePage, DeckFormat, Environment, binding, bounds, count, count_bounds, size,
};
use super::volumes::{Get, Ls, Mkdisk};
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;

/// An IBM System/360 emulator that compiles hot loops to host code
#[derive(Parser)]
#[command(name = "s360jit", version, after_help = examples::OVERVIEW)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Assemble if need be, link and run
    #[command(after_help = examples::RUN)]
    Run(Run),
    /// Assemble a source into an object deck
    #[command(after_help = examples::ASM)]
    Asm(Asm),
    /// Print a program as source that assembles to the same bytes
    #[command(after_help = examples::DISASM)]
    Disasm(Disasm),
    /// Run a program under a debugger that also steps backwards
    #[command(after_help = examples::DEBUG)]
    Debug(Run),
    /// Run a program on both engines; compare their speed and their results
    #[command(after_help = examples::BENCH)]
    Bench(Bench),
    /// Run a core image on a bare machine, from the PSW at address 0 to a wait
    #[command(after_help = examples::BOOT)]
    Boot(Boot),
    /// Start a whole machine, with its devices, from a Hercules configuration
    #[command(after_help = super::ipl::EXAMPLES)]
    Ipl(super::ipl::Ipl),
    /// List the data sets on a tape, a disk or in an XMIT file, or a library's members
    Ls(Ls),
    /// Copy a data set or a member from a tape, a disk or an XMIT file
    Get(Get),
    /// Make an empty disk pack
    Mkdisk(Mkdisk),
    /// Print a completion script for a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    #[command(after_help = examples::MAN)]
    Man,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub program: ProgramArgs,
    #[command(flatten)]
    pub data: DataArgs,
    #[command(flatten)]
    pub execution: ExecutionArgs,
    /// At the end, print a symbol's value by its DC type; may be repeated
    #[arg(long, value_name = "SYMBOL", help_heading = "Reports")]
    pub show: Vec<String>,
}

#[derive(Args)]
pub struct Asm {
    /// Assembler source, or a job that holds it
    pub file: PathBuf,
    /// Where the deck goes [default: FILE with the extension .obj]
    #[arg(short, long, value_name = "DECK")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub assembly: AssemblyArgs,
}

#[derive(Args)]
pub struct Disasm {
    /// Object decks, or source to assemble first
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Whose conventions the decks follow [default: guessed]
    #[arg(long, value_name = "FORMAT")]
    pub deck_format: Option<DeckFormat>,
    #[command(flatten)]
    pub assembly: AssemblyArgs,
}

#[derive(Args)]
pub struct Bench {
    #[command(flatten)]
    pub program: ProgramArgs,
    #[command(flatten)]
    pub data: DataArgs,
    #[command(flatten)]
    pub jit: JitArgs,
    /// Stop each run after exactly N instructions; 0 is no limit
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_instructions: Option<u64>,
    /// Run each engine N times and take its best
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: u32,
}

#[derive(Args)]
pub struct Boot {
    /// The contents of storage from address 0
    pub image: PathBuf,
    /// The instruction set; s360 also enforces operand alignment
    #[arg(long, default_value = "s370")]
    pub arch: Arch,
    /// At the end, write storage from 0 for the length of the image
    #[arg(long, value_name = "FILE")]
    pub dump_storage: Option<PathBuf>,
    #[command(flatten)]
    pub execution: ExecutionArgs,
}

#[derive(Args)]
pub struct ProgramArgs {
    /// Object decks, assembler source, a JCL job or a load module, told apart by content
    #[arg(required_unless_present = "pgm", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Run a member of STEPLIB, of a mounted library or of the FILEs, with no job
    #[arg(long, value_name = "NAME")]
    pub pgm: Option<String>,
    /// The step of a job to debug, trace or show, and to give --parm and --input [default: the last]
    #[arg(long, value_name = "NAME")]
    pub step: Option<String>,
    /// The environment [default: assist for an ASSIST job, else os]
    #[arg(long = "env", value_name = "ENV")]
    pub environment: Option<Environment>,
    /// Begin at this section or ENTRY name
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Whose conventions the decks follow [default: guessed]
    #[arg(long, value_name = "FORMAT")]
    pub deck_format: Option<DeckFormat>,
    #[command(flatten)]
    pub assembly: AssemblyArgs,
}

#[derive(Args)]
pub struct AssemblyArgs {
    /// The instruction set; s360 also enforces operand alignment [default: extended; s370 for assist]
    #[arg(long)]
    pub arch: Option<Arch>,
    /// A folder or a FILE:DATASET of macros, COPY members and procedures; may be repeated
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// Bind a DD name or a data set name, PDS(MEMBER) too, to a text file or a FILE:DATASET; may be repeated
    #[arg(long, value_name = "NAME=FILE", value_parser = binding, help_heading = "Input and output")]
    pub dd: Vec<(String, PathBuf)>,
    /// Catalogue the data sets of a tape, a disk or an XMIT file, for reading; may be repeated
    #[arg(long, value_name = "FILE", help_heading = "Input and output")]
    pub mount: Vec<PathBuf>,
    /// The value of &SYSPARM
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub sysparm: Option<String>,
    /// Silence one kind of the assembler's warnings; may be repeated
    #[arg(long, value_name = "NAME")]
    pub allow: Vec<s360jit_asm::Warning>,
    /// Write the assembly listing; - is standard output
    #[arg(long, value_name = "FILE")]
    pub listing: Option<PathBuf>,
    /// The EBCDIC code page of constants and of data
    #[arg(long, value_name = "PAGE", default_value = "037")]
    pub code_page: CodePage,
}

#[derive(Args)]
#[command(next_help_heading = "Input and output")]
pub struct DataArgs {
    /// Cards for XREAD [default: the job's own data, else standard input]
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// As --dd, for a file of raw EBCDIC records, in which packed fields survive
    #[arg(long, value_name = "NAME=FILE", value_parser = binding)]
    pub dd_raw: Vec<(String, PathBuf)>,
    /// The PARM field
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub parm: Option<String>,
    /// Print the carriage-control column as it is, not as blank lines and form feeds
    #[arg(long)]
    pub raw_carriage_control: bool,
    /// Stop after N printed lines; 0 is no limit [default: none; 100,000 for assist]
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_lines: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Execution")]
pub struct ExecutionArgs {
    /// Compile hot code to host code (the default)
    #[arg(long, group = "engine")]
    pub jit: bool,
    /// Use the reference interpreter alone
    #[arg(long, group = "engine")]
    pub interp: bool,
    /// Run both engines in lockstep, and report the first difference
    #[arg(long, group = "engine")]
    pub check: bool,
    /// Stop after exactly N instructions; 0 is no limit [default: none; 100 million for assist]
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_instructions: Option<u64>,
    #[command(flatten)]
    pub tuning: JitArgs,
    #[command(flatten)]
    pub reports: ReportArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Execution")]
pub struct JitArgs {
    /// Executions before code is compiled; 0 compiles everything before it first runs
    #[arg(long, value_name = "N")]
    pub hot: Option<u32>,
    /// How much host code to keep before all is discarded, in bytes or with K, M or G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub cache_limit: Option<usize>,
    /// Wait for each compilation, where by default a second thread does it
    #[arg(long)]
    pub foreground_compile: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Reports")]
pub struct ReportArgs {
    /// Write the final state as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub state: Option<PathBuf>,
    /// Print instructions, time, MIPS and what the translator did
    #[arg(long)]
    pub stats: bool,
    /// Print every instruction with its effects
    #[arg(long)]
    pub trace: bool,
    /// Trace only between two places: labels, line numbers or addresses
    #[arg(long, value_name = "FROM..TO", value_parser = bounds)]
    pub trace_range: Option<(String, String)>,
    /// Trace only the FROMth to the TOth instruction that runs; either may be left out
    #[arg(long, value_name = "FROM..TO", value_parser = count_bounds)]
    pub trace_steps: Option<(u64, u64)>,
    /// Print the hottest loops, and the source with a count on each line
    #[arg(long)]
    pub profile: bool,
    /// Print each region's guest code, Cranelift IR and host code as it is compiled
    #[arg(long)]
    pub show_regions: bool,
    /// Write /tmp/perf-PID.map, from which perf names compiled code
    #[arg(long)]
    pub perf_map: bool,
}
