//! A derivation as it is built. A rule opens its conclusion, derives its premises from left to right, and
//! closes it. When a premise fails, the judgements still open are the path from the root to the failure.

use cranelift_entity::PrimaryMap;

use super::formula::{EnvName, Formula};

/// A premise has failed, and the proof ends with it.
pub(super) struct Failed;

#[derive(Default)]
pub(super) struct Judgement {
    /// `None` for a premise that is looked up and not derived.
    pub rule: Option<&'static str>,
    pub claim: Formula,
    pub premises: Vec<usize>,
    /// Whether it has premises that were not recorded.
    pub abridged: bool,
    /// Whether it is on the way from a root to the failure.
    pub unproved: bool,
    /// Why it fails, on the one node where the proof ends.
    pub failure: Option<Formula>,
}

/// What the name of an environment stands for.
pub(super) struct EnvDefinition {
    pub letter: &'static str,
    /// Whether the letter needs a number to tell it from others.
    pub numbered: bool,
    pub meaning: Formula,
}

#[derive(Default)]
pub(super) struct Proof {
    pub nodes: Vec<Judgement>,
    pub roots: Vec<usize>,
    pub definitions: PrimaryMap<EnvName, EnvDefinition>,
    /// The judgements that are being derived, the root first.
    open: Vec<usize>,
}

impl Proof {
    /// Starts a premise of the innermost open judgement, or a new tree.
    pub(super) fn open(&mut self, rule: Option<&'static str>, claim: Formula) -> usize {
        let id = self.nodes.len();
        match self.innermost() {
            Some(parent) => parent.premises.push(id),
            None => self.roots.push(id),
        }
        self.nodes.push(Judgement { rule, claim, unproved: true, ..Judgement::default() });
        self.open.push(id);
        id
    }

    pub(super) fn innermost(&mut self) -> Option<&mut Judgement> {
        self.open.last().map(|&id| &mut self.nodes[id])
    }

    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    /// The innermost open judgement holds.
    pub(super) fn close(&mut self) {
        if let Some(id) = self.open.pop() {
            self.nodes[id].unproved = false;
        }
    }

    /// Closes with a claim that was not known in full at the start.
    pub(super) fn close_as(&mut self, claim: Formula) {
        if let Some(node) = self.innermost() {
            node.claim = claim;
        }
        self.close();
    }

    /// What has been derived for the innermost open judgement proves `claim`. That becomes its first premise,
    /// and `rule` its rule.
    pub(super) fn lower(&mut self, claim: Formula, rule: &'static str) {
        let id = self.nodes.len();
        let Some(node) = self.innermost() else { return };
        let (rule, premises) = (node.rule.replace(rule), std::mem::replace(&mut node.premises, vec![id]));
        self.nodes.push(Judgement { rule, claim, premises, ..Judgement::default() });
    }

    pub(super) fn axiom(&mut self, rule: &'static str, claim: Formula) {
        self.open(Some(rule), claim);
        self.close();
    }

    /// A premise that holds and needs no rule.
    pub(super) fn fact(&mut self, claim: Formula) {
        self.open(None, claim);
        self.close();
    }

    /// The innermost open judgement does not hold.
    pub(super) fn refute(&mut self, reason: Formula) -> Failed {
        if let Some(node) = self.innermost() {
            node.failure = Some(reason);
        }
        Failed
    }

    /// A premise that does not hold.
    pub(super) fn fail(&mut self, claim: Formula, reason: Formula) -> Failed {
        self.open(None, claim);
        self.refute(reason)
    }

    /// Names an environment by `letter` and a number.
    pub(super) fn define(&mut self, letter: &'static str, meaning: Formula) -> EnvName {
        self.definitions.push(EnvDefinition { letter, numbered: true, meaning })
    }

    /// Names an environment by `letter` alone.
    pub(super) fn define_base(&mut self, letter: &'static str, meaning: Formula) -> EnvName {
        self.definitions.push(EnvDefinition { letter, numbered: false, meaning })
    }
}
