//! The types of one generated program. They say what role a name plays, so they are finer than
//! ePi's: a cell, a constant and a mailbox of integers are all a `ch(int)` to the compiler.

use super::arrays::SHAPES;
use crate::choices::Choices;

pub const LABELS: [&str; 4] = ["p", "q", "f", "g"];

#[derive(Clone, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    /// Holds one message.
    Cell(Box<Type>),
    /// Holds one message of several values, or of none.
    Record(Vec<Type>),
    /// Has a replicated output.
    Constant(Box<Type>),
    /// Follows no protocol.
    Mailbox(Box<Type>),
    /// Has a replicated receiver with this signature.
    Function(usize),
    Object(usize),
    /// Has a length and a cell for each index, in one of the [`SHAPES`].
    Array(usize),
    /// Composes with up to two more keys, and has a cell at `p`.
    Key,
    Label(&'static str),
}

#[derive(Clone)]
pub struct Signature {
    /// Whether an integer that bounds recursion comes first.
    pub fuel: bool,
    pub params: Vec<Type>,
    /// The payload of the reply channel, which comes last if there is one.
    pub reply: Option<Vec<Type>>,
}

/// Each type is built from earlier ones, except that an object may have a cell for its own kind.
pub struct Universe {
    /// The types of names, apart from labels.
    pub names: Vec<Type>,
    pub signatures: Vec<Signature>,
    classes: Vec<Vec<(&'static str, Type)>>,
}

impl Type {
    pub fn payload(&self) -> Option<&Type> {
        match self {
            Self::Cell(payload) | Self::Constant(payload) | Self::Mailbox(payload) => Some(payload),
            Self::Int
            | Self::Bool
            | Self::Record(_)
            | Self::Function(_)
            | Self::Object(_)
            | Self::Array(_)
            | Self::Key
            | Self::Label(_) => None,
        }
    }

    /// How names of this type begin.
    pub fn stem(&self) -> &'static str {
        match self {
            Self::Cell(_) => "cell",
            Self::Record(_) => "record",
            Self::Constant(_) => "constant",
            Self::Mailbox(_) => "box",
            Self::Function(_) => "fun",
            Self::Object(_) => "object",
            Self::Array(_) => "array",
            Self::Key => "key",
            Self::Int | Self::Bool | Self::Label(_) => "x",
        }
    }
}

impl Universe {
    pub fn new(c: &Choices, has_arrays: bool) -> Self {
        let mut universe =
            Self { names: vec![Type::Cell(Type::Int.into())], signatures: Vec::new(), classes: Vec::new() };
        if has_arrays {
            let shape = if c.percent(40) { c.below(SHAPES.len()) } else { 0 };
            universe.names.push(Type::Array(shape));
        }
        c.list(2..=5, || {
            let ty = match c.weighted(&[(8, 0), (5, 1), (2, 2), (1, 3), (2, 4), (2, 5), (2, 6)]) {
                0 => universe.function(c),
                1 => universe.class(c),
                2 => Type::Cell(universe.any(c).into()),
                3 => Type::Constant(universe.any(c).into()),
                4 => Type::Mailbox(universe.any(c).into()),
                5 => Type::Record(c.list(0..=3, || universe.any(c))),
                _ => Type::Key,
            };
            universe.names.push(ty);
        });
        universe
    }

    pub fn any(&self, c: &Choices) -> Type {
        match c.weighted(&[(12, 0), (1, 1), (7, 2)]) {
            0 => Type::Int,
            1 => Type::Bool,
            _ => self.any_name(c),
        }
    }

    pub fn any_name(&self, c: &Choices) -> Type {
        c.pick(&self.names)
    }

    fn function(&mut self, c: &Choices) -> Type {
        let params = c.list(0..=c.weighted(&[(30, 2), (1, 9)]), || self.any(c));
        let results = c.weighted(&[(10, Some(1)), (4, Some(0)), (1, Some(2)), (2, None)]);
        let reply = results.map(|count| c.list(count..=count, || self.any(c)));
        self.signatures.push(Signature { fuel: c.percent(35), params, reply });
        Type::Function(self.signatures.len() - 1)
    }

    fn class(&mut self, c: &Choices) -> Type {
        let this = Type::Object(self.classes.len());
        let mut members = vec![("p", Type::Cell(self.any(c).into())), ("f", self.function(c))];
        match c.below(6) {
            0 | 1 => {}
            2 => members.push(("q", Type::Cell(this.clone().into()))),
            3 => members.push(("q", Type::Constant(self.any(c).into()))),
            4 => members.push(("q", Type::Mailbox(Type::Int.into()))),
            _ => members.push(("p.q", Type::Cell(Type::Int.into()))),
        }
        if c.percent(30) {
            members.push(("g", self.function(c)));
        }
        self.classes.push(members);
        this
    }

    /// What may follow a name of type `ty` in a subject.
    pub fn members(&self, ty: &Type) -> Vec<(&'static str, Type)> {
        match ty {
            Type::Object(class) => self.classes[*class].clone(),
            Type::Key => vec![("p", Type::Cell(Type::Int.into()))],
            _ => Vec::new(),
        }
    }

    pub fn spell(&self, ty: &Type) -> String {
        match ty {
            Type::Int => "int".into(),
            Type::Bool => "bool".into(),
            Type::Cell(payload) | Type::Constant(payload) | Type::Mailbox(payload) => {
                format!("ch({})", self.spell(payload))
            }
            Type::Record(fields) => self.channel_of(fields),
            Type::Function(signature) => format!("ch({})", self.parameters(*signature).join(", ")),
            Type::Object(class) => format!("Class{class}"),
            Type::Array(shape) => SHAPES[*shape].0.into(),
            Type::Key => "Key".into(),
            Type::Label(label) => (*label).into(),
        }
    }

    pub fn channel_of(&self, payload: &[Type]) -> String {
        format!("ch({})", payload.iter().map(|ty| self.spell(ty)).collect::<Vec<_>>().join(", "))
    }

    /// The types of all that a call sends.
    pub fn parameters(&self, signature: usize) -> Vec<String> {
        let Signature { fuel, params, reply } = &self.signatures[signature];
        let values = fuel.then_some(&Type::Int).into_iter().chain(params).map(|ty| self.spell(ty));
        values.chain(reply.iter().map(|reply| self.channel_of(reply))).collect()
    }

    pub fn declarations(&self) -> String {
        let mut text = format!("label {};\n", LABELS.join(", "));
        text += "type Key = ch(int) { p = ch(int), Key = ch(int) { Key = ch(int) } };\n";
        for (class, members) in self.classes.iter().enumerate() {
            let nested = members.iter().any(|&(path, _)| path == "p.q");
            let entries = members.iter().filter(|&&(path, _)| path != "p.q").map(|(label, ty)| {
                format!(
                    "{label} = {}{}",
                    self.spell(ty),
                    if nested && *label == "p" { " { q = ch(int) }" } else { "" }
                )
            });
            text += &format!("type Class{class} = nil {{ {} }};\n", entries.collect::<Vec<_>>().join(", "));
        }
        text
    }
}
