//! Resolves the names in processes and expressions.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use rustc_hash::FxHashSet;

use super::{Declared, Resolver};
use crate::epi::tree::{
    Binder, DeclarationKind, Element, ExprId, ExprKind, Notation, PrintArg, ProcId, ProcKind, StepKind,
    UnitStep,
};
use crate::errors::unknown;
use crate::syntax::leaves::{Ident, IdentId, Skipped};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Name,
    /// It stands before arguments that no input could bind.
    Callee,
}

impl Resolver<'_> {
    pub(super) fn body(&mut self, declaration: &DeclarationKind) {
        let mark = self.scope.mark();
        self.skipped_here = FxHashSet::default();
        match declaration {
            DeclarationKind::Def { params, body, .. } | DeclarationKind::Proc { params, body, .. } => {
                self.bind_list(params.iter().map(|param| param.name));
                self.process(*body);
            }
            DeclarationKind::Broken { skipped, body: Some(body) } => {
                self.bind_skipped(skipped);
                self.process(*body);
            }
            &DeclarationKind::Const { name, value } => self.constant(name, value),
            DeclarationKind::Main(process) => self.process(*process),
            DeclarationKind::Type { .. }
            | DeclarationKind::Name(_)
            | DeclarationKind::Label(_)
            | DeclarationKind::Broken { body: None, .. } => {}
        }
        self.scope.leave(mark);
    }

    fn constant(&mut self, constant: IdentId, value: ExprId) {
        for id in self.tree.bottom_up(value) {
            if let ExprKind::Name(name) = self.tree.exprs[id].kind {
                self.name(name);
                self.check_in_constant(name, constant);
            }
        }
    }

    fn process(&mut self, id: ProcId) {
        let mark = self.scope.mark();
        match &self.tree.procs[id].kind {
            ProcKind::Parallel(row) | ProcKind::Sum(row) => row.iter().for_each(|&item| self.process(item)),
            ProcKind::New { binders, body } => {
                self.restrict(binders);
                self.process(*body);
            }
            ProcKind::Unit(steps) => {
                steps.iter().enumerate().for_each(|(at, step)| self.step(step, steps.get(at + 1)))
            }
        }
        self.scope.leave(mark);
    }

    /// Leaves what the step binds in scope, for the rest of its unit.
    fn step(&mut self, step: &UnitStep, next: Option<&UnitStep>) {
        match step.kind {
            StepKind::Output { ref subject, ref args, .. } => {
                self.subject(subject);
                args.iter().for_each(|&arg| self.expr(arg));
            }
            StepKind::Input { ref subject, ref params, notation: Notation::Plain } => {
                self.subject(subject);
                self.bind_list(params.iter().copied());
            }
            StepKind::Input { ref subject, notation: Notation::Textbook, .. }
            | StepKind::Call { ref subject, .. } => {
                self.call_or_input(step, subject, next);
            }
            StepKind::Tau | StepKind::Replicate | StepKind::Idle | StepKind::Stop => {}
            StepKind::Print(ref args) => self.words(args),
            StepKind::Assert(condition, ref words) => {
                self.expr(condition);
                self.words(words);
            }
            StepKind::Guard(condition) => self.expr(condition),
            StepKind::Range { var, from, to, .. } => {
                self.expr(from);
                self.expr(to);
                self.bind_list([var].into_iter());
            }
            StepKind::Read(ref params) => self.bind_list(params.iter().copied()),
            StepKind::Eof(param) => self.bind_list([param].into_iter()),
            StepKind::New { ref binders, .. } => self.restrict(binders),
            StepKind::Bracketed(process) => self.process(process),
            StepKind::If { condition, then, otherwise } => {
                self.expr(condition);
                self.process(then);
                if let Some(otherwise) = otherwise {
                    self.process(otherwise);
                }
            }
            StepKind::Broken(ref skipped) => self.bind_skipped(skipped),
        }
    }

    #[inline(never)]
    fn subject(&mut self, subject: &[Element]) {
        for (at, &element) in subject.iter().enumerate() {
            match element {
                Element::Name(name) => {
                    self.name(name);
                    self.check_in_subject(name, at);
                }
                Element::Index(index) => self.expr(index),
            }
        }
    }

    /// The `proc` that `subject` is, if it is one.
    fn callee(&mut self, subject: &[Element]) -> Option<IdentId> {
        let &[Element::Name(name)] = subject else { return None };
        let binder = self.scope.get(self.identifiers[name].spelling)?;
        (self.declared.get(&binder) == Some(&Declared::Proc)).then(|| {
            self.names.refer(name, binder);
            name
        })
    }

    /// `x(…)`, which is a call if `x` is a `proc`, and otherwise an input. `next` follows it in its unit.
    #[inline(never)]
    fn call_or_input(&mut self, step: &UnitStep, subject: &[Element], next: Option<&UnitStep>) {
        let (callee, errors) = (self.callee(subject), self.errors.met());
        match (subject, &step.kind) {
            _ if callee.is_some() => {}
            (&[Element::Name(name)], StepKind::Call { .. }) => {
                self.name_used_as(name, Use::Callee);
                self.check_in_subject(name, 0);
            }
            _ => self.subject(subject),
        }
        let is_sound = self.errors.met() == errors;
        match (&step.kind, callee) {
            (StepKind::Input { params, .. }, Some(_)) => params.iter().for_each(|&arg| self.value(arg)),
            (StepKind::Input { params, .. }, None) => {
                self.check_textbook_input(subject, step.span);
                self.bind_list(params.iter().copied());
            }
            (StepKind::Call { args, .. }, _) => {
                if callee.is_none() && is_sound {
                    self.report_not_callable(subject, step.span);
                }
                args.iter().for_each(|&arg| self.expr(arg));
            }
            _ => unreachable!("only these steps are a subject and brackets"),
        }
        if let (Some(callee), Some(next)) = (callee, next) {
            self.report_step_after_call(callee, step.span, next.span);
        }
    }

    #[inline(never)]
    fn words(&mut self, args: &[PrintArg]) {
        args.iter().for_each(|arg| match *arg {
            PrintArg::Text(..) => {}
            PrintArg::Value(value) => self.expr(value),
        });
    }

    #[inline(never)]
    fn restrict(&mut self, binders: &[Binder]) {
        binders.iter().for_each(|binder| self.name_type(binder.ty));
        self.bind_list(binders.iter().map(|binder| binder.name));
    }

    /// Brings `name` into scope, and returns the binder that it shadows.
    pub(super) fn bind(&mut self, name: IdentId) -> Option<IdentId> {
        let spelling = self.identifiers[name].spelling;
        self.latest[spelling] = name.into();
        self.scope.bind(spelling, name)
    }

    /// Brings one list of binders into scope. It may repeat no name but `_`.
    #[inline(never)]
    fn bind_list(&mut self, binders: impl Iterator<Item = IdentId>) {
        let mut binders = binders.peekable();
        let Some(&first) = binders.peek() else { return };
        for name in binders {
            let shadowed = if self.identifiers.text(name) == "_" { None } else { self.bind(name) };
            // Identifiers are numbered in source order, but a free name may be declared further on.
            match shadowed.filter(|shadowed| (first..name).contains(shadowed)) {
                Some(twin) => self.report_duplicate("name", name, twin),
                None => self.names.declare(name),
            }
        }
    }

    /// Any word of skipped text but the first may be meant as a binder, so each hides what is in scope for
    /// the rest of the unit. It may be meant to reach further too, as a binder of `new` does.
    #[inline(never)]
    fn bind_skipped(&mut self, skipped: &Skipped) {
        for &word in skipped.words.iter().skip(1) {
            self.scope.bind(self.identifiers[word].spelling, word);
            self.skipped_here.insert(self.identifiers[word].spelling);
        }
    }

    #[inline(never)]
    fn expr(&mut self, root: ExprId) {
        for id in self.tree.bottom_up(root) {
            if let ExprKind::Name(name) = self.tree.exprs[id].kind {
                self.value(name);
            }
        }
    }

    fn value(&mut self, name: IdentId) {
        if self.identifiers.text(name) == "_" {
            return self.report_wildcard_argument(name);
        }
        self.name(name);
        self.check_as_value(name);
    }

    fn name(&mut self, name: IdentId) {
        self.name_used_as(name, Use::Name);
    }

    #[inline(never)]
    fn name_used_as(&mut self, name: IdentId, usage: Use) {
        let spelling = self.identifiers[name].spelling;
        if let Some(binder) = self.scope.get(spelling) {
            return self.names.refer(name, binder);
        }
        // Where a bracket is missing, a scope may have been cut short.
        let is_cut_short = self.errors.has_unclear_text() && self.latest[spelling].is_some();
        let is_excused = self.names.doubtful.contains(&spelling) || self.skipped_here.contains(&spelling);
        if !is_cut_short && !is_excused && self.reported_names.insert(spelling) {
            self.report_unknown(name, usage);
        }
    }

    fn report_unknown(&mut self, name: IdentId, usage: Use) {
        let (Ident { spelling, span }, text) = (self.identifiers[name], self.identifiers.text(name));
        self.errors.malformed(|| {
            let error =
                unknown("name", text, span, self.scope.spellings(self.identifiers).chain(["true", "false"]));
            match self.latest[spelling].expand() {
                Some(earlier) => error
                    .note(self.identifiers[earlier].span, "bound here, but its scope has ended")
                    .help("a binder reaches only into the process that follows it; brackets widen that"),
                None if self.types.get(spelling).is_some() => error
                    .help(format!("`{text}` is a type; `label {text};` declares a type and a name at once")),
                None if error.help.is_none() && usage == Use::Callee => {
                    error.help(format!("declare it with `proc {text}(…) = …;`"))
                }
                None if error.help.is_none() => {
                    error.help(format!("declare it with `name {text} : …;` or `new {text} : … in`"))
                }
                None => error,
            }
        });
    }
}
