//! Well-typed WC programs that end, and their ill-typed mutants.
//!
//! Every method has a level, and calls only methods of lower levels. The exception is a method
//! with *fuel*: while its first parameter is positive, it may call its own level with less.
//! Every loop moves a counter that its body cannot assign. Each statement has a line to itself,
//! so all engines place a run-time error on the same line.

mod declarations;
mod loops;
mod statements;

use super::expressions::{Expressions, Numbers, Scalar};
use super::{Case, indent};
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
