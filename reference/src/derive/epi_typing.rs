//! The paper's type rules for ePi, as derivations.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use wcc_ir::term::{
    Action, Binding, Constant, Element, ExprId, ExprKind, PrintArg, ProcId, ProcKind, Program, Var,
};
use wcc_ir::types::{Base, Direction, Tree, TypeId};
use wcc_ir::{BinaryOp, Comparison};

use super::epi_subtyping::{Bound, Known, payload_for};
use super::expressions::ExprRules;
use super::formula::{EnvName, Formula, LISTED, code, list, map, math, prose};
use super::proof::{Failed, Proof};
use super::sketch::Sketch;

pub(super) struct EpiProver<'p> {
    pub program: &'p Program,
    pub proof: Proof,
    /// `Γ` with the declarations alone.
    pub global: EnvName,
    /// Whether any type is declared with a supertype.
    has_subtypes: bool,
    pub known: Known<'p>,
    /// The type of each variable that an input, a `proc` or a range binds, set before its scope is typed.
    pub received: SecondaryMap<Var, Option<Base>>,
    /// The name of each tree's `Δ`.
    deltas: FxHashMap<*const Tree, EnvName>,
    /// The judgement in `proof` about each process that has been reached.
    pub nodes: SecondaryMap<ProcId, Option<usize>>,
}

impl ExprRules for EpiProver<'_> {
    type Expr = ExprId;
    type Type = Base;
    const INT: Base = Base::Int;
    const BOOL: Base = Base::Bool;

    fn proof(&mut self) -> &mut Proof {
        &mut self.proof
    }

    fn show_type(&self, ty: Base) -> Formula {
        Sketch::of(|sketch| sketch.epi_type(&self.program.types, ty))
    }

    fn show_expr(&self, expr: ExprId) -> Formula {
        Sketch::of(|sketch| sketch.epi_expr(self.program, expr))
    }

    fn rule_for(&self, expr: ExprId) -> &'static str {
        match self.program.exprs[expr].kind {
            ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Var(_) => "t-val",
            ExprKind::Unary { .. } | ExprKind::Binary { .. } => "t-op",
        }
    }

    fn premises(&mut self, gamma: EnvName, expr: ExprId) -> Result<Base, Failed> {
        match self.program.exprs[expr].kind {
            ExprKind::Int(_) => Ok(Base::Int),
            ExprKind::Bool(_) => Ok(Base::Bool),
            ExprKind::Var(var) => Ok(self.type_of(var)),
            ExprKind::Unary { op, operand, .. } => self.t_op_unary(gamma, op, operand),
            ExprKind::Binary { op, left, right, .. } => {
                match (op, self.type_as_name(left), self.type_as_name(right)) {
                    (BinaryOp::Comparison(Comparison::Eq | Comparison::Ne), Some(one), Some(other))
                        if self.may_be_related(one, other) =>
                    {
                        self.comparison_of_names(gamma, [left, right])
                    }
                    _ => self.t_op_binary(gamma, op, [left, right]),
                }
            }
        }
    }
}

/// Environments.
impl<'p> EpiProver<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        let mut proof = Proof::default();
        let global = proof.define_base("Γ", Formula::default());
        let has_subtypes = program.types.decls.values().any(|decl| !decl.supertypes.is_empty());
        let (known, received, deltas, nodes) = Default::default();
        let mut prover = Self { program, proof, global, has_subtypes, known, received, deltas, nodes };
        let mut entries: Vec<_> =
            program.free_names().take(LISTED + 1).map(|name| prover.binding(name)).collect();
        entries
            .extend(program.constants.values().take(LISTED + 1).map(|constant| prover.signature(constant)));
        for (id, decl) in program.types.decls.iter().filter(|(_, decl)| decl.name.is_some()).take(LISTED + 1)
        {
            entries.push(prover.entry(Base::Name(id), &decl.tree));
            let declared =
                |&supertype| math("# <: #", [id, supertype].map(|ty| prover.show_type(Base::Name(ty))));
            entries.extend(decl.supertypes.iter().take(LISTED).map(declared));
        }
        prover.proof.definitions[global].meaning = map(entries);
        prover
    }

    /// `Γ(x)`.
    fn type_of(&self, var: Var) -> Base {
        match self.program.vars[var].binding {
            Binding::Free(ty) | Binding::Restricted(ty) => Base::Name(ty),
            Binding::Received => self.received[var].expect("a binder is typed before its scope"),
        }
    }

    fn binding(&self, var: Var) -> Formula {
        math("# : #", [code(&self.program.vars[var].name), self.show_type(self.type_of(var))])
    }

    fn extend(&mut self, gamma: EnvName, vars: &[Var]) -> EnvName {
        let named = vars.iter().filter(|&&var| self.program.vars[var].name != "_");
        let bindings = list(named.map(|&var| self.binding(var)));
        if bindings.0.is_empty() {
            gamma
        } else {
            self.proof.define("Γ", math("#, #", [gamma.into(), bindings]))
        }
    }

    pub(super) fn capability(&self, tree: &Tree) -> Formula {
        Sketch::of(|sketch| sketch.capability(&self.program.types, tree))
    }

    /// `(C, Δ)`.
    pub(super) fn pair(&mut self, tree: &Tree) -> Formula {
        math("(#, #)", [self.capability(tree), self.delta(tree)])
    }

    /// `I ↦ (C, Δ)`.
    fn entry(&mut self, key: Base, tree: &Tree) -> Formula {
        math("# ↦ #", [self.show_type(key), self.pair(tree)])
    }

    /// `P : proc(B⃗)`.
    fn signature(&self, constant: &Constant) -> Formula {
        let params = list(constant.params.iter().map(|&(_, ty)| self.show_type(ty)));
        math("# : proc(#)", [code(&constant.name), params])
    }

    pub(super) fn delta(&mut self, tree: &Tree) -> Formula {
        if tree.children.is_empty() {
            return map([]);
        }
        if let Some(&name) = self.deltas.get(&std::ptr::from_ref(tree)) {
            return name.into();
        }
        let meaning = map(tree.children.iter().map(|(key, child)| self.entry(*key, child)));
        let name = self.proof.define("Δ", meaning);
        self.deltas.insert(tree, name);
        name.into()
    }
}

/// Subjects: `Γ; Δ ⊢ x⃗ : C`.
impl<'p> EpiProver<'p> {
    /// `Γ; Γ ⊢ x⃗ : C`: the walk down a tree type, by t-vec1 for each element but the last. It gives the
    /// payload, if `C` may be `used` in that direction.
    fn subject(
        &mut self,
        gamma: EnvName,
        subject: &[Element],
        used: Direction,
    ) -> Result<&'p [Base], Failed> {
        let program = self.program;
        let (mut above, mut delta): (Option<&Tree>, Formula) = (None, gamma.into());
        let mut judgements = Vec::new();
        for (index, &element) in subject.iter().enumerate() {
            let (rule, projection) =
                if index + 1 < subject.len() { ("t-vec1", "snd") } else { ("t-vec2", "fst") };
            let rest = Sketch::of(|sketch| sketch.subject(program, &subject[index..]));
            let judgement = math("#; # ⊢ #", [gamma.into(), delta.clone(), rest]);
            self.proof.open(Some(rule), math("# : #", [judgement.clone(), code("ch(…)")]));
            judgements.push(judgement);
            let projection = math(projection, []);
            let (ty, what, lookup) = match element {
                Element::Name(name) => {
                    let spelling = code(&program.vars[name.var].name);
                    let lookup = math("(# ∘ # ∘ #)(#)", [projection, delta, gamma.into(), spelling.clone()]);
                    (self.type_of(name.var), spelling, lookup)
                }
                Element::Index(expr) => {
                    self.expr(gamma, expr, Some(Base::Int))?;
                    (Base::Int, prose("an index", []), math("(# ∘ #)(#)", [projection, delta, code("int")]))
                }
            };
            let step = match (element, ty, above) {
                (Element::Name(_), Base::Int | Base::Bool, _) => {
                    Err("# has type #, which is not a type name")
                }
                (_, Base::Name(head), None) => Ok(&*program.types.decls[head].tree),
                (_, _, None) => Err("# has type #, which may not come first"),
                (_, _, Some(above)) => {
                    self.branch_for(above, ty)?.ok_or("# has type #, which may not follow here")
                }
            };
            let tree = step.map_err(|reason| {
                self.proof.fail(math("# = ?", [lookup.clone()]), prose(reason, [what, self.show_type(ty)]))
            })?;
            delta = self.delta(tree);
            let found = if index + 1 < subject.len() { delta.clone() } else { self.capability(tree) };
            self.proof.fact(math("# = #", [lookup, found]));
            above = Some(tree);
        }
        let leaf = above.expect("a subject has a name");
        let Some(payload) = payload_for(leaf, used) else {
            let reason = match (&leaf.payload, used) {
                (None, _) => "its capability is #, so it is not a channel",
                (Some(_), Direction::Input) => "its capability is #, so it cannot receive",
                (Some(_), Direction::Output | Direction::Both) => "its capability is #, so it cannot send",
            };
            return Err(self.proof.refute(prose(reason, [self.capability(leaf)])));
        };
        for judgement in judgements.into_iter().rev() {
            self.proof.close_as(math("# : #", [judgement, self.capability(leaf)]));
        }
        Ok(payload)
    }
}

/// Values, where a subtype will do.
impl EpiProver<'_> {
    /// The type of `expr` if it is a name. No operator gives one.
    pub(super) fn type_as_name(&self, expr: ExprId) -> Option<TypeId> {
        let ExprKind::Var(var) = self.program.exprs[expr].kind else { return None };
        if let Base::Name(ty) = self.type_of(var) { Some(ty) } else { None }
    }

    /// Whether the two types differ, and subtyping might yet relate them. If not, the paper's rules say all.
    fn may_be_related(&self, one: TypeId, other: TypeId) -> bool {
        let decls = [one, other].map(|ty| &self.program.types.decls[ty]);
        let are_channels = decls.iter().all(|decl| decl.name.is_none());
        one != other
            && (self.has_subtypes
                || are_channels && decls.iter().any(|decl| decl.tree.direction != Direction::Both))
    }

    /// `Γ ⊢ e⃗ : B⃗`, by t-sub for a name whose own type is another.
    pub(super) fn values(&mut self, gamma: EnvName, args: &[ExprId], types: &[Base]) -> Result<(), Failed> {
        if args.len() != types.len() {
            return Err(self.wrong_arity(args.len(), types.len()));
        }
        for (&arg, &wanted) in args.iter().zip(types) {
            match (self.type_as_name(arg), wanted) {
                (Some(own), Base::Name(other)) if self.may_be_related(own, other) => {
                    let claim =
                        math("# ⊢ # : #", [gamma.into(), self.show_expr(arg), self.show_type(wanted)]);
                    self.proof.open(Some("t-sub"), claim);
                    let found = self.expr(gamma, arg, None)?;
                    self.subtype(found, wanted)?;
                    self.proof.close();
                }
                _ => _ = self.expr(gamma, arg, Some(wanted))?,
            }
        }
        Ok(())
    }

    /// The premises of t-op for `=` or `!=` on names of different types.
    fn comparison_of_names(&mut self, gamma: EnvName, [left, right]: [ExprId; 2]) -> Result<Base, Failed> {
        let (one, other) = (self.expr(gamma, left, None)?, self.expr(gamma, right, None)?);
        let claim = prose("# and # have a common supertype", [self.show_type(one), self.show_type(other)]);
        if !self.have_bound(Bound::Upper, one, other) {
            return Err(self.proof.fail(claim, prose("no type is above both", [])));
        }
        self.proof.fact(claim);
        Ok(Base::Bool)
    }
}

/// Processes: `Γ ⊢ P`.
impl<'p> EpiProver<'p> {
    /// A program that declares no subtype and no `proc` is just its process, as in the paper.
    pub(super) fn program(&mut self) -> Result<(), Failed> {
        let program = self.program;
        if !self.has_subtypes && program.constants.is_empty() {
            return self.process(self.global, program.root);
        }
        self.proof.open(Some("t-prog"), math("⊢ #", [prose("the program", [])]));
        if self.has_subtypes {
            self.declarations()?;
        }
        program.constants.values().try_for_each(|constant| self.t_proc(constant))?;
        self.process(self.global, program.root)?;
        self.proof.close();
        Ok(())
    }

    fn t_proc(&mut self, constant: &Constant) -> Result<(), Failed> {
        self.proof.open(Some("t-proc"), math("# ⊢ #", [self.global.into(), self.signature(constant)]));
        constant.params.iter().for_each(|&(param, ty)| self.received[param] = Some(ty));
        let params: Vec<_> = constant.params.iter().map(|&(param, _)| param).collect();
        let extended = self.extend(self.global, &params);
        self.process(extended, constant.body)?;
        self.proof.close();
        Ok(())
    }

    /// The premises of t-call.
    #[inline(never)]
    pub(super) fn call(&mut self, gamma: EnvName, callee: &Constant, args: &[ExprId]) -> Result<(), Failed> {
        self.proof.fact(self.signature(callee));
        let types: Vec<_> = callee.params.iter().map(|&(_, ty)| ty).collect();
        self.values(gamma, args, &types)
    }

    /// The premises of t-range, apart from that on its body.
    pub(super) fn range(&mut self, gamma: EnvName, var: Var, ends: [ExprId; 2]) -> Result<(), Failed> {
        self.received[var] = Some(Base::Int);
        self.values(gamma, &ends, &[Base::Int; 2])
    }

    fn words(&mut self, gamma: EnvName, args: &[PrintArg]) -> Result<(), Failed> {
        args.iter().filter_map(PrintArg::value).try_for_each(|expr| self.expr(gamma, expr, None).map(drop))
    }

    fn process(&mut self, gamma: EnvName, process: ProcId) -> Result<(), Failed> {
        let kind = self.open(gamma, process);
        match *kind {
            ProcKind::Nil => {}
            ProcKind::Call { callee, ref args } => self.call(gamma, &self.program.constants[callee], args)?,
            ProcKind::Range { var, from, to, body, .. } => {
                self.range(gamma, var, [from, to])?;
                let extended = self.extend(gamma, &[var]);
                self.process(extended, body)?;
            }
            ProcKind::Prefix { ref action, next } => {
                self.action(gamma, action)?;
                let extended = self.extend(gamma, action.binders());
                self.process(extended, next)?;
            }
            ProcKind::Par(ref parts) => parts.iter().try_for_each(|&part| self.process(gamma, part))?,
            ProcKind::New { ref names, body } => {
                let extended = self.extend(gamma, names);
                self.process(extended, body)?;
            }
            ProcKind::Repl(body) | ProcKind::Idle(body) => self.process(gamma, body)?,
            ProcKind::Sum(ref summands) => {
                for summand in summands {
                    self.guard(gamma, summand.guard)?;
                    self.process(gamma, summand.body)?;
                }
            }
            ProcKind::If { condition, then, otherwise } => {
                self.guard(gamma, Some(condition))?;
                self.process(gamma, then)?;
                self.process(gamma, otherwise)?;
            }
        }
        self.proof.close();
        Ok(())
    }

    pub(super) fn guard(&mut self, gamma: EnvName, guard: Option<ExprId>) -> Result<(), Failed> {
        guard.map_or(Ok(()), |guard| self.expr(gamma, guard, Some(Base::Bool)).map(drop))
    }

    /// The premises of a prefix's rule, apart from that on its continuation.
    pub(super) fn action(&mut self, gamma: EnvName, action: &Action) -> Result<(), Failed> {
        match action {
            Action::Output { subject, args } => {
                let payload = self.subject(gamma, subject, Direction::Output)?;
                self.values(gamma, args, payload)?;
            }
            Action::Input { subject, params } => {
                let payload = self.subject(gamma, subject, Direction::Input)?;
                if params.len() != payload.len() {
                    return Err(self.wrong_arity(params.len(), payload.len()));
                }
                params.iter().zip(payload).for_each(|(&param, &ty)| self.received[param] = Some(ty));
            }
            Action::Tau => {}
            Action::Print(args) => self.words(gamma, args)?,
            Action::Assert(condition, words) => {
                self.guard(gamma, Some(*condition))?;
                self.words(gamma, words)?;
            }
            Action::Read(vars) => vars.iter().for_each(|&var| self.received[var] = Some(Base::Int)),
            Action::Eof(var) => self.received[*var] = Some(Base::Bool),
        }
        Ok(())
    }

    fn open(&mut self, gamma: EnvName, process: ProcId) -> &'p ProcKind {
        let kind = &self.program.procs[process].kind;
        let rule = match kind {
            ProcKind::Nil => "t-nil",
            ProcKind::Call { .. } => "t-call",
            ProcKind::Range { .. } => "t-range",
            ProcKind::Par(_) => "t-par",
            ProcKind::New { .. } => "t-res",
            ProcKind::Repl(_) => "t-rep",
            ProcKind::Sum(_) | ProcKind::If { .. } => "t-sum",
            ProcKind::Idle(_) => "t-idle",
            ProcKind::Prefix { action, .. } => match action {
                Action::Output { .. } => "t-out",
                Action::Input { .. } => "t-in",
                Action::Tau => "t-silent",
                Action::Print(_) => "t-print",
                Action::Assert(..) => "t-assert",
                Action::Read(_) => "t-read",
                Action::Eof(_) => "t-eof",
            },
        };
        let claim = math("# ⊢ #", [gamma.into(), Sketch::of(|sketch| sketch.process(self.program, process))]);
        self.nodes[process] = Some(self.proof.open(Some(rule), claim));
        kind
    }
}
