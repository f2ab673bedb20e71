//! Printing an ePi program and parsing the text gives the same program.

use std::collections::HashMap;

use wcc_ir::term::{
    Action, Binding, Constant, Element, ExprId, ExprKind, PrintArg, ProcId, ProcKind, Program, Var,
};
use wcc_ir::types::Base;
use wcc_ir::{Source, print};

use crate::choices::Choices;
use crate::engines::{checked_epi, checked_wc};
use crate::generate::{self, Case};
use crate::harness::{Property, Tally, Verdict, ensure};

/// Spellings that capture one another, or that need backticks.
const AWKWARD: [&str; 12] = ["x", "x", "x'", "x1", "p", "tau", "νx", "in", "par", "sum", "do", "Part9"];

#[test]
fn epi_programs_survive_printing_whatever_their_binders_are_called() {
    let holds = |case: &Case, _: &Tally| {
        let (c, mut program) = (Choices::random(case.seed), checked_epi(&case.source())?);
        let bound = program.vars.values_mut().filter(|var| !matches!(var.binding, Binding::Free(_)));
        bound.filter(|_| c.percent(50)).for_each(|var| var.name = c.pick(&AWKWARD).into());
        round_trip(&program)
    };
    let property =
        Property { name: "epi-printing", generate: generate::epi::program, quick: 300, thinning: 1, holds };
    property.check();
    property.on("epi-model-printing", generate::epi::model, 150).check();
}

#[test]
fn translations_survive_printing() {
    let holds = |case: &Case, _: &Tally| round_trip(&checked_wc(&case.source())?.1);
    let property =
        Property { name: "wc-printing", generate: generate::wc::program, quick: 60, thinning: 10, holds };
    property.check();
    property.on("wc-object-printing", generate::objects::program, 20).check();
}

fn round_trip(program: &Program) -> Verdict {
    let text = print::program(program);
    let parsed = checked_epi(&Source::new("printed.epi", text.as_str()))
        .map_err(|reason| format!("{text}\n{reason}"))?;
    ensure(structure(program) == structure(&parsed), || format!("this parses to another program:\n{text}"))
}

/// All of a program but its positions, the spelling of its binders and the order of its declarations.
fn structure(program: &Program) -> (Vec<String>, String) {
    let mut shape = Shape { program, bound: HashMap::new() };
    let types = program.types.decls.values().filter_map(|decl| {
        let above = Vec::from_iter(decl.supertypes.iter().map(|&above| &program.types.decls[above].name));
        Some(format!("type {} {above:?} = {}", decl.name.as_ref()?, print::tree(&program.types, &decl.tree)))
    });
    let mut declarations: Vec<_> = program.free_names().map(|name| shape.var(name)).chain(types).collect();
    for Constant { name, params, body, .. } in program.constants.values() {
        let mut shape = Shape { program, bound: HashMap::new() };
        let params =
            shape.all(params, |shape, &(param, ty)| shape.var(param) + &print::base(&program.types, ty));
        declarations.push(format!("proc {name}{params} = {}", shape.process(*body)));
    }
    declarations.sort();
    (declarations, shape.process(program.root))
}

struct Shape<'p> {
    program: &'p Program,
    /// The bound variables, numbered as they are met.
    bound: HashMap<Var, usize>,
}

impl Shape<'_> {
    fn all<T>(&mut self, items: &[T], show: impl Fn(&mut Self, &T) -> String) -> String {
        format!("[{}]", items.iter().map(|item| show(self, item)).collect::<Vec<_>>().join(" "))
    }

    fn var(&mut self, var: Var) -> String {
        let (decl, next) = (&self.program.vars[var], self.bound.len());
        let ty = |id| print::base(&self.program.types, Base::Name(id));
        match decl.binding {
            Binding::Free(id) => format!("{}:{}", decl.name, ty(id)),
            Binding::Restricted(id) => format!("#{}:{}", self.bound.entry(var).or_insert(next), ty(id)),
            Binding::Received => format!("#{}", self.bound.entry(var).or_insert(next)),
        }
    }

    fn subject(&mut self, subject: &[Element]) -> String {
        self.all(subject, |shape, element| match *element {
            Element::Name(name) => shape.var(name.var),
            Element::Index(index) => format!("at {}", shape.expr(index)),
        })
    }

    fn words(&mut self, words: &[PrintArg]) -> String {
        self.all(words, |shape, word| match word {
            PrintArg::Text(text) => format!("{text:?}"),
            PrintArg::Value(expr) => shape.expr(*expr),
        })
    }

    fn expr(&mut self, expr: ExprId) -> String {
        match self.program.exprs[expr].kind {
            ExprKind::Int(value) => value.to_string(),
            ExprKind::Bool(value) => value.to_string(),
            ExprKind::Var(var) => self.var(var),
            ExprKind::Unary { op, operand, .. } => format!("({op:?} {})", self.expr(operand)),
            ExprKind::Binary { op, left, right, .. } => {
                format!("({op:?} {} {})", self.expr(left), self.expr(right))
            }
        }
    }

    fn action(&mut self, action: &Action) -> String {
        let head = match action {
            Action::Output { subject, args } => {
                self.subject(subject) + "!" + &self.all(args, |shape, &arg| shape.expr(arg))
            }
            Action::Input { subject, .. } => self.subject(subject) + "?",
            Action::Tau => "tau".into(),
            Action::Print(args) => self.words(args),
            Action::Assert(condition, words) => {
                format!("assert {}{}", self.expr(*condition), self.words(words))
            }
            Action::Read(_) => "read".into(),
            Action::Eof(_) => "eof".into(),
        };
        head + &self.all(action.binders(), |shape, &var| shape.var(var))
    }

    fn process(&mut self, process: ProcId) -> String {
        match self.program.procs[process].kind {
            ProcKind::Call { callee, ref args } => {
                self.program.constants[callee].name.clone() + &self.all(args, |shape, &arg| shape.expr(arg))
            }
            ProcKind::Range { join, var, from, to, body } => {
                let (from, to) = (self.expr(from), self.expr(to));
                format!("{join:?}[{from} {to} {} {}]", self.var(var), self.process(body))
            }
            ProcKind::Nil => "0".into(),
            ProcKind::Prefix { ref action, next } => {
                format!("{}.{}", self.action(action), self.process(next))
            }
            ProcKind::Par(ref parts) => format!("par{}", self.all(parts, |shape, &part| shape.process(part))),
            ProcKind::New { ref names, body } => {
                format!("new{}{}", self.all(names, |shape, &name| shape.var(name)), self.process(body))
            }
            ProcKind::Repl(body) => format!("!{}", self.process(body)),
            ProcKind::Idle(body) => format!("idle {}", self.process(body)),
            ProcKind::Sum(ref summands) => self.all(summands, |shape, summand| {
                format!("{:?} {}", summand.guard.map(|guard| shape.expr(guard)), shape.process(summand.body))
            }),
            ProcKind::If { condition, then, otherwise } => {
                format!("if[{} {} {}]", self.expr(condition), self.process(then), self.process(otherwise))
            }
        }
    }
}
