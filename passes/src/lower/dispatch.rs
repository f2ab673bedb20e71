//! Picks among the servers that share a channel, by the owner.
//!
//! ```text
//! !a.f?(r).P | !b.f?(r).Q | … x.f!(k)        dispatch f(x): if shape of x = a's then P else Q
//! ```
//!
//! Only the servers whose owners have a subtype of the type of `x` are candidates. A server that does
//! nothing but pass its owner and payload on to another is skipped. So objects that share the code
//! of a method share a case, and often there is just one.

use rustc_hash::FxHashMap;
use wcc_ir::Comparison;
use wcc_ir::lowered::{Block, Exit, FuncId, Kind, Op, Operand, Pure};
use wcc_ir::types::TypeId;

use super::{Afterwards, Lowering};
use crate::analysis::flow::Channel;
use crate::analysis::protocols::Protocol;
use crate::normal_form::Message;

/// With more ranges of keys than this, a table is quicker than a search by halves.
const MOST_RANGES: usize = 8;

impl Lowering<'_> {
    /// The function that takes a channel's owner, if it has one, and its payload less the reply. The
    /// caller may know a type that the owner has.
    pub(super) fn dispatcher(&mut self, channel: Channel, owner_type: Option<TypeId>) -> FuncId {
        if let Some(&dispatcher) = self.made.dispatchers.get(&(channel, owner_type)) {
            return dispatcher;
        }
        let inputs = self.facts.protocols.traffic(channel).inputs.iter();
        let mut servers: Vec<_> =
            inputs.filter(|input| self.facts.threads.control_of(input).is_none()).collect();
        let all = servers.len();
        if let Some(types) = owner_type.and_then(|ty| self.facts.flow.kinship.subtypes(ty)) {
            let type_of =
                |server| self.owner_of(server).and_then(|owner| self.facts.form.declared_type(owner));
            servers.retain(|&server| type_of(server).is_none_or(|ty| types.contains(&ty)));
        }
        let dispatcher = if owner_type.is_some() && servers.len() == all {
            self.dispatcher(channel, None)
        } else {
            let mut cases: Vec<_> =
                servers.iter().map(|it| (self.case_of(it), self.target(channel, it))).collect();
            cases.sort_unstable();
            self.choose_among(channel, &cases)
        };
        self.made.dispatchers.insert((channel, owner_type), dispatcher);
        dispatcher
    }

    /// What tells a server's owner from the others: its shape, or its number.
    fn case_of(&mut self, server: &Message<'_>) -> i64 {
        match self.owner_of(server) {
            Some(owner) if self.layout.kind(self.facts.flow.class_of[owner]) == Kind::Ptr => {
                self.name_shape(owner).as_u32()
            }
            Some(owner) => self.layout.number[owner],
            None => 0,
        }
        .into()
    }

    /// A server's function, or that of `g` if the server is `!o.f?(x…).g!(o, x…)`.
    fn target(&mut self, channel: Channel, server: &Message<'_>) -> FuncId {
        let (form, protocols, threads) = (self.facts.form, self.facts.protocols, self.facts.threads);
        let onward =
            form.message(server.next).filter(|call| call.is_async && threads.control_of(call).is_none());
        let passed = self.owner_of(server).into_iter().chain(server.params().iter().copied());
        if let Some(call) = onward
            && let callee = self.facts.flow.channel_of[call.prefix]
            && (protocols.of[callee], protocols.is_partial[callee]) == (Protocol::Served, false)
            && (self.owner_kind(channel), self.owner_kind(callee)) == (Some(Kind::Ptr), None)
            && threads.reply[callee] == threads.reply[channel].map(|place| place + 1)
            && call.args().iter().map(|&arg| form.as_var(arg)).eq(passed.map(Some))
        {
            return self.dispatcher(callee, None);
        }
        self.server(server)
    }

    /// The cases are in the order of their keys.
    fn choose_among(&mut self, channel: Channel, cases: &[(i64, FuncId)]) -> FuncId {
        let (owner_kind, is_partial) = (self.owner_kind(channel), self.facts.protocols.is_partial[channel]);
        let ranges: Vec<(i64, FuncId)> = cases.chunk_by(|a, b| a.1 == b.1).map(|range| range[0]).collect();
        if let (&[(_, only)], None | Some(Kind::Ptr), false) = (&ranges[..], owner_kind, is_partial) {
            return only;
        }
        let builder = self.builder_for(&self.facts.protocols.traffic(channel).inputs[0], self.role(channel));
        let (mut function, _) = self.nested(builder, |this| {
            let kinds =
                owner_kind.into_iter().chain(this.without_reply(channel, &this.payload_kinds(channel)));
            let params: Vec<_> = kinds.map(|kind| this.builder.param(kind)).collect();
            let (which, args) = match owner_kind {
                Some(Kind::Ptr) => (this.builder.value(Op::ShapeOf, &params[..1], Kind::Int), &params[..]),
                Some(Kind::Int) => (params[0], &params[1..]),
                None => (Operand::ZERO, &params[..]),
            };
            let mut blocks = FxHashMap::default();
            let mut with_block = |&(key, target): &(i64, FuncId)| {
                let call = || {
                    let block = this.builder.block();
                    this.builder.function.blocks[block].exit = Exit::TailCall(target, args.to_vec());
                    block
                };
                (key, *blocks.entry(target).or_insert_with(call))
            };
            if !is_partial && ranges.len() < cases.len() && ranges.len() <= MOST_RANGES {
                let ranges: Vec<_> = ranges.iter().map(with_block).collect();
                return this.search(which, &ranges);
            }
            let cases: Vec<_> = cases.iter().map(&mut with_block).collect();
            let unserved = is_partial.then(|| (i64::MAX, this.builder.block()));
            this.builder.exit(Exit::among(which, cases.into_iter().chain(unserved)));
            if let Some((_, block)) = unserved {
                this.builder.enter(block);
                this.end(Afterwards::Finish);
            }
        });
        function.name.insert_str(0, "dispatch ");
        self.module.functions.push(function)
    }

    /// Goes to the block of the last range that starts at or below `which`.
    fn search(&mut self, which: Operand, ranges: &[(i64, Block)]) {
        let (low, high) = ranges.split_at(ranges.len() / 2);
        if low.is_empty() {
            return self.builder.jump(high[0].1, &[]);
        }
        let is_low = self.builder.value(
            Op::Pure(Pure::Compare(Comparison::Lt)),
            &[which, Operand::Const(high[0].0)],
            Kind::Int,
        );
        let otherwise = self.builder.block();
        self.builder.only_if(is_low, otherwise);
        self.search(which, low);
        self.builder.enter(otherwise);
        self.search(which, high);
    }
}
