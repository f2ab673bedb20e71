//! Where `return`, `break` and `continue` may stand.

use wcc_ir::{Diagnostic, Span};

use crate::errors::Errors;

/// What an early exit would leave, at the place being resolved.
#[derive(Clone, Copy, Default)]
pub struct Targets {
    method: Target,
    nearest_loop: Target,
}

#[derive(Clone, Copy, Default)]
enum Target {
    #[default]
    Missing,
    InReach,
    /// It lies outside the `par` at this span.
    Beyond(Span),
}

impl Targets {
    pub fn of_body(is_method: bool) -> Self {
        Self { method: if is_method { Target::InReach } else { Target::Missing }, ..Self::default() }
    }

    pub fn in_loop(self) -> Self {
        Self { nearest_loop: Target::InReach, ..self }
    }

    /// Inside a branch of the `par` statement at `span`.
    pub fn in_par(self, span: Span) -> Self {
        let cut_off = |target| match target {
            Target::Missing => Target::Missing,
            Target::InReach | Target::Beyond(_) => Target::Beyond(keyword("par", span)),
        };
        Self { method: cut_off(self.method), nearest_loop: cut_off(self.nearest_loop) }
    }

    pub fn check_return(self, span: Span, errors: &mut Errors) {
        let help =
            "the program ends when its last statement does; to stop sooner, put the statements in a method";
        self.method.check("return", span, ("method", help), errors);
    }

    /// `word` is `break` or `continue`.
    pub fn check_jump(self, word: &str, span: Span, errors: &mut Errors) {
        self.nearest_loop.check(
            word,
            span,
            ("loop", "it serves the nearest `while` or `for` around it"),
            errors,
        );
    }
}

impl Target {
    /// Checks the statement at `span`, which starts with `word` and leaves a `noun`.
    #[inline(never)]
    fn check(self, word: &str, span: Span, (noun, help): (&str, &str), errors: &mut Errors) {
        let span = keyword(word, span);
        match self {
            Self::InReach => {}
            Self::Missing => errors.malformed(|| {
                let label = format!("there is no {noun} here");
                Diagnostic::new(format!("`{word}` stands outside any {noun}"), span, label).help(help)
            }),
            Self::Beyond(par) => errors.malformed(|| {
                let label = format!("its {noun} is outside the `par`");
                Diagnostic::new(format!("`{word}` cannot leave a branch of `par`"), span, label)
                    .note(par, "this ends only when all its branches have")
                    .help("set a variable in the branch, and test it after the `par`")
            }),
        }
    }
}

/// The span of `word`, with which the statement at `span` starts.
fn keyword(word: &str, span: Span) -> Span {
    Span { end: span.start + word.len() as u32, ..span }
}
