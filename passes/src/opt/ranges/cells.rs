//! Finds an interval for the cells of each region: one that covers all that is ever stored there.
//!
//! ```text
//! store seed, 42
//! … v1 = load seed;  v2 = checked v1 * 48271;  store seed, v2 % 2147483647      0 <= seed < 2147483647
//! ```
//!
//! The search starts from the constants that are stored. It assumes that loads give no more than that, and
//! widens each region to cover what is then stored, until nothing grows. The intervals hold by induction on
//! the stores of a run, whichever threads make them.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{FuncId, Function, Inst, Kind, Module, Op, Operand, Region};

use super::analysis::{WalkMode, analyse};
use super::interval::Interval;

/// In this many rounds a region grows just as far as it must. In as many more it grows in large steps, and
/// then the search is given up.
const EXACT_ROUNDS: usize = 2;
const MOST_ROUNDS: usize = 6;

pub type Cells = SecondaryMap<Region, Interval>;

pub fn loaded(inst: &Inst) -> Option<Region> {
    match inst.op {
        Op::Load(place) => Some(place.region).filter(|&region| region != Region::RUNTIME),
        Op::LoadElement(elements) => Some(elements.region),
        _ => None,
    }
}

pub fn stored(inst: &Inst) -> Option<(Region, Operand)> {
    let region = match inst.op {
        Op::Store(place) => Some(place.region).filter(|&region| region != Region::RUNTIME)?,
        Op::StoreElement(elements) | Op::Fill(elements) => elements.region,
        _ => return None,
    };
    Some((region, *inst.args.last()?))
}

pub fn find(module: &mut Module) -> Cells {
    let mut cells = first_guess(module);
    let mut has_grown = SecondaryMap::<Region, bool>::with_default(true);
    for round in 0..MOST_ROUNDS {
        let is_affected = |function: &Function| {
            let mut stores = function.insts().filter_map(stored);
            stores.any(|(region, value)| cells[region] != Interval::ANY && value.value().is_some())
                && (round == 0 || function.insts().filter_map(loaded).any(|region| has_grown[region]))
        };
        let affected: Vec<FuncId> =
            module.functions.keys().filter(|&id| is_affected(&module.functions[id])).collect();
        if affected.is_empty() {
            return cells;
        }
        has_grown = SecondaryMap::new();
        for id in affected {
            for (region, value) in analyse(&mut module.functions[id], [], &cells, WalkMode::Observe).stores {
                let known = cells[region];
                cells[region] = if round < EXACT_ROUNDS { known.join(value) } else { known.widen(value) };
                has_grown[region] |= cells[region] != known;
            }
        }
    }
    Cells::new()
}

/// Every region of numbers that is loaded holds its constants, and zero, which is what new memory holds.
fn first_guess(module: &Module) -> Cells {
    let mut cells = Cells::new();
    for function in module.functions.values() {
        for inst in function.insts() {
            if let Some(region) = loaded(inst).filter(|_| function.values[inst.results[0]] == Kind::Int) {
                cells[region] = Interval::exactly(0);
            }
        }
    }
    for (region, value) in module.functions.values().flat_map(Function::insts).filter_map(stored) {
        cells[region] = cells[region].join(Interval::exactly(value.constant().unwrap_or(0)));
    }
    cells
}
