//! The normal form and the analyses' facts as text, for `--emit-ir`. Nothing parses it.

use std::fmt::Write;

use wcc_ir::lowered::{Place, Space};
use wcc_ir::print::Fragments;
use wcc_ir::term::{Join, Var};

use super::facts::Facts;
use super::flow::{Channel, Flow, NameClass};
use super::intern::{Layout, Representation};
use super::protocols::{Protocol, Protocols};
use super::threads::Control;
use crate::normal_form::{Node, NodeId, NormalForm, Range};

/// Deeper lines are indented no further, so that the text stays linear in size.
const MOST_INDENT: usize = 32;
/// A class is described by at most this many of its members.
const MOST_MEMBERS: usize = 6;

fn spelling(form: &NormalForm<'_>, var: Var) -> String {
    form.program.vars[var].name.clone()
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.map(|line| line + "\n").collect()
}

/// The normal form, one node to a line.
pub fn normal_form(form: &NormalForm<'_>) -> String {
    let spell = |var| spelling(form, var);
    let fragments = Fragments::new(form.program, &spell);
    let mut text = String::new();
    let mut work: Vec<(NodeId, usize)> = vec![(form.root, 0)];
    while let Some((node, depth)) = work.pop() {
        let line = match &form.nodes[node] {
            Node::Stop if form.act(form.contexts[node].parent).is_some() => continue,
            Node::Stop => "stop".to_owned(),
            Node::Group { names, .. } => {
                format!("group {}", names.iter().map(|&name| spell(name)).collect::<Vec<_>>().join(", "))
            }
            Node::If { condition, .. } => format!("if {}", fragments.expr(*condition)),
            Node::Act { prefix, .. } => fragments.action(form.action(*prefix)),
            Node::Select(arms) => {
                let guard = |&(guard, wanted): &(_, bool)| {
                    format!("[{}{}]", if wanted { "" } else { "not " }, fragments.expr(guard))
                };
                let guards = arms.iter().map(|arm| {
                    if arm.guards.is_empty() {
                        "[true]".into()
                    } else {
                        arm.guards.iter().map(guard).collect()
                    }
                });
                format!("select {}", guards.collect::<Vec<String>>().join(" + "))
            }
            Node::Choice(_) => "choice".to_owned(),
            &Node::Range(Range { join, var, from, to, .. }) => {
                let word = if join == Join::Par { "par" } else { "sum" };
                format!("{word} {} in {}..{}", spell(var), fragments.expr(from), fragments.expr(to))
            }
            &Node::Definition { constant, .. } => format!("define {}", form.program.constants[constant].name),
            &Node::Call(call) => fragments.process(call),
            Node::Repeat { twice, .. } => format!("repeat{}", if *twice { " twice" } else { "" }),
            Node::Copies { twice, .. } => format!("copies{}", if *twice { " twice" } else { "" }),
        };
        _ = writeln!(text, "{:indent$}{}", "", line.trim_end(), indent = 2 * depth.min(MOST_INDENT));
        work.extend(form.nodes[node].children().into_iter().rev().map(|child| (child, depth + 1)));
    }
    text
}

fn class(form: &NormalForm<'_>, flow: &Flow, class: NameClass) -> String {
    let members = &flow.classes[class].members;
    let mut names: Vec<String> =
        members.iter().take(MOST_MEMBERS).map(|&name| spelling(form, name)).collect();
    names.extend((members.len() > MOST_MEMBERS).then(|| "…".to_owned()));
    if let [only] = &names[..] { only.clone() } else { format!("{{{}}}", names.join(", ")) }
}

fn subject(form: &NormalForm<'_>, flow: &Flow, channel: Channel) -> String {
    let element =
        |&part: &Option<NameClass>| part.map_or("[_]".to_owned(), |it| format!(".{}", class(form, flow, it)));
    flow.channels[channel].subject.iter().map(element).collect::<String>().split_off(1)
}

/// Each channel, with the names that it can carry.
pub fn flow(form: &NormalForm<'_>, flow: &Flow) -> String {
    lines(flow.channels.iter().map(|(channel, data)| {
        let payload = data
            .payload
            .iter()
            .map(|place| place.map_or("data".to_owned(), |names| class(form, flow, names)));
        format!("{} carries ({})", subject(form, flow, channel), payload.collect::<Vec<_>>().join(", "))
    }))
}

/// The channels that follow one protocol.
pub fn protocol(form: &NormalForm<'_>, flow: &Flow, protocols: &Protocols<'_>, wanted: Protocol) -> String {
    let kind = |channel| match (wanted, protocols.first_index[channel], protocols.length_of[channel]) {
        (Protocol::Cell, Some(_), _) => "array",
        (Protocol::Cell, _, Some(_)) => "length",
        (Protocol::Cell, ..) => "cell",
        (Protocol::Served | Protocol::Queue, ..) => "server",
    };
    let channels = flow.channels.keys().filter(|&channel| protocols.of[channel] == wanted);
    lines(channels.map(|channel| format!("{} {}", kind(channel), subject(form, flow, channel))))
}

pub fn controls(Facts { form, threads, .. }: Facts<'_>) -> String {
    lines(threads.controls.iter().filter_map(|(var, control)| {
        let kind = match (*control)? {
            Control::Value => "value",
            Control::Label => "label",
            Control::Future => "future",
            Control::Reply => "reply",
        };
        Some(format!("{kind} {}", spelling(form, var)))
    }))
}

/// Where each channel that needs memory has it.
pub fn layout(Facts { form, flow, .. }: Facts<'_>, layout: &Layout) -> String {
    lines(layout.homes.iter().filter_map(|(channel, home)| {
        if let Some(elements) = home.elements {
            return Some(format!(
                "{}: from word {} of an array",
                subject(form, flow, channel),
                elements.length + 1
            ));
        }
        let &Place { space, word, .. } = home.words.first()?;
        let owners: Vec<Option<NameClass>> =
            home.owner.iter().map(|&place| flow.channels[channel].subject[place]).collect();
        let place = match (space, &owners[..]) {
            (Space::Global, &[Some(owner)])
                if let Representation::Numbered { count, .. } = layout.representation[owner] =>
            {
                format!("{count} globals from {word}")
            }
            (Space::Global, _) => format!("global {word}"),
            (Space::Object, _) if home.entries.is_empty() => format!("word {word} of an object"),
            (Space::Object, _) => format!("word {word} of a table entry"),
        };
        Some(format!("{}: {place}", subject(form, flow, channel)))
    }))
}
