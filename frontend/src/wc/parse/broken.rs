//! Builds the statements that have a syntax error.

use std::ops::Range;

use wcc_ir::Diagnostic;

use super::TreeBuilder;
use crate::syntax::leaves::Skipped;
use crate::syntax::{Pair, Rule};
use crate::wc::tree::{Broken, StmtId, StmtKind};

impl<'a> TreeBuilder<'a, '_> {
    /// Reports why the text after `then`, `else` or `do` is no statement. No closing bracket could start it.
    #[inline(never)]
    pub(super) fn explain_body(&mut self, extent: Range<usize>) {
        let closer = self.closer;
        self.reader.explain(Rule::probe_statement, extent, |expected, at_start| {
            expected.extend(closer.filter(|_| !at_start && expected.contains(&Rule::want_end)));
        });
    }

    /// A `var` after `then`, `else` or `do`. Its variable may be used after it, so it is left in doubt.
    #[inline(never)]
    pub(super) fn bare_var(&mut self, pair: Pair<'a>) -> StmtId {
        let span = self.reader.span(&pair);
        self.reader.errors.syntax(|| {
            Diagnostic::new(
                "a `var` needs braces here",
                span,
                "it stands directly after `then`, `else` or `do`",
            )
            .help("a `var` reaches to the end of the enclosing brackets, so write `{ var … ; … }`")
        });
        let names = pair.into_inner().filter(|pair| pair.as_rule() == Rule::wc_name);
        let skipped = Skipped { span, words: names.map(|name| self.reader.identifier(&name)).collect() };
        self.add_stmt(StmtKind::Broken(Box::new(Broken { skipped, blocks: Vec::new() })), span)
    }

    #[inline(never)]
    pub(super) fn broken_statement(&mut self, pair: Pair<'a>) -> StmtId {
        let broken = Box::new(self.broken(pair));
        let span = broken.skipped.span;
        self.add_stmt(StmtKind::Broken(broken), span)
    }

    pub(super) fn broken(&mut self, pair: Pair<'a>) -> Broken {
        let span = self.reader.span(&pair);
        let (mut words, mut blocks) = (Vec::new(), Vec::new());
        for piece in pair.into_inner() {
            match piece.as_rule() {
                Rule::block => blocks.push(self.block(piece)),
                _ => words.push(self.reader.identifier(&piece)),
            }
        }
        Broken { skipped: Skipped { span, words }, blocks }
    }
}
