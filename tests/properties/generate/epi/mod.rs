//! Well-typed ePi programs that end under every fair schedule.
//!
//! A program is built from the idioms that the optimiser looks for: cells, calls, objects, loops
//! and choices. In some programs an idiom now and then *slips*: it misses its protocol by a little.
//! Such a program may be stuck or racy, but it is still well typed and still ends.
//!
//! It ends because a function calls only functions of earlier signatures, or its own signature with
//! less fuel, and every other replication is on private channels with an argument of its own.
//!
//! A [`program`] keeps to the paper's calculus. A [`model`] has constants, indexes, ranges and subtypes too.

mod arrays;
mod calls;
mod cells;
mod choice;
mod hierarchy;
mod idioms;
mod network;
mod outline;
mod ranges;
mod steps;
mod subtypes;
mod tangle;
mod types;

use std::collections::HashMap;

use wcc_passes::typecheck::Condition;

use super::expressions::{Expressions, Numbers, Scalar};
use super::{Case, indent};
use crate::choices::Choices;
use types::{LABELS, Type, Universe};

/// A variable, or a composite subject such as an object's member.
#[derive(Clone)]
struct Place {
    text: String,
    ty: Type,
}

/// Steps in a row. Each leaves a hole for the next, and some brackets to close after it.
#[derive(Default)]
struct Thread {
    text: String,
    closers: Vec<String>,
    /// Whether what it creates is declared with `name` and `def`.
    global: bool,
}

/// What the code being generated may call.
#[derive(Clone)]
struct Caller {
    /// Signatures below this one.
    level: usize,
    /// That one too, if this variable is known to be positive.
    fuel: Option<String>,
}

struct Generator<'c> {
    c: &'c Choices,
    numbers: Numbers,
    universe: Universe,
    declarations: String,
    scope: Vec<Place>,
    thread: Thread,
    caller: Caller,
    names: usize,
    /// The steps that may still be generated.
    budget: usize,
    /// How often, in percent, an idiom slips.
    slips: usize,
    /// The weight of steps that race.
    concurrency: usize,
    favourite: usize,
    is_model: bool,
    /// How often, in percent, a process is moved into a `proc`.
    outlines: usize,
    /// The type of each variable, as it is written.
    spellings: HashMap<String, String>,
}

pub fn program(c: &Choices) -> Case {
    let idiom = match c.below(20) {
        17 | 18 => idioms::objects,
        19 => idioms::recursion,
        _ => return generate(c, false),
    };
    Case::new(c, "epi", idiom(c), Numbers::new(c).inputs(c, 2))
}

/// A program whose main thread has a crowd of variables.
pub fn huge(c: &Choices) -> Case {
    generate(c, true)
}

/// The idioms with arrays and ranges among them, a network of process constants, arrays alone, or names seen at many types.
pub fn model(c: &Choices) -> Case {
    let generator = Generator::new(c, true);
    match c.weighted(&[(7, 0), (5, 1), (4, 2), (4, 3)]) {
        0 => generator.write(|this| this.main(false)),
        1 => generator.write(Generator::network),
        2 => {
            let inputs = ["-1", "0", "1", "2", "3"].map(String::from).into();
            Case { inputs, ..generator.write(Generator::arrays_alone) }
        }
        _ => generator.write(|this| this.subtypes(None)),
    }
}

/// Processes that are typed by the rules, under declarations that may break one of the three conditions.
pub fn careless(c: &Choices) -> Case {
    let ignored = c.pick(&[Condition::SmallerTree, Condition::MonotoneKeys, Condition::LeastKey]);
    Generator::new(c, true).write(|this| this.subtypes(Some(ignored)))
}

fn generate(c: &Choices, crowded: bool) -> Case {
    Generator::new(c, false).write(|this| this.main(crowded))
}

impl<'c> Generator<'c> {
    fn new(c: &'c Choices, is_model: bool) -> Self {
        let universe = c.part(|| Universe::new(c, is_model));
        let mut generator = Self {
            c,
            numbers: Numbers::new(c),
            declarations: universe.declarations(),
            universe,
            scope: LABELS.iter().map(|&label| Place { text: label.into(), ty: Type::Label(label) }).collect(),
            thread: Thread::default(),
            caller: Caller { level: usize::MAX, fuel: None },
            names: 0,
            budget: 8,
            slips: c.pick(&[0, 0, 6, 12, 30]),
            concurrency: c.pick(&[0, 1, 1, 4]),
            favourite: c.below(1000),
            is_model,
            outlines: if is_model { c.pick(&[0, 10, 25, 50]) } else { 0 },
            spellings: HashMap::new(),
        };
        if is_model {
            generator.declarations += arrays::TYPES;
            generator.declarations += &format!("const Size = {} + 1;\nconst Few = Size < 3;\n", c.below(3));
            generator.scope.push(Place { text: "Size".into(), ty: Type::Int });
            generator.scope.push(Place { text: "Few".into(), ty: Type::Bool });
        }
        generator
    }

    fn write(mut self, main: impl FnOnce(&mut Self) -> String) -> Case {
        let main = self.thread(0..=0, 0, main);
        let text = indent(&format!("{}{main}", self.declarations), '(', ')');
        Case::new(self.c, "epi", text, self.numbers.inputs(self.c, 1))
    }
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
            Scalar::Int => self.existing(&Type::Int),
            Scalar::Bool if self.c.percent(40) => {
                let name = self.place(|place| place.is_variable() && place.ty != Type::Int)?;
                Some(format!("({} {} {})", name.text, self.c.pick(&["=", "!="]), self.existing(&name.ty)?))
            }
            Scalar::Bool => self.existing(&Type::Bool),
        }
    }
}

impl Place {
    fn is_variable(&self) -> bool {
        !self.text.contains(['.', '['])
    }
}

/// Threads and scopes.
impl Generator<'_> {
    fn main(&mut self, crowded: bool) -> String {
        let c = self.c;
        self.thread.global = c.percent(60);
        c.list(0..=3, || self.create(&self.universe.any_name(c)));
        self.thread.global = false;
        self.budget = if self.is_model { 9 } else { 14 };
        if crowded {
            c.part(|| self.crowd());
        }
        c.list(0..=1, || self.read());
        c.list(1..=6, || self.step(2));
        // A slip shows when what it spoiled is used again.
        c.list(0..=3, || if c.percent(60) { self.load() } else { self.call() });
        self.scalars()
    }

    /// Prints the integers and booleans in scope.
    fn scalars(&self) -> String {
        let scalars = self.scope.iter().filter(|place| matches!(place.ty, Type::Int | Type::Bool));
        format!("print!({})", scalars.map(|place| place.text.as_str()).collect::<Vec<_>>().join(", "))
    }

    /// A process of some steps and then `last`, whose binders end with it.
    fn thread(
        &mut self,
        steps: std::ops::RangeInclusive<usize>,
        depth: usize,
        last: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let c = self.c;
        let (outer, in_scope) = (std::mem::take(&mut self.thread), self.scope.len());
        let last = c.part(|| {
            c.list(steps, || self.step(depth));
            last(self)
        });
        self.scope.truncate(in_scope);
        let Thread { text, closers, .. } = std::mem::replace(&mut self.thread, outer);
        let closers: String = closers.into_iter().rev().collect();
        self.outline(if text.is_empty() { format!("({last})") } else { format!("(\n{text}{last}{closers})") })
    }

    /// Runs `generate` with binders of its own.
    fn scoped<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let in_scope = self.scope.len();
        let generated = generate(self);
        self.scope.truncate(in_scope);
        generated
    }

    /// Goes on in the hole, `@`, of `context`.
    fn within(&mut self, context: &str) {
        let (before, after) = context.split_once('@').expect("a context has a hole");
        self.thread.text += before;
        self.thread.text.push('\n');
        self.thread.closers.push(after.into());
    }

    /// Starts `process` beside the rest of the thread, on either side.
    fn beside(&mut self, process: &str) {
        let process = self.outline(process.into());
        self.within(&if self.c.percent(20) {
            format!("(@ | {process})")
        } else {
            format!("({process} | @)")
        });
    }

    fn slip(&self) -> bool {
        self.c.percent(self.slips)
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// A spelling for a variable of the type spelled `ty`.
    fn typed(&mut self, stem: &str, ty: &str) -> String {
        let name = self.fresh(stem);
        self.spellings.insert(name.clone(), ty.into());
        name
    }

    /// A new name of the type spelled `ty`, which later steps do not see unless it is bound.
    fn restrict(&mut self, stem: &str, ty: &str) -> String {
        let name = self.typed(stem, ty);
        if self.thread.global {
            self.declarations += &format!("name {name} : {ty};\n");
        } else {
            self.thread.text += &format!("(new {name} : {ty})");
        }
        name
    }

    fn channel(&mut self, stem: &str, payload: &Type) -> String {
        self.restrict(stem, &format!("ch({})", self.universe.spell(payload)))
    }

    /// Brings `name` into scope, with its members.
    fn bind(&mut self, name: &str, ty: &Type) {
        self.scope.push(Place { text: name.into(), ty: ty.clone() });
        let members = self.universe.members(ty);
        self.scope.extend(members.into_iter().map(|(path, ty)| Place { text: format!("{name}.{path}"), ty }));
    }

    fn binder(&mut self, ty: &Type) -> String {
        let name = self.typed("x", &self.universe.spell(ty));
        self.bind(&name, ty);
        name
    }

    fn receive(&mut self, subject: &str, ty: &Type) -> String {
        let name = self.binder(ty);
        self.within(&format!("{subject}?({name}).@"));
        name
    }

    fn place(&self, wanted: impl Fn(&Place) -> bool) -> Option<Place> {
        self.c.recent(&self.scope.iter().filter(|place| wanted(place)).collect::<Vec<_>>()).cloned()
    }

    fn existing(&self, ty: &Type) -> Option<String> {
        self.place(|place| place.ty == *ty && place.is_variable()).map(|place| place.text)
    }
}

/// Values.
impl Generator<'_> {
    /// An expression of type `ty`. A name may have to be created first.
    fn value(&mut self, ty: &Type) -> String {
        let c = self.c;
        c.part(|| match ty {
            Type::Int => self.int(c.pick(&[0, 1, 1, 2])),
            Type::Bool => self.bool(1),
            // A slip confuses the roles of channels that have one type.
            _ if self.slip()
                && let Some(other) = self.place(|place| {
                    place.is_variable() && ty.payload().is_some() && place.ty.payload() == ty.payload()
                }) =>
            {
                other.text
            }
            _ => match self.existing(ty) {
                Some(name) if self.budget == 0 || !c.percent(25) => name,
                _ => self.create(ty),
            },
        })
    }

    fn create(&mut self, ty: &Type) -> String {
        self.budget = self.budget.saturating_sub(1);
        match ty {
            Type::Int | Type::Bool => return self.value(ty),
            Type::Array(shape) => return self.array(*shape),
            Type::Label(label) => return (*label).into(),
            Type::Function(signature) if self.thread.global && self.c.percent(70) => {
                return self.def(*signature);
            }
            _ => {}
        }
        let name = self.restrict(ty.stem(), &self.universe.spell(ty));
        let in_scope = self.scope.len();
        self.bind(&name, ty);
        let own: Vec<_> = self.scope.drain(in_scope..).collect();
        // Only functions see what is being created: a cell's first value would read it too early.
        let (functions, data): (Vec<_>, Vec<_>) =
            own.into_iter().partition(|place| matches!(place.ty, Type::Function(_)));
        for place in data {
            self.c.part(|| self.fill(&place));
            self.scope.push(place);
        }
        self.scope.extend(functions.iter().cloned());
        // State that only these functions see.
        let public = self.scope.len();
        if !functions.is_empty() && self.c.percent(30) {
            self.c.part(|| self.create(&Type::Cell(Type::Int.into())));
        }
        for function in &functions {
            self.c.part(|| self.fill(function));
        }
        self.scope.truncate(public);
        name
    }

    /// Starts whatever makes `place` play its role.
    fn fill(&mut self, place: &Place) {
        match &place.ty {
            Type::Cell(content) => self.fill_cell(&place.text, content),
            Type::Constant(content) => self.fill_constant(&place.text, content),
            Type::Record(fields) => self.fill_record(place, fields),
            Type::Function(signature) => self.serve(&place.text, *signature),
            Type::Int
            | Type::Bool
            | Type::Mailbox(_)
            | Type::Object(_)
            | Type::Array(_)
            | Type::Key
            | Type::Label(_) => {}
        }
    }

    /// A place that is `wanted`. If there is none, a name of some type is created in the hope of one.
    fn find(&mut self, wanted: impl Fn(&Type) -> bool) -> Option<Place> {
        if !self.scope.iter().any(|place| wanted(&place.ty)) || self.c.percent(10) {
            let offers =
                |ty: &&Type| wanted(ty) || self.universe.members(ty).iter().any(|(_, member)| wanted(member));
            let ty = self.c.recent(&self.universe.names.iter().filter(offers).collect::<Vec<_>>())?.clone();
            self.c.part(|| self.create(&ty));
        }
        self.place(|place| wanted(&place.ty))
    }
}
