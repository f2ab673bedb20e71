//! The tree-type checker: the paper's `Γ ⊢ P`, with subtyping.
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

mod conditions;
mod confusion;
mod hierarchy;
mod messages;
mod subtyping;

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use wcc_ir::term::{
    Action, Binding, Constant, Element, ExprId, ExprKind, PrintArg, ProcId, ProcKind, Program, Typing, Use,
    Var,
};
use wcc_ir::types::{Base, Direction, Tree, TypeId, Types};
use wcc_ir::{BinaryOp, Comparison, Diagnostic, Span, UnaryOp};

pub use self::conditions::Condition;
use self::messages::{Demand, Messages};
use self::subtyping::Subtyping;

/// Checking stops wording errors after this many.
const MOST_ERRORS: usize = 100;

/// The type of every variable, or why the program is ill typed.
pub fn check(program: &Program) -> Result<Typing, Vec<Diagnostic>> {
    let mut subtyping = Subtyping::new(&program.types);
    let errors = conditions::check(&mut subtyping).into_iter().map(|(_, error)| error).collect();
    Checker { program, types: SecondaryMap::new(), subtyping, errors }.program()
}

/// Half of [`check`]: the conditions that the declarations break. Tests use it to show that each is needed.
pub fn broken_conditions(types: &Types) -> BTreeSet<Condition> {
    conditions::check(&mut Subtyping::new(types)).into_iter().map(|(condition, _)| condition).collect()
}

/// The other half: the typing of the processes, whatever the declarations break. A type with no least key
/// above it takes the first minimal one.
pub fn check_processes(program: &Program) -> Result<Typing, Vec<Diagnostic>> {
    let subtyping = Subtyping::new(&program.types);
    Checker { program, types: SecondaryMap::new(), subtyping, errors: Vec::new() }.program()
}

struct Checker<'a> {
    program: &'a Program,
    types: SecondaryMap<Var, Option<Base>>,
    subtyping: Subtyping<'a>,
    errors: Vec<Diagnostic>,
}

/// The capability `ch(payload)` of a subject, and where the program declares it.
#[derive(Clone, Copy)]
struct TypedSubject<'a> {
    subject: &'a [Element],
    tree: &'a Tree,
    payload: &'a [Base],
    declared: Span,
}

impl<'a> Checker<'a> {
    fn report(&mut self, word: impl FnOnce(Messages) -> Diagnostic) {
        if self.errors.len() < MOST_ERRORS {
            self.errors.push(word(Messages { program: self.program }));
        }
    }

    fn program(mut self) -> Result<Typing, Vec<Diagnostic>> {
        let program = self.program;
        for (var, decl) in &program.vars {
            if let Binding::Free(ty) | Binding::Restricted(ty) = decl.binding {
                self.types[var] = Some(Base::Name(ty));
            }
        }
        // Rule t-proc.
        for constant in program.constants.values() {
            constant.params.iter().for_each(|&(param, ty)| self.types[param] = Some(ty));
            self.process(constant.body);
        }
        self.process(program.root);
        if !self.errors.is_empty() {
            self.errors.sort_by_key(|error| error.span.start);
            return Err(self.errors);
        }
        // Only a variable that nothing binds is left with no type.
        Ok(program.vars.keys().map(|var| self.types[var].unwrap_or(Base::Int)).collect())
    }

    /// Rules t-nil, t-par, t-res, t-rep, t-sum and t-range.
    fn process(&mut self, root: ProcId) {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            let process = &self.program.procs[id];
            match &process.kind {
                ProcKind::Call { callee, args } => {
                    self.call(&self.program.constants[*callee], args, process.span)
                }
                &ProcKind::Range { var, from, to, body, .. } => {
                    self.expect(from, Base::Int, Demand::Bound);
                    self.expect(to, Base::Int, Demand::Bound);
                    self.types[var] = Some(Base::Int);
                    pending.push(body);
                }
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
                let channel = self.channel(subject, Direction::Output, args.len(), span);
                for (at, &arg) in args.iter().enumerate() {
                    match channel {
                        Some(channel) => self.expect(arg, channel.payload[at], Demand::Payload(channel)),
                        None => _ = self.expr(arg),
                    }
                }
            }
            Action::Input { subject, params } => {
                let payload = self
                    .channel(subject, Direction::Input, params.len(), span)
                    .map_or(&[][..], |channel| channel.payload);
                params.iter().zip(payload).for_each(|(&param, &ty)| self.types[param] = Some(ty));
            }
            Action::Tau => {}
            Action::Print(args) => self.words(args),
            Action::Assert(condition, words) => {
                self.expect(*condition, Base::Bool, Demand::Construct("an assertion"));
                self.words(words);
            }
            Action::Read(params) => params.iter().for_each(|&param| self.types[param] = Some(Base::Int)),
            Action::Eof(param) => self.types[*param] = Some(Base::Bool),
        }
    }

    fn words(&mut self, args: &[PrintArg]) {
        args.iter().filter_map(PrintArg::value).for_each(|value| _ = self.expr(value));
    }

    /// Rule t-call.
    fn call(&mut self, callee: &Constant, args: &[ExprId], span: Span) {
        if args.len() != callee.params.len() {
            self.report(|messages| messages.wrong_argument_count(callee, args.len(), span));
            return args.iter().for_each(|&arg| _ = self.expr(arg));
        }
        for (&arg, &(param, ty)) in args.iter().zip(&callee.params) {
            self.expect(arg, ty, Demand::Parameter(param));
        }
    }

    /// The capability of `subject`, if it lets `arity` values pass in the direction `used`.
    fn channel(
        &mut self,
        subject: &'a [Element],
        used: Direction,
        arity: usize,
        prefix: Span,
    ) -> Option<TypedSubject<'a>> {
        for index in subject.iter().filter_map(|element| element.index()) {
            self.expect(index, Base::Int, Demand::Index);
        }
        let (tree, declared) = self.walk(subject)?;
        let Some(payload) = &tree.payload else {
            self.report(|messages| messages.not_a_channel(subject, tree, declared));
            return None;
        };
        let channel = TypedSubject { subject, tree, payload, declared };
        if tree.direction != Direction::Both && tree.direction != used {
            self.report(|messages| messages.wrong_direction(channel, prefix));
            return None;
        }
        if payload.len() != arity {
            self.report(|messages| messages.wrong_arity(channel, arity, prefix));
            return None;
        }
        Some(channel)
    }

    /// Rules t-vec₁ and t-vec₂: walks down the tree of the first name, by the types of the other elements.
    /// With the tree comes the place that declares it.
    fn walk(&mut self, subject: &'a [Element]) -> Option<(&'a Tree, Span)> {
        let Element::Name(first) = subject[0] else { unreachable!("a subject starts with a name") };
        let head = &self.program.types.decls[self.name_type(first)?];
        let mut tree = &*head.tree;
        let mut declared = if head.name.is_some() { tree.span } else { self.program.vars[first.var].span };
        for (at, &element) in subject.iter().enumerate().skip(1) {
            let key = match element {
                Element::Name(name) => Base::Name(self.name_type(name)?),
                Element::Index(_) => Base::Int,
            };
            let Some(branch) = self.subtyping.branch(tree, key) else {
                self.report(|messages| messages.no_composition(&subject[..=at], key, tree, declared));
                return None;
            };
            (tree, declared) = (branch, branch.span);
        }
        Some((tree, declared))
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

    /// Rule t-sub.
    fn expect(&mut self, expr: ExprId, expected: Base, demand: Demand) {
        if let Some(found) = self.expr(expr).filter(|&found| !self.subtyping.is_subtype(found, expected)) {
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
                        if let (Some(one), Some(other)) = (self.expr(left), self.expr(right))
                            && !self.subtyping.have_common_supertype(one, other)
                        {
                            self.report(|messages| {
                                messages.mismatch(right, one, other, Demand::SameAs(left))
                            });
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
