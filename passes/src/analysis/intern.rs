//! Subject interning: decides how each name is represented, and where each channel's words are.
//!
//! A name in a *static* class is its number in that class. Any other name is a heap object. A class
//! of one name adds nothing to a subject, and what is left of the vector is the channel's *owner*:
//!
//! ```text
//! A.p    no owner            a global word
//! y.p    a static name       a global array, indexed by y
//! y.p    a heap name         a word at a fixed offset in y: the tree type is the record layout
//! x.y    two or more names   a word in the entry for (x, y) in a weak table
//! x[i]   a name and an index likewise, unless it is an array: then an element at the end of x
//! ```
//!
//! This is sound because two subjects of one channel are equal exactly when their owners are: the
//! names that are left out are the same in both. It assumes the classes of the flow analysis.

use std::cmp::Reverse;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::Span;
use wcc_ir::lowered::{
    Elements, Item, Kind, Place, Purpose, Region, RegionData, Shape, ShapeId, Space, Word, layout,
};
use wcc_ir::term::Var;
use wcc_ir::types::Base;

use super::facts::Facts;
use super::feedback;
use super::flow::{Channel, NameClass};
use super::protocols::Protocol;
use super::records::Records;
use crate::normal_form::{Message, Mode, Node, NodeId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Representation {
    /// One name, known wherever it is used.
    #[default]
    Singleton,
    /// A number below `count`. Among all static names it is that number plus `first`.
    Numbered {
        first: u32,
        count: u32,
    },
    Object,
}

#[derive(Clone, Default)]
pub struct Home {
    /// The places in the subject of the names that own the channel.
    pub owner: Vec<usize>,
    /// With several owners: the shape of the entry for the first two, the first three, and so on.
    pub entries: Vec<ShapeId>,
    pub elements: Option<Elements>,
    /// A cell's values, or a queue's senders and then its receivers.
    pub words: Vec<Place>,
    /// Some of a queue's prefixes are in sums.
    pub is_contended: bool,
    /// Some of a queue's outputs wait for their receiver, and some do not.
    pub has_waiting_senders: bool,
    pub has_messages: bool,
    /// For a queue's senders and its receivers: a number of their own, if they [feed themselves](feedback).
    pub watched: [Option<u16>; 2],
}

#[derive(Default)]
pub struct Layout {
    /// The runtime does all allocating, sending and receiving, so that the code is small. That is for
    /// a program with no control channels and no procedures, which has many times more of each.
    pub is_compact: bool,
    pub representation: SecondaryMap<NameClass, Representation>,
    /// A static name's number in its class.
    pub number: SecondaryMap<Var, u32>,
    pub homes: SecondaryMap<Channel, Home>,
    /// The words of the objects that each restriction makes.
    pub records: Records,
    /// A cell that only one object's servers use is embedded in that object, its host, which saves
    /// an allocation. The two then live and die together, so no other thread may use the cell.
    pub host: SecondaryMap<Var, Option<Var>>,
    pub globals: Vec<Word>,
    pub shapes: PrimaryMap<ShapeId, Shape>,
    pub regions: PrimaryMap<Region, RegionData>,
    /// By the shorter entry, if any, and the classes of the first and last keys.
    entry_shapes: FxHashMap<(Option<ShapeId>, [Option<NameClass>; 2]), ShapeId>,
}

impl Layout {
    pub fn new(facts: Facts<'_>, is_compact: bool) -> Self {
        let mut layout = Self { is_compact, ..Self::default() };
        layout.regions.push(RegionData { name: "rt".to_owned(), fixed: false });
        layout.represent_names(facts);
        layout.find_hosts(facts);
        let is_needed = channels_in_use(facts);
        let mut channels: Vec<Channel> =
            facts.flow.channels.keys().filter(|&channel| is_needed[channel]).collect();
        // The words that most objects share are placed first, which leaves the fewest gaps. An embedded
        // cell's words come after those of its host, and elements after everything.
        channels.sort_by_cached_key(|&channel| {
            let is_array = facts.protocols.first_index[channel].is_some();
            (is_array, layout.host_of(facts, channel).is_some(), Reverse(layout.sharers(facts, channel)))
        });
        for channel in channels.into_iter().filter(|&channel| facts.protocols.length_of[channel].is_none()) {
            layout.homes[channel] = match facts.protocols.first_index[channel] {
                Some(_) => layout.place_array(facts, channel),
                None => layout.place_channel(facts, channel),
            };
        }
        let is_queue = |channel| is_needed[channel] && facts.protocols.of[channel] == Protocol::Queue;
        if facts.flow.channels.keys().any(is_queue) {
            let mut numbers = (0..=u16::MAX).cycle();
            for (channel, sides) in feedback::analyse(facts).iter().filter(|&(channel, _)| is_queue(channel))
            {
                layout.homes[channel].watched =
                    sides.map(|feeds_itself| feeds_itself.then(|| numbers.next())?);
            }
        }
        layout
    }

    /// The kind of a value of this class, or of a number.
    pub fn kind(&self, class: Option<NameClass>) -> Kind {
        if class.is_some_and(|class| self.representation[class] == Representation::Object) {
            Kind::Ptr
        } else {
            Kind::Int
        }
    }

    fn represent_names(&mut self, facts: Facts<'_>) {
        let mut first = 0;
        for (class, data) in &facts.flow.classes {
            // A cell that stays in one function is made an object, which later becomes a register.
            let is_local = facts.private_cell(class).is_some_and(|cell| !facts.is_shared(cell));
            self.representation[class] = if !data.is_static || is_local {
                Representation::Object
            } else if data.is_singleton() {
                Representation::Singleton
            } else {
                Representation::Numbered { first, count: data.members.len().max(1) as u32 }
            };
            for (number, &member) in data.members.iter().enumerate() {
                self.number[member] = number as u32;
                first += 1;
            }
        }
    }

    fn find_hosts(&mut self, facts: Facts<'_>) {
        let Facts { form, flow, threads, .. } = facts;
        let is_object = |var: Var| self.kind(flow.class_of[var]) == Kind::Ptr;
        let mut hosts = Vec::new();
        for (&group, schedule) in &threads.schedules {
            let Node::Group { names, parts } = &form.nodes[group] else { continue };
            let owner_of = |part: NodeId| {
                let Node::Repeat { body, .. } = form.nodes[part] else { return None };
                let server =
                    form.message(body).filter(|it| it.is_input() && schedule.setup.contains(&part))?;
                server.names().find(|&var| is_object(var))
            };
            let cells = names.iter().filter_map(|&name| facts.private_cell(flow.class_of[name]?));
            for cell in cells.filter(|&cell| is_object(cell) && facts.is_shared(cell)) {
                let inputs = flow.own_channel(cell).map_or(&[][..], |it| facts.protocols.traffic(it).inputs);
                let mut owners = inputs.iter().map(|input| {
                    let part = parts[parts.partition_point(|&part| part < input.node)];
                    owner_of(part).filter(|_| facts.server_around(input.node) == Some(part))
                });
                let host = owners.next().flatten().filter(|&host| owners.all(|owner| owner == Some(host)));
                hosts.extend(host.map(|host| (cell, host)));
            }
        }
        hosts.into_iter().for_each(|(cell, owner)| self.host[cell] = Some(owner));
    }

    fn host_of(&self, facts: Facts<'_>, channel: Channel) -> Option<Var> {
        self.host[*facts.flow.classes[facts.flow.channels[channel].subject[0]?].members.first()?]
    }

    /// How many restrictions make objects that have words for a channel.
    fn sharers(&self, facts: Facts<'_>, channel: Channel) -> usize {
        let subject = &facts.flow.channels[channel].subject;
        let owner = subject.iter().position(|&class| self.kind(class) == Kind::Ptr);
        owner.map_or(0, |place| facts.flow.holders(channel, place).len())
    }

    fn place_array(&mut self, facts: Facts<'_>, channel: Channel) -> Home {
        let outputs = facts.protocols.traffic(channel).outputs;
        let item = match facts.form.type_of(outputs[0].args()[0]) {
            Base::Bool => Item::Byte,
            Base::Int | Base::Name(_) => Item::Word(self.kind(facts.flow.channels[channel].payload[0])),
        };
        let region = self.regions.push(RegionData { name: cell_name(facts, outputs), fixed: false });
        let length = self.records.add_last(facts.flow.holders(channel, 0));
        Home { owner: vec![0], elements: Some(Elements { length, item, region }), ..Home::default() }
    }

    fn place_channel(&mut self, facts: Facts<'_>, channel: Channel) -> Home {
        let subject = &facts.flow.channels[channel].subject;
        let traffic = facts.protocols.traffic(channel);
        let prefixes = || traffic.inputs.iter().chain(traffic.outputs);
        let span = prefixes().next().map_or(Span::default(), |message| facts.form.span(message.node));
        let varies =
            |&at: &usize| subject[at].is_none_or(|it| self.representation[it] != Representation::Singleton);
        let mut owner: Vec<usize> = (0..subject.len()).filter(varies).collect();
        // The first key of an entry is a name.
        if owner.first().is_some_and(|&first| subject[first].is_none()) {
            owner.insert(0, 0);
        }
        let mut home = Home {
            owner,
            is_contended: prefixes()
                .any(|it| matches!(facts.form.contexts[it.node].mode, Mode::Arm | Mode::Offered)),
            has_waiting_senders: traffic.outputs.iter().any(|output| !output.is_async),
            has_messages: traffic.outputs.iter().any(|output| output.is_async),
            ..Home::default()
        };
        let owners: Vec<Option<NameClass>> = home.owner.iter().map(|&at| subject[at]).collect();
        if owners.len() > 1 {
            home.entries = self.entry_shapes(&owners, span);
        }
        for (word, region) in self.words_of(facts, channel, home.is_contended) {
            let (space, at) = match (&home.owner[..], home.entries.last()) {
                (_, Some(&entry)) => (Space::Object, push_word(&mut self.shapes[entry].words, word)),
                (&[place], None) => self.add_word(facts, channel, place, word),
                (_, None) => (Space::Global, self.add_globals(word, 1)),
            };
            home.words.push(Place { space, word: at, region });
        }
        home
    }

    fn words_of(&mut self, facts: Facts<'_>, channel: Channel, is_contended: bool) -> Vec<(Word, Region)> {
        match facts.protocols.of[channel] {
            Protocol::Served => Vec::new(),
            Protocol::Queue => {
                vec![(if is_contended { Word::Offers } else { Word::Ptr }, Region::RUNTIME); 2]
            }
            Protocol::Cell => {
                let outputs = facts.protocols.traffic(channel).outputs;
                let name = cell_name(facts, outputs);
                let places = facts.flow.channels[channel].payload.iter().enumerate();
                let word = |(index, &class): (usize, &Option<NameClass>)| {
                    let changes = |output: &Message<'_>| {
                        facts.protocols.refills[output.node].is_some() && !facts.puts_back(output, index)
                    };
                    let region = RegionData { name: name.clone(), fixed: !outputs.iter().any(changes) };
                    (self.kind(class).into(), self.regions.push(region))
                };
                places.map(word).collect()
            }
        }
    }

    /// One more word for each name that can stand at this place of the subject.
    fn add_word(&mut self, facts: Facts<'_>, channel: Channel, place: usize, word: Word) -> (Space, u32) {
        let Facts { flow, protocols, .. } = facts;
        let representation = flow.channels[channel].subject[place].map(|class| self.representation[class]);
        if let Some(Representation::Numbered { count, .. }) = representation {
            return (Space::Global, self.add_globals(word, count));
        }
        let holders = match self.host_of(facts, channel) {
            Some(host) => vec![host],
            None if protocols.is_partial[channel] => {
                let outputs = protocols.traffic(channel).outputs.iter();
                outputs
                    .filter(|it| protocols.refills[it.node].is_none())
                    .map(|it| it.name_at(place))
                    .collect()
            }
            None => flow.holders(channel, place).to_vec(),
        };
        (Space::Object, self.records.add(&holders, word, protocols.of[channel] == Protocol::Queue))
    }

    fn add_globals(&mut self, word: Word, count: u32) -> u32 {
        self.globals.extend(std::iter::repeat_n(word, count as usize));
        self.globals.len() as u32 - count
    }

    /// The entry for `(x, y, z)` is keyed by the entry for `(x, y)` and by `z`.
    fn entry_shapes(&mut self, owners: &[Option<NameClass>], span: Span) -> Vec<ShapeId> {
        let mut chain: Vec<ShapeId> = Vec::new();
        for length in 2..=owners.len() {
            let words = vec![Word::Int; layout::ENTRY_KEYS as usize];
            let purpose = Purpose::Entry { extends: length > 2, is_indexed: owners[length - 1].is_none() };
            let fresh = || self.shapes.push(Shape { words, purpose, span });
            let keys = (chain.last().copied(), [owners[0], owners[length - 1]]);
            chain.push(*self.entry_shapes.entry(keys).or_insert_with(fresh));
        }
        chain
    }
}

/// Adds a word to an object, and gives its number.
pub fn push_word(words: &mut Vec<Word>, word: Word) -> u32 {
    words.push(word);
    words.len() as u32
}

/// The channels that something other than a control channel is used on.
fn channels_in_use(Facts { form, flow, threads, .. }: Facts<'_>) -> SecondaryMap<Channel, bool> {
    let mut in_use = SecondaryMap::new();
    for message in form.messages().filter(|message| threads.control_of(message).is_none()) {
        let channel = flow.channel_of[message.prefix];
        in_use[channel] = true;
        let reply = threads.reply[channel].and_then(|place| form.as_var(*message.args().get(place)?));
        if let Some(channel) =
            reply.filter(|&reply| threads.controls[reply].is_none()).and_then(|it| flow.own_channel(it))
        {
            in_use[channel] = true;
        }
    }
    in_use
}

/// What to call a cell in dumps: its subject, with `_` for a name that varies.
fn cell_name(Facts { form, .. }: Facts<'_>, outputs: &[Message<'_>]) -> String {
    let spelling = |at: usize| {
        let vars = outputs.iter().filter_map(|output| output.subject[at].name());
        let mut names = vars.filter(|&var| form.is_name(var)).map(|var| form.program.vars[var].name.as_str());
        names.next().filter(|&first| names.all(|other| other == first)).unwrap_or("_")
    };
    (0..outputs[0].subject.len()).map(spelling).collect::<Vec<_>>().join(".")
}
