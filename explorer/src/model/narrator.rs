//! Steps and states in the words of the program.

use rustc_hash::FxHashMap;
use wcc_ir::print::Fragments;
use wcc_ir::term::Binding;
use wcc_reference::epi::{Event, Name, Semantics, State, Value, Waiter};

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
            Name::Exchanged(_, id) => return self.semantics.exchanged_spelling(id),
            Name::Restricted(var, _) => self.semantics.program().vars[var].name.as_str(),
        };
        let ordinal = self.ordinals.as_mut().map_or(1, |ordinals| {
            *ordinals
                .entry(name)
                .or_insert_with(|| *self.bearers.entry(spelling).and_modify(|n| *n += 1).or_insert(1))
        });
        if ordinal == 1 { spelling.into() } else { format!("{spelling}#{ordinal}") }
    }

    pub(crate) fn subject(&mut self, subject: &[Name]) -> String {
        subject.iter().map(|&name| self.name(name)).collect::<Vec<_>>().join(".")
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

    fn action(&mut self, subject: &[Name], mark: &str, values: &[Value], bound: &[Name]) -> String {
        format!("{}{mark}({})", self.subject(subject), self.values(values, bound))
    }

    /// One line: `a.b(1)` for a communication, `a.b!(1)` and `a.b?(1)` with the environment.
    pub fn event(&mut self, event: &Event) -> String {
        match event {
            Event::Communication { subject, values, .. } => self.action(subject, "", values, &[]),
            Event::Output { subject, values, bound, .. } => self.action(subject, "!", values, bound),
            Event::Input { subject, values, .. } => self.action(subject, "?", values, &[]),
            Event::Tau { .. } => "tau".into(),
            Event::Print { line, .. } => format!("print {}", quoted(line)),
            Event::Assert { .. } => "assert".into(),
            Event::Read { values, .. } => format!("read({})", self.values(values, &[])),
            Event::Eof { value, .. } => format!("eof({value})"),
            Event::Error(fault) => format!("error: {}", fault.kind.message()),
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

    /// `state` as one line of ePi, cut after about `max_bytes`.
    pub fn process(&mut self, state: &State, max_bytes: usize) -> String {
        let program = self.semantics.read_back(state, &mut |name| self.name(name));
        Fragments::new(&program, &|var| program.vars[var].name.clone())
            .process_within(program.root, max_bytes)
    }
}

/// `text` in double quotes, on one line and harmless to a terminal.
pub fn quoted(text: &str) -> String {
    let escape = |c: char| match c.is_control() || matches!(c, '"' | '\\') {
        true => c.escape_default().collect(),
        false => String::from(c),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
