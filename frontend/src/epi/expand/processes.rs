//! Processes and expressions as terms.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use wcc_ir::Span;
use wcc_ir::term::{
    Action, Binding, ConstantId, Element, ExprId, ExprKind, Join, PrintArg, ProcId, ProcKind, Summand, Use,
    Var,
};

use super::TermBuilder;
use crate::constants::Literal;
use crate::epi::tree::{self, Notation, StepKind, UnitStep};
use crate::syntax::leaves::IdentId;

/// A step of a unit that waits for the process after it.
enum Wrapper {
    Prefix(Action),
    Repl,
    Guard(ExprId),
    Idle,
    New(Vec<Var>),
    Range {
        join: Join,
        var: Var,
        from: ExprId,
        to: ExprId,
    },
    /// A whole process, such as `0` or `(P)`. Only after an error does anything follow it.
    Whole(ProcId),
}

impl TermBuilder<'_> {
    fn span_of(&self, id: ProcId) -> Span {
        self.program.procs[id].span
    }

    pub(super) fn parallel(&mut self, parts: Vec<ProcId>) -> ProcId {
        match parts[..] {
            [first, .., last] => {
                self.program.add_proc(ProcKind::Par(parts), self.span_of(first).to(self.span_of(last)))
            }
            _ => parts[0],
        }
    }

    pub(super) fn process(&mut self, id: tree::ProcId) -> ProcId {
        let process = &self.tree.procs[id];
        match &process.kind {
            tree::ProcKind::Parallel(parts) => {
                let parts = parts.iter().map(|&part| self.process(part)).collect();
                self.parallel(parts)
            }
            tree::ProcKind::Sum(units) => self.sum(units),
            tree::ProcKind::New { binders, body } => {
                let end = binders.last().map_or(process.span, |last| self.tree.bases[last.ty].span).end;
                let (names, body) = (self.bind_typed(binders, Binding::Restricted), self.process(*body));
                self.program.add_proc(ProcKind::New { names, body }, Span { end, ..process.span })
            }
            tree::ProcKind::Unit(steps) => {
                let (summand, span) = self.unit(steps);
                self.alone(summand, span)
            }
        }
    }

    #[inline(never)]
    fn sum(&mut self, units: &[tree::ProcId]) -> ProcId {
        let (mut summands, mut whole) = (Vec::with_capacity(units.len()), None);
        for &id in units {
            let tree::ProcKind::Unit(steps) = &self.tree.procs[id].kind else {
                unreachable!("the grammar puts only units in a sum")
            };
            let (summand, span) = self.unit(steps);
            summands.push(summand);
            whole = Some(span.to(whole.unwrap_or(span)));
        }
        self.program.add_proc(ProcKind::Sum(summands), whole.unwrap_or_default())
    }

    /// A summand with no other beside it, which is a sum only if it has a guard.
    fn alone(&mut self, summand: Summand, span: Span) -> ProcId {
        match summand.guard {
            None => summand.body,
            Some(_) => self.program.add_proc(ProcKind::Sum(vec![summand]), span),
        }
    }

    /// A unit with its leading guard set apart, and the span of its first construct.
    fn unit(&mut self, steps: &[UnitStep]) -> (Summand, Span) {
        let mut wrappers = Vec::with_capacity(steps.len());
        for step in steps {
            let wrapper = match step.kind {
                StepKind::Bracketed(process) => Wrapper::Whole(self.process(process)),
                StepKind::If { condition, then, otherwise } => {
                    Wrapper::Whole(self.conditional(step.span, condition, then, otherwise))
                }
                _ => self.wrapper(step),
            };
            wrappers.push((wrapper, step.span));
        }
        self.nest(wrappers)
    }

    /// Puts each of a unit's steps round the ones after it. A unit that ends with a prefix goes on as `0`.
    #[inline(never)]
    fn nest(&mut self, mut wrappers: Vec<(Wrapper, Span)>) -> (Summand, Span) {
        let body = match wrappers.pop_if(|(last, _)| matches!(last, Wrapper::Whole(_))) {
            Some((Wrapper::Whole(process), _)) => process,
            _ => self.program.add_proc(ProcKind::Nil, wrappers.last().map_or(Span::default(), |last| last.1)),
        };
        let mut rest = (Summand { guard: None, body }, self.span_of(body));
        for (wrapper, span) in wrappers.into_iter().rev() {
            let body = self.alone(rest.0, rest.1);
            let kind = match wrapper {
                Wrapper::Guard(guard) => {
                    rest = (Summand { guard: Some(guard), body }, span);
                    continue;
                }
                Wrapper::Prefix(action) => ProcKind::Prefix { action, next: body },
                Wrapper::Repl => ProcKind::Repl(body),
                Wrapper::Idle => ProcKind::Idle(body),
                Wrapper::New(names) => ProcKind::New { names, body },
                Wrapper::Range { join, var, from, to } => ProcKind::Range { join, var, from, to, body },
                Wrapper::Whole(process) => ProcKind::Par(vec![process, body]),
            };
            rest = (Summand { guard: None, body: self.program.add_proc(kind, span) }, span);
        }
        rest
    }

    fn conditional(
        &mut self,
        whole: Span,
        condition: tree::ExprId,
        then: tree::ProcId,
        otherwise: Option<tree::ProcId>,
    ) -> ProcId {
        let span = Span { end: self.tree.exprs[condition].span.end, ..whole };
        let (condition, then) = (self.expr(condition), self.process(then));
        let otherwise = match otherwise {
            Some(otherwise) => self.process(otherwise),
            None => self.program.add_proc(ProcKind::Nil, span),
        };
        self.program.add_proc(ProcKind::If { condition, then, otherwise }, span)
    }

    /// A step that holds no process.
    #[inline(never)]
    fn wrapper(&mut self, step: &UnitStep) -> Wrapper {
        Wrapper::Prefix(match step.kind {
            StepKind::Output { ref subject, ref args, .. } => Action::Output {
                subject: self.subject(subject),
                args: args.iter().map(|&arg| self.expr(arg)).collect(),
            },
            StepKind::Input { ref subject, ref params, notation } => {
                if let (Notation::Textbook, Some(callee)) = (notation, self.callee(subject)) {
                    let args = params.iter().map(|&arg| self.name_as_argument(arg)).collect();
                    return Wrapper::Whole(self.program.add_proc(ProcKind::Call { callee, args }, step.span));
                }
                Action::Input { subject: self.subject(subject), params: self.received(params) }
            }
            StepKind::Call { ref subject, ref args } => {
                let args: Vec<_> = args.iter().map(|&arg| self.expr(arg)).collect();
                match self.callee(subject) {
                    Some(callee) => {
                        return Wrapper::Whole(
                            self.program.add_proc(ProcKind::Call { callee, args }, step.span),
                        );
                    }
                    // After an error, the arguments are still worth checking.
                    None => Action::Print(args.into_iter().map(PrintArg::Value).collect()),
                }
            }
            StepKind::Range { join, var, from, to } => {
                let (from, to) = (self.expr(from), self.expr(to));
                return Wrapper::Range { join, var: self.bind(var, Binding::Received), from, to };
            }
            StepKind::Tau | StepKind::Broken(_) => Action::Tau,
            StepKind::Print(ref args) => Action::Print(args.iter().map(|arg| self.print_arg(arg)).collect()),
            StepKind::Assert(condition, ref words) => {
                Action::Assert(self.expr(condition), words.iter().map(|arg| self.print_arg(arg)).collect())
            }
            StepKind::Read(ref params) => Action::Read(self.received(params)),
            StepKind::Eof(param) => Action::Eof(self.bind(param, Binding::Received)),
            StepKind::Replicate => return Wrapper::Repl,
            StepKind::Idle => return Wrapper::Idle,
            StepKind::Guard(guard) => return Wrapper::Guard(self.expr(guard)),
            StepKind::New { ref binders, .. } => {
                return Wrapper::New(self.bind_typed(binders, Binding::Restricted));
            }
            StepKind::Stop => return Wrapper::Whole(self.program.add_proc(ProcKind::Nil, step.span)),
            StepKind::Bracketed(_) | StepKind::If { .. } => unreachable!("these steps hold a process"),
        })
    }

    fn subject(&mut self, subject: &[tree::Element]) -> Vec<Element> {
        let element = |element: &tree::Element| match *element {
            tree::Element::Name(name) => {
                Element::Name(Use { var: self.var(name), span: self.tree.identifiers[name].span })
            }
            tree::Element::Index(index) => Element::Index(self.expr(index)),
        };
        subject.iter().map(element).collect()
    }

    /// The `proc` that `subject` is, if it is one.
    fn callee(&self, subject: &[tree::Element]) -> Option<ConstantId> {
        let &[tree::Element::Name(name)] = subject else { return None };
        self.callees.get(&self.names.declaration(name)?).copied()
    }

    fn name_as_argument(&mut self, name: IdentId) -> ExprId {
        let kind = self.value(name);
        self.program.add_expr(kind, self.tree.identifiers[name].span)
    }

    /// A variable, or the value of a `const`.
    fn value(&mut self, name: IdentId) -> ExprKind {
        match self.names.declaration(name).and_then(|declaration| self.constants.value(declaration)) {
            Some(Literal::Int(value)) => ExprKind::Int(value),
            Some(Literal::Bool(value)) => ExprKind::Bool(value),
            None => ExprKind::Var(self.var(name)),
        }
    }

    fn received(&mut self, params: &[IdentId]) -> Vec<Var> {
        params.iter().map(|&param| self.bind(param, Binding::Received)).collect()
    }

    fn print_arg(&mut self, arg: &tree::PrintArg) -> PrintArg {
        match *arg {
            tree::PrintArg::Text(ref text, _) => PrintArg::Text(text.clone()),
            tree::PrintArg::Value(value) => PrintArg::Value(self.expr(value)),
        }
    }

    /// The variable that `name` refers to, or else a stand-in with no type.
    fn var(&mut self, name: IdentId) -> Var {
        let declared = self.names.declaration(name).and_then(|binder| self.vars[binder].expand());
        declared.unwrap_or_else(|| self.bind(name, Binding::Received))
    }

    fn operand(&mut self) -> ExprId {
        self.operands.pop().expect("a node comes after its operands")
    }

    #[inline(never)]
    fn expr(&mut self, root: tree::ExprId) -> ExprId {
        for id in self.tree.bottom_up(root) {
            let tree::Expr { kind, span } = self.tree.exprs[id];
            let kind = match kind {
                tree::ExprKind::Int(value) => ExprKind::Int(value),
                tree::ExprKind::Bool(value) => ExprKind::Bool(value),
                tree::ExprKind::Name(name) => self.value(name),
                tree::ExprKind::Bracketed(_) => {
                    let inner = self.operand();
                    self.program.exprs[inner].span = span;
                    self.operands.push(inner);
                    continue;
                }
                tree::ExprKind::Unary { op, at, .. } => ExprKind::Unary { op, at, operand: self.operand() },
                tree::ExprKind::Binary { op, at, .. } => {
                    let right = self.operand();
                    ExprKind::Binary { op, at, left: self.operand(), right }
                }
                tree::ExprKind::Chained(_) => {
                    self.operand();
                    ExprKind::Var(self.program.add_var("_", Binding::Received, span))
                }
            };
            self.operands.push(self.program.add_expr(kind, span));
        }
        self.operand()
    }
}
