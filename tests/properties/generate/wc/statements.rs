//! Statements. Each ends in `;`.

use super::{FIELDS, Generator, METHODS, Signature, Type, VARIABLES, Variable, any_type};
use crate::generate::expressions::{Expressions, Guarded};
use crate::generate::{CROWD, crowd_member, favouring};

impl Generator<'_> {
    pub(super) fn declare(&mut self, ty: Type, assignable: bool) -> String {
        let mut name = self.c.pick(&VARIABLES).to_string();
        if self.scope.iter().any(|variable| variable.name == name) {
            name += &self.scope.len().to_string();
        }
        self.scope.push(Variable { name: name.clone(), ty, assignable });
        name
    }

    pub(super) fn statements(&mut self, length: std::ops::RangeInclusive<usize>, depth: usize) -> String {
        self.c.list(length, || self.statement(depth)).join("\n")
    }

    pub(super) fn scoped(&mut self, generate: impl FnOnce(&mut Self) -> String) -> String {
        let outer = self.scope.len();
        let inside = generate(self);
        self.scope.truncate(outer);
        format!("{{\n{inside}\n}}")
    }

    pub(super) fn block(&mut self, depth: usize) -> String {
        self.scoped(|this| this.statements(1..=3, depth))
    }

    pub(super) fn statement(&mut self, depth: usize) -> String {
        type Form<'c> = fn(&mut Generator<'c>, usize) -> String;
        let nest = depth.min(1);
        let forms: [(usize, Form); 15] = [
            (1, |_, _| "skip;".into()),
            (8, |this, _| format!("print({});", this.c.list(1..=2, || this.any_expr()).join(", "))),
            (20, |this, _| this.assignment(None)),
            (8, |this, _| this.var()),
            (12, |this, _| this.call(false)),
            (2, |this, _| this.read()),
            (1, |this, _| format!("assert({} or {});", this.expr(Type::Bool), this.expr(Type::Bool))),
            (6, |this, _| this.guarded_statement()),
            (5, |this, _| this.diamond()),
            (4, |this, _| this.probe()),
            (2, |this, _| this.flag()),
            (4 * nest, |this, _| this.kernel()),
            (8 * nest, |this, depth| this.conditional(depth - 1)),
            (10 * nest, |this, depth| this.counted_loop(depth - 1)),
            (2 * nest, |this, depth| this.dividing_loop(depth - 1)),
        ];
        favouring(self.c, self.favourite, forms)(self, depth)
    }

    pub(super) fn crowd(&mut self) -> String {
        self.scoped(|this| {
            let mut text = this.read();
            let mut names = vec![this.newest()];
            for index in 0..CROWD {
                let name = this.declare(Type::Int, true);
                text += &format!("\nvar {name} := {};", crowd_member(&names[index], index));
                names.push(name);
            }
            format!("{text}\n{}\nprint({});", this.statements(0..=3, 1), names.join(", "))
        })
    }

    fn var(&mut self) -> String {
        let ty = any_type(self.c, self.interfaces.len());
        let value = self.expr(ty);
        let annotation = if self.c.percent(30) { format!("{} ", self.type_name(ty)) } else { String::new() };
        format!("var {annotation}{} := {value};", self.declare(ty, true))
    }

    pub(super) fn read(&mut self) -> String {
        let initial = self.value(self.mutated(Type::Int));
        let name = self.declare(Type::Int, true);
        format!("var {name} := {initial};\n{}read({name});", self.c.pick(&["", "", "if not eof then "]))
    }

    /// An assignment to a variable or a field. An integer's `value` may be given.
    pub(super) fn assignment(&mut self, value: Option<String>) -> String {
        let variables = self.scope.iter().filter(|variable| variable.assignable);
        let mut targets: Vec<_> = variables.map(|variable| (variable.name.clone(), variable.ty)).collect();
        if let Some(this) = self.this {
            let fields = FIELDS.iter().zip(&self.interfaces[this].fields);
            targets.extend(fields.map(|(name, &ty)| (format!("this.{}", self.member(name, &FIELDS)), ty)));
        }
        targets.retain(|&(_, ty)| value.is_none() || ty == Type::Int);
        let Some((target, ty)) = self.c.recent(&targets) else {
            return format!("print({});", value.unwrap_or_default());
        };
        let value = value.unwrap_or_else(|| match ty == Type::Int && self.c.percent(45) {
            true => format!("{target} {} {}", self.c.pick(&["+", "-", "+", "% 1000 *"]), self.int(1)),
            false => self.expr(ty),
        });
        format!("{target} := {value};")
    }

    pub(super) fn call(&mut self, recursive: bool) -> String {
        let c = self.c;
        let recurs = |method: &Signature| self.may_recur && method.fuel && method.level == self.level;
        let callees = self.interfaces.iter().enumerate().flat_map(|(owner, interface)| {
            interface.methods.iter().map(move |method| (owner, method.clone()))
        });
        let allowed = |method: &Signature| if recursive { recurs(method) } else { method.level < self.level };
        let callees: Vec<_> = callees.filter(|(_, method)| allowed(method)).collect();
        if callees.is_empty() {
            return self.assignment(None);
        }
        let (owner, method) = c.pick(&callees);
        let mut args: Vec<_> = method.params.iter().map(|&ty| self.expr(ty)).collect();
        if recursive {
            args.insert(0, c.pick(&["d - 1", "d - 1", "d - 2", "d / 2"]).into());
        } else if method.fuel {
            args.insert(0, self.small_count());
        }
        if self.mutates() && (c.percent(50) || args.pop().is_none()) {
            args.push(self.any_expr());
        }
        let receiver = self.expr(Type::Interface(owner));
        format!("call {receiver}.{}({});", self.member(method.name, &METHODS), args.join(", "))
    }

    pub(super) fn small_count(&mut self) -> String {
        match self.c.percent(50) {
            true => format!("{} % 4 + 3", self.int(0)),
            false => self.c.pick(&[1, 0, 2, 3, 4, 5, 6, 7, 9]).to_string(),
        }
    }

    fn guarded_statement(&mut self) -> String {
        let c = self.c;
        let Guarded { condition, operation } = self.guarded();
        // An assignment between the guard and the operation may undo what the guard proved.
        let between = if c.percent(15) { self.assignment(None) } else { String::new() };
        let body = format!("{{\n{between}\n{}\n}}", self.assignment(Some(operation)));
        match c.weighted(&[(6, 0), (3, 1), (1, 2)]) {
            0 => format!("if {condition} then {body};"),
            1 => format!("if not ({condition}) then {} else {body};", self.block(0)),
            _ => format!("if {condition} then {};\n{body};", self.block(0)),
        }
    }

    /// Shows at once what becomes of a value that no pass can know.
    fn probe(&mut self) -> String {
        let unknown = self.read();
        let x = self.newest();
        let y = self.int(0);
        let Guarded { condition, operation } = self.numbers.guarded(self.c, &x, &y);
        format!("{unknown}\nif {condition} then print({operation});")
    }

    pub(super) fn newest(&self) -> String {
        self.scope.last().map(|variable| variable.name.clone()).unwrap_or_default()
    }

    /// A test whose outcome is known on some of the ways to it.
    fn flag(&mut self) -> String {
        let value = format!("{} {} {}", self.bool(1), self.c.pick(&["and", "or"]), self.bool(0));
        let between = if self.c.percent(70) {
            self.assignment(Some("1".into()))
        } else {
            format!("assert({});", self.bool(1))
        };
        let flag = self.declare(Type::Bool, true);
        format!("var {flag} := {value};\n{between}\nif {flag} then {};", self.block(0))
    }

    /// Two short branches, which if-conversion may run both of.
    fn diamond(&mut self) -> String {
        let (condition, then) = (self.expr(Type::Bool), self.assignment(None));
        format!("if {condition} then {{\n{then}\n}} else {{\n{}\n}};", self.assignment(None))
    }

    fn conditional(&mut self, depth: usize) -> String {
        let head = format!("if {} then {}", self.expr(Type::Bool), self.block(depth));
        if self.c.percent(50) { format!("{head} else {};", self.block(depth)) } else { head + ";" }
    }
}
