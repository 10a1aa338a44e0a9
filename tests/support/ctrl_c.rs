//! For the tests that press Ctrl-C.

/// Lets Ctrl-C reach the commands that are started from now on, even if the tests ignore it, as a
/// script's background jobs do. A command inherits that, but not a handler.
pub fn allow() {
    // It fails only where this has been done already.
    let _ = ctrlc::set_handler(|| std::process::exit(130));
}
