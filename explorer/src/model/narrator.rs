//! Steps and states in the words of the program.

use rustc_hash::FxHashMap;
use wcc_ir::print::Fragments;
use wcc_ir::term::Binding;
use wcc_reference::epi::process::Process;
use wcc_reference::epi::{Event, Name, Semantics, State, Value, Waiter};

use super::servers::def_of;

/// Spells the names of one run. The first name that it meets from a `new r` is `r`, the next `r#2`.
pub struct Narrator<'a> {
    semantics: &'a Semantics<'a>,
    /// The `2` of `r#2`, for each restricted name met; `None` if names are not told apart.
    ordinals: Option<FxHashMap<Name, u64>>,
    /// How many names have each spelling.
    bearers: FxHashMap<&'a str, u64>,
}

impl<'a> Narrator<'a> {
    pub fn new(semantics: &'a Semantics<'a>) -> Self {
        let declared =
            semantics.program().vars.values().filter(|decl| matches!(decl.binding, Binding::Free(_)));
        let bearers = declared.map(|decl| (decl.name.as_str(), 1)).collect();
        Self { semantics, ordinals: Some(FxHashMap::default()), bearers }
    }

    /// A narrator that calls every name from a `new r` just `r`, for steps that are no single run.
    pub fn without_ordinals(semantics: &'a Semantics<'a>) -> Self {
        Self { semantics, ordinals: None, bearers: FxHashMap::default() }
    }

    fn name(&mut self, name: Name) -> String {
        let spelling = match name {
            Name::Free(var) => return self.semantics.program().vars[var].name.clone(),
            Name::Exchanged(_, id, _) => return self.semantics.exchanged_spelling(id),
            Name::Restricted(var, _) => self.semantics.program().vars[var].name.as_str(),
        };
        let ordinal = self.ordinals.as_mut().map_or(1, |ordinals| {
            *ordinals
                .entry(name)
                .or_insert_with(|| *self.bearers.entry(spelling).and_modify(|n| *n += 1).or_insert(1))
        });
        if ordinal == 1 { spelling.into() } else { format!("{spelling}#{ordinal}") }
    }

    /// `a.b[2]`.
    pub(crate) fn subject(&mut self, subject: &[Value]) -> String {
        let element = |(place, &value): (usize, &Value)| match value.name() {
            Some(name) if place == 0 => self.name(name),
            Some(name) => format!(".{}", self.name(name)),
            None => format!("[{}]", self.values(&[value], &[])),
        };
        subject.iter().enumerate().map(element).collect()
    }

    /// `values`, with `new` before the first mention of each name that is `bound`.
    fn values(&mut self, values: &[Value], bound: &[Name]) -> String {
        let words = values.iter().enumerate().map(|(place, &value)| match value {
            Value::Int(int) => int.to_string(),
            Value::Bool(truth) => truth.to_string(),
            Value::Name(name) if bound.contains(&name) && !values[..place].contains(&value) => {
                format!("new {}", self.name(name))
            }
            Value::Name(name) => self.name(name),
        });
        words.collect::<Vec<_>>().join(", ")
    }

    fn action(&mut self, subject: &[Value], mark: &str, values: &[Value], bound: &[Name]) -> String {
        format!("{}{mark}({})", self.subject(subject), self.values(values, bound))
    }

    /// A name of the environment's shows its type if that is a declared subtype, since one of the
    /// supertype could have come in its place.
    fn input(&mut self, subject: &[Value], values: &[Value]) -> String {
        let (subject, types) = (self.subject(subject), &self.semantics.program().types);
        let words = values.iter().map(|&value| {
            let decl = match value {
                Value::Name(Name::Exchanged(ty, ..)) => types.decls.get(ty),
                _ => None,
            };
            let word = self.values(&[value], &[]);
            match decl.filter(|decl| !decl.supertypes.is_empty()).and_then(|decl| decl.name.as_ref()) {
                Some(ty) => format!("{word} : {ty}"),
                None => word,
            }
        });
        format!("{subject}?({})", words.collect::<Vec<_>>().join(", "))
    }

    /// One line: `a.b(1)` for a communication, `a.b!(1)` and `a.b?(1)` with the environment.
    pub fn event(&mut self, event: &Event) -> String {
        match event {
            Event::Communication { subject, values, .. } => self.action(subject, "", values, &[]),
            Event::Output { subject, values, bound, .. } => self.action(subject, "!", values, bound),
            Event::Input { subject, values, .. } => self.input(subject, values),
            Event::Tau { .. } => "tau".into(),
            Event::Print { line, .. } => format!("print {}", quoted(line)),
            Event::Assert { .. } => "assert".into(),
            Event::Read { values, .. } => format!("read({})", self.values(values, &[])),
            Event::Eof { value, .. } => format!("eof({value})"),
            Event::Error(error) => format!("error: {}", on_one_line(error.message())),
        }
    }

    /// What a process waits for.
    pub fn waiter(&mut self, waiter: &Waiter) -> String {
        let subject = self.subject(&waiter.subject);
        match waiter.sends.as_deref() {
            None => format!("waits to receive on {subject}"),
            Some([]) => format!("waits to send on {subject}"),
            Some(values) => format!("waits to send ({}) on {subject}", self.values(values, &[])),
        }
    }

    /// What a thread of WC waits for: `waiter` receives on `Y.lock`.
    pub fn thread(&mut self, waiter: &Waiter) -> String {
        let object = waiter.subject.split_last().map_or(&[][..], |(_, object)| object);
        format!("waits for the lock of {}", self.subject(object))
    }

    /// `state` as one line of ePi, cut after about `max_bytes`. The `def`s never change, and are left out.
    pub fn process(&mut self, state: &State, max_bytes: usize) -> String {
        let is_def = |part: &&Process| matches!(part, Process::Repl(repl) if def_of(self.semantics.program(), repl.body.at).is_some());
        let parts = state.parts.iter().filter(|part| !is_def(part)).cloned().collect();
        let shown = State { parts, supply: state.supply, abandoned: state.abandoned.clone() };
        let program = self.semantics.to_display(&shown, &mut |name| self.name(name));
        Fragments::new(&program, &|var| program.vars[var].name.clone())
            .process_within(program.root, max_bytes)
    }
}

/// `text` in double quotes, on one line and harmless to a terminal.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", escaped(text, &['"', '\\']))
}

/// `text` with its control characters escaped.
pub fn on_one_line(text: &str) -> String {
    escaped(text, &[])
}

fn escaped(text: &str, besides_controls: &[char]) -> String {
    let escape = |c: char| match c.is_control() || besides_controls.contains(&c) {
        true => c.escape_default().collect(),
        false => String::from(c),
    };
    text.chars().map(escape).collect()
}
