//! The procedures that need no library: ASSIST, and those that compile, link and run.
//!
//! Their names, their steps' names and their DD names are the ones that old jobs rely on. The
//! listings of the assembler and the linkage editor are DUMMY until a job overrides them.

pub const ASSIST: &str = "ASSIST";

/// A compiler, and what its programs need.
struct Language {
    /// What the names of its procedures begin with.
    stem: &'static str,
    /// The steps that compile, link and run.
    steps: [&'static str; 3],
    /// The operands of the first.
    compiler: &'static str,
    /// The DD name to which it writes the object module.
    object: &'static str,
    work_files: u8,
    /// Its other DD statements.
    compiler_dds: &'static str,
    /// The highest return code with which the job goes on.
    tolerated: u8,
    /// The library of run-time routines.
    library: Option<&'static str>,
    /// The DD statements of the step that runs the program.
    run_dds: &'static str,
}

const ASSEMBLER: Language = Language {
    stem: "ASMF",
    steps: ["ASM", "LKED", "GO"],
    compiler: "PGM=IFOX00,PARM=OBJ",
    object: "SYSGO",
    work_files: 3,
    compiler_dds: "//SYSLIB DD DSN=&MAC,DISP=SHR\n// DD DSN=&MAC1,DISP=SHR\n\
        // DD DSN=&MAC2,DISP=SHR\n// DD DSN=&MAC3,DISP=SHR\n\
        //SYSPRINT DD DUMMY\n//SYSPUNCH DD DUMMY\n",
    tolerated: 4,
    library: None,
    run_dds: "",
};
const HIGH_LEVEL_ASSEMBLER: Language = Language {
    stem: "ASMA",
    steps: ["C", "L", "G"],
    compiler: "PGM=ASMA90",
    object: "SYSLIN",
    ..ASSEMBLER
};
const FORTRAN_G: Language = Language {
    stem: "FORTG",
    steps: ["FORT", "LKED", "GO"],
    compiler: "PGM=IEYFORT",
    object: "SYSLIN",
    work_files: 0,
    compiler_dds: "//SYSPRINT DD SYSOUT=A\n//SYSPUNCH DD DUMMY\n",
    tolerated: 4,
    library: Some("SYS1.FORTLIB"),
    run_dds: "//FT05F001 DD DDNAME=SYSIN\n//FT06F001 DD SYSOUT=A\n//FT07F001 DD SYSOUT=B\n",
};
const PL1: Language = Language {
    stem: "PL1LF",
    steps: ["PL1L", "LKED", "GO"],
    compiler: "PGM=IEMAA,PARM='LOAD,NODECK'",
    work_files: 3,
    tolerated: 8,
    library: Some("SYS1.PL1LIB"),
    run_dds: "//SYSPRINT DD SYSOUT=A\n",
    ..FORTRAN_G
};
const ANS_COBOL: Language = Language {
    stem: "COBU",
    steps: ["COB", "LKED", "GO"],
    compiler: "PGM=IKFCBL00,PARM='LOAD,SUPMAP'",
    work_files: 4,
    library: Some("SYS1.COBLIB"),
    run_dds: "//SYSOUT DD SYSOUT=A\n",
    ..FORTRAN_G
};

const LANGUAGES: [Language; 9] = [
    ASSEMBLER,
    HIGH_LEVEL_ASSEMBLER,
    Language { stem: "HLASM", ..HIGH_LEVEL_ASSEMBLER },
    FORTRAN_G,
    Language { stem: "FORTH", compiler: "PGM=IEKAA00", work_files: 2, ..FORTRAN_G },
    PL1,
    Language {
        stem: "PL1DF",
        steps: ["PL1D", "LKED", "GO"],
        compiler: "PGM=IEMAA,PARM='DECK,NOLOAD'",
        ..PL1
    },
    ANS_COBOL,
    Language {
        stem: "COBE",
        compiler: "PGM=IEPCBL00",
        object: "SYSPUNCH",
        work_files: 3,
        compiler_dds: "//SYSPRINT DD SYSOUT=A\n",
        tolerated: 8,
        run_dds: "//SYSOUT DD SYSOUT=A,DCB=(LRECL=120,BLKSIZE=120)\n",
        ..ANS_COBOL
    },
];

/// How the names end: C compiles, L links, and G runs. G with no L, and LD, use the loader.
const FORMS: [&str; 7] = ["C", "CL", "CLG", "CG", "CLD", "LG", "G"];
/// The names that the steps of the assembler's procedures have gone by.
const STEP_NAMES: [&[&str]; 3] = [&["ASM", "C", "A"], &["LKED", "L", "LINK"], &["GO", "G"]];
const ASSIST_STEP: &str = "DATA";

pub fn names() -> Vec<String> {
    let of = |language: &Language| FORMS.map(|form| format!("{}{form}", language.stem));
    LANGUAGES.iter().flat_map(of).chain([ASSIST, "LKED", "LKEDG"].map(str::to_owned)).collect()
}

/// Whether a procedure takes assembler source and runs it, as any named ASM…G is taken to.
pub fn assembles_and_runs(name: &str) -> bool {
    name == ASSIST || (name.starts_with("ASM") || name.starts_with("HLASM")) && name.ends_with('G')
}

/// Whether a job that says `name` means the step `own` of a built-in procedure.
pub fn is_step(own: &str, name: &str) -> bool {
    own == ASSIST_STEP
        || STEP_NAMES.iter().any(|names| names.contains(&own) && names.contains(&name))
}

/// The text of a procedure. `qualifiers` are the steps for which the call has DD statements.
pub fn text<'a>(name: &str, mut qualifiers: impl Iterator<Item = &'a str>) -> Option<String> {
    let listed = LANGUAGES.iter().find_map(|language| {
        let form = name.strip_prefix(language.stem).filter(|form| FORMS.contains(form))?;
        Some((language, form))
    });
    let (language, form) = match (name, listed) {
        (ASSIST, _) => return Some(format!("//{ASSIST_STEP} EXEC PGM={ASSIST}\n")),
        ("LKED", _) => (&ASSEMBLER, "L"),
        ("LKEDG", _) => (&ASSEMBLER, "LG"),
        (_, Some((language, "CG"))) if qualifiers.any(|step| is_step("L", step)) => {
            (language, "CLG")
        }
        (_, Some((language, "G" | "LG"))) if assembles_and_runs(name) => (language, "CLG"),
        (_, Some((language, "CLD"))) => (language, "CG"),
        (_, Some(listed)) => listed,
        (_, None) if assembles_and_runs(name) => (&ASSEMBLER, "CLG"),
        (_, None) => return None,
    };
    Some(language.procedure(form))
}

impl Language {
    fn procedure(&self, form: &str) -> String {
        let [compile, link, go] = self.steps;
        let compiles = form.starts_with('C');
        let mut text = "// PROC MAC=SYS1.MACLIB,MAC1=SYS1.MACLIB,MAC2=SYS1.MACLIB,\n\
            // MAC3=SYS1.MACLIB\n"
            .to_owned();
        let mut input = "//SYSLIN DD DDNAME=SYSIN\n".to_owned();
        let mut tests = Vec::new();
        if compiles {
            text += &format!("//{compile} EXEC {}\n{}", self.compiler, self.compiler_dds);
            text += &format!("//{} DD DSN=&&LOADSET,DISP=(MOD,PASS),UNIT=SYSDA\n", self.object);
            text.extend((1..=self.work_files).map(|n| format!("//SYSUT{n} DD UNIT=SYSDA\n")));
            input = format!("//SYSLIN DD DSN=*.{compile}.{},DISP=(OLD,DELETE)\n", self.object);
            tests.push(format!("({},LT,{compile})", self.tolerated));
        }
        let library = self.library.map(|name| format!("//SYSLIB DD DSN={name},DISP=SHR\n"));
        let library = library.unwrap_or_default();
        if form.contains('L') {
            text += &format!("//{link} EXEC PGM=IEWL,PARM='LIST,MAP,LET'{}\n", condition(&tests));
            text +=
                &format!("{input}{}{library}", if compiles { "// DD DDNAME=SYSIN\n" } else { "" });
            text += "//SYSLMOD DD DSN=&&GOSET(GO),DISP=(MOD,PASS),UNIT=SYSDA,\n\
                // SPACE=(CYL,(1,1,1))\n//SYSUT1 DD UNIT=SYSDA\n//SYSPRINT DD DUMMY\n";
            tests.push(format!("(4,LT,{link})"));
        }
        if form.ends_with("LG") {
            text += &format!("//{go} EXEC PGM=*.{link}.SYSLMOD{}\n", condition(&tests));
        } else if form.ends_with('G') {
            text += &format!("//{go} EXEC PGM=LOADER{}\n", condition(&tests));
            text += &format!("{}{library}//SYSLOUT DD DUMMY\n", if compiles { &input } else { "" });
        } else {
            return text;
        }
        text + self.run_dds
    }
}

fn condition(tests: &[String]) -> String {
    if tests.is_empty() { String::new() } else { format!(",COND=({})", tests.join(",")) }
}
