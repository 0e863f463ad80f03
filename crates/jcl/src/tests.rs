use super::*;
use proptest::prelude::*;

fn job(text: &str) -> Job {
    Job::parse("j", text).unwrap().unwrap()
}

fn refusal(text: &str) -> String {
    Job::parse("j", text).unwrap_err().to_string()
}

fn in_stream(first_line: u32, text: &str) -> Part {
    Part::InStream(Cards::new(first_line, text.lines()))
}

#[test]
fn plain_source_is_no_job() {
    for text in ["", "A CSECT\n END\n", "$ENTRY DSECT\n END\n", "$JOB CSECT\n", "// a remark\n END"]
    {
        assert_eq!(Job::parse("j", text), Ok(None), "{text}");
    }
}

#[test]
fn batch_cards_divide_source_from_data() {
    let job = job("$JOB  ASSIST I=50,R=9\n$ENTRY DS F\n END\nstray\n$ENTRY go\n1\n2\n$STOP\n3\n");
    assert_eq!(job.source, [in_stream(2, "$ENTRY DS F\n END\nstray")]);
    assert_eq!(job.definition(READER_DD).unwrap().parts, [in_stream(6, "1\n2")]);
    assert_eq!((job.assist_option("I"), job.assist_option("T")), (Some(50.0), None));
}

#[test]
fn a_procedure_has_a_sysin_for_each_step() {
    let numbered = format!("{:72}00000070", "//GO.IN DD DSN=A.B(C),DISP=SHR,");
    let job = job(&format!(
        "//J JOB (1),'A, B'\n// exec asmfclg,PARM=X,PARM.GO='It''s'\n//SYSIN DD *\n END\n\
         //LKED.SYSIN DD *\n ENTRY GO\n{numbered}\n//* remark\n//  DCB=(RECFM=VB,LRECL=84) why\n\
         // DD DATA,DLM=@@\n//x\n@@\n//SYSIN DD DUMMY\n//\nignored\n"
    ));
    assert_eq!((job.kind, job.parm.as_deref()), (Kind::Os, Some("It's")));
    assert_eq!(job.entry.as_deref(), Some("GO"));
    assert_eq!(job.source, [in_stream(4, " END")]);
    let input = job.definition("IN").unwrap();
    let named = Part::Named { line: 7, name: "A.B(C)".into(), status: Status::Old };
    assert_eq!(input.parts, [named, in_stream(11, "//x")]);
    assert_eq!(input.attributes.record_length, Some(84));
    assert_eq!(job.definition("SYSIN").unwrap().parts, [Part::Dummy]);
}

#[test]
fn what_is_not_supported_is_refused_by_name_and_line() {
    let step = "//S EXEC PGM=ASSIST\n//SYSIN DD *\n END\n";
    for (more, expected) in [
        ("//T EXEC PGM=ASSIST", "j:4: a second EXEC"),
        ("//\n//K JOB", "j:5: a second JOB"),
        ("// SET A=1", "j:4: the JCL statement SET"),
        ("//A DD PATH='/tmp/x'", "j:4: the DD keyword PATH="),
        ("//A DD DSN='../x'", "j:4: '../x' is not a data set name"),
        ("//A DD DSN=P(..)", "j:4: 'P(..)' is not a data set name"),
        ("//A DD DSN=X,", "j:4: the operands end with a comma"),
        ("//A DD DCB=(LRECL=99999)", "j:4: LRECL=99999"),
        ("/*\n END", "j:5: these cards are not read, as the step already has a SYSIN"),
    ] {
        let message = refusal(&format!("{step}{more}\n"));
        assert!(message.starts_with(expected), "{message}");
    }
    assert!(refusal("//J JOB\n//S EXEC PGM=IEBGENER").starts_with("j:2: PGM=IEBGENER"));
    assert!(refusal("//S EXEC COBUCLG").starts_with("j:1: the procedure COBUCLG"));
    assert!(refusal("$JOB\n END\n$ENTRY\n$JOB\n").starts_with("j:4: a second $JOB"));
}

proptest! {
    #[test]
    fn any_text_gives_a_job_or_an_error_with_a_line_of_it(
        lines in prop::collection::vec(
            "(//|//S |// |/\\*|\\$JOB|\\$ENTRY| END|)\
             (EXEC |DD |JOB |PGM=ASSIST|ASMCLG|SYSIN |GO\\.|DSN=|DLM=|DCB=|DATA| {60}|[*,'()é\t1]){0,6}",
            0..8,
        ),
    ) {
        let text = format!("//S EXEC PGM=ASSIST\n{}", lines.join("\n"));
        for text in [&text, &lines.join("\n")] {
            if let Err(JobError(message)) = Job::parse("j", text) {
                let line: usize = message.split(':').nth(1).unwrap().parse().unwrap();
                prop_assert!((1..=text.lines().count()).contains(&line), "{message}");
            }
        }
    }
}
