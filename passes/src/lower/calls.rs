//! Servers as functions, and outputs to them as calls.
//!
//! A server takes its owner, if that is an object, and then its payload less the reply. Where
//! several servers share a channel, a [dispatcher](super::dispatch) picks one by the owner. Where a procedure's
//! reply is an ordinary channel, a *relay* process calls it and sends the answer there.

use wcc_ir::lowered::{
    Exit, FuncId, Function, Inst, Kind, Op, Operand, Place, RegionData, Role, Space, Value,
};
use wcc_ir::term::Var;

use super::builder::{Builder, Destination, Key};
use super::prefixes::Subject;
use super::{Afterwards, Lowering};
use crate::analysis::flow::Channel;
use crate::analysis::intern::push_word;
use crate::analysis::protocols::Protocol;
use crate::normal_form::{Message, NodeId};

impl Lowering<'_> {
    /// The kind of a channel's owner, if it has one.
    pub(super) fn owner_kind(&self, channel: Channel) -> Option<Kind> {
        let place = *self.layout.homes[channel].owner.first()?;
        Some(self.layout.kind(self.facts.flow.channels[channel].subject[place]))
    }

    pub(super) fn owner_of(&self, server: &Message<'_>) -> Option<Var> {
        let place = *self.layout.homes[self.facts.flow.channel_of[server.prefix]].owner.first()?;
        Some(server.name_at(place))
    }

    /// The place of a served channel's reply in its payload, and the channel that the reply is.
    fn reply(&self, channel: Channel) -> Option<(usize, Channel)> {
        let place = self.facts.threads.reply[channel]?;
        let server = self.facts.protocols.traffic(channel).inputs[0];
        Some((place, self.facts.flow.own_channel(server.params()[place])?))
    }

    pub(super) fn role(&self, channel: Channel) -> Role {
        self.reply(channel).map_or(Role::Process, |(_, reply)| Role::Procedure(self.payload_kinds(reply)))
    }

    pub(super) fn without_reply<T: Copy>(&self, channel: Channel, payload: &[T]) -> Vec<T> {
        let reply = self.facts.threads.reply[channel];
        payload.iter().enumerate().filter(|&(place, _)| Some(place) != reply).map(|(_, &item)| item).collect()
    }

    /// A builder for a function that stands for this input.
    pub(super) fn builder_for(&self, server: &Message<'_>, role: Role) -> Builder {
        let names = server.names().map(|name| self.facts.form.program.vars[name].name.as_str());
        Builder::new(&names.collect::<Vec<_>>().join("."), self.facts.form.span(server.node), role)
    }

    /// A server's function, which may be called before it is written.
    pub(super) fn server(&mut self, server: &Message<'_>) -> FuncId {
        self.function_of(server.node)
    }

    pub(super) fn function_of(&mut self, node: NodeId) -> FuncId {
        let unwritten = || self.module.functions.push(Function::new("", Default::default(), Role::Process));
        *self.made.servers.entry(node).or_insert_with(unwritten)
    }

    /// Writes a server's function, and stores the variables that it needs where it will find them.
    #[inline(never)]
    pub(super) fn install_server(&mut self, server: &Message<'_>) {
        let channel = self.facts.flow.channel_of[server.prefix];
        let object = self.owner_of(server).filter(|_| self.owner_kind(channel) == Some(Kind::Ptr));
        let written = self.nested(self.builder_for(server, self.role(channel)), |this| {
            for var in object.into_iter().chain(this.without_reply(channel, server.params())) {
                let param = this.builder.param(this.layout.kind(this.facts.flow.class_of[var]));
                this.bind(&[var], &[param]);
            }
            if let Some((place, _)) = this.reply(channel) {
                this.builder.destinations.insert(server.params()[place], Destination::Return);
            }
            this.builder.effect(Op::Poll, &[]);
            this.node(server.next, Afterwards::Finish);
        });
        self.install(server.node, written, object);
    }

    /// Makes a function load what it lacks from its first parameter, if that is an object, or from globals.
    pub(super) fn install(
        &mut self,
        node: NodeId,
        written: (Function, Vec<(Key, Value)>),
        object: Option<Var>,
    ) {
        let (mut function, lacking) = written;
        let base = if object.is_some() { function.params()[0].into() } else { Operand::ZERO };
        let (lacking, loads) = self.bundle(&mut function, lacking);
        for (key, value) in lacking {
            let place = self.capture(object, key, function.values[value]);
            function.blocks[function.entry].insts.push(Inst::new(Op::Load(place), &[base], &[value]));
        }
        function.blocks[function.entry].insts.extend(loads);
        let id = self.function_of(node);
        self.module.functions[id] = function;
    }

    /// Keeps a variable in an object, or in a global for a server that is made only once.
    fn capture(&mut self, object: Option<Var>, key: Key, kind: Kind) -> Place {
        if let Some(&place) = self.made.captures.get(&(object, key)).filter(|_| object.is_some()) {
            return place;
        }
        let (space, word, base) = match object {
            Some(object) => {
                let shape = self.name_shape(object);
                (
                    Space::Object,
                    push_word(&mut self.module.shapes[shape].words, kind.into()),
                    self.var(object),
                )
            }
            None => (Space::Global, push_word(&mut self.module.globals, kind.into()) - 1, Operand::ZERO),
        };
        let name = key.var().map_or("bundle", |var| &self.facts.form.program.vars[var].name).to_owned();
        let place = Place { space, word, region: self.module.regions.push(RegionData { name, fixed: true }) };
        let value = self.lookup(key, kind);
        self.builder.effect(Op::Store(place), &[base, value]);
        self.made.captures.insert((object, key), place);
        place
    }

    /// The process that takes a channel's owner, if it has one, and its whole payload.
    fn process(&mut self, channel: Channel) -> FuncId {
        let Some((place, reply)) = self.reply(channel) else { return self.dispatcher(channel, None) };
        if let Some(relay) = self.made.relays[channel] {
            return relay;
        }
        let server = &self.facts.protocols.traffic(channel).inputs[0];
        let (mut function, _) = self.nested(self.builder_for(server, Role::Process), |this| {
            let owner = this.owner_kind(channel).map_or(Operand::ZERO, |kind| this.builder.param(kind));
            let payload: Vec<_> =
                this.payload_kinds(channel).into_iter().map(|kind| this.builder.param(kind)).collect();
            let args = this.arguments(Subject { channel, owner }, &this.without_reply(channel, &payload));
            let procedure = this.dispatcher(channel, None);
            let answer = this.builder.push(Op::Call(procedure), &args, &this.payload_kinds(reply));
            let subject = Subject { channel: reply, owner: payload[place] };
            if this.facts.protocols.of[reply] == Protocol::Served {
                this.last_spawn(subject, &answer, Afterwards::Finish);
            } else {
                this.send(subject, &answer, None);
                this.end(Afterwards::Finish);
            }
        });
        function.name.insert_str(0, "relay ");
        *self.made.relays[channel].insert(self.module.functions.push(function))
    }

    fn arguments(&self, subject: Subject, payload: &[Operand]) -> Vec<Operand> {
        let owner = self.owner_kind(subject.channel).map(|_| subject.owner);
        owner.into_iter().chain(payload.iter().copied()).collect()
    }

    /// Starts a server's body as a thread of its own.
    pub(super) fn spawn_server(&mut self, subject: Subject, payload: &[Operand]) {
        let process = self.process(subject.channel);
        self.builder.effect(Op::Call(process), &self.arguments(subject, payload));
    }

    /// Likewise, as the last thing that a node does.
    fn last_spawn(&mut self, subject: Subject, payload: &[Operand], end: Afterwards) {
        if end == Afterwards::Finish && self.builder.function.role == Role::Process {
            let process = self.process(subject.channel);
            self.builder.exit(Exit::TailCall(process, self.arguments(subject, payload)));
        } else {
            self.spawn_server(subject, payload);
            self.end(end);
        }
    }

    /// An output to a server, with no continuation.
    pub(super) fn call(&mut self, output: &Message<'_>, end: Afterwards) {
        let subject = self.subject(output);
        let control = self.reply(subject.channel).and_then(|(place, reply)| {
            let control = self.facts.form.as_var(output.args()[place])?;
            self.facts.threads.controls[control].map(|_| (control, reply))
        });
        let Some((control, reply)) = control else {
            let payload = self.exprs(output.args());
            return self.last_spawn(subject, &payload, end);
        };
        let payload = self.exprs(&self.without_reply(subject.channel, output.args()));
        let owner_type = self.owner_of(output).and_then(|owner| self.facts.form.declared_type(owner));
        let (procedure, args) =
            (self.dispatcher(subject.channel, owner_type), self.arguments(subject, &payload));
        if let Destination::Return = self.builder.destinations[&control] {
            return self.builder.exit(Exit::TailCall(procedure, args));
        }
        let answer = self.builder.push(Op::Call(procedure), &args, &self.payload_kinds(reply));
        self.send_on_control(control, answer);
    }
}
