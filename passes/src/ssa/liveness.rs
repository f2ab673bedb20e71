//! Which values are still to be used, at the start of a block.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{Block, Cfg, Function, Value};

/// Calls `visit` once for each `wanted` value and each block that it is live into, by ascending values.
/// A block's own parameters are not live into it. Gives up as soon as `visit` does.
pub fn visit_live(
    function: &Function,
    wanted: impl Fn(Value) -> bool,
    mut visit: impl FnMut(Value, Block) -> Option<()>,
) -> Option<()> {
    let mut home: SecondaryMap<Value, Option<Block>> = SecondaryMap::new();
    let mut uses = Vec::new();
    for (block, data) in &function.blocks {
        data.definitions().for_each(|value| home[value] = Some(block));
        data.for_each_use(|value| uses.extend(wanted(value).then_some((value, block))));
    }
    uses.sort_unstable();
    let (cfg, mut seen) = (Cfg::new(function), SecondaryMap::<Block, Option<Value>>::new());
    let mut work = Vec::new();
    for (value, block) in uses {
        work.push(block);
        while let Some(block) = work.pop() {
            if home[value] != Some(block) && seen[block].replace(value) != Some(value) {
                visit(value, block)?;
                work.extend(&cfg.preds[block]);
            }
        }
    }
    Some(())
}

/// The `wanted` values that are live into each `listed` block, in ascending order.
pub fn live_into(
    function: &Function,
    listed: impl Fn(Block) -> bool,
    wanted: impl Fn(Value) -> bool,
) -> SecondaryMap<Block, Vec<Value>> {
    let mut live: SecondaryMap<Block, Vec<Value>> = SecondaryMap::new();
    visit_live(function, wanted, |value, block| {
        if listed(block) {
            live[block].push(value);
        }
        Some(())
    });
    live
}
