//! The paper's type rules for ePi, as derivations.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use wcc_ir::print;
use wcc_ir::term::{Action, Binding, Element, ExprId, ExprKind, PrintArg, ProcId, ProcKind, Program, Var};
use wcc_ir::types::{Base, Tree, TypeId};

use super::expressions::ExprRules;
use super::formula::{EnvName, Formula, LISTED, code, list, map, math, prose};
use super::proof::{Failed, Proof};
use super::sketch::Sketch;

pub(super) struct EpiProver<'p> {
    pub program: &'p Program,
    pub proof: Proof,
    /// `Γ` with the declarations alone.
    pub global: EnvName,
    /// The type of each variable that an input binds, set by t-in before its continuation is typed.
    received: SecondaryMap<Var, Option<Base>>,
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
        code(print::base(&self.program.types, ty))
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
            ExprKind::Binary { op, left, right, .. } => self.t_op_binary(gamma, op, [left, right]),
        }
    }
}

/// Environments.
impl<'p> EpiProver<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        let mut proof = Proof::default();
        let global = proof.define_base("Γ", Formula::default());
        let (received, deltas, nodes) = Default::default();
        let mut prover = Self { program, proof, global, received, deltas, nodes };
        let mut entries: Vec<_> =
            program.free_names().take(LISTED + 1).map(|name| prover.binding(name)).collect();
        for (id, decl) in program.types.decls.iter().filter(|(_, decl)| decl.name.is_some()).take(LISTED + 1)
        {
            entries.push(prover.entry(id, &decl.tree));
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

    fn capability(&self, tree: &Tree) -> Formula {
        code(print::tree(&self.program.types, &Tree { payload: tree.payload.clone(), ..Tree::default() }))
    }

    /// `I ↦ (C, Δ)`.
    fn entry(&mut self, key: TypeId, tree: &Tree) -> Formula {
        math("# ↦ (#, #)", [self.show_type(Base::Name(key)), self.capability(tree), self.delta(tree)])
    }

    fn delta(&mut self, tree: &Tree) -> Formula {
        if tree.children.is_empty() {
            return map([]);
        }
        if let Some(&name) = self.deltas.get(&std::ptr::from_ref(tree)) {
            return name.into();
        }
        let meaning = map(tree.children.iter().map(|(key, child)| {
            let Base::Name(key) = key else { todo!() };
            self.entry(*key, child)
        }));
        let name = self.proof.define("Δ", meaning);
        self.deltas.insert(tree, name);
        name.into()
    }
}

/// Subjects: `Γ; Δ ⊢ x⃗ : C`.
impl<'p> EpiProver<'p> {
    /// `Γ; Γ ⊢ x⃗ : ch(B⃗)`: the walk down a tree type, by t-vec1 for each name but the last.
    fn subject(&mut self, gamma: EnvName, subject: &[Element]) -> Result<&'p [Base], Failed> {
        let program = self.program;
        let (mut above, mut delta): (Option<&Tree>, Formula) = (None, gamma.into());
        let mut judgements = Vec::new();
        for (index, name) in subject.iter().enumerate() {
            let (rule, projection) =
                if index + 1 < subject.len() { ("t-vec1", "snd") } else { ("t-vec2", "fst") };
            let rest = Sketch::of(|sketch| sketch.subject(program, &subject[index..]));
            let judgement = math("#; # ⊢ #", [gamma.into(), delta.clone(), rest]);
            self.proof.open(Some(rule), math("# : #", [judgement.clone(), code("ch(…)")]));
            judgements.push(judgement);
            let spelling = code(&program.vars[name.var].name);
            let lookup = math("(# ∘ # ∘ #)(#)", [math(projection, []), delta, gamma.into(), spelling]);
            let tree = match self.step_down(above, name.var) {
                Ok(tree) => tree,
                Err(reason) => return Err(self.proof.fail(math("# = ?", [lookup]), reason)),
            };
            delta = self.delta(tree);
            let found = if index + 1 < subject.len() { delta.clone() } else { self.capability(tree) };
            self.proof.fact(math("# = #", [lookup, found]));
            above = Some(tree);
        }
        let leaf = above.expect("a subject has a name");
        let Some(payload) = &leaf.payload else {
            return Err(self
                .proof
                .refute(prose("its capability is #, so it is not a channel", [code("nil")])));
        };
        for judgement in judgements.into_iter().rev() {
            self.proof.close_as(math("# : #", [judgement, self.capability(leaf)]));
        }
        Ok(payload)
    }

    /// `(Δ ∘ Γ)(x)`, where `Δ` is that of the tree `above`, or `Γ` itself at the start.
    fn step_down(&self, above: Option<&'p Tree>, var: Var) -> Result<&'p Tree, Formula> {
        let ty = self.type_of(var);
        let found = || prose("# has type #", [code(&self.program.vars[var].name), self.show_type(ty)]);
        let Base::Name(key) = ty else { return Err(prose("#, which is not a type name", [found()])) };
        let Some(above) = above else { return Ok(&self.program.types.decls[key].tree) };
        let child = above.children.iter().find(|(candidate, _)| *candidate == Base::Name(key));
        child.map(|(_, tree)| tree).ok_or_else(|| prose("#, which may not follow here", [found()]))
    }
}

/// Processes: `Γ ⊢ P`.
impl<'p> EpiProver<'p> {
    pub(super) fn program(&mut self) -> Result<(), Failed> {
        self.process(self.global, self.program.root)
    }

    fn process(&mut self, gamma: EnvName, process: ProcId) -> Result<(), Failed> {
        let kind = self.open(gamma, process);
        match *kind {
            ProcKind::Call { .. } | ProcKind::Range { .. } => todo!(),
            ProcKind::Nil => {}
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
                let payload = self.subject(gamma, subject)?;
                self.arguments(gamma, args, payload)?;
            }
            Action::Input { subject, params } => {
                let payload = self.subject(gamma, subject)?;
                if params.len() != payload.len() {
                    return Err(self.wrong_arity(params.len(), payload.len()));
                }
                params.iter().zip(payload).for_each(|(&param, &ty)| self.received[param] = Some(ty));
            }
            Action::Tau => {}
            Action::Print(args) => args.iter().try_for_each(|arg| match *arg {
                PrintArg::Text(_) => Ok(()),
                PrintArg::Value(expr) => self.expr(gamma, expr, None).map(drop),
            })?,
            Action::Assert(condition, _) => self.guard(gamma, Some(*condition))?,
            Action::Read(vars) => vars.iter().for_each(|&var| self.received[var] = Some(Base::Int)),
            Action::Eof(var) => self.received[*var] = Some(Base::Bool),
        }
        Ok(())
    }

    fn open(&mut self, gamma: EnvName, process: ProcId) -> &'p ProcKind {
        let kind = &self.program.procs[process].kind;
        let rule = match kind {
            ProcKind::Call { .. } | ProcKind::Range { .. } => todo!(),
            ProcKind::Nil => "t-nil",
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
