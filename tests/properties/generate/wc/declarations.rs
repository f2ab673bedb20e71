//! Interfaces, classes and the main statements.

use super::{FIELDS, Generator, Interface, LEVELS, METHODS, Signature, Type, Variable, any_type, counted};
use crate::choices::Choices;

impl Generator<'_> {
    pub(super) fn plan_interfaces(&mut self) {
        let c = self.c;
        let count = c.weighted(&[(2, 0), (6, 1), (3, 2), (1, 3)]);
        self.interfaces = c.list(count..=count, counted(|index| plan_interface(c, index, count)));
    }

    pub(super) fn type_name(&self, ty: Type) -> &str {
        match ty {
            Type::Int => "int",
            Type::Bool => "bool",
            Type::Interface(index) => &self.interfaces[index].name,
        }
    }

    pub(super) fn declarations(&mut self, index: usize) -> String {
        let interface = self.interfaces[index].clone();
        if interface.classes[0] == interface.name {
            return format!("class {} {{\n{}}}\n", interface.name, self.members(index, true));
        }
        let mut text = format!("interface {} {{\n", interface.name);
        for (name, &ty) in FIELDS.iter().zip(&interface.fields) {
            text += &format!("field {name} : {};\n", self.type_name(ty));
        }
        for method in &interface.methods {
            let params = method.fuel.then_some(&Type::Int).into_iter().chain(&method.params);
            let params: Vec<_> = params.map(|&ty| self.type_name(ty)).collect();
            text += &format!("method {} : proc({});\n", method.name, params.join(", "));
        }
        text += "}\n";
        let mut members = String::new();
        for class in &interface.classes {
            // Classes with the same text tempt an optimiser to share their code, and their fields.
            if members.is_empty() || !self.c.percent(30) {
                members = self.c.part(|| self.members(index, self.c.percent(30)));
            }
            text += &format!("class {class} : {} {{\n{members}}}\n", interface.name);
        }
        text
    }

    fn members(&mut self, index: usize, annotated: bool) -> String {
        let (c, interface) = (self.c, self.interfaces[index].clone());
        let (fields, methods) = (interface.fields.len(), interface.methods.len());
        let field = |at: usize| {
            format!("field {} := {};\n", FIELDS[at], self.value(self.mutated(interface.fields[at])))
        };
        let fields = c.list(fields..=fields, counted(field));
        let method = |at: usize| {
            (self.this, self.level) = (Some(index), interface.methods[at].level);
            self.method(&interface.methods[at], annotated)
        };
        let methods = c.list(methods..=methods, counted(method));
        (self.this, self.level) = (None, LEVELS);
        fields.concat() + &methods.concat()
    }

    fn method(&mut self, method: &Signature, annotated: bool) -> String {
        if method.fuel {
            self.scope.push(Variable { name: "d".into(), ty: Type::Int, assignable: false });
        }
        for &ty in &method.params {
            self.declare(ty, true);
        }
        let annotate = |param: &Variable| match annotated {
            true => format!("{} {}", self.type_name(param.ty), param.name),
            false => param.name.clone(),
        };
        let params = self.scope.iter().map(annotate).collect::<Vec<_>>().join(", ");
        let body = if method.fuel { self.recursive_body() } else { self.block(1) };
        self.scope.clear();
        format!("method {}({params}) {body}\n", method.name)
    }

    /// The shapes of factorial, of Fibonacci with its result in a field, and of a tail-recursive loop.
    fn recursive_body(&mut self) -> String {
        let c = self.c;
        let before = if c.percent(25) { c.part(|| self.assignment(None)) } else { String::new() };
        let base = if c.percent(50) { self.block(0) } else { "{ }".into() };
        self.may_recur = true;
        let outer = self.scope.len();
        let mut steps = c.list(1..=2, || [self.statements(0..=1, 1), self.call(true)].join("\n"));
        steps.push(self.statements(0..=1, 0));
        self.scope.truncate(outer);
        self.may_recur = false;
        let step = format!("{{\n{}\n}}", steps.join("\n"));
        match c.below(2) {
            0 => format!("{{\n{before}\nif d > 0 then {step} else {base}\n}}"),
            _ => format!("{{\n{before}\nif d < 1 then {base} else {step}\n}}"),
        }
    }

    pub(super) fn main(&mut self, crowded: bool) -> String {
        let c = self.c;
        let crowd = if crowded { c.part(|| self.crowd()) } else { String::new() };
        let first = if c.percent(85) { c.part(|| self.read()) } else { String::new() };
        let unknowns = c.list(0..=2, || self.read()).join("\n");
        let body =
            c.list(1..=4, || if c.percent(35) { self.call(false) } else { self.statement(2) }).join("\n");
        let calls = if self.interfaces.is_empty() {
            String::new()
        } else {
            c.list(0..=2, || self.call(false)).join("\n")
        };
        let names: Vec<_> = self.scope.iter().map(|variable| variable.name.as_str()).collect();
        let report = if c.percent(80) { format!("print({})", names.join(", ")) } else { String::new() };
        format!("{crowd}\n{first}\n{unknowns}\n{body}\n{calls}\n{report}")
    }
}

fn plan_interface(c: &Choices, index: usize, interfaces: usize) -> Interface {
    let count = c.pick(&[1, 1, 2, 2, 3]);
    let classes: Vec<_> = ["A", "B", "C"][..count].iter().map(|class| format!("{class}{index}")).collect();
    let name = if count == 1 && c.percent(50) { classes[0].clone() } else { format!("I{index}") };
    let fields = c.list(1..=FIELDS.len(), || any_type(c, interfaces));
    let method = |index: usize| Signature {
        name: METHODS[index],
        level: c.below(LEVELS),
        fuel: c.percent(35),
        params: c.list(0..=c.weighted(&[(19, 2), (1, 9)]), || any_type(c, interfaces)),
    };
    let methods = c.list(1..=METHODS.len() - usize::from(count * interfaces > 2), counted(method));
    Interface { name, classes, fields, methods }
}
