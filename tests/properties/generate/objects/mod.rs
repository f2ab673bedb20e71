//! WC programs with objects, results, arrays, early exits and subtypes, and their ill-typed mutants.
//!
//! As in [`wc`](super::wc), a method calls only methods of lower levels, or its own level with less fuel, and
//! each statement has a line to itself. A `par` here has branches that cannot fail or see one another, so
//! every program has one ending. Those that race come from [`threads`].

mod classes;
mod expressions;
mod kernels;
mod plan;
mod points;
mod shapes;
mod statements;
mod tables;
mod threads;

pub use threads::threads;

use super::expressions::Numbers;
use super::{Case, indent};
use crate::choices::Choices;
use plan::{Member, Plan, Type};

const LEVELS: usize = 3;

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
    assignable: bool,
}

/// What stands before a dot: `this`, `A.this` or a part, and the members that may follow it.
#[derive(Clone)]
struct Receiver {
    text: String,
    members: Vec<Member>,
}

/// Where the statement being generated stands.
#[derive(Clone, Default)]
struct Context {
    /// `this`, and inside a part each object round it.
    selves: Vec<Receiver>,
    /// The type of `this`, if it is a value.
    this: Option<usize>,
    /// In a method, its result.
    returns: Option<Option<Type>>,
    /// Methods below this level may be called.
    level: usize,
    /// This level too, since the fuel `d` is known to be positive.
    may_recur: bool,
    in_loop: bool,
}

struct Generator<'c> {
    c: &'c Choices,
    numbers: Numbers,
    plan: &'c Plan,
    scope: Vec<Variable>,
    context: Context,
    names: usize,
    /// How many more paths may stand inside the one being generated.
    nesting: usize,
    /// How often, in percent, an index or a length may be out of range.
    slips: usize,
    /// How often, in percent, a type or an arity is changed at random.
    mutation: usize,
    has_threads: bool,
    /// Variables that the input sets to -1, 0 or 1.
    slacks: Vec<String>,
    favourite: usize,
}

pub fn program(c: &Choices) -> Case {
    let idiom = match c.weighted(&[(12, 0), (4, 1), (3, 2), (2, 3), (1, 4)]) {
        0 => return generate(c, 0, false),
        1 => return generate(c, 0, true),
        2 => return tables::tables(c),
        3 => shapes::shapes,
        _ => points::points,
    };
    Case::new(c, "wc", indent(&idiom(c), '{', '}'), c.list(1..=2, || c.below(13).to_string()))
}

/// A program with a mutation or two, which mostly keep it well formed.
pub fn mutant(c: &Choices) -> Case {
    generate(c, c.pick(&[2, 5]), false)
}

fn generate(c: &Choices, mutation: usize, is_kernel: bool) -> Case {
    let plan = c.part(|| Plan::new(c, if is_kernel { 1 } else { c.pick(&[2, 3, 4, 5]) }));
    let mut generator = Generator {
        c,
        numbers: Numbers::new(c),
        plan: &plan,
        scope: Vec::new(),
        context: Context::default(),
        names: 0,
        nesting: 2,
        slips: c.pick(&[0, 0, 3, 10]),
        mutation,
        has_threads: c.percent(25),
        slacks: Vec::new(),
        favourite: c.below(1000),
    };
    let declarations = c.part(|| generator.declarations());
    if is_kernel {
        let text = indent(&(declarations + &c.part(|| generator.kernel_alone())), '{', '}');
        return Case::new(c, "wc", text, kernels::inputs(c));
    }
    let text = indent(&(declarations + &c.part(|| generator.main())), '{', '}');
    Case::new(c, "wc", text, generator.numbers.inputs(c, 2))
}

impl Generator<'_> {
    fn main(&mut self) -> String {
        let c = self.c;
        self.context = Context { level: LEVELS, ..Context::default() };
        let unknowns = c.list(1..=2, || self.read()).join("\n");
        let objects = c.list(0..=2, || self.var(self.plan.any_reference(c))).join("\n");
        let body = c.list(1..=4, || if c.percent(25) { self.call() } else { self.statement(2) }).join("\n");
        let scope = self.scope.clone();
        let report: Vec<_> =
            scope.iter().flat_map(|variable| self.contents(&variable.name, &variable.ty)).collect();
        format!("{unknowns}\n{objects}\n{body}\nprint({})", report.join(", "))
    }

    /// Expressions that cannot fail, and show what `path` holds.
    fn contents(&self, path: &str, ty: &Type) -> Vec<String> {
        match ty {
            Type::Int | Type::Bool => vec![path.into()],
            Type::Array(_) => vec![format!("{path}.length")],
            &Type::Object(ty) => {
                let fields = self.plan.types[ty].members.iter().filter(|member| member.field().is_some());
                fields.map(|field| format!("{path}.{}", field.name)).collect()
            }
        }
    }

    fn declare(&mut self, ty: Type, assignable: bool) -> String {
        self.names += 1;
        // Some are words that have a meaning elsewhere, or names that the translation makes.
        let mut name = self.c.pick(&["x", "a", "i", "n", "lock", "const", "ret", "sum"]).to_string();
        if self.scope.iter().any(|variable| variable.name == name) || self.c.percent(50) {
            name += &self.names.to_string();
        }
        self.scope.push(Variable { name: name.clone(), ty, assignable });
        name
    }

    /// A block, whose variables end with it.
    fn scoped(&mut self, generate: impl FnOnce(&mut Self) -> String) -> String {
        let (outer, context) = (self.scope.len(), self.context.clone());
        let inside = generate(self);
        self.scope.truncate(outer);
        self.context = context;
        format!("{{\n{inside}\n}}")
    }

    fn loop_body(&mut self, generate: impl FnOnce(&mut Self) -> String) -> String {
        self.scoped(|this| {
            this.context.in_loop = true;
            generate(this)
        })
    }

    fn mutates(&self) -> bool {
        self.c.percent(self.mutation)
    }

    /// Often a type of the same kind, since subtyping must tell those apart.
    fn mutated(&self, ty: &Type) -> Type {
        match ty {
            _ if !self.mutates() => ty.clone(),
            Type::Object(_) if self.c.percent(70) => self.plan.any_object(self.c),
            Type::Array(_) if self.c.percent(70) => self.plan.any_array(self.c),
            _ => self.plan.any(self.c),
        }
    }
}
