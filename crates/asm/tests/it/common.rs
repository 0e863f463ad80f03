//! Shorthands. In their sources `;` ends a line, and a blank after it is column 1.

use s360jit_asm::{Assembly, Diagnostic, Options, Program, Severity, Source, assemble};
use s360jit_link::Section;

/// A section `T` with base register 12 around some statements, which start on line 3.
pub fn wrapped(body: &str) -> String {
    format!("T CSECT; USING T,12;{body}; END").replace(';', "\n")
}

pub fn assemble_text(text: &str) -> Assembly {
    assemble_with(text, &Options::default())
}

pub fn assemble_with(text: &str, options: &Options) -> Assembly {
    assemble(&Source::new("t.asm", text), options)
}

/// The one program of a source that draws no message.
#[track_caller]
pub fn quiet(mut assembly: Assembly) -> Program {
    assert!(assembly.diagnostics.is_empty(), "{}", assembly.render_diagnostics(false));
    assert_eq!(assembly.programs.len(), 1);
    assembly.programs.remove(0)
}

#[track_caller]
pub fn program(text: &str) -> Program {
    quiet(assemble_text(&text.replace(';', "\n")))
}

/// A section's bytes, with `..` for each that has no value.
pub fn hex(section: &Section) -> String {
    let mut bytes = vec!["..".to_owned(); section.length as usize];
    for run in &section.text {
        for (at, byte) in run.bytes.iter().enumerate() {
            bytes[run.offset as usize + at] = format!("{byte:02X}");
        }
    }
    bytes.concat()
}

/// Checks the code of each body. Blanks in the expected code are for the reader.
#[track_caller]
pub fn assert_code(cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        let assembly = assemble_text(&wrapped(body));
        assert!(assembly.diagnostics.is_empty(), "{body}\n{}", assembly.render_diagnostics(false));
        let code = hex(&assembly.programs[0].module.sections[0]);
        assert_eq!(code, expected.replace(' ', ""), "{body}");
    }
}

/// The only message of an assembly, whose text must have `wanted` in it.
#[track_caller]
pub fn only_message<'a>(
    assembly: &'a Assembly,
    severity: Severity,
    wanted: &str,
) -> &'a Diagnostic {
    let text = assembly.render_diagnostics(false);
    assert!(text.contains(wanted), "no `{wanted}` in\n{text}");
    let [diagnostic] = &assembly.diagnostics[..] else { panic!("not one message:\n{text}") };
    assert_eq!(diagnostic.severity, severity, "{text}");
    assert_eq!(assembly.programs.is_empty(), severity == Severity::Error);
    diagnostic
}

/// Checks that each body draws one message.
#[track_caller]
pub fn assert_messages(severity: Severity, cases: &[(&str, &str)]) {
    for (body, wanted) in cases {
        only_message(&assemble_text(&wrapped(body)), severity, wanted);
    }
}
