//! The paper's translation of WC into ePi, clause for clause, with a clause in its manner for each construct
//! that the paper lacks.
//!
//! Each clause is quoted where it is built. `x ← e` abbreviates `x?(_).(x!(e) | …)`, and `x → y`
//! abbreviates `x?(y).(x!(y) | …)`. `ch(B)` is the container type of `B`, and `ch()` the return type.

mod arrays;
mod classes;
mod constants;
mod control;
mod environment;
mod expressions;
mod names;
mod statements;
mod terms;
mod threads;

use std::borrow::Cow;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashSet;
use wcc_ir::term::{self, Action, PrintArg, ProcId, ProcKind, Var};
use wcc_ir::types::TypeId;
use wcc_ir::{Diagnostic, Span};

use self::constants::Constants;
use self::control::Exits;
use super::ast::{self, ArrayId, ClassId, DefinitionKind, ExprId, InterfaceId, Label, Member, VarId};
use super::types::TypeTables;
use crate::limits::EPI_DEPTH;

/// `⟦env_T⟧ | ⟦env_S⟧ | new r in ⟦S⟧(r) | r?()`, for any well-formed program.
/// With `state`, the result prints every field once `S` has finished.
pub fn translate(program: &ast::Program, types: &TypeTables, state: bool) -> term::Program {
    let mut translator = Translator::new(program, types);
    let mut parts = translator.classes();
    parts.push(translator.main(state));
    translator.out.root = translator.parallel(parts, program.stmts[program.main].span);
    translator.out
}

/// Refuses a translation that nests deeper than a source in ePi may, since it could not be read back.
pub fn check_depth(translation: &term::Program) -> Result<(), Diagnostic> {
    let Some(span) = crate::epi::deeper_than(translation, EPI_DEPTH) else { return Ok(()) };
    let label = "its translation would nest deeper than ePi's limit";
    Err(Diagnostic::new("this nests too deeply", Span { end: span.start, ..span }, label).help(
        "each operand beside a call, and each branch of a `par`, counts as nesting; move some into a method",
    ))
}

struct Translator<'a> {
    program: &'a ast::Program,
    types: &'a TypeTables,
    out: term::Program,
    /// The spellings of the user's names and of the process constants, which bound names avoid.
    spellings: FxHashSet<Cow<'a, str>>,
    /// The spellings of the types and of the free names.
    globals: FxHashSet<String>,
    /// The interface that a part derives has no type name. Nor is a part a free name.
    interfaces: SecondaryMap<InterfaceId, Option<TypeId>>,
    classes: SecondaryMap<ClassId, Option<Var>>,
    arrays: PrimaryMap<ArrayId, TypeId>,
    labels: PrimaryMap<Label, Var>,
    /// The label of an array's length, if the program has arrays.
    length: Option<Var>,
    /// The label of an object's lock, if the program has a `lock` statement.
    lock: Option<Var>,
    constants: SecondaryMap<ClassId, Option<Constants>>,
    /// The expressions that are a call or hold one.
    calls: EntitySet<ExprId>,
    /// The reference that holds each variable, or for that of a range the value itself.
    variables: SecondaryMap<VarId, Option<Var>>,
    /// The class whose method is being translated, and the reference that holds its outermost object.
    this: Option<(ClassId, Var)>,
    exits: Exits,
    /// How many signals `r1`, `r2`, … this method has so far.
    signals: usize,
    /// How many result channels `z`, `z1`, … this statement has so far.
    results: usize,
}

impl Translator<'_> {
    /// `new r in ⟦S⟧(r) | r?()`. Each line of the state is one more step of a sequence.
    fn main(&mut self, state: bool) -> ProcId {
        let program = self.program;
        let span = program.stmts[program.main].span;
        (self.signals, self.exits) = (0, Exits::default());
        let mut done = self.signal(None, span);
        let (mut signals, mut parts) = (vec![done], vec![self.statement(program.main, Some(done))]);
        for (id, _) in program.objects().filter(|_| state) {
            for_each_field(program, id, &mut Vec::new(), &mut |path| {
                let span = path[path.len() - 1].span;
                let next = self.next_signal(span);
                let line = self.print_field(id, path, next, span);
                parts.push(self.input(&[done], Vec::new(), line, span));
                signals.push(next);
                done = next;
            });
        }
        let stop = self.out.add_proc(ProcKind::Nil, span);
        parts.push(self.input(&[done], Vec::new(), stop, span));
        self.restrict(signals, parts, span)
    }

    /// `A.p → y.print!("A.p =", y).r!()`, where `path` leads from `A` to `p`
    fn print_field(&mut self, class: ClassId, path: &[Member], done: Var, span: Span) -> ProcId {
        let (mut title, mut subject) = (self.program.classes[class].name.clone(), vec![self.class(class)]);
        for member in path {
            title.extend([".", &self.program.labels[member.label]]);
            subject.push(self.labels[member.label]);
        }
        let value = self.received("y", None, span);
        let line = vec![PrintArg::Text(title + " ="), PrintArg::Value(self.name(value, span))];
        let next = self.send(&[done], &[], span);
        let print = self.prefix(Action::Print(line), next, span);
        self.load(&subject, value, print, span)
    }
}

/// Visits the fields of a class and of its parts, each as `path` and then the members that lead to it.
fn for_each_field(
    program: &ast::Program,
    class: ClassId,
    path: &mut Vec<Member>,
    visit: &mut impl FnMut(&[Member]),
) {
    for member in &program.classes[class].members {
        path.push(member.name);
        match member.kind {
            DefinitionKind::Field(_) => visit(path),
            DefinitionKind::Method(_) => {}
            DefinitionKind::Part(part) => for_each_field(program, part, path, visit),
        }
        path.pop();
    }
}
