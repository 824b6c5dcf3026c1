//! The `skolem` command.

fn main() -> std::process::ExitCode {
    skolem::cli::main()
}
