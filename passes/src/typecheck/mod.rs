//! The tree-type checker: the paper's `Γ ⊢ P`.
//!
//! ```text
//! label get;  type O = nil { get = ch(int) };  name o : O;
//!
//! o.get!(1)       accepted: `get` has its own type, which leads from the tree of O to ch(int)
//! o!(1)           rejected: the tree of O itself is nil, which carries nothing
//! ```
//!
//! Every binder is a variable of its own, so one table serves as `Γ` throughout. A variable or an
//! expression in error has no type, and what has no type causes no further error.

mod messages;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use wcc_ir::term::{
    Action, Binding, Element, ExprId, ExprKind, PrintArg, ProcKind, Program, Typing, Use, Var,
};
use wcc_ir::types::{Base, Tree, TypeId};
use wcc_ir::{BinaryOp, Comparison, Diagnostic, Span, UnaryOp};

use self::messages::{Demand, Messages};

/// Checking stops wording errors after this many.
const MOST_ERRORS: usize = 100;

/// The type of every variable, or why the program is ill typed.
pub fn check(program: &Program) -> Result<Typing, Vec<Diagnostic>> {
    let mut checker =
        Checker { program, types: SecondaryMap::new(), branches: FxHashMap::default(), errors: Vec::new() };
    for (var, decl) in &program.vars {
        if let Binding::Free(ty) | Binding::Restricted(ty) = decl.binding {
            checker.types[var] = Some(Base::Name(ty));
        }
    }
    checker.processes();
    if !checker.errors.is_empty() {
        checker.errors.sort_by_key(|error| error.span.start);
        return Err(checker.errors);
    }
    // Only a variable that nothing binds is left with no type.
    Ok(program.vars.keys().map(|var| checker.types[var].unwrap_or(Base::Int)).collect())
}

struct Checker<'a> {
    program: &'a Program,
    types: SecondaryMap<Var, Option<Base>>,
    /// An index of `Δ` for each wide tree met so far.
    branches: FxHashMap<*const Tree, FxHashMap<Base, &'a Tree>>,
    errors: Vec<Diagnostic>,
}

/// The capability `ch(payload)` of a subject, and where the program declares it.
#[derive(Clone, Copy)]
struct TypedSubject<'a> {
    subject: &'a [Element],
    payload: &'a [Base],
    declared: Span,
}

impl<'a> Checker<'a> {
    fn report(&mut self, word: impl FnOnce(Messages) -> Diagnostic) {
        if self.errors.len() < MOST_ERRORS {
            self.errors.push(word(Messages { program: self.program }));
        }
    }

    /// Rules t-nil, t-par, t-res, t-rep and t-sum.
    fn processes(&mut self) {
        let mut pending = vec![self.program.root];
        while let Some(id) = pending.pop() {
            let process = &self.program.procs[id];
            match &process.kind {
                ProcKind::Call { .. } | ProcKind::Range { .. } => todo!(),
                ProcKind::Nil => {}
                ProcKind::Prefix { action, next } => {
                    self.action(action, process.span);
                    pending.push(*next);
                }
                ProcKind::Par(parts) => pending.extend(parts.iter().rev()),
                ProcKind::New { body, .. } | ProcKind::Repl(body) | ProcKind::Idle(body) => {
                    pending.push(*body)
                }
                ProcKind::Sum(summands) => {
                    for guard in summands.iter().filter_map(|summand| summand.guard) {
                        self.expect(guard, Base::Bool, Demand::Construct("a guard"));
                    }
                    pending.extend(summands.iter().rev().map(|summand| summand.body));
                }
                ProcKind::If { condition, then, otherwise } => {
                    self.expect(*condition, Base::Bool, Demand::Construct("a condition"));
                    pending.extend([otherwise, then]);
                }
            }
        }
    }

    /// Rules t-in and t-out, and their like for the built-in prefixes.
    fn action(&mut self, action: &'a Action, span: Span) {
        match action {
            Action::Output { subject, args } => {
                let channel = self.channel(subject, args.len(), span);
                for (at, &arg) in args.iter().enumerate() {
                    match channel {
                        Some(channel) => self.expect(arg, channel.payload[at], Demand::Payload(channel)),
                        None => _ = self.expr(arg),
                    }
                }
            }
            Action::Input { subject, params } => {
                let payload =
                    self.channel(subject, params.len(), span).map_or(&[][..], |channel| channel.payload);
                params.iter().zip(payload).for_each(|(&param, &ty)| self.types[param] = Some(ty));
            }
            Action::Tau => {}
            Action::Print(args) => args.iter().for_each(|arg| match arg {
                PrintArg::Text(_) => {}
                PrintArg::Value(value) => _ = self.expr(*value),
            }),
            Action::Assert(condition, _) => {
                self.expect(*condition, Base::Bool, Demand::Construct("an assertion"))
            }
            Action::Read(params) => params.iter().for_each(|&param| self.types[param] = Some(Base::Int)),
            Action::Eof(param) => self.types[*param] = Some(Base::Bool),
        }
    }

    /// Rules t-vec₁ and t-vec₂: walks down the tree of the first name, by the types of the others.
    fn channel(&mut self, subject: &'a [Element], arity: usize, prefix: Span) -> Option<TypedSubject<'a>> {
        let head = &self.program.types.decls[self.name_type(*subject[0])?];
        let mut tree = &head.tree;
        let mut declared =
            if head.name.is_some() { tree.span } else { self.program.vars[subject[0].var].span };
        for (at, &name) in subject.iter().enumerate().skip(1) {
            let key = self.name_type(*name)?;
            let Some(branch) = self.branch(tree, key) else {
                self.report(|messages| messages.no_composition(&subject[..=at], key, tree, declared));
                return None;
            };
            (tree, declared) = (branch, branch.span);
        }
        let Some(payload) = &tree.payload else {
            self.report(|messages| messages.not_a_channel(subject, tree, declared));
            return None;
        };
        let channel = TypedSubject { subject, payload, declared };
        if payload.len() != arity {
            self.report(|messages| messages.wrong_arity(channel, arity, prefix));
            return None;
        }
        Some(channel)
    }

    /// `Δ(key)`.
    fn branch(&mut self, tree: &'a Tree, key: TypeId) -> Option<&'a Tree> {
        let key = Base::Name(key);
        let mut branches = tree.children.iter().map(|(key, branch)| (*key, branch));
        if tree.children.len() <= 16 {
            return branches.find(|&(other, _)| other == key).map(|(_, branch)| branch);
        }
        self.branches.entry(tree).or_insert_with(|| branches.collect()).get(&key).copied()
    }

    fn name_type(&mut self, name: Use) -> Option<TypeId> {
        match self.types[name.var]? {
            Base::Name(ty) => Some(ty),
            found @ (Base::Int | Base::Bool) => {
                self.report(|messages| messages.not_a_name(name, found));
                None
            }
        }
    }

    fn expect(&mut self, expr: ExprId, expected: Base, demand: Demand) {
        if let Some(found) = self.expr(expr).filter(|&found| found != expected) {
            self.report(|messages| messages.mismatch(expr, expected, found, demand));
        }
    }

    /// Rules t-val and t-op.
    fn expr(&mut self, id: ExprId) -> Option<Base> {
        match self.program.exprs[id].kind {
            ExprKind::Int(_) => Some(Base::Int),
            ExprKind::Bool(_) => Some(Base::Bool),
            ExprKind::Var(var) => self.types[var],
            ExprKind::Unary { op, operand, .. } => {
                let ty = if op == UnaryOp::Neg { Base::Int } else { Base::Bool };
                self.expect(operand, ty, Demand::Operator(op.symbol()));
                Some(ty)
            }
            ExprKind::Binary { op, left, right, .. } => {
                let (operands, result) = match op {
                    BinaryOp::Comparison(Comparison::Eq | Comparison::Ne) => {
                        match self.expr(left) {
                            Some(ty) => self.expect(right, ty, Demand::SameAs(left)),
                            None => _ = self.expr(right),
                        }
                        return Some(Base::Bool);
                    }
                    BinaryOp::Comparison(_) => (Base::Int, Base::Bool),
                    BinaryOp::Arithmetic(_) => (Base::Int, Base::Int),
                    BinaryOp::And | BinaryOp::Or => (Base::Bool, Base::Bool),
                };
                self.expect(left, operands, Demand::Operator(op.symbol()));
                self.expect(right, operands, Demand::Operator(op.symbol()));
                Some(result)
            }
        }
    }
}
