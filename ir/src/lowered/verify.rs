//! The verifier of the lowered form. In every reachable block it checks that:
//!
//! - each value is defined once, and its definition dominates its uses;
//! - no edge leads to the entry, and a switch's keys ascend and leave one edge over;
//! - edges, calls and returns pass as many operands as are expected, each of the right kind, so
//!   that the collector never misses a pointer or follows a number;
//! - every other instruction has its number of arguments and results;
//! - a tail call keeps the role, only procedures halt or are forked, and no variable is left.

use cranelift_entity::SecondaryMap;

use super::{
    Block, Cfg, Exit, FuncId, Function, Inst, Kind, Module, Op, Operand, Pure, Queue, Role, Service, Space,
    Value,
};

type Verdict = Result<(), String>;

/// Says what is wrong with the first function that breaks an invariant.
pub fn verify(module: &Module) -> Verdict {
    for (id, function) in &module.functions {
        let verifier = Verifier { module, function, cfg: Cfg::new(function), home: SecondaryMap::new() };
        verifier.run().map_err(|fault| format!("{}#{}: {fault}", function.name, id.as_u32()))?;
    }
    Ok(())
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(fault()) }
}

struct Verifier<'a> {
    module: &'a Module,
    function: &'a Function,
    cfg: Cfg,
    /// The block that defines each value met so far.
    home: SecondaryMap<Value, Option<Block>>,
}

impl Verifier<'_> {
    fn run(mut self) -> Verdict {
        require(self.cfg.preds[self.function.entry].is_empty(), || "an edge leads to the entry".into())?;
        for block in self.cfg.order.clone() {
            self.block(block).map_err(|fault| format!("{block}: {fault}"))?;
        }
        Ok(())
    }

    fn block(&mut self, block: Block) -> Verdict {
        let data = &self.function.blocks[block];
        self.define(block, &data.params)?;
        for inst in &data.insts {
            inst.uses().try_for_each(|value| self.available(block, value))?;
            self.inst(inst).map_err(|fault| format!("{:?}: {fault}", inst.op))?;
            self.define(block, &inst.results)?;
        }
        let mut uses = Vec::new();
        data.exit.for_each_use(|value| uses.push(value));
        uses.into_iter().try_for_each(|value| self.available(block, value))?;
        self.exit(&data.exit)
    }

    fn define(&mut self, block: Block, values: &[Value]) -> Verdict {
        values.iter().try_for_each(|&value| {
            require(self.home[value].replace(block).is_none(), || format!("{value} is defined twice"))
        })
    }

    fn available(&self, block: Block, value: Value) -> Verdict {
        let dominated = self.home[value].is_some_and(|home| self.cfg.dominates(home, block));
        require(dominated, || format!("{value} is used where it may be undefined"))
    }

    fn passes(&self, operands: &[Operand], kinds: impl ExactSizeIterator<Item = Kind>) -> Verdict {
        require(operands.len() == kinds.len(), || {
            format!("{} operands for {}", operands.len(), kinds.len())
        })?;
        operands.iter().zip(kinds).try_for_each(|(&operand, kind)| {
            let fits = match operand {
                Operand::Value(value) => self.function.values[value] == kind,
                Operand::Const(constant) => kind == Kind::Int || constant == 0,
            };
            require(fits, || format!("{operand} is not of kind {kind}"))
        })
    }

    fn call(&self, callee: FuncId, args: &[Operand]) -> Verdict {
        let callee = &self.module.functions[callee];
        self.passes(args, callee.params().iter().map(|&param| callee.values[param]))
    }

    fn answers(&self, callee: FuncId, results: &[Value]) -> Verdict {
        let results: Vec<Operand> = results.iter().map(|&value| value.into()).collect();
        self.passes(&results, self.module.functions[callee].results().iter().copied())
    }

    fn inst(&self, inst: &Inst) -> Verdict {
        if let Op::Load(place)
        | Op::Store(place)
        | Op::Enqueue(Queue { place, .. })
        | Op::Dequeue { queue: place, .. } = inst.op
        {
            let inside = place.space == Space::Object || (place.word as usize) < self.module.globals.len();
            require(inside, || "the place is past the globals".into())?;
        }
        let arity = match inst.op {
            Op::Call(callee) => {
                return self.call(callee, &inst.args).and(self.answers(callee, &inst.results));
            }
            Op::Fork(callee, _) => {
                require(self.module.functions[callee].role != Role::Process, || {
                    "a process is forked".into()
                })?;
                return self.call(callee, &inst.args).and(self.answers(callee, &inst.results[1..]));
            }
            Op::Wait(..) => {
                return self
                    .passes(&inst.args[1..], inst.results.iter().map(|&value| self.function.values[value]));
            }
            Op::Get(_) | Op::Set(_) => return Err("a variable is left".into()),
            Op::Assert(_, Some(_)) => (inst.args.len().max(1), 0),
            Op::StoreElement(elements) => {
                return self.passes(&inst.args, [Kind::Ptr, Kind::Int, elements.item.kind()].into_iter());
            }
            Op::Fill(elements) => {
                let bounds = if inst.args.len() > 2 { &[Kind::Int; 2][..] } else { &[] };
                return self.passes(
                    &inst.args,
                    [&[Kind::Ptr], bounds, &[elements.item.kind()]].concat().into_iter(),
                );
            }
            Op::Pure(Pure::Select) | Op::Match(_) => (3, 1),
            Op::Pure(_)
            | Op::Checked(..)
            | Op::Dequeue { .. }
            | Op::Meet(_)
            | Op::LoadElement(_)
            | Op::Service(Service::Intern(_) | Service::Decide) => (2, 1),
            Op::Overflowing(_) => (2, 2),
            Op::Copy
            | Op::Load(_)
            | Op::ShapeOf
            | Op::AllocArray(_)
            | Op::Length(_)
            | Op::Service(Service::Random) => (1, 1),
            Op::Assert(_, None)
            | Op::Wake
            | Op::CountWaiting
            | Op::Service(Service::Fire | Service::Defer) => (1, 0),
            Op::Store(_) | Op::Enqueue(_) => (2, 0),
            Op::Service(Service::PrintInt | Service::PrintText | Service::PrintName) => (2, 0),
            Op::Alloc(..) | Op::Tick | Op::Pick(_) | Op::Service(Service::Read(_) | Service::Eof) => (0, 1),
            Op::Service(Service::CountWaitingUnder) => (3, 0),
            Op::MakeRoom(_) => (1, 0),
            Op::Poll => (0, 0),
        };
        require((inst.args.len(), inst.results.len()) == arity, || "wrong number of operands".into())
    }

    fn exit(&self, exit: &Exit) -> Verdict {
        for edge in exit.edges() {
            let params = &self.function.blocks[edge.to].params;
            self.passes(&edge.args, params.iter().map(|&param| self.function.values[param]))?;
        }
        match exit {
            Exit::Switch(_, keys, edges) => {
                require(keys.is_sorted_by(|a, b| a < b) && edges.len() == keys.len() + 1, || {
                    "bad switch".into()
                })
            }
            Exit::Return(values) => self.passes(values, self.function.results().iter().copied()),
            Exit::TailCall(callee, args) => {
                let same_role = self.module.functions[*callee].role == self.function.role;
                require(same_role, || "a tail call changes the role".into()).and(self.call(*callee, args))
            }
            Exit::Halt => require(self.function.role != Role::Process, || "a process halts".into()),
            Exit::Resume(_) => require(self.function.role == Role::Process, || "a procedure resumes".into()),
            Exit::Jump(_) | Exit::Branch(..) | Exit::Unreachable => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use cranelift_entity::PrimaryMap;

    use super::*;
    use crate::Span;
    use crate::lowered::ShapeId;

    /// Verifies a process `if p then left else right`, finished by `finish(function, left, right)`.
    fn verdict(finish: impl FnOnce(&mut Function, Block, Block)) -> Verdict {
        let mut function = Function::new("test", Span::default(), Role::Process);
        let condition = function.add_param(function.entry, Kind::Int);
        let (left, right) = (function.add_block(), function.add_block());
        function.blocks[function.entry].exit = Exit::branch(condition.into(), left, right);
        finish(&mut function, left, right);
        verify(&Module {
            functions: [function].into_iter().collect(),
            shapes: PrimaryMap::new(),
            regions: PrimaryMap::new(),
            texts: PrimaryMap::new(),
            globals: Vec::new(),
            start: ShapeId::from_u32(0),
            seed: None,
            is_sequential: false,
        })
    }

    #[test]
    fn a_definition_must_dominate_its_uses() {
        let fault = verdict(|function, left, right| {
            let value = function.push_value(left, Op::Tick, &[], Kind::Int);
            function.blocks[left].exit = Exit::jump(right, &[]);
            function.push_effect(right, Op::Wake, &[value]);
        });
        assert_eq!(fault.unwrap_err(), "test#0: b2: v1 is used where it may be undefined");
    }

    #[test]
    fn a_number_is_not_passed_for_a_pointer() {
        let passing = |constant| {
            verdict(|function, left, _| {
                let join = function.add_block();
                function.add_param(join, Kind::Ptr);
                function.blocks[left].exit = Exit::jump(join, &[Operand::Const(constant)]);
            })
        };
        assert_eq!(passing(0), Ok(()));
        assert_eq!(passing(8).unwrap_err(), "test#0: b1: 8 is not of kind ptr");
    }
}
