//! Statements. Each ends in `;`.

use super::Generator;
use super::plan::{Kind, Type};
use crate::generate::expressions::Expressions;
use crate::generate::favouring;

impl Generator<'_> {
    pub(super) fn statements(&mut self, length: std::ops::RangeInclusive<usize>, depth: usize) -> String {
        self.c.list(length, || self.statement(depth)).join("\n")
    }

    fn block(&mut self, depth: usize) -> String {
        self.scoped(|this| this.statements(1..=2, depth))
    }

    pub(super) fn statement(&mut self, depth: usize) -> String {
        type Form<'c> = fn(&mut Generator<'c>, usize) -> String;
        let (nest, threads) = (depth.min(1), usize::from(self.has_threads));
        let exits = usize::from(self.context.in_loop) * 8 + usize::from(self.context.returns.is_some()) * 3;
        // Every class has its own text for a method, so most long statements are left to the main ones.
        let long = if self.context.returns.is_some() { nest } else { 3 * nest };
        let forms: [(usize, Form); 15] = [
            (8, |this, _| this.print()),
            (14, |this, _| this.assignment()),
            (8, |this, _| this.element_assignment()),
            (5, |this, _| this.var(this.plan.any(this.c))),
            (8, |this, _| this.call()),
            (1, |this, _| this.assertion()),
            (exits, |this, _| this.early_exit()),
            (4 * nest, Self::conditional),
            (2 * long, Self::for_loop),
            (long, Self::while_loop),
            (5 * long, |this, _| this.kernel()),
            (2 * long, |this, _| this.carried_object()),
            (long, |this, _| this.chain()),
            (6 * nest * threads, |this, depth| format!("lock {} do {};", this.lockable(), this.block(depth))),
            (4 * threads, |this, _| this.independent_branches()),
        ];
        favouring(self.c, self.favourite, forms)(self, depth.saturating_sub(1))
    }

    fn print(&mut self) -> String {
        format!("print({});", self.c.list(1..=2, || self.expr(&self.plan.any(self.c))).join(", "))
    }

    fn assertion(&mut self) -> String {
        let (one, other, word) = (self.expr(&Type::Bool), self.bool(0), self.expr(&self.plan.any(self.c)));
        format!("assert({one} or {other}, \"not so:\", {word});")
    }

    pub(super) fn read(&mut self) -> String {
        let name = self.declare(Type::Int, true);
        format!("var {name} := 0;\nread({name});")
    }

    pub(super) fn var(&mut self, ty: Type) -> String {
        let value = self.expr(&ty);
        self.define(ty, &value, true).1
    }

    /// A new variable, and its declaration.
    pub(super) fn define(&mut self, ty: Type, value: &str, assignable: bool) -> (String, String) {
        let is_annotated = matches!(ty, Type::Object(_)) || self.c.percent(20);
        let annotation = if is_annotated { self.plan.spell(&ty) + " " } else { String::new() };
        let name = self.declare(ty, assignable);
        let declaration = format!("var {annotation}{name} := {value};");
        (name, declaration)
    }

    /// The variables and fields that may be assigned.
    pub(super) fn targets(&self) -> Vec<(String, Type)> {
        let variables = self.scope.iter().filter(|variable| variable.assignable);
        let mut targets =
            Vec::from_iter(variables.map(|variable| (variable.name.clone(), variable.ty.clone())));
        for receiver in &self.context.selves {
            for member in &receiver.members {
                if let Kind::Field { ty, assigned: true } = &member.kind {
                    targets.push((format!("{}.{}", receiver.text, member.name), ty.clone()));
                }
            }
        }
        targets
    }

    fn assign(&mut self, target: &str, ty: &Type) -> String {
        match *ty == Type::Int && self.c.percent(45) {
            true => {
                format!("{target} := {target} {} {};", self.c.pick(&["+", "-", "% 1000 * 3 +"]), self.int(0))
            }
            false => format!("{target} := {};", self.expr(ty)),
        }
    }

    fn assignment(&mut self) -> String {
        let Some((target, ty)) = self.c.recent(&self.targets()) else { return self.print() };
        self.assign(&target, &ty)
    }

    fn element_assignment(&mut self) -> String {
        let known =
            self.scope.iter().filter_map(|it| if let Type::Array(ty) = &it.ty { Some(ty) } else { None });
        let known = self.c.recent(&Vec::from_iter(known)).filter(|_| self.c.percent(70));
        let ty = known.map_or_else(|| self.plan.any(self.c), |ty| Type::clone(ty));
        let Some(target) = self.element(&ty) else { return self.assignment() };
        self.assign(&target, &ty)
    }

    pub(super) fn call(&mut self) -> String {
        match self.invocation(|method| method.result.is_some()).filter(|_| self.c.percent(50)) {
            Some(call) => format!("print({call});"),
            None => {
                self.invocation(|_| true).map_or_else(|| self.assignment(), |call| format!("call {call};"))
            }
        }
    }

    /// `break`, `continue` or `return`, where one of them may stand.
    pub(super) fn exit(&mut self) -> String {
        match self.context.in_loop && (self.context.returns.is_none() || self.c.percent(70)) {
            true => self.c.pick(&["break;", "continue;"]).into(),
            false => self.exit_method(),
        }
    }

    fn early_exit(&mut self) -> String {
        let exit = format!("{{\n{}\n}}", self.exit());
        match self.c.weighted(&[(10, 0), (1, 1), (6 * usize::from(self.has_threads), 2)]) {
            0 => format!("if {} then {exit};", self.bool(1)),
            1 => exit + ";",
            _ => format!(
                "lock {} do {{\nif {} then {exit};\n{}\n}};",
                self.lockable(),
                self.bool(0),
                self.print()
            ),
        }
    }

    fn conditional(&mut self, depth: usize) -> String {
        let head = format!("if {} then {}", self.expr(&Type::Bool), self.block(depth));
        if self.c.percent(50) { format!("{head} else {};", self.block(depth)) } else { head + ";" }
    }

    /// A range of a few integers. A bound may have an effect, or be assigned in the loop.
    pub(super) fn range(&mut self) -> String {
        let ranges = [
            (6, "0..2"),
            (8, "1..# % 3 + 3"),
            (3, "# % 2..# % 3"),
            (1, "9223372036854775805..9223372036854775807"),
            (1, "-9223372036854775807 - 1..# % 2 - 9223372036854775806"),
        ];
        self.c.weighted(&ranges).replace('#', &self.int(0))
    }

    fn for_loop(&mut self, depth: usize) -> String {
        let range = self.range();
        self.for_each(&range, |this, _| this.statements(1..=3, depth))
    }

    pub(super) fn for_each(&mut self, range: &str, body: impl FnOnce(&mut Self, &str) -> String) -> String {
        let i = self.declare(Type::Int, false);
        let body = self.loop_body(|this| body(this, &i));
        self.scope.pop();
        format!("for {i} in {range} do {body};")
    }

    fn while_loop(&mut self, depth: usize) -> String {
        let count = format!("{} % 3 + 3", self.int(0));
        let (i, declaration) = self.define(Type::Int, &count, false);
        let (test, check) = match self.c.below(3) {
            0 => (format!("{i} > 0"), String::new()),
            1 => (format!("{i} > 0 and {}", self.bool(1)), String::new()),
            _ => ("true".into(), format!("if {i} <= 0 then break;\n")),
        };
        let body =
            self.loop_body(|this| format!("{check}{i} := {i} - 1;\n{}", this.statements(1..=3, depth)));
        format!("{declaration}\nwhile {test} do {body};")
    }

    /// A `par` whose branches write to places of their own.
    fn independent_branches(&mut self) -> String {
        let nesting = std::mem::take(&mut self.nesting);
        let (seed, other) = (self.int(0), self.expr(&self.plan.any_object(self.c)));
        self.nesting = nesting;
        let (a, declaration) = self.define(Type::Array(Type::Int.into()), "new int[3]", true);
        let branches = match self.c.percent(50) {
            true => format!("par at in 0..2 do {a}[at] := {seed} % 9 + at"),
            false => format!("par {{ {a}[0] := {seed} | lock {a} do {a}[1] := 1 | print({other}) }}"),
        };
        format!("{declaration}\n{branches};\nprint({a}[0], {a}[1], {a}[2]);")
    }
}
