//! Schedules one group: decides what its control channels become, and sorts its parts into threads.

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::term::Var;

use super::{Control, LastAct, Planner, Schedule, Summary, Thread};
use crate::analysis::protocols::Protocol;
use crate::graph::{Components, UnionFind};
use crate::normal_form::{Message, Mode, Node, NodeId};

/// Demoting one label can spoil the next. After this many attempts, a thread with a spoilt label loses all.
const MOST_ATTEMPTS: usize = 4;

#[derive(Clone, Copy)]
struct Part {
    node: NodeId,
    /// What is left of it after its leading inputs on the group's values.
    rest: NodeId,
}

/// A thread with what it does, its jumps to its own labels left out.
struct Draft {
    thread: Thread,
    summary: Summary,
}

impl Planner<'_> {
    pub(super) fn plan_group(&mut self, group: NodeId, names: &[Var], nodes: &[NodeId]) -> Summary {
        let mut schedule = Schedule::default();
        let mut parts = Vec::new();
        for &node in nodes {
            if self.is_setup(node) {
                self.demote_exits(node);
                schedule.setup.push(node);
            } else {
                parts.push(Part { node, rest: node })
            }
        }
        if !names.is_empty() {
            schedule.values = self.take_values(group, names, nodes, &mut parts);
        }

        let mut attempts = 0;
        let mut drafts = loop {
            if let Some(drafts) = self.draft_threads(group, &parts, attempts >= MOST_ATTEMPTS) {
                break drafts;
            }
            attempts += 1;
        };
        // A loop that was demoted may be a server instead.
        schedule.setup.extend(
            drafts.extract_if(.., |draft| self.is_setup(draft.thread.start)).map(|it| it.thread.start),
        );
        for &(label, _) in drafts.iter().flat_map(|draft| &draft.thread.labels) {
            self.threads.controls[label] = Some(Control::Label);
        }
        if drafts.len() > 1 {
            schedule.futures = self.take_futures(group, nodes, &mut drafts);
        }
        self.demote_undecided(names);

        let main = self.take_main(&mut drafts);
        schedule.sides = drafts.into_iter().map(|draft| draft.thread).collect();
        let (main, summary) = main.map(|draft| (draft.thread, draft.summary)).unzip();
        schedule.main = main;
        self.threads.schedules.insert(group, schedule);
        summary.unwrap_or(Summary { is_brief: true, ..Summary::default() })
    }

    fn demote_undecided(&mut self, names: &[Var]) {
        for &name in names {
            self.candidates.alive[name] &= self.threads.controls[name].is_some();
        }
    }

    /// The prefix that a part starts with, or repeats.
    fn head(&self, node: NodeId) -> Option<Message<'_>> {
        self.form.message(if let Node::Repeat { body, .. } = self.form.nodes[node] { body } else { node })
    }

    /// Whether a part is a store to a cell, a fill, a server or a definition.
    fn is_setup(&self, node: NodeId) -> bool {
        if matches!(self.form.nodes[node], Node::Definition { .. })
            || self.protocols.fill_at(self.form, node).is_some()
        {
            return true;
        }
        self.head(node).is_some_and(|head| match self.protocols.of[self.flow.channel_of[head.prefix]] {
            Protocol::Cell => !head.is_input(),
            Protocol::Served => {
                head.is_input() && !head.sole_name().is_some_and(|name| self.is_control(name))
            }
            Protocol::Queue => false,
        })
    }

    fn is_own(&self, group: NodeId, var: Var) -> bool {
        self.is_control(var) && self.form.vars[var].binder == group
    }

    /// The group's control channel that a part starts by receiving on.
    fn awaited(&self, group: NodeId, node: NodeId) -> Option<Var> {
        self.head(node).filter(Message::is_input)?.sole_name().filter(|&name| self.is_own(group, name))
    }

    /// The part that holds the input on one of the group's control channels.
    fn part_receiving(&self, parts: &[NodeId], control: Var) -> NodeId {
        parts[parts.partition_point(|&part| part < self.candidates.receiver[control])]
    }

    fn is_loop(&self, control: Var) -> bool {
        self.form.contexts[self.candidates.receiver[control]].mode == Mode::Repeated
    }

    /// Takes out the parts that can run to their one send at once, in an order that suits them.
    fn take_values(
        &mut self,
        group: NodeId,
        names: &[Var],
        nodes: &[NodeId],
        parts: &mut Vec<Part>,
    ) -> Vec<(Var, NodeId)> {
        let mut senders = FxHashMap::<Var, usize>::default();
        for exit in parts.iter().flat_map(|part| self.summary(part.node).exits) {
            *senders.entry(exit).or_default() += 1;
        }
        // A part that holds the input on another of the group's control channels needs that value
        // first, even if the input is in a thread that it starts.
        let mut inputs = FxHashMap::<NodeId, usize>::default();
        for &control in names.iter().filter(|&&name| self.is_control(name)) {
            *inputs.entry(self.part_receiving(nodes, control)).or_default() += 1;
        }
        let mut values = Vec::new();
        let mut taken = vec![false; parts.len()];
        let mut waiting = FxHashMap::default();
        let mut ready: Vec<usize> = (0..parts.len()).rev().collect();
        while let Some(index) = ready.pop() {
            let part = &mut parts[index];
            if let Some(control) = self.awaited(group, part.rest) {
                if let (Some(Control::Value), Some((_, next))) =
                    (self.threads.controls[control], self.form.act(part.rest))
                {
                    part.rest = next;
                    inputs.entry(part.node).and_modify(|left| *left -= 1);
                    ready.push(index);
                } else {
                    waiting.insert(control, index);
                }
            } else if let Summary { exits, is_brief: true, is_total: true, .. } = self.summary(part.rest)
                && let [control] = exits[..]
                && self.is_own(group, control)
                && senders[&control] == 1
                && inputs.get(&part.node).is_none_or(|&left| left == 0)
                && !self.is_loop(control)
            {
                self.threads.controls[control] = Some(Control::Value);
                values.push((control, part.node));
                taken[index] = true;
                ready.extend(waiting.remove(&control));
            }
        }
        let mut taken = taken.into_iter();
        parts.retain(|_| taken.next() == Some(false));
        values
    }

    /// Joins the parts that jump to one another into threads. A thread must have exactly one part that
    /// starts it, or two messages could be on their way to one label. And a label whose input is not
    /// replicated must be on no cycle, since it can receive only once. A label that breaks either rule
    /// is demoted, and the caller must try again. If this try `is_last`, so is every label of its thread.
    fn draft_threads(&mut self, group: NodeId, parts: &[Part], is_last: bool) -> Option<Vec<Draft>> {
        self.demote_exits_of_servers(group, parts);
        let labels: Vec<Option<Var>> = parts.iter().map(|part| self.awaited(group, part.rest)).collect();
        if labels.iter().all(Option::is_none) {
            return Some(parts.iter().map(|part| Draft::new(part.node, self.summary(part.rest))).collect());
        }

        let receivers: FxHashMap<Var, usize> =
            (0..parts.len()).filter_map(|index| Some((labels[index]?, index))).collect();
        let summaries: Vec<Summary> = parts.iter().map(|part| self.summary(part.rest)).collect();
        let jumps_of = |summary: &Summary| {
            summary.exits.iter().filter_map(|exit| receivers.get(exit).copied()).collect()
        };
        let jumps: Vec<Vec<usize>> = summaries.iter().map(jumps_of).collect();
        let mut threads = UnionFind::new(parts.len());
        for (from, targets) in jumps.iter().enumerate() {
            targets.iter().for_each(|&to| threads.merge(from, to));
        }
        let on_cycle = Components::new(&jumps).on_cycle;

        let mut drafts = Vec::new();
        let mut started = vec![Vec::new(); parts.len()];
        for index in (0..parts.len()).filter(|&index| labels[index].is_none()) {
            started[threads.find(index)].push(drafts.len());
            drafts.push(Draft::new(parts[index].node, summaries[index].clone()));
        }
        let mut spoilt = FxHashSet::default();
        let labelled = || labels.iter().enumerate().filter_map(|(index, &label)| Some((index, label?)));
        for (index, label) in labelled() {
            if let ([only], true) =
                (&started[threads.find(index)][..], !on_cycle[index] || self.is_loop(label))
            {
                drafts[*only].add_label(label, parts[index].node, &summaries[index]);
            } else {
                self.demote(label);
                spoilt.insert(threads.find(index));
            }
        }
        for (_, label) in labelled().filter(|&(index, _)| is_last && spoilt.contains(&threads.find(index))) {
            self.demote(label);
        }
        spoilt.is_empty().then_some(())?;
        for draft in &mut drafts {
            draft.summary.exits.retain(|exit| !receivers.contains_key(exit));
            self.tidy_exits(&mut draft.summary);
        }
        Some(drafts)
    }

    /// A replication that is not a loop runs in threads of its own, so it keeps no exit. If such an
    /// exit was the label of a loop, that is now a replication of this kind too.
    fn demote_exits_of_servers(&mut self, group: NodeId, parts: &[Part]) {
        let replications =
            parts.iter().filter(|part| matches!(self.form.nodes[part.node], Node::Repeat { .. }));
        let (mut loops, mut servers) = (FxHashMap::default(), Vec::new());
        for part in replications {
            match self.awaited(group, part.rest) {
                Some(label) => _ = loops.insert(label, part.node),
                None => servers.push(part.node),
            }
        }
        while let Some(server) = servers.pop() {
            servers.extend(self.summary(server).exits.iter().filter_map(|exit| loops.remove(exit)));
            self.demote_exits(server);
        }
    }

    /// Takes out the threads that can be forked: each has one exit, which is bound in this group and on
    /// which no other thread sends.
    fn take_futures(
        &mut self,
        group: NodeId,
        nodes: &[NodeId],
        drafts: &mut Vec<Draft>,
    ) -> Vec<(Var, Thread)> {
        let mut senders = FxHashMap::<Var, usize>::default();
        for &exit in drafts.iter().flat_map(|draft| &draft.summary.exits) {
            *senders.entry(exit).or_default() += 1;
        }
        let answer = |draft: &Draft| match draft.summary.exits[..] {
            [control] if self.is_own(group, control) && senders[&control] == 1 => Some(control),
            _ => None,
        };
        // One future must not await another, whose fork may come later.
        let forked = drafts.iter().filter(|draft| answer(draft).is_some()).map(|draft| &draft.thread);
        let mut forked: Vec<NodeId> =
            forked.flat_map(|it| it.labels.iter().map(|label| label.1).chain([it.start])).collect();
        forked.sort_unstable();
        let is_awaited_outside =
            |&control: &Var| forked.binary_search(&self.part_receiving(nodes, control)).is_err();
        let mut futures = Vec::new();
        for draft in std::mem::take(drafts) {
            match answer(&draft).filter(is_awaited_outside) {
                Some(control) => futures.push((control, draft.thread)),
                None => drafts.push(draft),
            }
        }
        futures.iter().for_each(|&(control, _)| self.threads.controls[control] = Some(Control::Future));
        futures
    }

    /// Takes out the thread that goes on in the group's own thread. The others lose their exits.
    fn take_main(&mut self, drafts: &mut Vec<Draft>) -> Option<Draft> {
        let merit = |Draft { summary, .. }: &Draft| {
            // Of two exits the one that is bound further in is the likelier to stay a control channel.
            let exits = summary.exits.iter().filter(|&&exit| self.is_control(exit));
            let innermost = exits.map(|&exit| std::cmp::Reverse(self.form.vars[exit].binder)).max();
            (
                innermost,
                summary.last_act == LastAct::Recursion,
                summary.last_act == LastAct::Call || !summary.is_brief,
            )
        };
        let best = (0..drafts.len()).max_by_key(|&index| merit(&drafts[index]))?;
        let main = drafts.remove(best);
        drafts.iter().flat_map(|draft| &draft.summary.exits).for_each(|&exit| self.demote(exit));
        Some(main)
    }
}

impl Draft {
    fn new(start: NodeId, summary: Summary) -> Self {
        Self { thread: Thread { start, labels: Vec::new(), is_brief: summary.is_brief }, summary }
    }

    fn add_label(&mut self, label: Var, part: NodeId, summary: &Summary) {
        self.thread.labels.push((label, part));
        self.thread.is_brief = false;
        self.summary.exits.extend(summary.exits.iter().copied());
        self.summary.is_brief = false;
        self.summary.is_total = false;
        self.summary.last_act = self.summary.last_act.max(summary.last_act);
    }
}
