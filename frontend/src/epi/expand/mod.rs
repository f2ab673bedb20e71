//! From the syntax tree and its names to a term, in which the shorthands are spelled out.
//!
//! ```text
//! label p;                  type p; name p : p;
//! def f(x : int) = P;       name f : ch(int);
//! Q                         !f?(x).(P) | Q
//! ```
//!
//! A source with errors gives a term too, fit only for type checking. Whatever is in error there is a
//! received name that no input binds. Such a name has no type, and the checker passes over it.

mod doubt;
mod processes;

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashMap;
use wcc_ir::term::{Action, Binding, Element, ExprId, ProcId, ProcKind, Program, Use, Var};
use wcc_ir::types::{Base, Tree, TypeId};

use super::depth::deeper_than;
use super::tree::{self, BaseId, BaseKind, Binder, DeclarationKind, SyntaxTree, TreeId};
use crate::errors::Errors;
use crate::limits::{EPI_DEPTH, too_deep};
use crate::names::NameTable;
use crate::syntax::leaves::IdentId;

/// The only error of this step is a term that nests too deeply, and then the term is `0`.
pub fn expand(tree: &SyntaxTree, names: &NameTable, errors: &mut Errors) -> Program {
    let (program, vars, types, unknown_types, operands) = Default::default();
    let mut builder = TermBuilder { tree, names, program, vars, types, unknown_types, operands };
    builder.vars.resize(tree.identifiers.len());
    let declarations = || tree.declarations.iter().map(|declaration| &declaration.kind);
    declarations().for_each(|declaration| builder.declare_types(declaration));
    declarations().for_each(|declaration| builder.declare_names(declaration));
    let parts: Vec<_> = declarations().flat_map(|declaration| builder.parts_of(declaration)).collect();
    if !parts.is_empty() {
        builder.program.root = builder.parallel(parts);
    }
    let TermBuilder { mut program, unknown_types, .. } = builder;
    if let Some(span) = deeper_than(&program, EPI_DEPTH) {
        errors.refuse(too_deep("constructs", EPI_DEPTH, span));
        return Program::default();
    }
    doubt::forget_types(&mut program, unknown_types);
    program
}

struct TermBuilder<'a> {
    tree: &'a SyntaxTree,
    names: &'a NameTable,
    program: Program,
    /// What each declaring identifier has become.
    vars: SecondaryMap<IdentId, PackedOption<Var>>,
    types: FxHashMap<IdentId, TypeId>,
    /// The stand-ins for type names that refer to nothing.
    unknown_types: Vec<TypeId>,
    /// The operands that wait for their operator.
    operands: Vec<ExprId>,
}

impl TermBuilder<'_> {
    fn declare_types(&mut self, declaration: &DeclarationKind) {
        let names = match declaration {
            DeclarationKind::Type { name, .. } => std::slice::from_ref(name),
            DeclarationKind::Label(labels) => labels,
            _ => &[],
        };
        for &name in names {
            let ty = self.add_type(name);
            self.types.insert(name, ty);
        }
    }

    fn add_type(&mut self, name: IdentId) -> TypeId {
        self.program.types.declare(self.tree.identifiers.text(name).into(), self.tree.identifiers[name].span)
    }

    fn declare_names(&mut self, declaration: &DeclarationKind) {
        match *declaration {
            DeclarationKind::Type { name, tree: Some(tree) } => {
                self.program.types.decls[self.types[&name]].tree = self.tree_type(tree);
            }
            DeclarationKind::Label(ref labels) => {
                labels.iter().for_each(|label| _ = self.bind(*label, Binding::Free(self.types[label])));
            }
            DeclarationKind::Name(ref binders) => _ = self.bind_typed(binders, Binding::Free),
            DeclarationKind::Def { name, ref params, .. } => {
                let payload: Vec<_> = params.iter().map(|param| self.base(param.ty)).collect();
                let ty = self.program.types.channel(&payload);
                self.bind(name, Binding::Free(ty));
            }
            DeclarationKind::Type { tree: None, .. }
            | DeclarationKind::Main(_)
            | DeclarationKind::Broken { .. } => {}
        }
    }

    /// The parallel parts that a declaration adds to the program.
    fn parts_of(&mut self, declaration: &DeclarationKind) -> Vec<ProcId> {
        match *declaration {
            DeclarationKind::Def { name, ref params, body } => vec![self.server(name, params, body)],
            DeclarationKind::Main(main) => match &self.tree.procs[main].kind {
                tree::ProcKind::Parallel(parts) => parts.iter().map(|&part| self.process(part)).collect(),
                _ => vec![self.process(main)],
            },
            DeclarationKind::Broken { body, .. } => body.map(|body| self.process(body)).into_iter().collect(),
            DeclarationKind::Type { .. } | DeclarationKind::Name(_) | DeclarationKind::Label(_) => Vec::new(),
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

    fn tree_type(&mut self, id: TreeId) -> Tree {
        let tree = &self.tree.trees[id];
        let payload = tree.payload.as_ref().map(|payload| self.payload(payload));
        let branch = |&(key, branch): &(IdentId, TreeId)| (self.type_name(key), self.tree_type(branch));
        Tree {
            payload,
            direction: Default::default(),
            children: tree.branches.iter().map(branch).map(|(k, t)| (Base::Name(k), t)).collect(),
            span: tree.span,
        }
    }

    fn payload(&mut self, payload: &[BaseId]) -> Vec<Base> {
        payload.iter().map(|&base| self.base(base)).collect()
    }

    fn base(&mut self, id: BaseId) -> Base {
        match &self.tree.bases[id].kind {
            BaseKind::Int => Base::Int,
            BaseKind::Bool => Base::Bool,
            &BaseKind::Named(name) => Base::Name(self.type_name(name)),
            BaseKind::Channel(payload) => {
                let payload = self.payload(payload);
                Base::Name(self.program.types.channel(&payload))
            }
        }
    }

    #[inline(never)]
    fn type_name(&mut self, name: IdentId) -> TypeId {
        self.names.declaration(name).map(|declaration| self.types[&declaration]).unwrap_or_else(|| {
            let stand_in = self.add_type(name);
            self.unknown_types.push(stand_in);
            stand_in
        })
    }
}
