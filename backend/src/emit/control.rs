//! Conditions, branches, switches and the other exits.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, types};
use cranelift_frontend::Switch;
use smallvec::SmallVec;
use wcc_ir::lowered::{Block, Edge, Exit, Operand};

use super::Emitter;
use crate::symbols::Symbol;

/// A switch with at most this many cases is a chain of comparisons. Cranelift's [`Switch`] would make a
/// jump table of as few as two, which is slower.
const MOST_COMPARED: usize = 6;
/// Keys share one jump table if that takes fewer than this many entries for each.
const MOST_ENTRIES_PER_KEY: i64 = 4;

/// A truth value that has not been made into a word.
#[derive(Clone, Copy)]
pub enum Condition {
    Compare(IntCC, clif::Value, clif::Value),
    /// A byte that is 0 or 1.
    Flag(clif::Value),
}

/// A block and its arguments.
type Destination = (clif::Block, SmallVec<[BlockArg; 4]>);

fn block_args(words: &[clif::Value]) -> SmallVec<[BlockArg; 4]> {
    words.iter().copied().map(BlockArg::Value).collect()
}

impl Emitter<'_> {
    pub(super) fn compare_with(&mut self, op: IntCC, word: clif::Value, constant: i64) -> Condition {
        Condition::Compare(op, word, self.constant(constant))
    }

    /// Whether an operand is not zero.
    pub(super) fn condition(&mut self, operand: Operand) -> Condition {
        operand.value().and_then(|value| self.conditions[value]).unwrap_or_else(|| {
            let word = self.word(operand);
            self.compare_with(IntCC::NotEqual, word, 0)
        })
    }

    pub(super) fn negated(&mut self, condition: Condition) -> Condition {
        match condition {
            Condition::Compare(op, left, right) => Condition::Compare(op.complement(), left, right),
            Condition::Flag(flag) => Condition::Compare(IntCC::Equal, flag, self.ins().iconst(types::I8, 0)),
        }
    }

    /// The condition as a byte, which is what Cranelift branches and selects on.
    pub(super) fn truth(&mut self, condition: Condition) -> clif::Value {
        match condition {
            Condition::Compare(op, left, right) => self.ins().icmp(op, left, right),
            Condition::Flag(flag) => flag,
        }
    }

    pub(super) fn jump(&mut self, to: clif::Block, args: &[clif::Value]) {
        self.ins().jump(to, &block_args(args));
    }

    /// Cranelift lays `otherwise` out first.
    pub(super) fn branch(&mut self, condition: Condition, then: clif::Block, otherwise: clif::Block) {
        let truth = self.truth(condition);
        self.ins().brif(truth, then, &[], otherwise, &[]);
    }

    /// Runs `write` in a cold block if the condition holds, and otherwise passes `args` to `next`.
    /// Goes on in `next`.
    pub(super) fn unlikely(
        &mut self,
        condition: Condition,
        next: clif::Block,
        args: &[clif::Value],
        write: impl FnOnce(&mut Self),
    ) {
        let (truth, rare) = (self.truth(condition), self.block());
        self.ins().brif(truth, rare, &[], next, &block_args(args));
        let was_cold = std::mem::replace(&mut self.is_cold, true);
        self.enter(rare);
        write(self);
        self.is_cold = was_cold;
        self.enter(next);
    }

    fn target(&mut self, edge: &Edge) -> Destination {
        (self.blocks[edge.to].expect("no edge leads to the entry"), block_args(&self.words(&edge.args)))
    }

    /// `is_behind` says whether a block comes before this one in the layout.
    pub(super) fn exit(
        &mut self,
        exit: &Exit,
        is_behind: impl Fn(Block) -> bool,
        is_cold: impl Fn(Block) -> bool,
    ) {
        let operands =
            if matches!(exit, Exit::Branch(..)) { SmallVec::new() } else { self.words(exit.operands()) };
        // The constants that an edge passes are made in a block of its own, and so only if it is taken.
        let has_detour =
            |edge: &Edge| exit.edges().len() > 1 && edge.args.iter().any(|arg| arg.value().is_none());
        let target =
            |edge| if has_detour(edge) { (self.block(), SmallVec::new()) } else { self.target(edge) };
        let mut targets: SmallVec<[Destination; 2]> = exit.edges().iter().map(target).collect();
        let detours: SmallVec<[(&Edge, clif::Block); 2]> = exit
            .edges()
            .iter()
            .zip(&targets)
            .filter(|(edge, _)| has_detour(edge))
            .map(|(edge, to)| (edge, to.0))
            .collect();
        match exit {
            Exit::Jump(_) => _ = self.ins().jump(targets[0].0, &targets[0].1),
            Exit::Branch(condition, [then, _]) => {
                let mut condition = self.condition(*condition);
                // Cranelift lays the second target out first, and falls through to it.
                if !is_behind(then.to) && !is_cold(then.to) {
                    condition = self.negated(condition);
                    targets.reverse();
                }
                let truth = self.truth(condition);
                self.ins().brif(truth, targets[0].0, &targets[0].1, targets[1].0, &targets[1].1);
            }
            Exit::Switch(_, keys, _) => {
                self.switch(operands[0], keys, &targets[..keys.len()], &targets[keys.len()])
            }
            Exit::Return(_) => self.return_results(&operands),
            Exit::TailCall(callee, _) => {
                let callee = self.callee(Symbol::Function(*callee));
                self.ins().return_call(callee, &operands);
            }
            Exit::Resume(_) => {
                let (signature, code) = self.code_of(operands[0]);
                self.ins().return_call_indirect(signature, code, &operands);
            }
            Exit::Unreachable => self.unreachable(),
            Exit::Halt => unreachable!("the `frames` pass has run"),
        }
        for (edge, detour) in detours {
            self.enter(detour);
            if is_cold(edge.to) {
                self.builder.set_cold_block(detour);
            }
            let (to, args) = self.target(edge);
            self.ins().jump(to, &args);
        }
    }

    /// Searches the ascending keys by halves, until those that are left are few or close together.
    fn switch(&mut self, word: clif::Value, keys: &[i64], targets: &[Destination], default: &Destination) {
        if keys.len() <= MOST_COMPARED {
            for (&key, target) in keys.iter().zip(targets) {
                let (is_key, next) = (self.ins().icmp_imm_s(IntCC::Equal, word, key), self.block());
                self.ins().brif(is_key, target.0, &target.1, next, &[]);
                self.enter(next);
            }
            self.ins().jump(default.0, &default.1);
        } else if keys[keys.len() - 1] - keys[0] < MOST_ENTRIES_PER_KEY * keys.len() as i64 {
            self.jump_table(word, keys, targets, default);
        } else {
            let (middle, [low, high]) = (keys.len() / 2, [self.block(), self.block()]);
            let is_high = self.compare_with(IntCC::SignedGreaterThanOrEqual, word, keys[middle]);
            self.branch(is_high, high, low);
            self.enter(low);
            self.switch(word, &keys[..middle], &targets[..middle], default);
            self.enter(high);
            self.switch(word, &keys[middle..], &targets[middle..], default);
        }
    }

    /// [`Switch`] makes a table of each unbroken run of keys, so the gaps are filled to get just one.
    ///
    /// The word is the number of a shape, a static name or a summand, or has been tested, and so fits in 32 bits. Narrowing
    /// it, and counting from the first key, saves the two tests that would stand before the table.
    fn jump_table(
        &mut self,
        word: clif::Value,
        keys: &[i64],
        targets: &[Destination],
        default: &Destination,
    ) {
        // `Switch` passes no arguments, so an edge that has some goes through a block that does.
        let targets = || targets.iter().chain([default]);
        let blocks: Vec<_> =
            targets().map(|(block, args)| if args.is_empty() { *block } else { self.block() }).collect();
        let mut switch = Switch::new();
        for (entry, key) in (0..).zip(keys[0]..=keys[keys.len() - 1]) {
            switch.set_entry(entry, blocks[keys.binary_search(&key).unwrap_or(keys.len())]);
        }
        let index = if keys[0] == 0 { word } else { self.ins().iadd_imm_s(word, -keys[0]) };
        let index = self.ins().ireduce(types::I32, index);
        switch.emit(&mut self.builder, index, blocks[keys.len()]);
        for (&block, (to, args)) in blocks.iter().zip(targets()).filter(|(_, (_, args))| !args.is_empty()) {
            self.enter(block);
            self.ins().jump(*to, args);
        }
    }
}
