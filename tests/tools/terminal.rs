//! The command line on a pseudo-terminal, and the screen that a user would see.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Command;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use rexpect::process::{PtyProcess, WaitStatus};

/// Only a broken test waits this long.
const PATIENCE: Duration = Duration::from_secs(120);
const ROWS: u16 = 400;
/// What the line editor assumes of a terminal that has no size.
const COLUMNS: u16 = 80;

pub struct Terminal {
    process: PtyProcess,
    keyboard: File,
    output: Receiver<Vec<u8>>,
    pub emulator: vt100::Parser,
}

impl Terminal {
    /// Starts a command and waits for its first prompt.
    pub fn start(command: Command) -> Self {
        crate::ctrl_c::allow();
        let mut process = PtyProcess::new(command).unwrap();
        process.set_kill_timeout(Some(1000));
        let mut display = process.get_file_handle().unwrap();
        let (sender, output) = channel();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = display.read(&mut buffer)
                && sender.send(buffer[..count].to_vec()).is_ok()
            {}
        });
        let mut terminal = Self {
            keyboard: process.get_file_handle().unwrap(),
            process,
            output,
            emulator: vt100::Parser::new(ROWS, COLUMNS, 0),
        };
        terminal.wait_for("\njoy>");
        terminal
    }

    pub fn press(&mut self, keys: impl AsRef<[u8]>) {
        self.keyboard.write_all(keys.as_ref()).unwrap();
    }

    /// The screen, without blanks at the ends of lines.
    pub fn screen(&self) -> String {
        let text = self.emulator.screen().contents();
        text.trim_end()
            .lines()
            .map(str::trim_end)
            .collect::<Vec<_>>()
            .join("\n")
    }

    #[track_caller]
    pub fn wait_until(&mut self, is_ready: impl Fn(&Self) -> bool) {
        while !is_ready(self) {
            match self.output.recv_timeout(PATIENCE) {
                Ok(bytes) => self.emulator.process(&bytes),
                Err(error) => panic!("{error}, with this on the screen:\n{}", self.screen()),
            }
        }
    }

    /// Waits for the screen to end with a text.
    #[track_caller]
    pub fn wait_for(&mut self, end: &str) {
        self.wait_until(|terminal| terminal.screen().ends_with(end));
    }

    /// Presses keys that end the line, and gives what appears between it and the next prompt.
    #[track_caller]
    pub fn answer(&mut self, keys: &str) -> String {
        let lines = self.screen().lines().count();
        self.press(keys);
        let is_prompt =
            |line: &str| line == "joy>" || line == "...>" || line.starts_with("...>   #");
        self.wait_until(|terminal| {
            terminal
                .screen()
                .lines()
                .skip(lines)
                .last()
                .is_some_and(is_prompt)
        });
        let screen = self.screen();
        let new: Vec<_> = screen.lines().skip(lines).collect();
        new[..new.len() - 1].join("\n")
    }

    #[track_caller]
    pub fn enter(&mut self, line: &str) -> String {
        self.answer(&format!("{line}\r"))
    }

    /// Waits for the command to end.
    pub fn status(self) -> i32 {
        while self.output.recv_timeout(PATIENCE).is_ok() {}
        match self.process.wait().unwrap() {
            WaitStatus::Exited(_, status) => status,
            other => panic!("{other:?}"),
        }
    }
}
