//! Writes out the code that stops a thread, resumes it, and passes an answer to a stopped caller.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use wcc_ir::lowered::{
    Block, BlockData, Edge, Exit, FuncId, Function, Inst, Kind, Op, Operand, Parking, Place, Pure, Purpose,
    Role, Service, Shape, ShapeId, Storage, Value, Word, layout,
};

use super::stops::StopPoint;
use crate::ssa::edit::split_block;
use crate::ssa::tidy::tidy;
use crate::ssa::variables::Variables;

/// Who is waiting for the function being expanded.
#[derive(Clone, Copy)]
pub enum Caller {
    /// It is a process, or a procedure that never stops.
    None,
    /// A caller on the stack.
    Native,
    /// The frame in this variable.
    Frame(u32),
}

pub struct Expander<'a> {
    pub has_hole: &'a SecondaryMap<FuncId, bool>,
    pub shapes: &'a mut PrimaryMap<ShapeId, Shape>,
    /// The function's results as they were.
    pub answers: Vec<Kind>,
}

fn kinds_of(function: &Function, values: &[Value]) -> Vec<Kind> {
    values.iter().map(|&value| function.values[value]).collect()
}

fn cold_block(function: &mut Function) -> Block {
    function.blocks.push(BlockData { cold: true, ..BlockData::default() })
}

impl Expander<'_> {
    /// The copy of a function that starts at one of its stops.
    pub fn resumer(&mut self, original: &Function, stops: &[StopPoint]) -> Function {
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

    /// Expands the function itself.
    pub fn expand(&mut self, function: &mut Function, stops: &[StopPoint], caller: Caller) {
        self.expand_exits(function, stops, caller);
        if let (Caller::Native, Role::Procedure(results)) = (caller, &mut function.role) {
            results.push(Kind::Int);
        }
        tidy(function);
    }

    fn expand_exits(&mut self, function: &mut Function, stops: &[StopPoint], caller: Caller) {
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

    fn expand_stop(&mut self, function: &mut Function, stop: &StopPoint, caller: Caller) {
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
        // A chain of saved callers may be millions long, so each return to one is a poll.
        let (is_spent, [preempted, on]) = (
            function.push_value(block, Op::Tick, &[], Kind::Int),
            [cold_block(function), function.add_block()],
        );
        function.push_effect(preempted, Op::Service(Service::Defer), &[frame]);
        function.blocks[preempted].exit = Exit::Return(Vec::new());
        function.blocks[on].exit = Exit::Resume(frame);
        Exit::branch(is_spent, preempted, on)
    } else {
        values.push(Operand::ZERO);
        Exit::Return(values)
    };
}
