//! Asks the user for a line: with editing and history at a terminal, and plainly from a pipe or a file.

use std::cell::RefCell;
use std::io::{self, BufRead, IsTerminal};

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use crate::console::{signals, streams};
use crate::failure::Failure;
use crate::output;

pub struct Prompt {
    editor: Option<RefCell<DefaultEditor>>,
}

impl Prompt {
    pub fn new() -> Self {
        let (stdin, stdout) = (io::stdin(), io::stdout());
        // The editor gives up on a stream that would block.
        let editable = stdin.is_terminal() && stdout.is_terminal() && !streams::is_nonblocking(stdin);
        let config = rustyline::Config::builder().auto_add_history(true).build();
        Self { editor: editable.then(|| DefaultEditor::with_config(config).ok()).flatten().map(RefCell::new) }
    }

    /// `None` at the end of standard input.
    pub fn ask(&self, question: &str) -> Result<Option<String>, Failure> {
        let Some(editor) = &self.editor else { return ask_plainly(question) };
        loop {
            match editor.borrow_mut().readline(question) {
                Ok(line) => return Ok(Some(line.trim_end().into())),
                Err(ReadlineError::Eof) => return Ok(None),
                Err(ReadlineError::Interrupted) => signals::obey_ctrl_c(),
                // The line was not UTF-8, and is asked for again.
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {}
                Err(error) => return Err(Failure::call(format!("cannot read standard input: {error}"))),
            }
        }
    }
}

/// What no terminal echoes is echoed here.
fn ask_plainly(question: &str) -> Result<Option<String>, Failure> {
    output::to_stdout(question.as_bytes())?;
    let mut bytes = Vec::new();
    streams::read_stdin(|| io::stdin().lock().read_until(b'\n', &mut bytes))
        .map_err(|error| Failure::of_io("read standard input", &error))?;
    let line = String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').trim_end().to_owned();
    if bytes.is_empty() || !io::stdin().is_terminal() {
        output::to_stdout(format!("{line}\n").as_bytes())?;
    }
    Ok((!bytes.is_empty()).then_some(line))
}
