//! Passes the fields of an object from block to block in place of the object, so that `promote` can drop it.
//! This is what makes `v := v.plus(w)` in a loop allocate nothing.
//!
//! ```text
//! before                      after
//! b1(v1: ptr):                b1(v2):
//!   v2 = load x@v1[1]
//!   v3 = alloc                  v3 = alloc
//!   store x@v3[1], v2 + 1       store x@v3[1], v2 + 1
//!   jump b1(v3)                 v4 = load x@v3[1]
//!                               jump b1(v4)
//! ```
//!
//! It assumes that an object has every word of its type from the start. With several threads, the answer of a
//! future is null until it has come, so there only new objects are taken apart.
//!
//! A parameter is replaced if all that is done with it is to load words that never change, or to pass it to
//! another such parameter. Its identity is then never seen, and a word is the same whenever it is loaded.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Function, Kind, Module, Op, Operand, Place, Region, RegionData, Value};

use crate::graph::UnionFind;
use crate::ssa::edit::{Substitution, split_edge};

/// The most words that take the place of one object.
const MOST_WORDS: usize = 6;

type Words = Vec<(Place, Kind)>;

pub fn run(module: &mut Module) -> usize {
    let (regions, is_sequential) = (module.regions.clone(), module.is_sequential);
    super::each_function(module, |function| {
        let words = choose(function, &regions, is_sequential);
        if !words.is_empty() {
            replace(function, &words);
        }
        words.len()
    })
}

/// A set of parameters that are passed to one another.
#[derive(Clone, Default)]
struct Web {
    words: Words,
    /// One of them is used in some other way, or may be passed a null.
    is_seen: bool,
    /// One of them is passed a new object, so there is something to gain.
    has_new_object: bool,
}

/// The parameters to replace, each with the words that are loaded from its web.
fn choose(
    function: &Function,
    regions: &PrimaryMap<Region, RegionData>,
    is_sequential: bool,
) -> FxHashMap<Value, Words> {
    let (mut is_param, mut is_new) = (SecondaryMap::<Value, bool>::new(), SecondaryMap::<Value, bool>::new());
    let params =
        || function.blocks.iter().filter(|it| it.0 != function.entry).flat_map(|(_, data)| &data.params);
    params().for_each(|&param| is_param[param] = function.values[param] == Kind::Ptr);
    function
        .insts()
        .filter(|inst| matches!(inst.op, Op::Alloc(..)))
        .for_each(|inst| is_new[inst.results[0]] = true);
    let passed = || {
        let edges = function.blocks.values().flat_map(|data| data.exit.edges());
        let pairs = edges.flat_map(|edge| function.blocks[edge.to].params.iter().zip(&edge.args));
        pairs.filter_map(|(&param, arg)| Some((param, arg.value().filter(|_| is_param[param])?)))
    };
    if !passed().any(|(_, arg)| is_new[arg]) {
        return FxHashMap::default();
    }
    let mut sets = UnionFind::new(function.values.len());
    passed()
        .filter(|&(_, arg)| is_param[arg])
        .for_each(|(param, arg)| sets.merge(param.index(), arg.index()));
    let mut webs: FxHashMap<usize, Web> = FxHashMap::default();
    passed().for_each(|(param, arg)| {
        webs.entry(sets.find(param.index())).or_default().has_new_object |= is_new[arg]
    });
    for (param, _) in passed().filter(|&(_, arg)| !is_sequential && !is_new[arg] && !is_param[arg]) {
        webs.entry(sets.find(param.index())).or_default().is_seen = true;
    }
    for data in function.blocks.values() {
        let in_exit = data.exit.operands().iter().filter_map(|operand| Some((operand.value()?, None)));
        for (used, inst) in
            data.insts.iter().flat_map(|inst| inst.uses().map(move |it| (it, Some(inst)))).chain(in_exit)
        {
            let Some(web) = webs.get_mut(&sets.find(used.index())).filter(|_| is_param[used]) else {
                continue;
            };
            match inst.map(|inst| (inst.op, &inst.results)) {
                Some((Op::Load(place), results))
                    if regions[place.region].fixed && web.words.len() <= MOST_WORDS =>
                {
                    let word = (place, function.values[results[0]]);
                    web.words.extend((!web.words.contains(&word)).then_some(word));
                }
                _ => web.is_seen = true,
            }
        }
    }
    let chosen = params().filter(|&&param| is_param[param]).filter_map(|&param| {
        let web = webs.get(&sets.find(param.index()))?;
        (web.has_new_object && !web.is_seen && web.words.len() <= MOST_WORDS)
            .then(|| (param, web.words.clone()))
    });
    chosen.collect()
}

/// Adds the new parameters after the others. The old ones are left unused.
fn replace(function: &mut Function, words: &FxHashMap<Value, Words>) {
    let mut fields: FxHashMap<(Value, Place), Value> = FxHashMap::default();
    for block in function.blocks.keys() {
        for param in function.blocks[block].params.clone() {
            for &(place, kind) in words.get(&param).into_iter().flatten() {
                fields.insert((param, place), function.add_param(block, kind));
            }
        }
    }
    let mut substitution = Substitution::default();
    for block in function.blocks.keys() {
        function.blocks[block].insts.retain(|inst| {
            let Op::Load(place) = inst.op else { return true };
            let field = inst.args[0].value().and_then(|object| fields.get(&(object, place)));
            field.map(|&field| substitution.set(inst.results[0], field.into())).is_none()
        });
        for (index, edge) in function.blocks[block].exit.edges().to_vec().into_iter().enumerate() {
            let objects = function.blocks[edge.to].params.iter().zip(edge.args);
            let objects: Vec<_> = objects.filter_map(|(param, arg)| Some((arg, words.get(param)?))).collect();
            if objects.is_empty() {
                continue;
            }
            let between = split_edge(function, block, index);
            for (object, &(place, kind)) in
                objects.into_iter().flat_map(|(it, words)| words.iter().map(move |word| (it, word)))
            {
                let field = match object.value().map(|object| fields.get(&(object, place))) {
                    None => Operand::ZERO,
                    Some(Some(&field)) => field.into(),
                    Some(None) => function.push_value(between, Op::Load(place), &[object], kind),
                };
                function.blocks[between].exit.edges_mut()[0].args.push(field);
            }
        }
    }
    substitution.apply(function);
}
