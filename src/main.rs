//! The `catbird` program.

fn main() -> std::process::ExitCode {
    catbird::command_line()
}
