//! From text to a term. One builder walks the pest tree and resolves names on the way.

mod declarations;
mod expressions;
mod mistakes;
mod names;
mod processes;

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::term::{Program, Var};
use wcc_ir::types::TypeId;
use wcc_ir::{Diagnostic, Source, Span};

use crate::errors::Errors;
use crate::errors::Partial;
use crate::limits::EPI_DEPTH;
use crate::scope::Scope;
use crate::syntax::{self, Dialect, Rule};

const DIALECT: Dialect = Dialect {
    file: Rule::epi_file,
    keyword: Rule::epi_keyword,
    bracket_limit: EPI_DEPTH,
    depth_limit: EPI_DEPTH,
    nesting_words: &["if", "new", "ν"],
    diagnose: mistakes::diagnose,
    repair: mistakes::repair,
};

/// The program in `source`, which may be ill typed.
pub fn parse(source: &Source) -> Result<Program, Vec<Diagnostic>> {
    parse_partial(source).complete()
}

/// As [`parse`], but goes on after errors. A name in error is a received one that no input binds.
pub fn parse_partial(source: &Source) -> Partial<Program> {
    syntax::parse(source, &DIALECT, |tree, errors| Builder::new(source, errors).program(tree))
}

struct Builder<'a, 'e> {
    source: &'e Source,
    errors: &'e mut Errors,
    program: Program,
    scope: Scope<'a, Var>,
    type_names: FxHashMap<Cow<'a, str>, TypeId>,
    defs: FxHashSet<Var>,
    /// The unknown types and names met so far, each of which is reported once.
    unknown_types: FxHashSet<Cow<'a, str>>,
    unknown_names: FxHashSet<Cow<'a, str>>,
    /// Whether every tree and payload is as the user meant it.
    typable: bool,
    /// The `if`s and `new`s being built. With the brackets, they bound the recursion.
    nesting: usize,
    too_deep: Option<Span>,
}

impl<'a, 'e> Builder<'a, 'e> {
    fn new(source: &'e Source, errors: &'e mut Errors) -> Self {
        Self {
            source,
            errors,
            program: Program::default(),
            scope: Scope::new(),
            type_names: FxHashMap::default(),
            defs: FxHashSet::default(),
            unknown_types: FxHashSet::default(),
            unknown_names: FxHashSet::default(),
            typable: true,
            nesting: 0,
            too_deep: None,
        }
    }
}
