//! Small stand-alone programs, loaded from cards.

use crate::common::{ENGINES, Finished, Folder, project_file};
use std::fs;

pub const CONFIG: &str = "\
MAINSIZE 64K
CODEPAGE 819/037
000C 3505 loader.deck program.obj ebcdic multifile
001F 3215-C
";

/// A program begins at BEGIN. Unless it sets a new PSW, an interruption is a wait with code BAD.
/// `BAL 14,RUN` runs the CAW in R1 on the device in R2 to its end, with interruptions disabled.
const FRAME: &str = "\
TEST     START 0
         USING TEST,0
         DC    X'00000000',A(BEGIN)
         ORG   TEST+24
EXTOLD   DS    D
SVCOLD   DS    D
PGMOLD   DS    2D
IOOLD    DS    D
CSW      DS    D
CAW      DS    2F
TIMER    DS    2F
EXTNEW   DC    X'0002000000000BAD'
SVCNEW   DC    X'0002000000000BAD'
PGMNEW   DC    2X'0002000000000BAD'
IONEW    DC    X'0002000000000BAD'
         ORG   TEST+X'200'
HALT     DC    X'0002000000000000'
WAIT     DC    X'FF02000000000000'
IOWAIT   DC    X'FE02000000000000'
RUN      ST    1,CAW
         SIO   0(2)
         TIO   0(2)
         BC    2,*-4
         BR    14
         ORG   TEST+X'300'
BEGIN    DS    0H
";

/// A folder with the examples' loader, and with a source's deck as `program.obj`.
pub fn on_cards(source: &str) -> Folder {
    let folder = Folder::with("program.asm", source);
    folder.write("loader.deck", fs::read(project_file("examples/loader.deck")).unwrap());
    folder.run("asm program.asm").exits(0);
    folder
}

/// A machine that will load some statements, and has some more lines in its configuration.
pub struct Rig(pub Folder);

impl Rig {
    pub fn new(statements: &str, configuration: &str) -> Self {
        let statements = statements.trim_matches('\n').trim_end();
        let folder = on_cards(&format!("{FRAME}{statements}\n         END\n"));
        folder.write("m.cnf", format!("{CONFIG}{configuration}\n"));
        Self(folder)
    }

    /// Loads the program, and obeys a script.
    pub fn script(&self, script: &str, options: &str) -> Finished {
        self.0.write("m.ops", script).run(&format!("ipl m.cnf 00c --script m.ops {options}"))
    }

    /// The registers at the wait with code 0, which are the same on every engine, as is the count.
    #[track_caller]
    pub fn registers(&self, script: &str) -> Vec<String> {
        let states = ENGINES.into_iter().chain(["--check --hot 2"]).map(|engine| {
            let options = format!("{engine} --clock 1975-01-01 --snapshot --state -");
            let run = self.script(script, &options).exits(0).says("disabled wait with code 000000");
            run.engine_neutral_state()
        });
        let states: Vec<_> = states.collect();
        assert!(states.iter().all(|state| *state == states[0]), "{states:#?}");
        serde_json::from_value(states[0]["gpr"].clone()).unwrap()
    }
}
