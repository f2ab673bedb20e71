//! From text to a well-formed program. One builder walks the pest tree and resolves names on the way.

mod conformance;
mod declarations;
mod expressions;
mod mistakes;
mod names;
mod statements;

use std::borrow::Cow;

use cranelift_entity::{PrimaryMap, packed_option::ReservedValue};
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::{Diagnostic, Source};

use crate::errors::Errors;
use crate::errors::Partial;
use crate::limits::{WC_BRACKETS, WC_DEPTH};
use crate::scope::Scope;
use crate::syntax::{self, Dialect, Rule};
use crate::wc::ast::{ClassId, InterfaceId, Label, Program, StmtId, VarId};

const DIALECT: Dialect = Dialect {
    file: Rule::wc_file,
    keyword: Rule::wc_keyword,
    bracket_limit: WC_BRACKETS,
    depth_limit: WC_DEPTH,
    nesting_words: &["if", "while"],
    diagnose: mistakes::diagnose,
    repair: mistakes::repair,
};

/// The program in `source`, which is well formed but may be ill typed.
pub fn parse(source: &Source) -> Result<Program, Vec<Diagnostic>> {
    parse_partial(source).complete()
}

/// As [`parse`], but goes on after errors. A name in error is a variable with no type.
pub fn parse_partial(source: &Source) -> Partial<Program> {
    syntax::parse(source, &DIALECT, |tree, errors| Builder::new(source, errors).program(tree))
}

struct Builder<'a, 'e> {
    source: &'e Source,
    errors: &'e mut Errors,
    program: Program,
    interfaces: FxHashMap<Cow<'a, str>, InterfaceId>,
    classes: FxHashMap<Cow<'a, str>, ClassId>,
    labels: FxHashMap<Cow<'a, str>, Label>,
    scope: Scope<'a, VarId>,
    /// The interface of the class whose method is being read.
    this: Option<InterfaceId>,
    /// The unknown types, and the unknown variables of this method. Each is reported once.
    unknown_types: FxHashSet<Cow<'a, str>>,
    unknown_variables: FxHashSet<Cow<'a, str>>,
    /// Whether every interface is as the user meant it.
    typable: bool,
    /// The statements that stand over the one being read, and whether their limit has been passed.
    depth: usize,
    too_deep: bool,
}

impl<'a, 'e> Builder<'a, 'e> {
    fn new(source: &'e Source, errors: &'e mut Errors) -> Self {
        let program = Program {
            interfaces: PrimaryMap::new(),
            classes: PrimaryMap::new(),
            labels: PrimaryMap::new(),
            vars: PrimaryMap::new(),
            stmts: PrimaryMap::new(),
            exprs: PrimaryMap::new(),
            main: StmtId::reserved_value(),
        };
        Self {
            source,
            errors,
            program,
            interfaces: FxHashMap::default(),
            classes: FxHashMap::default(),
            labels: FxHashMap::default(),
            scope: Scope::new(),
            this: None,
            unknown_types: FxHashSet::default(),
            unknown_variables: FxHashSet::default(),
            typable: true,
            depth: 0,
            too_deep: false,
        }
    }
}
