fn main() -> std::process::ExitCode {
    boxwood::run_command_line()
}
