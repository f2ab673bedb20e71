//! From text to the syntax tree. This step knows the grammar, and nothing of names or types.

mod declarations;
mod expressions;
mod mistakes;
mod processes;

use wcc_ir::Source;

use super::tree::SyntaxTree;
use crate::errors::Errors;
use crate::limits::EPI_DEPTH;
use crate::syntax::reader::LeafReader;
use crate::syntax::{self, Dialect, Parse, Rule, Scan};

const DIALECT: Dialect = Dialect {
    file: Rule::epi_file,
    keyword: Rule::epi_keyword,
    has_blocks: false,
    is_left_open: mistakes::is_left_open,
    bracket_limit: EPI_DEPTH,
    depth_limit: EPI_DEPTH,
    nesting_words: &["if", "new", "ν"],
    diagnose: mistakes::diagnose,
};

/// Makes an ePi source ready for [`parse`].
pub fn scan(source: &Source) -> Scan<'_> {
    Scan::new(source, &DIALECT)
}

/// The syntax tree and the syntax errors. The tree of a source that is past a limit has no nodes.
pub fn parse(scan: Scan) -> (SyntaxTree, Errors) {
    let Parse { nodes, identifiers, comments, errors } = syntax::parse(scan, |program, reader| {
        let tree = SyntaxTree::default();
        let mut builder =
            TreeBuilder { reader, tree, closer: None, declaration_at: None, nesting: 0, is_refused: false };
        builder.program(program);
        (!builder.is_refused).then_some(builder.tree)
    });
    (SyntaxTree { identifiers, comments, ..nodes.unwrap_or_default() }, errors)
}

struct TreeBuilder<'a, 'r> {
    reader: &'r mut LeafReader<'a>,
    tree: SyntaxTree,
    /// The `)` or `;` that ends the process being read, to be named in an error there.
    closer: Option<Rule>,
    /// The offset of the main process being read, where a declaration could have stood as well.
    declaration_at: Option<usize>,
    /// The `if`s and `new`s being built. With the brackets, they bound the recursion of every step.
    nesting: usize,
    /// Whether the limit on those has been passed.
    is_refused: bool,
}
