//! From the syntax tree and its names to a term, in which the shorthands are spelled out.
//!
//! ```text
//! const N = 2 + 3;          5 for each use of N
//! type J <: I;              type J <: I = the tree of I;
//! label p;                  type p; name p : p;
//! def f(x : int) = P;       name f : ch(int);
//! Q                         !f?(x).(P) | Q
//! ```
//!
//! A source with errors gives a term too, fit only for type checking. Whatever is in error there is a
//! received name that no input binds. Such a name has no type, and the checker passes over it.

mod doubt;
mod processes;
mod types;

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashMap;
use wcc_ir::term::{
    Action, Binding, Constant, ConstantId, Element, ExprId, ProcId, ProcKind, Program, Use, Var,
};
use wcc_ir::types::{Base, TypeId};

use super::calls::report_cycles;
use super::depth::deeper_than;
use super::tree::{self, Binder, DeclarationKind, SyntaxTree};
use crate::constants::{Constants, Literal, Node};
use crate::errors::Errors;
use crate::limits::{EPI_DEPTH, too_deep};
use crate::names::NameTable;
use crate::syntax::leaves::IdentId;

/// The errors of this step are a constant with no value, a cycle of supertypes or of calls, and a term that
/// nests too deeply. After the last, the term is `0`.
pub fn expand(
    tree: &SyntaxTree,
    names: &NameTable,
    constants: &mut Constants,
    errors: &mut Errors,
) -> Program {
    evaluate_constants(tree, names, constants, errors);
    let (program, vars, types, callees, unknown_types, operands) = Default::default();
    let mut builder =
        TermBuilder { tree, names, constants, program, vars, types, callees, unknown_types, operands };
    builder.vars.resize(tree.identifiers.len());
    let declarations = || tree.declarations.iter().map(|declaration| &declaration.kind);
    declarations().for_each(|declaration| builder.declare_types(declaration));
    declarations().for_each(|declaration| builder.declare_names(declaration));
    builder.link_supertypes(errors);
    let parts: Vec<_> = declarations().flat_map(|declaration| builder.parts_of(declaration)).collect();
    if !parts.is_empty() {
        builder.program.root = builder.parallel(parts);
    }
    let TermBuilder { mut program, unknown_types, .. } = builder;
    report_cycles(&program, errors);
    if let Some(span) = deeper_than(&program, EPI_DEPTH) {
        errors.refuse(too_deep("constructs", EPI_DEPTH, span));
        return Program::default();
    }
    doubt::forget_types(&mut program, unknown_types);
    program
}

fn evaluate_constants(tree: &SyntaxTree, names: &NameTable, constants: &mut Constants, errors: &mut Errors) {
    for declaration in &tree.declarations {
        let DeclarationKind::Const { name, value } = declaration.kind else { continue };
        let is_chained = |id| matches!(tree.exprs[id].kind, tree::ExprKind::Chained(_));
        let node = |id| {
            let tree::Expr { kind, span } = tree.exprs[id];
            let node = match kind {
                tree::ExprKind::Int(value) => Node::Literal(Literal::Int(value)),
                tree::ExprKind::Bool(value) => Node::Literal(Literal::Bool(value)),
                tree::ExprKind::Name(name) => names.declaration(name).map_or(Node::Unknown, Node::Constant),
                tree::ExprKind::Unary { op, at, .. } => Node::Unary(op, at),
                tree::ExprKind::Binary { op, at, .. } => Node::Binary(op, at),
                tree::ExprKind::Bracketed(_) | tree::ExprKind::Chained(_) => return None,
            };
            Some((node, span))
        };
        if !tree.bottom_up(value).any(is_chained) {
            constants.declare(
                name,
                tree.identifiers.text(name),
                tree.bottom_up(value).filter_map(node),
                errors,
            );
        }
    }
}

struct TermBuilder<'a> {
    tree: &'a SyntaxTree,
    names: &'a NameTable,
    constants: &'a Constants,
    program: Program,
    /// What each declaring identifier has become.
    vars: SecondaryMap<IdentId, PackedOption<Var>>,
    types: FxHashMap<IdentId, TypeId>,
    callees: FxHashMap<IdentId, ConstantId>,
    /// The stand-ins for type names that refer to nothing, and the types whose supertypes are in error.
    unknown_types: Vec<TypeId>,
    /// The operands that wait for their operator.
    operands: Vec<ExprId>,
}

impl TermBuilder<'_> {
    fn declare_names(&mut self, declaration: &DeclarationKind) {
        match *declaration {
            DeclarationKind::Type { name, ref supertypes, tree } => self.define_type(name, supertypes, tree),
            DeclarationKind::Label(ref labels) => {
                labels.iter().for_each(|label| _ = self.bind(*label, Binding::Free(self.types[label])));
            }
            DeclarationKind::Name(ref binders) => _ = self.bind_typed(binders, Binding::Free),
            DeclarationKind::Def { name, ref params, .. } => {
                let payload: Vec<_> = params.iter().map(|param| self.base(param.ty)).collect();
                let ty = self.program.types.channel(&payload);
                self.bind(name, Binding::Free(ty));
            }
            DeclarationKind::Proc { name, ref params, .. } => self.declare_proc(name, params),
            DeclarationKind::Const { .. } | DeclarationKind::Main(_) | DeclarationKind::Broken { .. } => {}
        }
    }

    /// Calls may come before it, so its body is filled in afterwards.
    fn declare_proc(&mut self, name: IdentId, params: &[Binder]) {
        let params = params
            .iter()
            .map(|param| (self.bind(param.name, Binding::Received), self.base(param.ty)))
            .collect();
        let (text, span) = (self.tree.identifiers.text(name), self.tree.identifiers[name].span);
        let constant = Constant { name: text.into(), params, body: self.program.root, span };
        self.callees.insert(name, self.program.constants.push(constant));
    }

    /// The parallel parts that a declaration adds to the program.
    fn parts_of(&mut self, declaration: &DeclarationKind) -> Vec<ProcId> {
        match *declaration {
            DeclarationKind::Def { name, ref params, body } => vec![self.server(name, params, body)],
            DeclarationKind::Proc { name, body, .. } => {
                self.program.constants[self.callees[&name]].body = self.process(body);
                Vec::new()
            }
            DeclarationKind::Main(main) => match &self.tree.procs[main].kind {
                tree::ProcKind::Parallel(parts) => parts.iter().map(|&part| self.process(part)).collect(),
                _ => vec![self.process(main)],
            },
            DeclarationKind::Broken { body, .. } => body.map(|body| self.process(body)).into_iter().collect(),
            DeclarationKind::Type { .. }
            | DeclarationKind::Const { .. }
            | DeclarationKind::Name(_)
            | DeclarationKind::Label(_) => Vec::new(),
        }
    }

    /// `!f?(x, …).(P)`
    fn server(&mut self, name: IdentId, params: &[Binder], body: tree::ProcId) -> ProcId {
        let (var, span) =
            (self.vars[name].expect("a `def` has been declared"), self.tree.identifiers[name].span);
        let params = params.iter().map(|param| self.bind(param.name, Binding::Received)).collect();
        let (action, next) =
            (Action::Input { subject: vec![Element::Name(Use { var, span })], params }, self.process(body));
        let input = self.program.add_proc(ProcKind::Prefix { action, next }, span);
        self.program.add_proc(ProcKind::Repl(input), span)
    }

    fn bind(&mut self, name: IdentId, binding: Binding) -> Var {
        let var =
            self.program.add_var(self.tree.identifiers.text(name), binding, self.tree.identifiers[name].span);
        self.vars[name] = var.into();
        var
    }

    /// The binders of a `name` or a `new`.
    #[inline(never)]
    fn bind_typed(&mut self, binders: &[Binder], binding: fn(TypeId) -> Binding) -> Vec<Var> {
        let bind = |&Binder { name, ty }: &Binder| match self.base(ty) {
            Base::Name(ty) => self.bind(name, binding(ty)),
            Base::Int | Base::Bool => self.bind(name, Binding::Received),
        };
        binders.iter().map(bind).collect()
    }
}
