//! Turns a long chain of tests of one number against constants into a switch.
//!
//! ```text
//! before                          after
//! if op = 0 then b1 else          if op <u 8 then
//! if op = 1 then b2 else            switch op: 0 -> b1, 1 -> b2, … else -> b9
//! … else b9                       else b9
//! ```
//!
//! It assumes nothing. A block of the chain holds only its own test, so skipping it has no effect. The back end
//! takes the number of a switch to fit in 32 bits, which the test in front ensures.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use wcc_ir::Comparison;
use wcc_ir::lowered::{Block, Cfg, Edge, Exit, Function, Kind, Module, Op, Operand, Pure, Value};

use crate::ssa::definitions::Definitions;

/// A shorter chain is as quick as a table.
const SHORTEST: usize = 8;
/// The most keys that a table may span for each that it has.
const SPREAD: i64 = 3;

pub fn run(module: &mut Module) -> usize {
    super::each_function(module, |function| {
        if function.blocks.len() <= SHORTEST {
            return 0;
        }
        let (cfg, definitions) = (Cfg::new(function), Definitions::of(function));
        let mut uses: SecondaryMap<Value, usize> = SecondaryMap::new();
        function.blocks.values().for_each(|data| data.for_each_use(|value| uses[value] += 1));
        let mut chains = Chains { cfg: &cfg, definitions, uses, is_taken: SecondaryMap::new() };
        cfg.order.iter().filter_map(|&block| chains.convert(function, block)).count()
    })
}

struct Chains<'a> {
    cfg: &'a Cfg,
    definitions: Definitions,
    uses: SecondaryMap<Value, usize>,
    /// The blocks that are further links of a chain.
    is_taken: SecondaryMap<Block, bool>,
}

impl Chains<'_> {
    /// The number that a block tests, the constant, and where it goes if they are equal and if not.
    fn test(&self, function: &Function, block: Block) -> Option<(Operand, i64, [Edge; 2])> {
        let Exit::Branch(condition, [then, otherwise]) = function.blocks[block].exit.clone() else {
            return None;
        };
        match self.definitions.comparison(condition)? {
            (Comparison::Eq, number, Operand::Const(key)) => Some((number, key, [then, otherwise])),
            (Comparison::Ne, number, Operand::Const(key)) => Some((number, key, [otherwise, then])),
            _ => None,
        }
    }

    fn is_only_a_test(&self, function: &Function, block: Block) -> bool {
        let data = &function.blocks[block];
        let is_its_condition =
            |result: Value| data.exit.operands() == [result.into()] && self.uses[result] == 1;
        self.cfg.preds[block].len() == 1
            && data.params.is_empty()
            && matches!(&data.insts[..], [only] if only.results.iter().any(|&result| is_its_condition(result)))
    }

    fn convert(&mut self, function: &mut Function, first: Block) -> Option<()> {
        let (number, key, [equal, mut rest]) =
            self.test(function, first).filter(|_| !self.is_taken[first])?;
        let mut cases = BTreeMap::from([(key, equal)]);
        while self.is_only_a_test(function, rest.to)
            && let Some((_, key, [equal, otherwise])) =
                self.test(function, rest.to).filter(|test| test.0 == number)
        {
            self.is_taken[rest.to] = true;
            cases.entry(key).or_insert(equal);
            rest = otherwise;
        }
        let (&least, &greatest) = cases.keys().next().zip(cases.keys().next_back())?;
        let span = greatest.checked_sub(least).filter(|&span| span < SPREAD * cases.len() as i64)?;
        (cases.len() >= SHORTEST).then_some(())?;

        let offset =
            function.push_value(first, Op::Pure(Pure::Sub), &[number, Operand::Const(least)], Kind::Int);
        let is_within =
            function.push_value(first, Op::Pure(Pure::Below), &[offset, Operand::Const(span + 1)], Kind::Int);
        let (table, keys) = (function.add_block(), cases.keys().map(|key| key - least).collect());
        function.blocks[table].exit =
            Exit::Switch(offset, keys, cases.into_values().chain([rest.clone()]).collect());
        function.blocks[first].exit = Exit::branch(is_within, table, rest);
        Some(())
    }
}
