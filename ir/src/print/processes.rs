//! Prints processes, with only the brackets that the grammar needs.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use super::declarations::base;
use super::page::{Page, Printed};
use super::quoted;
use crate::term::{
    Action, Binding, ConstantId, Element, ExprId, Join, PrintArg, ProcId, ProcKind, Program, Summand, Var,
};
use crate::types::Base;

pub struct Printer<'a> {
    pub program: &'a Program,
    pub spell: &'a dyn Fn(Var) -> String,
    pub spell_constant: &'a dyn Fn(ConstantId) -> String,
    pub page: Page,
}

impl<'a> Printer<'a> {
    fn kind(&self, id: ProcId) -> &'a ProcKind {
        &self.program.procs[id].kind
    }

    /// Whether `print` could put everything on the current line. If not, nothing is written.
    #[inline(never)]
    fn fitted(&mut self, print: impl FnOnce(&mut Self) -> Printed) -> bool {
        if self.page.is_one_line() {
            return false;
        }
        let start = self.page.begin_attempt();
        let outcome = print(self);
        self.page.end_attempt(start, outcome);
        outcome.is_ok()
    }

    fn indented(&mut self, by: usize, print: impl FnOnce(&mut Self) -> Printed) -> Printed {
        self.page.indent += by;
        let printed = print(self);
        self.page.indent -= by;
        printed
    }

    /// The `proc` declarations, then an empty line if there are any.
    pub fn constants(&mut self) -> Printed {
        for (id, constant) in &self.program.constants {
            let opening = format!("proc {}(", (self.spell_constant)(id));
            self.object(&opening, &constant.params, |this, &(var, ty)| this.binder(var, ty))?;
            self.page.write(" =")?;
            self.body(constant.body)?;
            self.page.write(";")?;
            self.page.line_or("")?;
        }
        if self.program.constants.is_empty() { Ok(()) } else { self.page.line_or("") }
    }

    /// The process after `in` or `=`: on the same line if it fits, and otherwise indented below.
    fn body(&mut self, id: ProcId) -> Printed {
        if self.fitted(|this| this.page.write(" ").and_then(|()| this.process(id))) {
            return Ok(());
        }
        self.indented(2, |this| this.page.line_or(" ").and_then(|()| this.process(id)))
    }

    /// A process that reaches to a closing bracket or to the end.
    pub fn process(&mut self, id: ProcId) -> Printed {
        match self.kind(id) {
            ProcKind::Par(parts) if !parts.is_empty() => {
                self.row("| ", parts.len(), |this, at| this.part(parts[at], at + 1 == parts.len()))
            }
            _ => self.part(id, true),
        }
    }

    /// Items joined by `operator`, on one line or on a line each.
    fn row(&mut self, operator: &str, count: usize, item: impl Fn(&mut Self, usize) -> Printed) -> Printed {
        if self.fitted(|this| this.row_items(operator, count, &item)) {
            return Ok(());
        }
        self.row_items(operator, count, &item)
    }

    fn row_items(
        &mut self,
        operator: &str,
        count: usize,
        item: &impl Fn(&mut Self, usize) -> Printed,
    ) -> Printed {
        for at in 0..count {
            if at > 0 {
                self.page.line_or(" ")?;
                self.page.write(operator)?;
            }
            self.indented(if at > 0 { 2 } else { 0 }, |this| item(this, at))?;
        }
        Ok(())
    }

    /// A parallel part. Only the last may be a `new` with no brackets, since that reaches to the end.
    fn part(&mut self, id: ProcId, is_last: bool) -> Printed {
        match self.kind(id) {
            ProcKind::New { names, body } if is_last && !names.is_empty() => {
                self.binders(names)?;
                self.body(*body)
            }
            ProcKind::New { names, .. } if !names.is_empty() => {
                self.page.write("(")?;
                self.part(id, true)?;
                self.page.write(")")
            }
            ProcKind::Sum(summands) if summands.len() > 1 => {
                self.row("+ ", summands.len(), |this, at| this.summand(summands[at]))
            }
            _ => self.unit(id),
        }
    }

    fn summand(&mut self, Summand { guard, body }: Summand) -> Printed {
        match (guard, self.kind(body)) {
            (Some(guard), _) => {
                self.page.write("[")?;
                self.expr(guard)?;
                self.page.write("] ")?;
                self.unit(body)
            }
            (None, ProcKind::New { .. } | ProcKind::Sum(_)) => self.group(body),
            (None, _) => self.unit(body),
        }
    }

    fn unit(&mut self, mut id: ProcId) -> Printed {
        loop {
            id = match self.kind(id) {
                ProcKind::Call { callee, args } => return self.call(*callee, args),
                &ProcKind::Range { join, var, from, to, body } => {
                    self.range(join, var, [from, to]).map(|()| body)?
                }
                ProcKind::Nil => return self.page.write("0"),
                ProcKind::Prefix { action, next } => {
                    self.action(action)?;
                    if matches!(self.kind(*next), ProcKind::Nil) {
                        return Ok(());
                    }
                    self.page.write(".")?;
                    self.page.wrap_or("")?;
                    *next
                }
                ProcKind::Repl(body) => self.page.write("!").map(|()| *body)?,
                ProcKind::Idle(body) => self.page.write("idle ").map(|()| *body)?,
                ProcKind::New { names, body } if names.is_empty() => return self.group(*body),
                ProcKind::New { names, body } => {
                    self.binders(names)?;
                    self.page.write(" ")?;
                    return self.group(*body);
                }
                &ProcKind::If { condition, then, otherwise } => {
                    let print = |this: &mut Self| this.conditional(condition, then, otherwise);
                    return if self.fitted(print) { Ok(()) } else { print(self) };
                }
                ProcKind::Par(parts) if parts.is_empty() => return self.page.write("0"),
                ProcKind::Par(_) => return self.group(id),
                ProcKind::Sum(summands) => match summands[..] {
                    [] => return self.page.write("0"),
                    [only] => return self.summand(only),
                    _ => return self.group(id),
                },
            };
        }
    }

    /// The `else` is always written, so that it cannot go to the wrong `if`.
    fn conditional(&mut self, condition: ExprId, then: ProcId, otherwise: ProcId) -> Printed {
        self.page.write("if ")?;
        self.expr(condition)?;
        self.indented(2, |this| {
            [("then ", then), ("else ", otherwise)].into_iter().try_for_each(|(word, branch)| {
                this.page.line_or(" ")?;
                this.page.write(word)?;
                this.unit(branch)
            })
        })
    }

    fn group(&mut self, id: ProcId) -> Printed {
        self.page.write("(")?;
        if !self.fitted(|this| this.process(id)) {
            self.indented(2, |this| this.page.line_or("").and_then(|()| this.process(id)))?;
        }
        self.page.write(")")
    }

    #[inline(never)]
    fn call(&mut self, callee: ConstantId, args: &[ExprId]) -> Printed {
        self.page.write(&(self.spell_constant)(callee))?;
        self.object("(", args, |this, &arg| this.expr(arg))
    }

    /// `par i in a..b do `.
    #[inline(never)]
    fn range(&mut self, join: Join, var: Var, [from, to]: [ExprId; 2]) -> Printed {
        self.page.write(match join {
            Join::Par => "par ",
            Join::Sum => "sum ",
        })?;
        self.var(var)?;
        self.page.write(" in ")?;
        self.expr(from)?;
        self.page.write("..")?;
        self.expr(to)?;
        self.page.write(" do")?;
        self.page.wrap_or(" ")
    }

    fn binder(&mut self, var: Var, ty: Base) -> Printed {
        self.var(var)?;
        self.page.write(" : ")?;
        self.page.write(&base(&self.program.types, ty))
    }

    /// `new x : B, … in`.
    #[inline(never)]
    fn binders(&mut self, names: &[Var]) -> Printed {
        self.page.write("new ")?;
        self.list(names, |this, &name| match this.program.vars[name].binding {
            Binding::Restricted(ty) | Binding::Free(ty) => this.binder(name, Base::Name(ty)),
            Binding::Received => this.var(name),
        })?;
        self.page.write(" in")
    }

    #[inline(never)]
    pub fn action(&mut self, action: &Action) -> Printed {
        match action {
            Action::Tau => self.page.write("tau"),
            Action::Output { subject, args } => {
                self.subject(subject)?;
                self.object("!(", args, |this, &arg| this.expr(arg))
            }
            Action::Input { subject, params } => {
                self.subject(subject)?;
                self.object("?(", params, |this, &param| this.var(param))
            }
            Action::Print(args) => self.object("print!(", args, Self::word),
            Action::Assert(condition, words) => {
                let condition = PrintArg::Value(*condition);
                let args: Vec<_> = [&condition].into_iter().chain(words).collect();
                self.object("assert!(", &args, |this, arg| this.word(arg))
            }
            Action::Read(params) => self.object("read?(", params, |this, &param| this.var(param)),
            Action::Eof(param) => self.object("eof?(", &[*param], |this, &param| this.var(param)),
        }
    }

    fn word(&mut self, arg: &PrintArg) -> Printed {
        match arg {
            PrintArg::Text(text) => self.page.write(&quoted(text)),
            PrintArg::Value(value) => self.expr(*value),
        }
    }

    pub fn subject(&mut self, subject: &[Element]) -> Printed {
        for (at, &element) in subject.iter().enumerate() {
            match element {
                Element::Name(name) => {
                    self.page.write(if at == 0 { "" } else { "." })?;
                    self.var(name.var)?;
                }
                Element::Index(index) => {
                    self.page.write("[")?;
                    self.expr(index)?;
                    self.page.write("]")?;
                }
            }
        }
        Ok(())
    }

    fn object<T>(&mut self, opening: &str, items: &[T], print: impl Fn(&mut Self, &T) -> Printed) -> Printed {
        self.page.write(opening)?;
        self.list(items, print)?;
        self.page.write(")")
    }

    fn list<T>(&mut self, items: &[T], print: impl Fn(&mut Self, &T) -> Printed) -> Printed {
        for (at, item) in items.iter().enumerate() {
            if at > 0 {
                self.page.write(",")?;
                self.page.wrap_or(" ")?;
            }
            print(self, item)?;
        }
        Ok(())
    }

    pub fn var(&mut self, var: Var) -> Printed {
        self.page.write(&(self.spell)(var))
    }
}
