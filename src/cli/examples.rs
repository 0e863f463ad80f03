//! What `--help` shows after the options.

pub const OVERVIEW: &str = "\
Examples:
  s360jit run prog.asm                     Assemble, link and run
  s360jit run main.obj sub.asm --show SUM  Mix decks and source; print a field at the end
  s360jit run job.jcl --dd DATA1=data.txt  Run a JCL job, and say where its data set is
  s360jit run pay.jcl --mount tape.aws     Run a job with the compilers on a tape
  s360jit debug prog.asm                   Step through it, forwards and backwards
  s360jit asm prog.asm --listing prog.lst  Write prog.obj and a listing
  s360jit ipl system.cnf 00c               Start a whole machine";

pub const RUN: &str = "\
Examples:
  s360jit run prog.asm < cards.txt
  s360jit run --jit prog.obj --stats --state -
  s360jit run prog.asm --trace-range LOOP..DONE
  s360jit run copy.asm --dd SYSUT1=in.txt --dd SYSUT2=out.txt
  s360jit run payroll.jcl --mount compilers.aws
  s360jit run --pgm PL360 --dd STEPLIB=pl360.aws:2 --dd SYSIN=prog.pl360

Exit status:
  0-123  The program's return code, or a job's highest; 123 for any larger one
  124    A limit was reached
  125    It could not run, or --check found a difference
  126    It ended abnormally";

pub const ASM: &str = "\
Examples:
  s360jit asm prog.asm
  s360jit asm prog.asm -o deck.obj --listing prog.lst -I macros";

pub const DISASM: &str = "\
Examples:
  s360jit disasm main.obj sub.obj > whole.asm";

pub const DEBUG: &str = "\
Examples:
  s360jit debug prog.asm --input cards.txt
  s360jit debug prog.asm < commands.txt
  s360jit debug job.jcl --step GO

At the prompt, help lists the commands.";

pub const BENCH: &str = "\
Examples:
  s360jit bench prog.asm --runs 3";

pub const BOOT: &str = "\
Examples:
  s360jit boot core.bin --state - --dump-storage after.bin";

pub const COMPLETIONS: &str = "\
Examples:
  s360jit completions bash > ~/.local/share/bash-completion/completions/s360jit";

pub const MAN: &str = "\
Examples:
  s360jit man > ~/.local/share/man/man1/s360jit.1";
