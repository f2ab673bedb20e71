//! Text being laid out. The printer first attempts to put a piece of a term on the current line. If that
//! overflows, the attempt is erased and the piece is printed again, this time with line breaks.

/// A line is full.
#[derive(Clone, Copy, Debug)]
pub struct Overflow;

pub type Printed = Result<(), Overflow>;

pub const WIDTH: usize = 100;
/// Indentation stops growing here, which keeps the text linear in the size of the term.
const DEEPEST_INDENT: usize = 40;

pub struct Page {
    text: String,
    line_start: usize,
    /// While all must stay on one line, the length that the text may reach.
    limit: Option<usize>,
    pub indent: usize,
}

impl Page {
    /// A page that goes on after `text`, whose last line is complete.
    pub fn of_lines(text: String) -> Self {
        Self { line_start: text.len(), text, limit: None, indent: 0 }
    }

    pub fn of_one_line(bytes: usize) -> Self {
        Self { text: String::new(), line_start: 0, limit: Some(bytes), indent: 0 }
    }

    pub fn into_text(self) -> String {
        self.text
    }

    pub fn is_one_line(&self) -> bool {
        self.limit.is_some()
    }

    pub fn write(&mut self, text: &str) -> Printed {
        if self.limit.is_some_and(|limit| self.text.len() + text.len() > limit) {
            return Err(Overflow);
        }
        self.text.push_str(text);
        Ok(())
    }

    /// Starts a new line, or writes `instead` where all must stay on one.
    pub fn line_or(&mut self, instead: &str) -> Printed {
        if self.is_one_line() {
            return self.write(instead);
        }
        self.text.push('\n');
        self.line_start = self.text.len();
        self.text.extend(std::iter::repeat_n(' ', self.indent.min(DEEPEST_INDENT)));
        Ok(())
    }

    /// Goes on in a new line if this one is nearly full, and otherwise writes `instead`.
    pub fn wrap_or(&mut self, instead: &str) -> Printed {
        if self.text.len() - self.line_start < WIDTH - 10 {
            return self.write(instead);
        }
        self.indent += 2;
        let printed = self.line_or(instead);
        self.indent -= 2;
        printed
    }

    /// Confines what follows to the rest of this line, and returns where it starts.
    pub fn begin_attempt(&mut self) -> usize {
        self.limit = Some(self.line_start + WIDTH);
        self.text.len()
    }

    /// Keeps what was written since `start` only if it fitted.
    pub fn end_attempt(&mut self, start: usize, outcome: Printed) {
        self.limit = None;
        if outcome.is_err() {
            self.text.truncate(start);
        }
    }
}
