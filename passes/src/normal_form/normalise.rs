//! Builds the normal form from a program.
//!
//! ```text
//! new a in (P | new b in (Q | R))    group a, b: P, Q, R
//! [n = 0]P + [n > 0]Q                if n = 0 then P else if n > 0 then Q
//! a?().P + [g](b!().Q + tau.R)       select with three arms
//! !(a?().P | b!())                   repeat a?().P, repeat b!()
//! ```
//!
//! Binders are unique, so widening a restriction's scope captures nothing. Replication distributes
//! over `|` and over `if` because every copy sees the same values, and `!!P` has the steps of `!P`.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashSet;
use wcc_ir::term::{Action, ExprId, Join, ProcId, ProcKind, Program, Summand, Var};

use super::exclusive::are_exclusive;
use super::{Arm, Node, NodeId, Range};

/// A select's code tries every arm in line, so a sum with more arms, or more deeply nested guards,
/// runs as a general choice.
pub const MOST_ARMS: usize = 16;
const MOST_GUARDS: usize = 8;

/// The kinds of active prefix in a node, as bits.
const INPUT: u8 = 1;
const OUTPUT: u8 = 2;

pub fn run(program: &Program, detached: &FxHashSet<ProcId>) -> (PrimaryMap<NodeId, Node>, NodeId) {
    let mut normaliser =
        Normaliser { program, detached, nodes: PrimaryMap::new(), active: SecondaryMap::new() };
    let mut group = Group { names: program.free_names().collect(), parts: Vec::new() };
    for (constant, data) in &program.constants {
        let body = normaliser.node(data.body, false);
        group.parts.push(normaliser.add(Node::Definition { constant, body }));
    }
    normaliser.gather(program.root, false, &mut group);
    let root = normaliser.add(Node::Group { names: group.names, parts: group.parts });
    (normaliser.nodes, root)
}

#[derive(Default)]
struct Group {
    names: Vec<Var>,
    parts: Vec<NodeId>,
}

struct Normaliser<'a> {
    program: &'a Program,
    detached: &'a FxHashSet<ProcId>,
    nodes: PrimaryMap<NodeId, Node>,
    active: SecondaryMap<NodeId, u8>,
}

impl Normaliser<'_> {
    fn add(&mut self, node: Node) -> NodeId {
        let active = match node {
            Node::Act { prefix, .. } => match &self.program.procs[prefix].kind {
                ProcKind::Prefix { action: Action::Input { .. }, .. } => INPUT,
                ProcKind::Prefix { action: Action::Output { .. }, .. } => OUTPUT,
                _ => 0,
            },
            Node::Call(_) => INPUT | OUTPUT,
            _ => node.children().iter().fold(0, |all, &child| all | self.active[child]),
        };
        let id = self.nodes.push(node);
        self.active[id] = active;
        id
    }

    /// The node for `proc`, or for `!proc` if it is `replicated`.
    fn node(&mut self, proc: ProcId, replicated: bool) -> NodeId {
        let mut group = Group::default();
        self.gather(proc, replicated, &mut group);
        self.close(group)
    }

    fn close(&mut self, Group { names, parts }: Group) -> NodeId {
        match parts[..] {
            [] => self.add(Node::Stop),
            [only] if names.is_empty() => only,
            _ => self.add(Node::Group { names, parts }),
        }
    }

    /// Adds the names and parts of `proc`, or of `!proc`, to a group.
    fn gather(&mut self, proc: ProcId, replicated: bool, group: &mut Group) {
        match &self.program.procs[proc].kind {
            ProcKind::Nil => {}
            ProcKind::Idle(body) => self.gather(*body, replicated, group),
            ProcKind::Repl(body) => self.gather(*body, true, group),
            ProcKind::Par(parts) => parts.iter().for_each(|&part| self.gather(part, replicated, group)),
            ProcKind::New { .. } | ProcKind::Call { .. } | ProcKind::Range { .. } if replicated => {
                let body = self.node(proc, false);
                group.parts.push(self.replicate(body));
            }
            ProcKind::New { names, body } => {
                group.names.extend(names);
                self.gather(*body, false, group);
            }
            ProcKind::Call { .. } => group.parts.push(self.add(Node::Call(proc))),
            &ProcKind::Range { join, var, from, to, body } => {
                let (body, span) = (self.node(body, false), self.program.procs[proc].span);
                let body = if join == Join::Sum { self.as_select(body) } else { body };
                group.parts.push(self.add(Node::Range(Range { join, var, from, to, body, span })));
            }
            ProcKind::Prefix { next, .. } if self.detached.contains(&proc) => {
                let stop = self.add(Node::Stop);
                group.parts.push(self.add(Node::Act { prefix: proc, next: stop }));
                self.gather(*next, false, group);
            }
            ProcKind::Prefix { next, .. } => {
                let next = self.node(*next, false);
                let act = self.add(Node::Act { prefix: proc, next });
                group.parts.push(if replicated { self.replicate(act) } else { act });
            }
            &ProcKind::If { condition, then, otherwise } => {
                let (then, otherwise) = (self.node(then, replicated), self.node(otherwise, replicated));
                group.parts.push(self.add(Node::If { condition, then, otherwise }));
            }
            ProcKind::Sum(summands) => self.gather_sum(summands, replicated, group),
        }
    }

    fn replicate(&mut self, body: NodeId) -> NodeId {
        let twice = self.active[body] == INPUT | OUTPUT;
        match self.nodes[body] {
            Node::Act { .. } | Node::Select(_) => self.add(Node::Repeat { body, twice }),
            _ => self.add(Node::Copies { body, twice }),
        }
    }

    #[inline(never)]
    fn gather_sum(&mut self, summands: &[Summand], replicated: bool, group: &mut Group) {
        if let [Summand { guard: None, body }] = summands {
            return self.gather(*body, replicated, group);
        }
        let guards: Option<Vec<ExprId>> = summands.iter().map(|summand| summand.guard).collect();
        if let Some(guards) = guards.filter(|guards| are_exclusive(self.program, guards)) {
            let bodies: Vec<_> = summands.iter().map(|summand| self.node(summand.body, replicated)).collect();
            let mut chain = self.add(Node::Stop);
            for (&condition, &then) in guards.iter().zip(&bodies).rev() {
                chain = self.add(Node::If { condition, then, otherwise: chain });
            }
            return group.parts.push(chain);
        }
        let summands: Vec<_> = summands.iter().map(|&summand| self.guarded(summand)).collect();
        let mut select = Flattening::default();
        let is_select = summands.iter().all(|&summand| select.add(&self.nodes, summand, &[]));
        let sum = if is_select && !select.arms.is_empty() && (select.names.is_empty() || !replicated) {
            group.names.extend(select.names);
            self.add(Node::Select(select.arms))
        } else {
            self.add(Node::Choice(summands))
        };
        group.parts.push(if replicated { self.replicate(sum) } else { sum });
    }

    /// The summand of a range as a select, if it fits one and makes no name.
    fn as_select(&mut self, summand: NodeId) -> NodeId {
        let mut select = Flattening::default();
        let fits =
            select.add(&self.nodes, summand, &[]) && !select.arms.is_empty() && select.names.is_empty();
        if fits { self.add(Node::Select(select.arms)) } else { summand }
    }

    fn guarded(&mut self, Summand { guard, body }: Summand) -> NodeId {
        let then = self.node(body, false);
        let Some(condition) = guard else { return then };
        let otherwise = self.add(Node::Stop);
        self.add(Node::If { condition, then, otherwise })
    }
}

/// The arms of a sum, and the restrictions that stand over them.
#[derive(Default)]
struct Flattening {
    names: Vec<Var>,
    arms: Vec<Arm>,
}

impl Flattening {
    /// Adds a summand that stands under `guards`, or says that it does not fit a select.
    fn add(&mut self, nodes: &PrimaryMap<NodeId, Node>, summand: NodeId, guards: &[(ExprId, bool)]) -> bool {
        match &nodes[summand] {
            Node::Stop => {}
            Node::Act { .. } => self.arms.push(Arm { guards: guards.to_vec(), act: summand }),
            Node::Select(arms) => {
                let nested =
                    arms.iter().map(|arm| Arm { guards: [guards, &arm.guards].concat(), act: arm.act });
                self.arms.extend(nested);
            }
            &Node::If { condition, then, otherwise } => {
                let before = self.arms.len();
                let mut add = |node, value| self.add(nodes, node, &[guards, &[(condition, value)]].concat());
                // A guard that may fail must still be evaluated, so it needs an arm to carry it.
                return guards.len() < MOST_GUARDS
                    && add(then, true)
                    && add(otherwise, false)
                    && self.arms.len() > before;
            }
            Node::Group { names, parts } => {
                self.names.extend(names);
                return matches!(parts[..], [only] if self.add(nodes, only, guards));
            }
            Node::Choice(_)
            | Node::Repeat { .. }
            | Node::Copies { .. }
            | Node::Range(_)
            | Node::Definition { .. }
            | Node::Call(_) => return false,
        }
        self.arms.len() <= MOST_ARMS
    }
}
