//! The record in which the pieces of a function keep the values that cross between them.
//!
//! It is *static* wherever that can be afforded, so a call takes no memory for it. That is sound while
//! only one call uses it. So around each instruction during which the function may be entered again, the
//! live words are loaded before and stored back after. They are then ordinary values, which a stack or
//! heap frame holds, and the collector never needs to see the record.
//!
//! With many live words and many such instructions that code would be quadratic. Each call then has a
//! *private* record. One in the heap has each pointer cleared where it dies, so it keeps no garbage.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use wcc_ir::Span;
use wcc_ir::lowered::{
    Block, BlockData, Exit, Function, Inst, Kind, Op, Operand, Place, Purpose, Shape, ShapeId, Space,
    Storage, Value, Word,
};

use super::cut::Cut;
use crate::ssa::liveness::{live_into, visit_live};

/// The words that a function may save in all: so many, and so many more for each of its instructions.
const FREE_SAVES: usize = 10_000;
const SAVES_PER_INSTRUCTION: usize = 1;

#[derive(Clone, Copy)]
pub enum Record {
    /// The globals from this one on.
    Static(u32),
    Private(ShapeId, Storage),
}

impl Record {
    /// Makes room for variables of these kinds: in a private record if there is `storage` for one.
    pub fn place(
        kinds: &[Kind],
        storage: Option<Storage>,
        span: Span,
        globals: &mut Vec<Word>,
        shapes: &mut PrimaryMap<ShapeId, Shape>,
    ) -> Self {
        let Some(storage) = storage else {
            globals.resize(globals.len() + kinds.len(), Word::Int);
            return Self::Static((globals.len() - kinds.len()) as u32);
        };
        let words = kinds.iter().map(|&kind| kind.into()).collect();
        Self::Private(shapes.push(Shape { words, purpose: Purpose::Data, span }), storage)
    }

    pub fn word(self, variable: u32) -> Place {
        match self {
            Self::Static(first) => Place { space: Space::Global, ..Place::runtime(first + variable) },
            Self::Private(..) => Place::runtime(variable + 1),
        }
    }
}

/// The code that a record needs, worked out while the function is still in SSA.
pub enum Plan {
    /// The values to save round the last instruction of each block.
    Static(Vec<(Block, Vec<Value>)>),
    OnStack,
    /// The pointers to clear at the start of each block, and those to clear after their last use in it.
    InHeap(Vec<(Block, [Vec<Value>; 2])>),
}

/// Each instruction that `is_reentrant` is alone in its block, which ends in a jump.
pub fn plan(
    function: &Function,
    crossing: &[Value],
    is_reentrant: impl Fn(Op) -> bool,
    private: Option<Storage>,
) -> Plan {
    let mut is_crossing: SecondaryMap<Value, bool> = SecondaryMap::new();
    crossing.iter().for_each(|&value| is_crossing[value] = true);
    let mut saves = Vec::new();
    let mut place_after: SecondaryMap<Block, Option<usize>> = SecondaryMap::new();
    for (block, data) in &function.blocks {
        if data.insts.last().is_some_and(|inst| is_reentrant(inst.op)) {
            place_after[data.exit.edges()[0].to] = Some(saves.len());
            saves.push((block, Vec::new()));
        }
    }
    let mut budget = private.map_or(usize::MAX, |_| FREE_SAVES + SAVES_PER_INSTRUCTION * function.size());
    let save = |value, after: Block| {
        if let Some((block, saved)) = place_after[after].map(|place| &mut saves[place])
            && !function.blocks[*block].insts[0].results.contains(&value)
        {
            budget = budget.checked_sub(1)?;
            saved.push(value);
        }
        Some(())
    };
    let has_reentry = place_after.values().any(Option::is_some);
    if !has_reentry || visit_live(function, |value| is_crossing[value], save).is_some() {
        Plan::Static(saves)
    } else if private == Some(Storage::Stack) {
        Plan::OnStack
    } else {
        Plan::InHeap(deaths(function, |value| is_crossing[value] && function.values[value] == Kind::Ptr))
    }
}

/// For each block, the `wanted` values that die on an edge into it, and those that die inside it.
fn deaths(function: &Function, wanted: impl Fn(Value) -> bool) -> Vec<(Block, [Vec<Value>; 2])> {
    let live = live_into(function, |_| true, &wanted);
    let is_live = |value: &Value, block: Block| live[block].binary_search(value).is_ok();
    let mut deaths: SecondaryMap<Block, [Vec<Value>; 2]> = SecondaryMap::new();
    for (block, data) in &function.blocks {
        for value in live[block].iter().copied().chain(data.definitions().filter(|&value| wanted(value))) {
            let successors = data.exit.edges().iter().map(|edge| edge.to);
            if successors.clone().any(|to| is_live(&value, to)) {
                successors.filter(|&to| !is_live(&value, to)).for_each(|to| deaths[to][0].push(value));
            } else if !data.exit.edges().is_empty() {
                deaths[block][1].push(value);
            }
        }
    }
    deaths.iter_mut().map(|(block, lists)| (block, std::mem::take(lists))).collect()
}

impl Plan {
    /// Writes the code, once the values have their variables. Gives the storage of a private record.
    pub fn apply(
        self,
        function: &mut Function,
        variable_of: &SecondaryMap<Value, Option<u32>>,
        cut: &mut Cut,
    ) -> Option<Storage> {
        let variable = |value: Value| variable_of[value].expect("a crossing value has a variable");
        match self {
            Self::Static(saves) => {
                for (block, values) in saves.into_iter().filter(|(_, values)| !values.is_empty()) {
                    let block = seldom_if_poll(function, block, cut);
                    let copies: Vec<_> = values
                        .iter()
                        .map(|&it| (variable(it), function.values.push(function.values[it])))
                        .collect();
                    let insts = &mut function.blocks[block].insts;
                    insts.splice(..0, copies.iter().map(|&(it, copy)| Inst::new(Op::Get(it), &[], &[copy])));
                    insts
                        .extend(copies.iter().map(|&(it, copy)| Inst::new(Op::Set(it), &[copy.into()], &[])));
                }
                None
            }
            Self::OnStack => Some(Storage::Stack),
            Self::InHeap(deaths) => {
                for (block, [on_edge, inside]) in deaths {
                    let insts = &mut function.blocks[block].insts;
                    insts.splice(..0, on_edge.into_iter().map(|value| clear(variable(value))));
                    for variable in inside.into_iter().map(variable) {
                        let is_access =
                            |inst: &Inst| [Op::Get(variable), Op::Set(variable)].contains(&inst.op);
                        let after_last = insts.iter().rposition(is_access).map_or(0, |index| index + 1);
                        insts.insert(after_last, clear(variable));
                    }
                }
                Some(Storage::ZeroedHeap)
            }
        }
    }
}

fn clear(variable: u32) -> Inst {
    Inst::new(Op::Set(variable), &[Operand::ZERO], &[])
}

/// Clears the variables that have carried pointers into these blocks from another piece.
pub fn clear_doors(function: &mut Function, doors: &[Block]) {
    for &door in doors {
        let gets =
            function.blocks[door].insts.iter().filter(|inst| function.values[inst.results[0]] == Kind::Ptr);
        let clears: Vec<Inst> = gets
            .filter_map(|inst| if let Op::Get(variable) = inst.op { Some(clear(variable)) } else { None })
            .collect();
        function.blocks[door].insts.extend(clears);
    }
}

/// A poll seldom stops, so one that needs saves moves to a block that is entered only when the time
/// slice is used up. Gives the block that the instruction is in.
fn seldom_if_poll(function: &mut Function, block: Block, cut: &mut Cut) -> Block {
    if !function.blocks[block].insts.iter().any(|inst| inst.op == Op::Poll) {
        return block;
    }
    let BlockData { insts, exit, .. } = &mut function.blocks[block];
    let (onward, seldom) = (exit.edges()[0].clone(), std::mem::take(insts));
    let seldom = BlockData { params: Vec::new(), insts: seldom, exit: exit.clone(), cold: true };
    let seldom = function.blocks.push(seldom);
    let is_spent = function.push_value(block, Op::Tick, &[], Kind::Int);
    function.blocks[block].exit = Exit::branch(is_spent, seldom, onward);
    cut.add_beside(seldom, block);
    seldom
}
