//! From a whole proof to the part that is shown, with its environments numbered as they appear.
//!
//! If the proof fails, the path of rules from the root to the failing premise is always shown. The depth
//! of any other premise is then counted from where it leaves that path.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::formula::{EnvName, Formula, LISTED, Segment, math, prose};
use super::proof::Proof;
use super::{Format, Options};

/// The limits on a tree when no depth is asked for, and the most judgements that it then has.
const READABLE: Limits = Limits { depth: 24, breadth: 30, path: 16 };
const READABLE_SIZE: usize = 200;

#[derive(Clone, Copy)]
struct Limits {
    /// The most levels of premises.
    depth: usize,
    /// The most premises of one rule.
    breadth: usize,
    /// The most rules on the path to a failure.
    path: usize,
}

/// A judgement that is shown, with those of its premises that are.
#[derive(Default)]
pub(super) struct Shown {
    pub rule: Option<&'static str>,
    pub claim: Formula,
    pub premises: Vec<Shown>,
    /// Whether its premises are left out.
    pub cut: bool,
    pub failure: Option<Formula>,
}

/// Formulas in an excerpt hold no [`Segment::Env`].
pub(super) struct Excerpt {
    pub trees: Vec<Shown>,
    pub legend: Vec<Formula>,
    /// Whether anything is left out.
    pub cut: bool,
}

impl Shown {
    fn size(&self) -> usize {
        1 + self.premises.iter().map(Shown::size).sum::<usize>()
    }

    fn gap(words: String, premises: Vec<Shown>) -> Self {
        Self { claim: math("⋯ #", [prose(&words, [])]), premises, ..Self::default() }
    }
}

/// The excerpt for `roots`, of which only the levels down to `complete_depth` are recorded in full.
pub(super) fn excerpt(proof: &Proof, roots: &[usize], complete_depth: usize, options: &Options) -> Excerpt {
    let mut cut = false;
    let mut trees = Vec::new();
    for &root in roots {
        let at = |limits: Limits| {
            let mut cutter = Cutter { proof, limits, complete_depth, cut: false };
            (cutter.tree(root, 0, 0), cutter.cut)
        };
        let (tree, was_cut) = match (options.depth, options.format) {
            (Some(depth), Format::Text) => {
                at(Limits { depth, breadth: usize::MAX, path: depth.max(READABLE.path) })
            }
            (Some(depth), Format::Latex) => at(Limits { depth, path: depth.max(READABLE.path), ..READABLE }),
            (None, _) => {
                let deeper = (2..=READABLE.depth).map(|depth| at(Limits { depth, ..READABLE }));
                let readable = deeper.take_while(|(tree, _)| tree.size() <= READABLE_SIZE).last();
                readable.unwrap_or_else(|| at(Limits { depth: 1, ..READABLE }))
            }
        };
        cut |= was_cut;
        trees.push(tree);
    }
    let mut names = EnvNamer {
        proof,
        spellings: FxHashMap::default(),
        counts: FxHashMap::default(),
        undefined: VecDeque::new(),
    };
    trees.iter_mut().for_each(|tree| names.in_tree(tree));
    Excerpt { trees, legend: names.legend(), cut }
}

struct Cutter<'a> {
    proof: &'a Proof,
    limits: Limits,
    complete_depth: usize,
    cut: bool,
}

impl Cutter<'_> {
    /// The node `id`, which is `depth` above the root and `distance` from the root or the failing path.
    fn tree(&mut self, id: usize, depth: usize, distance: usize) -> Shown {
        let node = &self.proof.nodes[id];
        let recorded = depth < self.complete_depth || node.unproved;
        let shown = distance < self.limits.depth && recorded;
        let cut = node.abridged || (!shown && !node.premises.is_empty());
        self.cut |= cut;
        let premises =
            if shown { self.premises(&node.premises, depth + 1, distance + 1) } else { Vec::new() };
        Shown { rule: node.rule, claim: node.claim.clone(), premises, cut, failure: node.failure.clone() }
    }

    fn premises(&mut self, ids: &[usize], depth: usize, distance: usize) -> Vec<Shown> {
        let Some((&last, before)) = ids.split_last() else { return Vec::new() };
        let kept = if ids.len() > self.limits.breadth { self.limits.breadth - 2 } else { before.len() };
        let mut trees: Vec<_> = before[..kept].iter().map(|&id| self.tree(id, depth, distance)).collect();
        if kept < before.len() {
            self.cut = true;
            trees.push(Shown::gap(format!("{} more premises", before.len() - kept), Vec::new()));
        }
        trees.push(match self.proof.nodes[last].unproved {
            true => self.towards_failure(last, depth),
            false => self.tree(last, depth, distance),
        });
        trees
    }

    /// The node `id` on the path to the failure. Of a long path, the first and the last few rules are kept.
    fn towards_failure(&mut self, id: usize, depth: usize) -> Shown {
        const START: usize = 3;
        if depth != START {
            return self.tree(id, depth, 0);
        }
        let nodes = &self.proof.nodes;
        let next = |&id: &usize| nodes[id].premises.last().copied().filter(|&last| nodes[last].unproved);
        let path: Vec<_> = std::iter::successors(Some(id), next).collect();
        let skipped = (START + path.len()).saturating_sub(self.limits.path);
        if skipped < 2 {
            return self.tree(id, depth, 0);
        }
        self.cut = true;
        Shown::gap(format!("{skipped} more rules"), vec![self.tree(path[skipped], depth + skipped, 0)])
    }
}

/// Numbers the environments, `Γ₁`, `Γ₂`, …, in the order in which a reader meets them.
struct EnvNamer<'a> {
    proof: &'a Proof,
    spellings: FxHashMap<EnvName, String>,
    counts: FxHashMap<&'static str, usize>,
    /// The names that have been shown, and that the legend is yet to define.
    undefined: VecDeque<EnvName>,
}

impl EnvNamer<'_> {
    fn in_tree(&mut self, tree: &mut Shown) {
        self.in_formula(&mut tree.claim);
        tree.premises.iter_mut().for_each(|premise| self.in_tree(premise));
    }

    fn in_formula(&mut self, formula: &mut Formula) {
        for segment in &mut formula.0 {
            if let Segment::Env(name) = *segment {
                *segment = Segment::Math(self.spelling(name));
            }
        }
    }

    fn spelling(&mut self, name: EnvName) -> String {
        let definition = &self.proof.definitions[name];
        let spell = || {
            self.undefined.push_back(name);
            if !definition.numbered {
                return definition.letter.to_owned();
            }
            let count = self.counts.entry(definition.letter).or_default();
            *count += 1;
            format!("{}_{count}", definition.letter)
        };
        self.spellings.entry(name).or_insert_with(spell).clone()
    }

    /// Defines the names in the trees, and a few more that those definitions bring in.
    fn legend(mut self) -> Vec<Formula> {
        let room = self.undefined.len() + LISTED;
        let mut lines = Vec::new();
        while lines.len() < room
            && let Some(name) = self.undefined.pop_front()
        {
            let definition = &self.proof.definitions[name];
            let mut line = math("# = #", [name.into(), definition.meaning.clone()]);
            self.in_formula(&mut line);
            lines.push(((definition.letter, definition.numbered), line));
        }
        lines.sort_by_key(|&(order, _)| order);
        let more = self.undefined.front().map(|_| math("…", []));
        lines.into_iter().map(|(_, line)| line).chain(more).collect()
    }
}
