//! Turns waiting into plain code. This is the last pass, and it is not optional.
//!
//! A thread stops by saving its live values in a heap frame and returning. A second copy of the
//! function, which only the scheduler calls, takes such a frame and goes on from where it stopped:
//!
//! ```text
//! f: …; v1 = wait in q; rest       f:        …; frame = alloc; save; enqueue q, frame; return
//!                                  f resume: load; v1 = load frame; rest
//! ```
//!
//! A procedure that may stop has one more result. It is zero for an answer, and otherwise the
//! address of the *hole* in its frame, where the caller must put a frame of its own before it stops
//! in turn. So the stack is empty whenever the scheduler runs, and code that never has to wait
//! pays one test after such a call. A resumed procedure answers by resuming the frame in its hole.
//!
//! A frame is: header, link, payload, the caller's frame (in a procedure), saved values.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use wcc_ir::lowered::{
    Block, BlockData, Cfg, Edge, Exit, FuncId, Function, Inst, Kind, Module, Op, Operand, Parking, Place,
    Pure, Purpose, Role, Service, Shape, ShapeId, Storage, Value, Word, layout,
};

use super::simplify::tidy;
use super::tools::calls::{CallGraph, Effects};
use super::tools::edit::split_block;
use super::tools::ssa::Variables;

pub fn run(module: &mut Module) -> usize {
    let effects = Effects::new(module, &CallGraph::new(module));
    let mut has_hole = SecondaryMap::new();
    for (id, function) in &module.functions {
        has_hole[id] = function.role != Role::Process && effects.of[id].suspends;
    }
    let mut resumers = Vec::new();
    for id in module.functions.keys() {
        let resume = FuncId::from_u32((module.functions.len() + resumers.len()) as u32);
        let function = &mut module.functions[id];
        let stops = isolate_stops(function, &effects, resume, &mut module.shapes);
        let mut expander = Expander {
            has_hole: &has_hole,
            shapes: &mut module.shapes,
            answers: function.results().to_vec(),
        };
        if !stops.is_empty() {
            resumers.push(expander.resumer(function, &stops));
        }
        if !stops.is_empty() || has_hole[id] || function.insts().any(|inst| matches!(inst.op, Op::Fork(..))) {
            expander.expand(function, &stops, if has_hole[id] { Caller::Native } else { Caller::None });
        }
    }
    let fired = resumers.len();
    module.functions.extend(resumers);
    mark_stack_checks(module);
    fired
}

/// Only a cycle with a call that is not a tail call can use stack without bound.
fn mark_stack_checks(module: &mut Module) {
    let graph = CallGraph::new(module);
    for (id, function) in &mut module.functions {
        let checks_stack =
            function.insts().filter_map(|inst| inst.op.callee()).any(|callee| graph.same_group(id, callee));
        function.checks_stack = checks_stack;
    }
}

/// A place where a thread may stop. It is the last instruction of `block`, which jumps to `rest`.
struct Stop {
    block: Block,
    /// Its parameters are the instruction's results.
    rest: Block,
    /// These follow the instruction's own arguments.
    saved: Vec<Value>,
    shape: ShapeId,
}

fn isolate_stops(
    function: &mut Function,
    effects: &Effects,
    resume: FuncId,
    shapes: &mut PrimaryMap<ShapeId, Shape>,
) -> Vec<Stop> {
    if !function.insts().any(|inst| effects.suspends(inst.op)) {
        return Vec::new();
    }
    function.drop_unreachable_blocks();
    let mut stops: Vec<(Block, Block)> = Vec::new();
    for block in function.blocks.keys() {
        // From the back, so that each instruction is moved once.
        let mut front = function.blocks[block].insts.len();
        while let Some(index) =
            function.blocks[block].insts[..front].iter().rposition(|inst| effects.suspends(inst.op))
        {
            let rest = split_block(function, block, index + 1);
            stops.last_mut().filter(|later| later.0 == block).into_iter().for_each(|later| later.0 = rest);
            function.blocks[rest].params =
                std::mem::take(&mut function.blocks[block].insts[index].results).to_vec();
            function.blocks[block].exit = Exit::jump(rest, &[]);
            stops.push((block, rest));
            front = index;
        }
    }
    let mut live = live_at(function, stops.iter().map(|&(_, rest)| rest));
    let stop = |(block, rest): (Block, Block)| {
        let saved = live[rest].take().unwrap_or_default();
        let inst = function.blocks[block].insts.last_mut().expect("a stop ends its block");
        inst.args.extend(saved.iter().copied().map(Operand::from));
        let span = if let Op::Wait(_, span) = inst.op { span } else { function.span };
        let purpose = Purpose::Frame { resume, in_call: matches!(inst.op, Op::Call(_)) };
        let word = |&value: &Value| Word::from(function.values[value]);
        let caller = (function.role != Role::Process).then_some(Word::Ptr);
        let payload = function.blocks[rest].params.iter().map(word);
        let words =
            [Word::Ptr].into_iter().chain(payload).chain(caller).chain(saved.iter().map(word)).collect();
        Stop { block, rest, saved, shape: shapes.push(Shape { words, purpose, span }) }
    };
    stops.into_iter().map(stop).collect()
}

/// The values that are live into each of these blocks, not counting its parameters.
fn live_at(
    function: &Function,
    blocks: impl Iterator<Item = Block>,
) -> SecondaryMap<Block, Option<Vec<Value>>> {
    let mut live: SecondaryMap<Block, Option<Vec<Value>>> = SecondaryMap::new();
    blocks.for_each(|block| live[block] = Some(Vec::new()));
    let mut home: SecondaryMap<Value, Option<Block>> = SecondaryMap::new();
    let mut uses = Vec::new();
    for (block, data) in &function.blocks {
        data.definitions().for_each(|value| home[value] = Some(block));
        data.for_each_use(|value| uses.push((value, block)));
    }
    uses.sort_unstable();
    let (cfg, mut seen) = (Cfg::new(function), SecondaryMap::<Block, Option<Value>>::new());
    let mut work = Vec::new();
    for (value, block) in uses {
        work.push(block);
        while let Some(block) = work.pop() {
            if home[value] != Some(block) && seen[block].replace(value) != Some(value) {
                live[block].iter_mut().for_each(|live| live.push(value));
                work.extend(&cfg.preds[block]);
            }
        }
    }
    live
}

/// Who is waiting for the function being expanded.
#[derive(Clone, Copy)]
enum Caller {
    /// It is a process, or a procedure that never stops.
    None,
    /// A caller on the stack.
    Native,
    /// The frame in this variable.
    Frame(u32),
}

struct Expander<'a> {
    has_hole: &'a SecondaryMap<FuncId, bool>,
    shapes: &'a mut PrimaryMap<ShapeId, Shape>,
    /// The function's results as they were.
    answers: Vec<Kind>,
}

fn kinds_of(function: &Function, values: &[Value]) -> Vec<Kind> {
    values.iter().map(|&value| function.values[value]).collect()
}

fn cold_block(function: &mut Function) -> Block {
    function.blocks.push(BlockData { cold: true, ..BlockData::default() })
}

impl Expander<'_> {
    /// The copy of a function that starts at one of its stops.
    fn resumer(&mut self, original: &Function, stops: &[Stop]) -> Function {
        let mut function = original.clone();
        function.name.push_str(" resumed");
        let mut variables = Variables::default();
        let variable_of =
            variables.demote(&mut function, stops.iter().flat_map(|stop| stop.saved.iter().copied()));
        let caller = (original.role != Role::Process).then(|| variables.add(Kind::Ptr));
        self.expand_exits(&mut function, stops, caller.map_or(Caller::None, Caller::Frame));

        function.role = Role::Process;
        function.entry = function.add_block();
        let frame = function.add_param(function.entry, Kind::Ptr).into();
        let cases = stops.iter().map(|stop| {
            let (block, payload) =
                (function.add_block(), kinds_of(original, &original.blocks[stop.rest].params));
            let restored =
                caller.into_iter().chain(stop.saved.iter().filter_map(|&value| variable_of[value]));
            let mut words = layout::PAYLOAD..;
            let mut load = |function: &mut Function, kind| {
                function.push_value(
                    block,
                    Op::Load(Place::runtime(words.next().unwrap_or_default())),
                    &[frame],
                    kind,
                )
            };
            let payload: Vec<Operand> = payload.into_iter().map(|kind| load(&mut function, kind)).collect();
            for variable in restored {
                let value = load(&mut function, variables.kinds[variable as usize]);
                function.push_effect(block, Op::Set(variable), &[value]);
            }
            function.blocks[block].exit = Exit::jump(stop.rest, &payload);
            (stop.shape.as_u32().into(), block)
        });
        let cases: Vec<(i64, Block)> = cases.collect();
        function.blocks[function.entry].exit = match cases[..] {
            [(_, only)] => Exit::jump(only, &[]),
            _ => Exit::among(function.push_value(function.entry, Op::ShapeOf, &[frame], Kind::Int), cases),
        };
        variables.into_ssa(&mut function);
        tidy(&mut function);
        function
    }

    fn expand(&mut self, function: &mut Function, stops: &[Stop], caller: Caller) {
        self.expand_exits(function, stops, caller);
        if let (Caller::Native, Role::Procedure(results)) = (caller, &mut function.role) {
            results.push(Kind::Int);
        }
        tidy(function);
    }

    fn expand_exits(&mut self, function: &mut Function, stops: &[Stop], caller: Caller) {
        function.blocks.keys().for_each(|block| self.expand_exit(function, block, caller));
        stops.iter().for_each(|stop| self.expand_stop(function, stop, caller));
        function.blocks.keys().for_each(|block| self.expand_forks(function, block));
    }

    fn expand_exit(&mut self, function: &mut Function, block: Block, caller: Caller) {
        match (function.blocks[block].exit.clone(), caller) {
            (_, Caller::None) => {}
            (Exit::Return(values), _) => answer(function, block, values, caller),
            (Exit::TailCall(callee, _), Caller::Native) if self.has_hole[callee] => {}
            (Exit::TailCall(callee, args), Caller::Frame(variable)) if self.has_hole[callee] => {
                let [answered, stopped] = [function.add_block(), cold_block(function)];
                let (values, hole) = call_with_hole(function, block, callee, &args, &self.answers);
                function.blocks[block].exit = Exit::branch(hole, stopped, answered);
                answer(function, answered, values, caller);
                let frame = function.push_value(stopped, Op::Get(variable), &[], Kind::Ptr);
                function.store_words(stopped, hole, 0, &[frame]);
                function.blocks[stopped].exit = Exit::Return(Vec::new());
            }
            // The callee cannot lead back here, so this takes a bounded amount of stack.
            (Exit::TailCall(callee, args), _) => {
                let values = function.push(block, Op::Call(callee), &args, &self.answers);
                answer(function, block, values, caller);
            }
            (Exit::Halt, Caller::Frame(_)) => function.blocks[block].exit = Exit::Return(Vec::new()),
            // The callers' frames go into the hole of an object that nothing keeps.
            (Exit::Halt, Caller::Native) => {
                let shape = self.shapes.push(Shape {
                    words: vec![Word::Int],
                    purpose: Purpose::Data,
                    span: function.span,
                });
                let nowhere = function.push_value(block, Op::Alloc(shape, Storage::Heap), &[], Kind::Ptr);
                self.leave(function, block, nowhere, 1, caller);
            }
            (
                Exit::Jump(_) | Exit::Branch(..) | Exit::Switch(..) | Exit::Resume(_) | Exit::Unreachable,
                _,
            ) => {}
        }
    }

    fn expand_stop(&mut self, function: &mut Function, stop: &Stop, caller: Caller) {
        let Inst { op, args, .. } = function.blocks[stop.block].insts.pop().expect("a stop ends its block");
        let (args, saved) = args.split_at(args.len() - stop.saved.len());
        let kinds = kinds_of(function, &function.blocks[stop.rest].params);
        let (mut block, mut payload, mut hole) =
            (stop.block, vec![Operand::ZERO; kinds.len()], Operand::ZERO);
        if let Op::Wait(..) = op {
            payload = args[1..].to_vec();
        } else {
            let (values, stopped) = match op {
                Op::Call(callee) => call_with_hole(function, block, callee, args, &kinds),
                _ => (Vec::new(), function.push_value(block, Op::Tick, &[], Kind::Int)),
            };
            (block, hole) = (cold_block(function), stopped);
            function.blocks[stop.block].exit =
                Exit::branch(stopped, block, Edge { to: stop.rest, args: values });
        }

        let storage =
            if let Op::Wait(Parking::Meet(_), _) = op { Storage::ZeroedHeap } else { Storage::Heap };
        let frame = function.push_value(block, Op::Alloc(stop.shape, storage), &[], Kind::Ptr);
        let own_hole = layout::PAYLOAD + payload.len() as u32;
        function.initialise(block, frame, storage, layout::PAYLOAD, &payload);
        function.store_words(block, frame, own_hole + u32::from(!matches!(caller, Caller::None)), saved);
        match op {
            Op::Wait(Parking::Queue(queue), _) => {
                function.push_effect(block, Op::Enqueue(queue), &[args[0], frame])
            }
            Op::Wait(Parking::Meet(meeting), _) => {
                let has_met = function.push_value(block, Op::Meet(meeting), &[args[0], frame], Kind::Int);
                let [met, waits] = [function.add_block(), function.add_block()];
                function.blocks[block].exit = Exit::branch(has_met, met, waits);
                function.blocks[met].exit = Exit::Resume(frame);
                block = waits;
            }
            Op::Wait(Parking::Ready, _) => function.push_effect(block, Op::Wake, &[frame]),
            Op::Poll => function.push_effect(block, Op::Service(Service::Defer), &[frame]),
            _ => {
                let (slot, base) = if let Op::Wait(Parking::Slot(slot), _) = op {
                    (slot, args[0])
                } else {
                    (Place::runtime(0), hole)
                };
                function.store_words(block, frame, layout::NEXT, &[Operand::ZERO]);
                function.push_effect(block, Op::Store(slot), &[base, frame]);
            }
        }
        self.leave(function, block, frame, own_hole, caller);
    }

    /// Returns from a function that has stopped, with a frame whose hole is at this word.
    fn leave(&self, function: &mut Function, block: Block, frame: Operand, hole: u32, caller: Caller) {
        let mut results = Vec::new();
        match caller {
            Caller::None => {}
            Caller::Native => {
                results.resize(self.answers.len(), Operand::ZERO);
                results.push(function.push_value(
                    block,
                    Op::Pure(Pure::Add),
                    &[frame, (8 * hole).into()],
                    Kind::Int,
                ));
            }
            Caller::Frame(variable) => {
                let caller = function.push_value(block, Op::Get(variable), &[], Kind::Ptr);
                function.store_words(block, frame, hole, &[caller]);
            }
        }
        function.blocks[block].exit = Exit::Return(results);
    }

    /// A fork is a call. If the callee stops, a future goes in its hole and the caller goes on.
    fn expand_forks(&self, function: &mut Function, block: Block) {
        while let Some(index) =
            function.blocks[block].insts.iter().rposition(|inst| matches!(inst.op, Op::Fork(..)))
        {
            let rest = split_block(function, block, index + 1);
            let Some(Inst { op: Op::Fork(callee, shape), args, results }) =
                function.blocks[block].insts.pop()
            else {
                unreachable!("the fork ends its block")
            };
            let kinds = kinds_of(function, &results[1..]);
            function.blocks[rest].params = results.to_vec();
            let answered = |values| Edge { to: rest, args: [vec![Operand::ZERO], values].concat() };
            if !self.has_hole[callee] {
                function.blocks[block].exit =
                    Exit::Jump(answered(function.push(block, Op::Call(callee), &args, &kinds)));
                continue;
            }
            let (stopped, (values, hole)) =
                (cold_block(function), call_with_hole(function, block, callee, &args, &kinds));
            function.blocks[block].exit = Exit::branch(hole, stopped, answered(values));
            let future = function.push_value(stopped, Op::Alloc(shape, Storage::ZeroedHeap), &[], Kind::Ptr);
            function.store_words(stopped, hole, 0, &[future]);
            function.blocks[stopped].exit =
                Exit::jump(rest, &[vec![future], vec![Operand::ZERO; kinds.len()]].concat());
        }
    }
}

/// Calls a procedure that may stop. Gives its answer and its hole.
fn call_with_hole(
    function: &mut Function,
    block: Block,
    callee: FuncId,
    args: &[Operand],
    kinds: &[Kind],
) -> (Vec<Operand>, Operand) {
    let mut values = function.push(block, Op::Call(callee), args, &[kinds, &[Kind::Int]].concat());
    let hole = values.remove(kinds.len());
    (values, hole)
}

fn answer(function: &mut Function, block: Block, mut values: Vec<Operand>, caller: Caller) {
    function.blocks[block].exit = if let Caller::Frame(variable) = caller {
        let frame = function.push_value(block, Op::Get(variable), &[], Kind::Ptr);
        function.store_words(block, frame, layout::PAYLOAD, &values);
        Exit::Resume(frame)
    } else {
        values.push(Operand::ZERO);
        Exit::Return(values)
    };
}
