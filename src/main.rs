//! The `s360jit` command.

fn main() -> std::process::ExitCode {
    s360jit::command_line()
}
