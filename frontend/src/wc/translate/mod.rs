//! The paper's translation of WC into ePi, clause for clause.
//!
//! Each clause is quoted where it is built. `x ← e` abbreviates `x?(_).(x!(e) | …)`, and `x → y`
//! abbreviates `x?(y).(x!(y) | …)`. `ch(B)` is the container type of `B`, and `ch()` the return type.

mod environment;
mod expressions;
mod statements;
mod terms;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashSet;
use wcc_ir::term::{self, Action, ExprKind, PrintArg, ProcId, ProcKind, Var};
use wcc_ir::types::TypeId;

use super::ast::{self, ClassId, Field, InterfaceId, Label, Method, Type, VarId};
use super::types::TypeTables;

/// `⟦env_T⟧ | ⟦env_S⟧ | new r in ⟦S⟧(r) | r?()`, for any well-formed program.
/// With `state`, the result prints every field once `S` has finished.
pub fn translate(program: &ast::Program, types: &TypeTables, state: bool) -> term::Program {
    let mut translator = Translator::new(program, types);
    let mut parts = Vec::new();
    for (id, class) in &program.classes {
        parts.extend(class.methods.iter().map(|method| translator.method(id, method)));
    }
    for (id, class) in &program.classes {
        parts.extend(class.fields.iter().map(|field| translator.field(id, field)));
    }
    let main = translator.main(state);
    let span = program.stmts[program.main].span;
    translator.out.root = translator.parallel(parts.into_iter().chain([main]), span);
    translator.out
}

struct Translator<'a> {
    program: &'a ast::Program,
    types: &'a TypeTables,
    out: term::Program,
    /// Every spelling that the user chose, which the translation's own names avoid.
    spellings: FxHashSet<&'a str>,
    interfaces: PrimaryMap<InterfaceId, TypeId>,
    classes: PrimaryMap<ClassId, Var>,
    labels: PrimaryMap<Label, Var>,
    /// The reference that holds each variable.
    variables: SecondaryMap<VarId, Option<Var>>,
    this: Option<Var>,
    /// How many return signals `r1`, `r2`, … this method has so far.
    signals: usize,
    /// How many result channels `z`, `z1`, … this statement has so far.
    results: usize,
}

impl Translator<'_> {
    /// `!A.f?(r, a…).new x… in (x!(a) | … | new this in (this!(A) | ⟦S⟧(r)))`
    fn method(&mut self, class: ClassId, method: &Method) -> ProcId {
        let (program, span) = (self.program, method.name.span);
        self.signals = 0;
        let reply = self.received("r", None, span);
        let numbers = 1..=method.params.len();
        let args: Vec<_> = numbers.map(|number| self.received("a", Some(number), span)).collect();
        let params: Vec<_> = method.params.iter().map(|&param| self.declare(param)).collect();
        let this = self.container("this".into(), Type::Interface(program.classes[class].interface), span);
        self.this = Some(this);

        let body = self.statement(method.body, reply);
        let body = self.references(&[this], &[self.classes[class]], body, span);
        let body = self.references(&params, &args, body, span);
        let received = [reply].into_iter().chain(args).collect();
        let server = self.input(&[self.classes[class], self.labels[method.name.label]], received, body, span);
        self.out.add_proc(ProcKind::Repl(server), span)
    }

    /// `A.p!(v)`
    fn field(&mut self, class: ClassId, field: &Field) -> ProcId {
        let ast::InitialKind::Value(value) = field.initial.kind else { todo!() };
        let value = self.value(value, field.initial.span);
        self.output(&[self.classes[class], self.labels[field.name.label]], vec![value], field.name.span)
    }

    /// `new r in ⟦S⟧(r) | r?()`. Each line of the state is one more step of a sequence.
    fn main(&mut self, state: bool) -> ProcId {
        let program = self.program;
        let span = program.stmts[program.main].span;
        self.signals = 0;
        let mut done = self.signal(None, span);
        let (mut signals, mut parts) = (vec![done], vec![self.statement(program.main, done)]);
        for (id, class) in program.classes.iter().filter(|_| state) {
            for field in &class.fields {
                let next = self.next_signal(field.name.span);
                let line = self.print_field(id, field, next);
                parts.push(self.input(&[done], Vec::new(), line, field.name.span));
                signals.push(next);
                done = next;
            }
        }
        let stop = self.out.add_proc(ProcKind::Nil, span);
        parts.push(self.input(&[done], Vec::new(), stop, span));
        self.restrict(signals, parts, span)
    }

    /// `A.p → y.print!("A.p =", y).r!()`
    fn print_field(&mut self, class: ClassId, field: &Field, done: Var) -> ProcId {
        let (label, span) = (field.name.label, field.name.span);
        let value = self.received("y", None, span);
        let title = format!("{}.{} =", self.program.classes[class].name, self.program.labels[label]);
        let line =
            vec![PrintArg::Text(title), PrintArg::Value(self.out.add_expr(ExprKind::Var(value), span))];
        let next = self.send(&[done], &[], span);
        let print = self.prefix(Action::Print(line), next, span);
        self.load(&[self.classes[class], self.labels[label]], value, print, span)
    }
}
