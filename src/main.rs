//! The `catbird` program.

fn main() -> std::process::ExitCode {
    // After freeing a block this large, glibc keeps smaller ones for reuse. Otherwise each large
    // vector comes as fresh pages, whose faults take longer than filling it.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
    catbird::command_line()
}
