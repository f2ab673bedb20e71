//! From text to the syntax tree. This step knows the grammar and its limits, and nothing of names or types.

mod broken;
mod compound;
mod declarations;
mod expressions;
mod habits;
mod mistakes;
mod statements;

use wcc_ir::{Diagnostic, Source, Span};

pub(super) use self::habits::SUPER;
use super::tree::SyntaxTree;
use crate::errors::Errors;
use crate::limits::{WC_BRACKETS, WC_DEPTH, arguments_fit_in_epi, too_deep};
use crate::syntax::reader::LeafReader;
use crate::syntax::{self, Dialect, Parse, Rule, Scan};

const DIALECT: Dialect = Dialect {
    file: Rule::wc_file,
    keyword: Rule::wc_keyword,
    has_blocks: true,
    is_left_open: mistakes::is_left_open,
    bracket_limit: WC_BRACKETS,
    depth_limit: WC_DEPTH,
    nesting_words: &["if", "while", "for", "par", "lock"],
    diagnose: mistakes::diagnose,
};

/// Makes a WC source ready for [`parse`].
pub fn scan(source: &Source) -> Scan<'_> {
    Scan::new(source, &DIALECT)
}

/// The syntax tree and the syntax errors. The tree of a source that is past a limit has no nodes.
pub fn parse(scan: Scan) -> (SyntaxTree, Errors) {
    let Parse { nodes, identifiers, comments, errors } = syntax::parse(scan, |program, reader| {
        let mut builder = TreeBuilder {
            reader,
            tree: SyntaxTree::default(),
            closer: None,
            depth: 0,
            spare_levels: 0,
            is_refused: false,
        };
        builder.program(program);
        (!builder.is_refused).then_some(builder.tree)
    });
    (SyntaxTree { identifiers, comments, ..nodes.unwrap_or_default() }, errors)
}

struct TreeBuilder<'a, 'r> {
    reader: &'r mut LeafReader<'a>,
    tree: SyntaxTree,
    /// The bracket that ends the row of statements being read, to be named in an error there.
    closer: Option<Rule>,
    /// How many `var`s and statements with a body stand over the one being read.
    depth: usize,
    /// How many levels of the expression being read do not count.
    spare_levels: usize,
    /// Whether a limit has been passed.
    is_refused: bool,
}

impl TreeBuilder<'_, '_> {
    /// Whether a construct that holds `levels` levels may stand here.
    fn has_room(&mut self, levels: usize, span: Span) -> bool {
        let fits = self.depth + levels <= WC_DEPTH + self.spare_levels;
        if !fits && !std::mem::replace(&mut self.is_refused, true) {
            let error = too_deep("constructs", WC_DEPTH, span);
            self.reader.refuse(error.help("each `var`, `else if` or chained operator is a level"));
        }
        fits
    }

    /// Refuses the source if the construct at `span` cannot be translated with so many `arguments`.
    fn count_arguments(&mut self, arguments: usize, span: Span) {
        if !arguments_fit_in_epi(self.depth, arguments) && !std::mem::replace(&mut self.is_refused, true) {
            let label = "its translation would nest deeper than ePi's limit";
            self.reader.refuse(Diagnostic::new("this statement has too many arguments", span, label));
        }
    }
}
