//! The printer of ePi programs. What it prints parses back to the same program.

mod declarations;
mod expressions;
mod page;
mod processes;
mod spellings;

use std::borrow::Cow;

pub use self::declarations::{base, capability, tree};
pub use self::expressions::{binary_precedence, unary_precedence};
use self::page::{Overflow, Page};
use self::processes::Printer;
use self::spellings::Spellings;
use crate::term::{Action, ConstantId, Element, ExprId, ProcId, Program, Var};

/// The words that are names only in backticks.
pub const KEYWORDS: [&str; 26] = [
    "and", "assert", "bool", "ch", "def", "else", "eof", "false", "idle", "if", "import", "in", "int",
    "label", "name", "new", "nil", "not", "or", "print", "read", "tau", "then", "true", "type", "τ",
];

/// `name` as a program must spell it.
pub fn identifier(name: &str) -> Cow<'_, str> {
    if name.starts_with('ν') || KEYWORDS.contains(&name) { format!("`{name}`").into() } else { name.into() }
}

/// `text` as a string literal.
pub fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\t', "\\t");
    format!("\"{escaped}\"")
}

/// The whole program, laid out in lines.
pub fn program(program: &Program) -> String {
    let spellings = Spellings::new(program);
    let spell = |var| spellings.of(var).to_owned();
    let spell_constant = |constant| spellings.of_constant(constant).to_owned();
    let page = Page::of_lines(declarations::all(program));
    let mut printer = Printer { program, spell: &spell, spell_constant: &spell_constant, page };
    printer.constants().and_then(|()| printer.process(program.root)).expect("a page of lines has no end");
    printer.page.into_text() + "\n"
}

/// Prints pieces of a program, each on one line, with the caller's spelling of every variable.
#[derive(Clone, Copy)]
pub struct Fragments<'a> {
    program: &'a Program,
    spell: &'a dyn Fn(Var) -> String,
}

impl<'a> Fragments<'a> {
    pub fn new(program: &'a Program, spell: &'a dyn Fn(Var) -> String) -> Self {
        Self { program, spell }
    }

    pub fn expr(self, expr: ExprId) -> String {
        self.line(usize::MAX, |printer| printer.expr(expr))
    }

    pub fn subject(self, subject: &[Element]) -> String {
        self.line(usize::MAX, |printer| printer.subject(subject))
    }

    pub fn action(self, action: &Action) -> String {
        self.line(usize::MAX, |printer| printer.action(action))
    }

    pub fn process(self, process: ProcId) -> String {
        self.process_within(process, usize::MAX)
    }

    /// The process, cut short with `…` after at most `bytes`. The rest is never visited.
    pub fn process_within(self, process: ProcId, bytes: usize) -> String {
        self.line(bytes, |printer| printer.process(process))
    }

    fn line(self, bytes: usize, print: impl FnOnce(&mut Printer) -> Result<(), Overflow>) -> String {
        let spell_constant =
            &|constant: ConstantId| identifier(&self.program.constants[constant].name).into_owned();
        let mut printer = Printer {
            program: self.program,
            spell: self.spell,
            spell_constant,
            page: Page::of_one_line(bytes),
        };
        let ending = if print(&mut printer).is_ok() { "" } else { "…" };
        printer.page.into_text() + ending
    }
}
