//! If-conversion: computes both sides of a short branch in a loop, and selects the result. A branch that is
//! mispredicted costs more than a few spare instructions.
//!
//! ```text
//! before                      after
//! if c then                   v1 = v0 >> 1
//!   x = v0 >> 1               v2, overflowed = v0 + 1
//! else                        if overflowed then (the branch as it was)
//!   x = checked v0 + 1        else x = select c, v1, v2
//! ```
//!
//! It assumes nothing of the program, and guesses from the condition whether a branch is hard to predict.
//!
//! A side may hold only arithmetic, and no division that could trap, so running it needlessly has no effect.
//! A store to the same word at the end of both sides is made once, after the select.
//! An overflow in a side that is run ahead is not yet an error. It leads to the original branch, which is
//! kept as cold code, and which fails only if the program really takes that side.

mod guesses;

use wcc_ir::lowered::{
    Block, BlockData, Cfg, Edge, Elements, Exit, Function, Inst, Kind, Module, Op, Operand, Pure,
};
use wcc_ir::{Arithmetic, Comparison};

use self::guesses::{is_lopsided, is_slow, leapt_array, orders_data};

use crate::ssa::definitions::Definitions;
use crate::ssa::edit::{add_forwarder, duplicate_block};
use crate::ssa::loops::Loops;

/// The most work, in simple instructions, for both sides and their selects.
const MOST_WORK: usize = 10;
/// A branch inside a branch is converted in the round before it.
const ROUNDS: usize = 2;
/// An array with no more elements than this is taken to be in the cache.
const CACHED: i64 = 1 << 17;

pub fn run(module: &mut Module) -> usize {
    (0..ROUNDS).map(|_| super::each_function(module, convert_all)).take_while(|&fired| fired > 0).sum()
}

/// One side of a branch: the block that only it runs, if any, and the edge to the join.
struct BranchSide {
    block: Option<Block>,
    edge: Edge,
}

fn convert_all(function: &mut Function) -> usize {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let definitions = Definitions::of(function);
    let mut fired = 0;
    for &block in cfg.order.iter().rev() {
        let BlockData { exit: Exit::Branch(condition, edges), cold: false, .. } = &function.blocks[block]
        else {
            continue;
        };
        let condition = *condition;
        let most_work = match loops.innermost[block] {
            Some(_) => MOST_WORK,
            None if orders_data(condition, &definitions) => MOST_WORK / 2,
            None => continue,
        };
        let sides = edges.each_ref().map(|edge| match &function.blocks[edge.to].exit {
            Exit::Jump(onward) if cfg.preds[edge.to].len() == 1 && edge.args.is_empty() => {
                BranchSide { block: Some(edge.to), edge: onward.clone() }
            }
            _ => BranchSide { block: None, edge: edge.clone() },
        });
        // Choosing between two constants is no more work than the branch.
        let is_idle = |side: &BranchSide| {
            let mut args = side.edge.args.iter().zip(sides[0].edge.args.iter().zip(&sides[1].edge.args));
            side.block.is_none_or(|block| function.blocks[block].insts.is_empty())
                && args.all(|(arg, (then, otherwise))| then == otherwise || arg.constant().is_some())
        };
        let has_common_store = common_store(function, &sides);
        if cost(function, &sides, has_common_store).is_some_and(|cost| cost <= most_work)
            && (sides.iter().all(is_idle) || !is_lopsided(condition, &definitions))
            && !is_slow(condition, &definitions, 3)
        {
            let around = loops.innermost[block].map_or(&[][..], |id| loops.blocks(&loops.loops[id]));
            let leapt = leapt_array(function, around, sides[0].edge.to, condition, &definitions);
            let sides = if has_common_store { sink_store(function, sides) } else { sides };
            if leapt.is_some() || add_either_way(function, block, condition, &sides).is_none() {
                convert(function, block, condition, &sides, leapt);
            }
            fired += 1;
        } else if has_common_store && sides[0].edge.to == sides[1].edge.to && loops.innermost[block].is_some()
        {
            // With one store in place of two, `counters` can carry its value to the next round.
            sink_store(function, sides);
            fired += 1;
        }
    }
    fired
}

/// Whether both sides end by storing to the same word.
fn common_store(function: &Function, sides: &[BranchSide; 2]) -> bool {
    let [then, otherwise] = sides.each_ref().map(|side| {
        let store = function.blocks[side.block?].insts.last()?;
        matches!(store.op, Op::Store(_) | Op::StoreElement(_))
            .then(|| (store.op, &store.args[..store.args.len() - 1]))
    });
    then.is_some() && then == otherwise
}

/// Moves that store to a block of its own, to which each side passes its value.
fn sink_store(function: &mut Function, mut sides: [BranchSide; 2]) -> [BranchSide; 2] {
    let join = add_forwarder(function, sides[0].edge.to);
    let mut stores = Vec::new();
    for side in &mut sides {
        let data = &mut function.blocks[side.block.expect("the side has a store")];
        stores.extend(data.insts.pop());
        side.edge.to = join;
        side.edge.args.extend(stores.last_mut().and_then(|store| store.args.pop()));
        data.exit = Exit::Jump(side.edge.clone());
    }
    let stored = sides.iter().find_map(|side| side.edge.args.last()?.value());
    let value = function.add_param(join, stored.map_or(Kind::Int, |value| function.values[value]));
    stores[0].args.push(value.into());
    function.blocks[join].insts.push(stores.swap_remove(0));
    sides
}

/// `None` if the sides do not join, or do something that cannot be done ahead.
fn cost(function: &Function, [then, otherwise]: &[BranchSide; 2], has_common_store: bool) -> Option<usize> {
    (then.edge.to == otherwise.edge.to).then_some(())?;
    let selects = then.edge.args.iter().zip(&otherwise.edge.args).filter(|(a, b)| a != b).count();
    let insts = [then.block, otherwise.block].into_iter().flatten().flat_map(|block| {
        let insts = &function.blocks[block].insts;
        &insts[..insts.len() - usize::from(has_common_store)]
    });
    let cost = |inst: &Inst| match inst.op {
        Op::Pure(Pure::Div | Pure::Rem | Pure::UnsignedDiv | Pure::UnsignedRem) => {
            inst.args[1].constant().filter(|&it| it > 0).map(|_| 4)
        }
        Op::Pure(Pure::Mul) | Op::Checked(Arithmetic::Add | Arithmetic::Sub, _) => Some(2),
        Op::Checked(Arithmetic::Mul, _) => Some(3),
        Op::Pure(_) => Some(1),
        _ => None,
    };
    Some(selects + usize::from(has_common_store) + insts.map(cost).sum::<Option<usize>>()?)
}

/// Makes `if c then x + k else x` into `x + (if c then k else 0)`, which overflows exactly when that does.
fn add_either_way(
    function: &mut Function,
    block: Block,
    condition: Operand,
    sides: &[BranchSide; 2],
) -> Option<()> {
    let insts =
        sides.each_ref().map(|side| side.block.map_or(&[][..], |block| &function.blocks[block].insts));
    let (adding, sum) = match insts {
        [[sum], []] => (0, sum.clone()),
        [[], [sum]] => (1, sum.clone()),
        _ => return None,
    };
    let Op::Checked(Arithmetic::Add | Arithmetic::Sub, _) = sum.op else { return None };
    let (with, without) = (&sides[adding].edge.args, &sides[1 - adding].edge.args);
    let is_sum =
        |(&with, &without): (&Operand, &Operand)| [with, without] == [sum.results[0].into(), sum.args[0]];
    with.iter().zip(without).all(|pair| pair.0 == pair.1 || is_sum(pair)).then_some(())?;

    let mut args = [condition, Operand::ZERO, Operand::ZERO];
    args[1 + adding] = sum.args[1];
    let step = function.push_value(block, Op::Pure(Pure::Select), &args, Kind::Int);
    let total = function.push_value(block, sum.op, &[sum.args[0], step], Kind::Int);
    let args: Vec<Operand> =
        with.iter().map(|&arg| if arg == sum.results[0].into() { total } else { arg }).collect();
    function.blocks[block].exit = Exit::jump(sides[0].edge.to, &args);
    Some(())
}

/// Runs both sides in `block`, and keeps the branch for when one of them overflows, or the array that the loop
/// has `leapt` about in is large.
fn convert(
    function: &mut Function,
    block: Block,
    condition: Operand,
    sides: &[BranchSide; 2],
    leapt: Option<(Operand, Elements)>,
) {
    let mut doubts = Vec::new();
    if let Some((array, elements)) = leapt {
        let length = function.push_value(block, Op::Length(elements.length), &[array], Kind::Int);
        doubts.push(function.push_value(
            block,
            Op::Pure(Pure::Compare(Comparison::Gt)),
            &[length, Operand::Const(CACHED)],
            Kind::Int,
        ));
    }
    let [then, otherwise] = sides.each_ref().map(|side| {
        let Some(copy) = side.block.map(|block| duplicate_block(function, block)) else {
            return side.edge.args.clone();
        };
        let BlockData { insts, exit, .. } = std::mem::take(&mut function.blocks[copy]);
        for mut inst in insts {
            if let Op::Checked(op, _) = inst.op {
                inst.op = Op::Overflowing(op);
                inst.results.push(function.values.push(Kind::Int));
                doubts.push(inst.results[1].into());
            }
            function.blocks[block].insts.push(inst);
        }
        exit.edges()[0].args.clone()
    });

    let original = std::mem::take(&mut function.blocks[block].exit);
    let slow = function.blocks.push(BlockData { exit: original, cold: true, ..BlockData::default() });
    sides.iter().filter_map(|side| side.block).for_each(|block| function.blocks[block].cold = true);
    let mut fast = block;
    for doubt in doubts {
        let next = function.add_block();
        function.blocks[fast].exit = Exit::branch(doubt, slow, next);
        fast = next;
    }
    let join = sides[0].edge.to;
    let kinds: Vec<Kind> = function.blocks[join].params.iter().map(|&param| function.values[param]).collect();
    let select = |((a, b), kind)| function.push_value(fast, Op::Pure(Pure::Select), &[condition, a, b], kind);
    let args: Vec<Operand> = then.into_iter().zip(otherwise).zip(kinds).map(select).collect();
    function.blocks[fast].exit = Exit::jump(join, &args);
}
