//! The time and the peak memory of assembling 100,000 lines, and ten times as many; and the time
//! for 100,000 that are mostly structured macros.

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use s360jit_asm::{Options, Source, assemble};
use std::fmt::Write;
use std::fs;

const LINES_PER_ROUTINE: usize = 20;
/// One base register reaches this many routines.
const ROUTINES_PER_SECTION: usize = 25;

/// Routines with labels, forward references, literals, constants and a macro call each.
fn source(lines: usize) -> Source {
    let mut text = String::from(" MACRO\n&L BUMP &R,&BY=1\n&L LA &R,&BY.(,&R)\n MEND\n YREGS\n");
    for n in 0..lines / LINES_PER_ROUTINE {
        if n % ROUTINES_PER_SECTION == 0 {
            let _ = writeln!(text, "S{n} CSECT\n USING *,R12");
        }
        let _ = write!(
            text,
            "* Routine {n}
E{n} STM   R14,R12,12(R13)     save the registers
         L     R3,=F'{n}'
         LA    R4,N{n}
L{n} A     R3,W{n}
         BUMP  R5,BY=4
         CLC   C{n},=CL8'KEY'
         BE    X{n}
         AP    P{n},=P'1'
         MVC   C{n}+1(L'C{n}-1),C{n}
         BCT   R4,L{n}
X{n} ST    R3,W{n}
         LM    R14,R12,12(R13)     restore them
         BR    R14
W{n} DC    F'0,1',A(E{n})
P{n} DC    PL4'12.50'
C{n} DC    CL8'TEXT'
         DS    0H
N{n} EQU   *-W{n}
         LTORG
"
        );
    }
    Source::new("large.asm", text + " END\n")
}

/// Loops and tests, in which five lines of eight are structured macros.
fn structured_source(lines: usize) -> Source {
    const LOOP: &str = " DO WHILE=(C,R2,LT,=F'9')
 IF C,R3,EQ,=F'1',AND,LTR,R4,NZ,R4
 LA R1,1(R1)
 ELSE
 LA R1,2(R1)
 ENDIF
 LA R2,1(R2)
 ENDDO
";
    let loops = LOOP.repeat(ROUTINES_PER_SECTION);
    let section = |n| format!("S{n} CSECT\n USING *,R12\n{loops} LTORG\n");
    let text: String = (0..lines / loops.lines().count()).map(section).collect();
    Source::new("structured.asm", text + " YREGS\n END\n")
}

/// The most memory that the process has had, where Linux tells it.
fn peak_memory() -> Option<String> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| Some(line.strip_prefix("VmHWM:")?.trim().to_owned()))
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("assemble");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    let options = Options::default();
    // The smaller source comes first, since the peak only grows.
    for lines in [100_000, 1_000_000] {
        let source = source(lines);
        assert_eq!(assemble(&source, &options).render_diagnostics(false), "");
        if let Some(peak) = peak_memory() {
            println!("peak memory for {lines} lines: {peak}");
        }
        group.throughput(Throughput::Elements(lines as u64));
        group.bench_function(BenchmarkId::new("lines", lines), |bencher| {
            bencher.iter(|| assemble(&source, &options));
        });
    }
    let (lines, source) = (100_000, structured_source(100_000));
    assert_eq!(assemble(&source, &options).render_diagnostics(false), "");
    group.throughput(Throughput::Elements(lines));
    group.bench_function(BenchmarkId::new("structured", lines), |bencher| {
        bencher.iter(|| assemble(&source, &options));
    });
    group.finish();
    criterion.final_summary();
}
