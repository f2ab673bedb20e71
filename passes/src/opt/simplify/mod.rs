//! The clean-up that follows every other pass: constant folding, global value numbering, dead code
//! elimination, and the tidying of control flow.
//!
//! ```text
//! before                      after
//! v1 = checked 2 + 3
//! v2 = checked v0 * v1        v2 = checked v0 * 5
//! v3 = checked v0 * 5
//! v4 = v0 < 7
//! println v3                  println v2
//! ```
//!
//! It assumes only that the function is in SSA form.
//!
//! A checked operation is dropped only if it cannot fail, or if the same operation on the same operands
//! dominates it and so has already succeeded. An unused one that might fail stays. Nothing is moved, so
//! errors keep their order against output.

mod dead;
pub(super) mod fold;

use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, Cfg, Exit, Function, Inst, Module, Op, Operand, Operands, Service, Value};

use wcc_ir::{Fault, FaultKind, Span};

use self::fold::Folded;
use crate::ssa::calls::remove_unreachable_functions;
use crate::ssa::definitions::Definitions;
use crate::ssa::edit::Substitution;
use crate::ssa::tidy::tidy;

/// One round can make work for the next, but seldom for a third.
const MOST_ROUNDS: usize = 4;

pub fn run(module: &mut Module) -> usize {
    let fired = module.functions.values_mut().map(function).sum();
    remove_unreachable_functions(module);
    fired
}

/// Says how many instructions and branches were folded away.
pub(super) fn function(function: &mut Function) -> usize {
    let mut fired = 0;
    let mut cfg = tidy(function);
    for _ in 0..MOST_ROUNDS {
        let mut numbering = Numbering::default();
        cfg.order.iter().for_each(|&block| numbering.block(function, &cfg, block));
        numbering.substitution.apply(function);
        dead::remove(function);
        fired += numbering.fired;
        let before = function.blocks.len();
        cfg = tidy(function);
        if numbering.fired == 0 && function.blocks.len() == before {
            break;
        }
    }
    fired
}

/// One round of folding and value numbering, over the blocks in reverse postorder.
#[derive(Default)]
struct Numbering {
    substitution: Substitution,
    definitions: Definitions,
    /// The latest instruction that computed each thing, by its block and result.
    known: FxHashMap<(Op, Operands), (Block, Option<Value>)>,
    /// What the edges seen so far pass to each block. A block that is missing is no longer reached.
    arrivals: FxHashMap<Block, Arrivals>,
    fired: usize,
}

/// For each parameter, the argument if all forward edges agree on it.
type Arrivals = Vec<Option<Operand>>;

impl Numbering {
    fn block(&mut self, function: &mut Function, cfg: &Cfg, block: Block) {
        let data = &mut function.blocks[block];
        match self.arrivals.remove(&block) {
            _ if block == function.entry || cfg.is_cycle_head(block) => {}
            Some(args) => {
                let agreed = data.params.iter().zip(args).filter_map(|(&param, arg)| Some((param, arg?)));
                // Only a constant can replace a parameter here. An SSA value might not dominate the block until
                // `tidy` has removed the edges that are no longer taken.
                agreed
                    .filter(|(_, arg)| arg.value().is_none())
                    .for_each(|(param, arg)| self.substitution.set(param, arg));
            }
            None => return,
        }
        data.insts.retain_mut(|inst| {
            let is_kept = self.keeps(inst, cfg, block);
            self.fired += usize::from(!is_kept);
            is_kept
        });
        data.exit.rewrite_operands(|operand| *operand = self.substitution.resolve(*operand));
        if let Some(edge) = fold::exit(&data.exit) {
            data.exit = Exit::Jump(edge.clone());
            self.fired += 1;
        }
        for edge in data.exit.edges() {
            let args =
                self.arrivals.entry(edge.to).or_insert_with(|| edge.args.iter().copied().map(Some).collect());
            args.iter_mut()
                .zip(&edge.args)
                .for_each(|(known, &arg)| *known = known.filter(|&known| known == arg));
        }
    }

    /// Simplifies an instruction, and says whether it is still needed.
    fn keeps(&mut self, inst: &mut Inst, cfg: &Cfg, block: Block) -> bool {
        inst.args.iter_mut().for_each(|arg| *arg = self.substitution.resolve(*arg));
        while let Some(folded) = fold::inst(inst, &self.definitions) {
            match folded {
                Folded::Into(op, args) => (inst.op, inst.args) = (op, args),
                Folded::To(operand) => {
                    inst.results.iter().for_each(|&result| self.substitution.set(result, operand));
                    return false;
                }
            }
        }
        if let Some(op) = repeatable(inst.op) {
            let here = (block, inst.results.first().copied());
            let args = if let Op::Assert(..) = op { inst.args[..1].into() } else { inst.args.clone() };
            let earlier = self.known.entry((op, args)).or_insert(here);
            if *earlier != here && cfg.dominates(earlier.0, block) {
                here.1
                    .into_iter()
                    .zip(earlier.1)
                    .for_each(|(result, earlier)| self.substitution.set(result, earlier.into()));
                return false;
            }
            *earlier = here;
        }
        self.definitions.record(inst);
        true
    }
}

/// An operation that gives the same result whenever it is repeated, without its position.
fn repeatable(op: Op) -> Option<Op> {
    match op {
        Op::Checked(op, _) => Some(Op::Checked(op, Span::default())),
        Op::Assert(..) => Some(Op::Assert(Fault { kind: FaultKind::Assertion, span: Span::default() }, None)),
        Op::Pure(_) | Op::ShapeOf | Op::Length(_) | Op::Service(Service::Intern(_)) => Some(op),
        _ => None,
    }
}
