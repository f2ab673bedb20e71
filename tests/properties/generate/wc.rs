//! Well-typed WC programs that end, and their ill-typed mutants.
//!
//! Every method has a level, and calls only methods of lower levels. The exception is a method
//! with *fuel*: while its first parameter is positive, it may call its own level with less.
//! Every loop moves a counter that its body cannot assign. Each statement has a line to itself,
//! so all engines place a run-time error on the same line.

use super::expressions::{Expressions, Guarded, Numbers, Scalar, parity};
use super::{CROWD, Case, crowd_member, favouring, indent};
use crate::choices::Choices;

/// Interfaces share these, at different types. Some are keywords or names that the translation makes.
const FIELDS: [&str; 4] = ["p", "q", "tau", "z"];
const METHODS: [&str; 3] = ["f", "g", "read"];
const VARIABLES: [&str; 8] = ["x", "y", "r", "z", "p", "idle", "ν", "größe"];
const LEVELS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Int,
    Bool,
    Interface(usize),
}

#[derive(Clone)]
struct Signature {
    name: &'static str,
    level: usize,
    fuel: bool,
    /// Without the fuel.
    params: Vec<Type>,
}

#[derive(Clone)]
struct Interface {
    /// Also the name of its only class, if the interface is left to be derived.
    name: String,
    classes: Vec<String>,
    fields: Vec<Type>,
    methods: Vec<Signature>,
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
    assignable: bool,
}

struct Generator<'c> {
    c: &'c Choices,
    numbers: Numbers,
    interfaces: Vec<Interface>,
    scope: Vec<Variable>,
    this: Option<usize>,
    level: usize,
    /// Whether the fuel `d` is known to be positive.
    may_recur: bool,
    /// How often, in percent, a type, an arity or a member is changed at random.
    mutation: usize,
    favourite: usize,
}

pub fn program(c: &Choices) -> Case {
    generate(c, 0, false)
}

/// A program whose main statements have a crowd of variables.
pub fn huge(c: &Choices) -> Case {
    generate(c, 0, true)
}

/// A program with a mutation or two that keep it well formed, and may or may not keep it well typed.
pub fn mutant(c: &Choices) -> Case {
    generate(c, 2, false)
}

fn generate(c: &Choices, mutation: usize, crowded: bool) -> Case {
    let mut generator = Generator {
        c,
        numbers: Numbers::new(c),
        interfaces: Vec::new(),
        scope: Vec::new(),
        this: None,
        level: LEVELS,
        may_recur: false,
        mutation,
        favourite: c.below(1000),
    };
    generator.plan_interfaces();
    let count = generator.interfaces.len();
    let declarations = c.list(count..=count, counted(|index| generator.declarations(index))).concat();
    let text = indent(&(declarations + &c.part(|| generator.main(crowded))), '{', '}');
    Case::new(c, "wc", text, generator.numbers.inputs(c, 5))
}

impl<'c> Expressions<'c> for Generator<'c> {
    fn choices(&self) -> &'c Choices {
        self.c
    }

    fn numbers(&mut self) -> &mut Numbers {
        &mut self.numbers
    }

    fn variable(&mut self, ty: Scalar) -> Option<String> {
        match ty {
            Scalar::Int => self.place(self.mutated(Type::Int)),
            Scalar::Bool if self.c.percent(5) => Some("eof".into()),
            Scalar::Bool if self.c.percent(25) && !self.interfaces.is_empty() => {
                let ty = Type::Interface(self.c.below(self.interfaces.len()));
                Some(format!("({} {} {})", self.expr(ty), self.c.pick(&["=", "!="]), self.expr(ty)))
            }
            Scalar::Bool => self.place(self.mutated(Type::Bool)),
        }
    }
}

/// Gives each item of a list its index.
fn counted<T>(mut item: impl FnMut(usize) -> T) -> impl FnMut() -> T {
    let mut indices = 0..;
    move || item(indices.next().unwrap_or_default())
}

fn any_type(c: &Choices, interfaces: usize) -> Type {
    match c.weighted(&[(6, 0), (1, 1), (3 * interfaces.min(1), 2)]) {
        0 => Type::Int,
        1 => Type::Bool,
        _ => Type::Interface(c.below(interfaces)),
    }
}

/// Declarations.
impl Generator<'_> {
    fn plan_interfaces(&mut self) {
        let c = self.c;
        let count = c.weighted(&[(2, 0), (6, 1), (3, 2), (1, 3)]);
        self.interfaces = c.list(count..=count, counted(|index| plan_interface(c, index, count)));
    }

    fn type_name(&self, ty: Type) -> &str {
        match ty {
            Type::Int => "int",
            Type::Bool => "bool",
            Type::Interface(index) => &self.interfaces[index].name,
        }
    }

    fn declarations(&mut self, index: usize) -> String {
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

    fn main(&mut self, crowded: bool) -> String {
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

/// Expressions.
impl Generator<'_> {
    fn mutates(&self) -> bool {
        self.c.percent(self.mutation)
    }

    fn mutated(&self, ty: Type) -> Type {
        if self.mutates() { any_type(self.c, self.interfaces.len()) } else { ty }
    }

    fn member(&self, name: &'static str, others: &[&'static str]) -> &'static str {
        if self.mutates() { self.c.pick(others) } else { name }
    }

    fn value(&mut self, ty: Type) -> String {
        match ty {
            Type::Int => self.numbers.value(self.c).to_string(),
            Type::Bool => self.c.percent(50).to_string(),
            Type::Interface(index) => self.c.pick(&self.interfaces[index].classes),
        }
    }

    /// A variable or a field of this type.
    fn place(&mut self, ty: Type) -> Option<String> {
        let c = self.c;
        let variables: Vec<_> = self.scope.iter().filter(|variable| variable.ty == ty).collect();
        if c.percent(65) && !variables.is_empty() {
            return c.recent(&variables).map(|variable| variable.name.clone());
        }
        let fields = self.interfaces.iter().enumerate().flat_map(|(owner, interface)| {
            let of_type = FIELDS.iter().zip(&interface.fields).filter(|&(_, &field)| field == ty);
            of_type.map(move |(&name, _)| (owner, name))
        });
        let (owner, name) = c.recent(&fields.collect::<Vec<_>>())?;
        Some(format!("{}.{}", self.expr(Type::Interface(owner)), self.member(name, &FIELDS)))
    }

    fn expr(&mut self, ty: Type) -> String {
        let c = self.c;
        c.part(|| match self.mutated(ty) {
            Type::Int => self.int(2),
            Type::Bool => self.bool(2),
            Type::Interface(index) if self.this == Some(index) && c.percent(45) => "this".into(),
            ty @ Type::Interface(_) => {
                let place = if c.percent(65) { self.place(ty) } else { None };
                place.unwrap_or_else(|| self.value(ty))
            }
        })
    }

    fn any_expr(&mut self) -> String {
        self.expr(any_type(self.c, self.interfaces.len()))
    }
}

/// Statements. Each ends in `;`.
impl Generator<'_> {
    fn declare(&mut self, ty: Type, assignable: bool) -> String {
        let mut name = self.c.pick(&VARIABLES).to_string();
        if self.scope.iter().any(|variable| variable.name == name) {
            name += &self.scope.len().to_string();
        }
        self.scope.push(Variable { name: name.clone(), ty, assignable });
        name
    }

    fn statements(&mut self, length: std::ops::RangeInclusive<usize>, depth: usize) -> String {
        self.c.list(length, || self.statement(depth)).join("\n")
    }

    fn scoped(&mut self, generate: impl FnOnce(&mut Self) -> String) -> String {
        let outer = self.scope.len();
        let inside = generate(self);
        self.scope.truncate(outer);
        format!("{{\n{inside}\n}}")
    }

    fn block(&mut self, depth: usize) -> String {
        self.scoped(|this| this.statements(1..=3, depth))
    }

    fn statement(&mut self, depth: usize) -> String {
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

    fn crowd(&mut self) -> String {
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

    fn read(&mut self) -> String {
        let initial = self.value(self.mutated(Type::Int));
        let name = self.declare(Type::Int, true);
        format!("var {name} := {initial};\n{}read({name});", self.c.pick(&["", "", "if not eof then "]))
    }

    /// An assignment to a variable or a field. An integer's `value` may be given.
    fn assignment(&mut self, value: Option<String>) -> String {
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

    fn call(&mut self, recursive: bool) -> String {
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

    fn small_count(&mut self) -> String {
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

    fn newest(&self) -> String {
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

    /// A loop with no calls or output, whose branches are cheap enough to become selects.
    fn kernel(&mut self) -> String {
        let c = self.c;
        let unknown = self.read();
        let (x, count) = (self.newest(), self.small_count());
        let i = self.declare(Type::Int, false);
        let mut arm =
            || format!("{x} := {x} {} {};", c.pick(&["+", "-", "*", "/ 2 +", "* 3 +"]), self.int(0));
        let (then, otherwise) = (arm(), if c.percent(60) { arm() } else { String::new() });
        let condition = if c.percent(60) { parity(c, c.pick(&[&x, &i])) } else { self.bool(1) };
        let body = format!("if {condition} then {{\n{then}\n}} else {{\n{otherwise}\n}};\n{i} := {i} - 1;");
        format!("{unknown}\nvar {i} := {count};\nwhile {i} > 0 do {{\n{body}\n}};\nprint({x});")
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

    fn counted_loop(&mut self, depth: usize) -> String {
        let c = self.c;
        let count = self.small_count();
        let (forwards, backwards, before) = c.pick(&[("+", "-", "<"), ("+", "-", "<"), ("-", "+", ">")]);
        // A bound from outside may be the last integer, where `<=` overflows and `<` does not.
        let outside = self.int(0);
        let (start, end) = match c.below(3) {
            0 => ("0".into(), format!("0 {forwards} ({count})")),
            1 => (outside.clone(), format!("{outside} {forwards} ({count})")),
            _ => (format!("{outside} {backwards} ({count})"), outside),
        };
        let (or_equal, stride) = (c.pick(&["", "="]), c.pick(&[1, 1, 1, 2]));
        let (n, i) = (self.declare(Type::Int, false), self.declare(Type::Int, false));
        let also = if c.percent(15) { format!(" and {}", self.expr(Type::Bool)) } else { String::new() };
        let mut step = format!("{i} := {i} {forwards} {stride};");
        if c.percent(30) {
            // This product fits as long as the bound is small, which the optimiser may bet on.
            let product = format!("{i} * {} + {}", c.pick(&[&i, &n]), c.pick(&[&i, &n]));
            step = format!("{}\n{step}", self.assignment(Some(product)));
        }
        let body = self.scoped(|this| match c.percent(20) {
            true => format!("{step}\n{}", this.statements(1..=3, depth)),
            false => format!("{}\n{step}", this.statements(1..=3, depth)),
        });
        format!("var {n} := {end};\nvar {i} := {start};\nwhile {i} {before}{or_equal} {n}{also} do {body};")
    }

    /// A loop over the digits of a number.
    fn dividing_loop(&mut self, depth: usize) -> String {
        let (start, base) = (self.int(1), self.c.pick(&["10", "2", "(-16)", "65536"]));
        let n = self.declare(Type::Int, false);
        let body = self.scoped(|this| format!("{}\n{n} := {n} / {base};", this.statements(1..=2, depth)));
        format!("var {n} := {start};\nwhile {n} {} 0 do {body};", self.c.pick(&["!=", ">", "<"]))
    }
}
