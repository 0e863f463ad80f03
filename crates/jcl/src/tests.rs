use super::*;
use proptest::prelude::*;

/// Members, each with the name of its library and its own.
struct Shelf<'a>(&'a [(Option<&'a str>, &'a str, &'a str)]);

impl Libraries for Shelf<'_> {
    fn member(&mut self, library: Option<&str>, name: &str) -> Result<Option<Member>, String> {
        let found = self.0.iter().find(|member| (member.0, member.1) == (library, name));
        Ok(found.map(|&(_, name, text)| Member { file: name.to_owned(), text: text.to_owned() }))
    }
}

fn job(text: &str) -> Job {
    parse("j", text, &mut Shelf(&[])).unwrap().remove(0)
}

fn refusal(text: &str) -> JobError {
    parse("j", text, &mut Shelf(&[])).unwrap_err()
}

fn in_stream(first_line: u32, text: &str) -> Data {
    Data::InStream(Cards::new(first_line, text.lines()))
}

fn data(step: &Step, name: &str) -> Vec<Data> {
    step.dd(name).unwrap().parts.iter().map(|part| part.data.clone()).collect()
}

fn named(name: &str) -> Data {
    Data::DataSet(dd::data_set_name(name).unwrap())
}

#[test]
fn plain_source_is_no_job() {
    for text in ["", "A CSECT\n END\n", "$ENTRY DSECT\n END\n", "$JOB CSECT\n", "// a remark\n END"]
    {
        assert_eq!(parse("j", text, &mut Shelf(&[])), Ok(vec![]), "{text}");
    }
}

#[test]
fn batch_cards_divide_source_from_data() {
    let job = job("$JOB  ASSIST I=50,R=9\n$ENTRY DS F\n END\nstray\n$ENTRY go\n1\n2\n$STOP\n3\n");
    let step = &job.steps[0];
    assert_eq!(data(step, "SYSIN"), [in_stream(2, "$ENTRY DS F\n END\nstray")]);
    assert_eq!(data(step, READER_DD), [in_stream(6, "1\n2")]);
    assert_eq!(step.parm.as_deref(), Some("I=50,R=9"));
}

#[test]
fn a_procedure_has_a_sysin_for_each_step() {
    let numbered = format!("{:72}00000070", "//G.IN DD DSN=A.B(C),DISP=SHR,");
    let job = job(&format!(
        "//J JOB (1),'A, B'\n// exec asmfclg,PARM=X,PARM.GO='It''s'\n//SYSIN DD *\n END\n\
         //LKED.SYSIN DD *\n ENTRY GO\n{numbered}\n//* remark\n//  DCB=(RECFM=VB,LRECL=84) why\n\
         // DD DATA,DLM=@@\n//x\n@@\n//SYSIN DD DUMMY\n//\nignored\n"
    ));
    let [assemble, link, go] = &job.steps[..] else { panic!("{job:?}") };
    assert!(job.is_one_program);
    assert_eq!((assemble.parm.as_deref(), go.parm.as_deref()), (Some("X"), Some("It's")));
    assert_eq!(data(assemble, "SYSIN"), [in_stream(4, " END")]);
    assert_eq!(data(link, "SYSLIN"), [named("&&LOADSET"), in_stream(6, " ENTRY GO")]);
    assert_eq!(data(go, "IN"), [named("A.B(C)"), in_stream(11, "//x")]);
    assert_eq!(go.dd("IN").unwrap().parts[0].attributes.record_length, Some(84));
    assert_eq!(data(go, "SYSIN"), [Data::Dummy]);
}

#[test]
fn a_quoted_string_runs_to_column_71() {
    let parm = |first: &str| {
        let step = job(&format!("{first}\n//             B'")).steps.remove(0);
        step.parm.unwrap()
    };
    let start = "// EXEC PGM=P,PARM='A";
    let padded = format!("A{:50}B", "");
    assert_eq!(parm(start), padded);
    assert_eq!(parm(&format!("{start:71}X00000010")), padded);
    assert_eq!(parm(&format!("{start:A<71}X")), format!("{:A<51}B", ""));
}

#[test]
fn cards_with_a_delimiter_that_never_comes_end_at_a_statement() {
    let job = job("// EXEC PGM=P\n//A DD *,DLM=$$\nONE\n//B DD *,DLM=$$\n//TWO\n$$\n");
    assert_eq!(data(&job.steps[0], "A"), [in_stream(3, "ONE")]);
    assert_eq!(data(&job.steps[0], "B"), [in_stream(5, "//TWO")]);
}

#[test]
fn procedures_and_groups_come_from_libraries_in_order() {
    let mut shelf = Shelf(&[
        (Some("A.LIB"), "OUTER", "//X PROC N=1\n//CALL EXEC INNER\n// INCLUDE MEMBER=DDS\n// PEND"),
        (Some("B.LIB"), "OUTER", "//WRONG EXEC PGM=WRONG"),
        (Some("B.LIB"), "INNER", " MACRO\n INNER\n MEND"),
        (None, "INNER", "//S EXEC PGM=P&N\n//IN DD DSN=OLD,DCB=(LRECL=80,RECFM=F)"),
        (None, "DDS", "//S.IN DD DSN=&Q..NEW,DCB=RECFM=FB"),
    ]);
    let text = "//J JOB\n// JCLLIB ORDER=(A.LIB,'B.LIB')\n// SET Q=MY,N=7\n//ONE EXEC OUTER\n\
                //TWO EXEC OUTER,N=&N";
    let steps = parse("j", text, &mut shelf).unwrap().remove(0).steps;
    let names: Vec<_> = steps.iter().map(|step| (step.name(), step.program_name())).collect();
    assert_eq!(names, [("ONE.CALL.S".to_owned(), "P1"), ("TWO.CALL.S".to_owned(), "P7")]);
    let DdPart { data, attributes, .. } = &steps[0].dd("IN").unwrap().parts[0];
    assert_eq!(*data, named("MY.NEW"));
    assert_eq!((attributes.format, attributes.record_length), (Some(RecordFormat::FB), Some(80)));
}

#[test]
fn every_built_in_procedure_expands() {
    for name in built_in::names() {
        let job = job(&format!("//S EXEC {name}"));
        assert!(job.warnings.is_empty(), "{name}");
    }
}

#[test]
fn an_if_statement_asks_about_the_steps_before_it() {
    use Completion::{Abended, NotRun, Returned};
    let runs = |relation: &str, earlier: [Completion; 3]| {
        let job = job(&format!(
            "//P PROC\n//X EXEC PGM=P\n//Y EXEC PGM=P\n// PEND\n//A EXEC PGM=P\n//B EXEC P\n\
             // IF {relation} THEN\n// EXEC PGM=P\n// ELSE\n// EXEC PGM=P\n// ENDIF"
        ));
        let then = job.bypass(&earlier).is_none();
        (then, job.bypass(&[&earlier[..], &[Returned(99)]].concat()).is_none())
    };
    for (relation, holds) in [
        ("RC = 8", true),
        ("(RC GT 8)", false),
        ("A.RC<=4&B.X.RC¬=0", true),
        ("B.RC = 8", true),
        ("B.Y.RC = 0", false),
        ("^B.Y.RUN", true),
        ("B.X.RUN = FALSE", false),
        ("RC = 8 | RC = 1 & RC = 2", false),
        ("RC = 8 OR\n//  (RC = 1 AND RC = 2)", true),
        ("NOT (ABEND)", true),
    ] {
        assert_eq!(
            runs(relation, [Returned(4), Returned(8), NotRun]),
            (holds, !holds),
            "{relation}"
        );
    }
    for (relation, clauses) in [
        ("RC = 0", (false, false)),
        ("ABEND", (true, false)),
        ("A.ABEND", (false, true)),
        ("ABENDCC = S0C7", (true, false)),
        ("B.X.ABENDCC = U0007", (false, true)),
    ] {
        assert_eq!(
            runs(relation, [Returned(0), Abended("S0C7".into()), NotRun]),
            clauses,
            "{relation}"
        );
    }
}

#[test]
fn a_fault_is_refused_by_name_and_line() {
    let step = "//S EXEC PGM=P\n//SYSIN DD *\n END\n";
    for (more, expected) in [
        ("// XMIT DEST=A", "j:4: the JCL statement XMIT is not supported"),
        ("//T EXCE PGM=P", "j:4: expected JOB, EXEC or DD, but found 'EXCE': did you mean EXEC?"),
        ("//A DD PATH='/tmp/x'", "j:4: the DD keyword PATH="),
        ("//A DD DSN=X,\n// DSIP=OLD", "j:5: DSIP= is not a keyword of the DD statement: did you"),
        ("//A DD DSN='../x'", "j:4: '../x' is not a data set name"),
        ("//A DD DSN=P(..)", "j:4: 'P(..)' is not a data set name"),
        ("//A DD DSN=X,", "j:4: the operands end with a comma"),
        ("//A DD DCB=(LRECL=99999)", "j:4: LRECL=99999"),
        ("//A DD DSN=*.SYSIM", "j:4: so far this step has no DD named SYSIM: did you mean SYSIN?"),
        ("//GO.A DD DUMMY", "j:4: this step calls no procedure"),
        ("/*\n END", "j:5: these cards are not read, as the step already has a SYSIN"),
        ("// EXEC FORTGCGL", "j:4: there is no procedure FORTGCGL: did you mean FORTGC"),
        ("// EXEC COBUCLG,PARM.FORT=X", "j:4: the procedure COBUCLG has no step FORT: its steps"),
        ("//C EXEC ASMFC\n// EXEC PGM=P,COND=(0,NE,ASM)", "j:5: no earlier step is named ASM: the"),
        ("// EXEC PGM=P,COND=(LT,4)", "j:4: LT is not a test of a return code"),
        ("// IF RC THEN\n// ENDIF", "j:4: expected a comparison"),
        ("// IF RC=0 THEN\n// EXEC PGM=P", "j:4: this IF has no ENDIF"),
        ("// ELSE", "j:4: this ELSE belongs to no IF"),
        ("//P PROC\n// EXEC PGM=P", "j:4: this procedure has no PEND"),
        ("//P PROC\n// EXEC P\n// PEND\n// EXEC P", "j:5: the limit on procedures and INCLUDE"),
        ("//\n//K JOB", "j:5: the job has no EXEC statement"),
    ] {
        let message = refusal(&format!("{step}{more}\n")).to_string();
        assert!(message.starts_with(expected), "{message}");
    }
    assert!(refusal("$JOB\n END\n$ENTRY\n$JOB\n").to_string().starts_with("j:4: a second $JOB"));
}

#[test]
fn a_small_text_cannot_expand_without_bound() {
    let calls = |number| format!("// EXEC P{number}\n").repeat(9);
    let nest = (1..9).map(|number| format!("//P{number} PROC\n{}// PEND\n", calls(number - 1)));
    let text = format!(
        "//J JOB\n//P0 PROC\n// EXEC PGM=P\n// PEND\n{}{}",
        String::from_iter(nest),
        calls(8)
    );
    assert!(refusal(&text).to_string().contains("the limit on steps in a job, 255"));
    let doubling = format!("//J JOB\n// SET A=X\n{}", "// SET A=&A&A\n".repeat(40));
    assert!(refusal(&doubling).to_string().contains("the limit on the bytes"));
}

#[test]
fn a_job_of_one_program_is_excused_what_does_not_bear_on_its_run() {
    let job = job("//J JOB\n// EXEC ASMXYZG,SITE=1,PARM.Z=A,COND.G=(4,LT,Q)\n//SYSIN DD *\n END");
    assert_eq!((job.is_one_program, job.warnings.len()), (true, 2));
}

proptest! {
    #[test]
    fn any_text_gives_jobs_or_an_error_that_can_be_shown(
        lines in prop::collection::vec(
            "(//|//S |//P |// |/\\*|\\$JOB|\\$ENTRY| END|)\
             (EXEC |DD |JOB |PROC |PEND|SET |IF |ELSE|ENDIF| THEN|RC|PGM=|ASMCLG|SYSIN |GO\\.|COND=\
             |DSN=|DDNAME=|DLM=|DCB=|DATA|\\*\\.| {60}|[*,'()é¬\t1SP&=]){0,6}",
            0..8,
        ),
    ) {
        let text = format!("//S EXEC PGM=ASSIST\n{}", lines.join("\n"));
        for text in [&text, &lines.join("\n")] {
            if let Err(error) = parse("j", text, &mut Shelf(&[])) {
                let diagnostic = error.into_diagnostic();
                let line = diagnostic.mark.as_ref().unwrap().line.number() as usize;
                prop_assert!((1..=text.lines().count()).contains(&line), "{}", diagnostic.render(false));
                prop_assert!(diagnostic.render(false).contains("--> j:"));
            }
        }
    }
}
