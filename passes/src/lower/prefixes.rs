//! A prefix outside any sum, by the protocol of its channel.

use wcc_ir::lowered::{Kind, Op, Operand, Pure, Service};
use wcc_ir::term::{Action, Element, ProcId};

use super::{Afterwards, Lowering};
use crate::analysis::flow::Channel;
use crate::analysis::intern::Representation;
use crate::analysis::protocols::Protocol;
use crate::normal_form::{Message, NodeId};

/// A channel at run time.
#[derive(Clone, Copy)]
pub struct Subject {
    pub channel: Channel,
    /// What the channel's places are relative to: an object, or an index into the globals.
    pub owner: Operand,
}

impl Lowering<'_> {
    /// Gives the continuation, if the caller is to lower it in line.
    #[inline(never)]
    pub(super) fn act(&mut self, node: NodeId, end: Afterwards) -> Option<NodeId> {
        let (prefix, next) = self.facts.form.act(node).expect("the node is an act");
        let message = self.facts.form.message(node);
        let control = message.and_then(|message| self.facts.threads.control_of(&message));
        if control.is_none()
            && !self.facts.protocols.holds_cell[node]
            && self.facts.protocols.refills[node].is_none()
        {
            self.invite_interleaving();
        }
        match (message, control) {
            (None, _) => self.perform(prefix),
            (Some(input), Some((control, how))) if input.is_input() => {
                let values = self.receive_on_control(&input, control, how);
                self.bind(input.params(), &values);
            }
            (Some(output), Some((control, _))) => {
                let values = self.exprs(output.args());
                self.send_on_control(control, values);
                return None;
            }
            (Some(message), None) => match (self.protocol(&message), message.is_input()) {
                (Protocol::Cell, true) => self.load(&message),
                (Protocol::Cell, false) => self.store(&message),
                (Protocol::Served, _) if message.is_async => {
                    self.call(&message, end);
                    return None;
                }
                (Protocol::Served, _) => {
                    let (subject, args) = (self.subject(&message), self.exprs(message.args()));
                    self.spawn_server(subject, &args);
                }
                (Protocol::Queue, true) => self.receive(&message),
                (Protocol::Queue, false) => {
                    let (subject, args) = (self.subject(&message), self.exprs(message.args()));
                    self.send(subject, &args, (!message.is_async).then_some(node));
                }
            },
        }
        self.proceed(next, end)
    }

    pub(super) fn protocol(&self, message: &Message<'_>) -> Protocol {
        self.facts.protocols.of[self.facts.flow.channel_of[message.prefix]]
    }

    /// An action that needs no partner.
    pub(super) fn perform(&mut self, prefix: ProcId) {
        let span = self.facts.form.program.procs[prefix].span;
        let action = self.facts.form.action(prefix);
        match action {
            Action::Tau => {}
            Action::Print(args) => self.print(args),
            Action::Assert(condition, words) => self.assert(*condition, words, span),
            Action::Read(_) | Action::Eof(_) => {
                let service =
                    if matches!(action, Action::Eof(_)) { Service::Eof } else { Service::Read(span) };
                for &var in action.binders() {
                    let value = self.builder.value(Op::Service(service), &[], Kind::Int);
                    self.bind(&[var], &[value]);
                }
            }
            Action::Input { .. } | Action::Output { .. } => unreachable!("a message needs a partner"),
        }
    }

    pub(super) fn subject(&mut self, message: &Message<'_>) -> Subject {
        let channel = self.facts.flow.channel_of[message.prefix];
        let home = &self.layout.homes[channel];
        let owner = match home.owner[..] {
            [] => Operand::ZERO,
            [only] => self.var(message.name_at(only)),
            _ => {
                let (places, entries) = (home.owner.clone(), home.entries.clone());
                let keys: Vec<Operand> = places.into_iter().map(|place| self.key(message, place)).collect();
                entries.into_iter().zip(&keys[1..]).fold(keys[0], |prefix, (shape, &key)| {
                    self.builder.value(Op::Service(Service::Intern(shape)), &[prefix, key], Kind::Ptr)
                })
            }
        };
        Subject { channel, owner }
    }

    /// One place of a subject as a key of the table.
    fn key(&mut self, message: &Message<'_>, place: usize) -> Operand {
        let var = match message.subject[place] {
            Element::Name(name) => name.var,
            Element::Index(index) => return self.expr(index),
        };
        let name = self.var(var);
        match self.facts.flow.class_of[var].map(|class| self.layout.representation[class]) {
            Some(Representation::Numbered { first, .. }) => {
                let doubled = self.builder.value(Op::Pure(Pure::Add), &[name, name], Kind::Int);
                self.builder.value(Op::Pure(Pure::Add), &[doubled, (2 * first + 1).into()], Kind::Int)
            }
            // Any odd number will do. Those of different classes only spread the entries better.
            Some(Representation::Singleton) => {
                (2 * self.facts.flow.class_of[var].map_or(0, |it| it.as_u32()) + 1).into()
            }
            Some(Representation::Object) | None => name,
        }
    }

    fn load(&mut self, input: &Message<'_>) {
        let (protocols, channel) = (self.facts.protocols, self.facts.flow.channel_of[input.prefix]);
        if let Some(array) = protocols.length_of[channel] {
            let length = self.load_length(input, array);
            return self.bind(input.params(), &[length]);
        } else if protocols.first_index[channel].is_some() {
            let element = self.load_element(input);
            return self.bind(input.params(), &[element]);
        }
        let owner = self.subject(input).owner;
        let kinds = self.payload_kinds(channel);
        let words = self.layout.homes[channel].words.iter().zip(kinds);
        let values: Vec<_> =
            words.map(|(&place, kind)| self.builder.value(Op::Load(place), &[owner], kind)).collect();
        self.bind(input.params(), &values);
    }

    pub(super) fn store(&mut self, output: &Message<'_>) {
        let (protocols, channel) = (self.facts.protocols, self.facts.flow.channel_of[output.prefix]);
        if protocols.length_of[channel].is_some() {
            return;
        } else if protocols.first_index[channel].is_some() {
            return self.store_element(output);
        }
        let owner = self.subject(output).owner;
        for (index, &arg) in output.args().iter().enumerate() {
            if !self.facts.puts_back(output, index) {
                let value = self.expr(arg);
                self.builder.effect(Op::Store(self.layout.homes[channel].words[index]), &[owner, value]);
            }
        }
    }
}
