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
//! ```
//!
//! This is sound because two subjects of one channel are equal exactly when their owners are: the
//! names that are left out are the same in both. It assumes the classes of the flow analysis.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::Span;
use wcc_ir::lowered::{Kind, Place, Purpose, Region, RegionData, Shape, ShapeId, Space, Word, layout};
use wcc_ir::term::{Binding, Var};

use super::facts::Facts;
use super::feedback;
use super::flow::{Channel, NameClass};
use super::protocols::Protocol;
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
    /// The words that every object of a class has.
    pub records: SecondaryMap<NameClass, ClassWords>,
    /// A cell that only one object's servers use is embedded in that object, its host, which saves
    /// an allocation. The two then live and die together, so no other thread may use the cell.
    pub host: SecondaryMap<Var, Option<Var>>,
    /// The words that a restriction's objects have for such cells, after their class's.
    pub embedded: FxHashMap<Var, Vec<Word>>,
    pub globals: Vec<Word>,
    pub shapes: PrimaryMap<ShapeId, Shape>,
    pub regions: PrimaryMap<Region, RegionData>,
    /// By the shorter entry, if any, and the classes of the first and last names.
    entry_shapes: FxHashMap<(Option<ShapeId>, NameClass, NameClass), ShapeId>,
}

#[derive(Clone, Default)]
pub struct ClassWords {
    pub words: Vec<Word>,
    /// The words that start as zero: queues, and cells that not every object has.
    pub cleared: Vec<Place>,
}

impl Layout {
    pub fn new(facts: Facts<'_>, is_compact: bool) -> Self {
        let mut layout = Self { is_compact, ..Self::default() };
        layout.regions.push(RegionData { name: "rt".to_owned(), fixed: false });
        layout.represent_names(facts);
        layout.find_hosts(facts);
        let is_needed = channels_in_use(facts);
        // An embedded cell's words come after those of its host's class.
        let (embedded, others): (Vec<_>, Vec<_>) =
            facts.flow.channels.keys().partition(|&channel| layout.host_of(facts, channel).is_some());
        for channel in others.into_iter().chain(embedded).filter(|&channel| is_needed[channel]) {
            layout.homes[channel] = layout.place_channel(facts, channel);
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
                server.subject.iter().map(|name| name.var).find(|&var| is_object(var))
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
        self.host[*facts.flow.classes[facts.flow.channels[channel].subject[0]].members.first()?]
    }

    fn place_channel(&mut self, facts: Facts<'_>, channel: Channel) -> Home {
        let subject = &facts.flow.channels[channel].subject;
        let traffic = facts.protocols.traffic(channel);
        let prefixes = || traffic.inputs.iter().chain(traffic.outputs);
        let span = prefixes().next().map_or(Span::default(), |message| facts.form.span(message.node));
        let mut home = Home {
            owner: (0..subject.len())
                .filter(|&at| self.representation[subject[at]] != Representation::Singleton)
                .collect(),
            is_contended: prefixes()
                .any(|it| matches!(facts.form.contexts[it.node].mode, Mode::Arm | Mode::Offered)),
            has_waiting_senders: traffic.outputs.iter().any(|output| !output.is_async),
            has_messages: traffic.outputs.iter().any(|output| output.is_async),
            ..Home::default()
        };
        let owners: Vec<NameClass> = home.owner.iter().map(|&at| subject[at]).collect();
        if owners.len() > 1 {
            home.entries = self.entry_shapes(&owners, span);
        }
        for (word, region) in self.words_of(facts, channel, home.is_contended) {
            let (space, at) = match (&owners[..], home.entries.last()) {
                (_, Some(&entry)) => (Space::Object, push_word(&mut self.shapes[entry].words, word)),
                (&[class], None) => self.add_word(facts, channel, class, word),
                (_, None) => (Space::Global, self.add_globals(word, 1)),
            };
            let place = Place { space, word: at, region };
            if let (&[class], true) =
                (&owners[..], region == Region::RUNTIME || facts.protocols.is_partial[channel])
            {
                self.records[class].cleared.push(Place::runtime(at));
            }
            home.words.push(place);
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

    /// One more word for each name of a class.
    fn add_word(&mut self, facts: Facts<'_>, channel: Channel, class: NameClass, word: Word) -> (Space, u32) {
        if let Representation::Numbered { count, .. } = self.representation[class] {
            return (Space::Global, self.add_globals(word, count));
        }
        let Some(host) = self.host_of(facts, channel) else {
            return (Space::Object, push_word(&mut self.records[class].words, word));
        };
        let before = facts.flow.class_of[host].map_or(0, |class| self.records[class].words.len());
        (Space::Object, before as u32 + push_word(self.embedded.entry(host).or_default(), word))
    }

    fn add_globals(&mut self, word: Word, count: u32) -> u32 {
        self.globals.extend(std::iter::repeat_n(word, count as usize));
        self.globals.len() as u32 - count
    }

    /// The entry for `(x, y, z)` is keyed by the entry for `(x, y)` and by `z`.
    fn entry_shapes(&mut self, owners: &[NameClass], span: Span) -> Vec<ShapeId> {
        let mut chain: Vec<ShapeId> = Vec::new();
        for length in 2..=owners.len() {
            let words = vec![Word::Int; layout::ENTRY_KEYS as usize];
            let fresh =
                || self.shapes.push(Shape { words, purpose: Purpose::Entry { extends: length > 2 }, span });
            let keys = (chain.last().copied(), owners[0], owners[length - 1]);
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
        let decls = outputs.iter().map(|output| &form.program.vars[output.subject[at].var]);
        let mut names = decls.filter(|decl| decl.binding != Binding::Received).map(|decl| decl.name.as_str());
        names.next().filter(|&first| names.all(|other| other == first)).unwrap_or("_")
    };
    (0..outputs[0].subject.len()).map(spelling).collect::<Vec<_>>().join(".")
}
