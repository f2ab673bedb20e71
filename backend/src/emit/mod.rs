//! Translates one function of the lowered form to Cranelift's IR.
//!
//! The lowered form is in SSA with block parameters already, so its blocks and values map straight to
//! Cranelift's, and none of the builder's variables is needed. An instruction that can fail, or that has
//! a slow path, adds blocks of its own:
//!
//! ```text
//! v2 = checked add v0, v1          v2, v3 = sadd_overflow v0, v1
//!                                  brif v3, block1, block2
//!                              block1 cold:
//!                                  call wcc_fail(machine, overflow, line and column)
//!                              block2:
//! ```
//!
//! This file walks the function. `arithmetic`, `arrays`, `control` and `calls` write what their names say, and
//! `machine` writes the code that touches the runtime's state.

mod arithmetic;
mod arrays;
mod calls;
mod control;
mod machine;
mod reciprocal;
mod tasks;

use cranelift_codegen::ir::{self as clif, InstBuilder, InstBuilderBase, TrapCode};
use cranelift_codegen::isa::TargetIsa;
use cranelift_entity::SecondaryMap;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use wcc_ir::lowered::{
    Block, Cfg, Function, Inst, Meeting, Module, Op, Operand, Place, Pure, Service, TextId, Value,
};
use wcc_ir::{Arithmetic, Fault, FaultKind, Source, Span};
use wcc_runtime::RunError;

use self::control::Condition;
use crate::abi::{RESULTS_IN_REGISTERS, Statics, WORD};
use crate::options::Options;
use crate::symbols::{Runtime, Symbol};

/// What is the same for every function of a module.
#[derive(Clone, Copy)]
pub struct ModuleContext<'a> {
    pub module: &'a Module,
    pub source: &'a Source,
    pub isa: &'a dyn TargetIsa,
    pub options: Options,
    pub statics: Statics,
}

type Words = SmallVec<[clif::Value; 4]>;

/// Writes the body of a symbol that is not the runtime's into `func`, which is empty.
pub fn define(
    environment: ModuleContext<'_>,
    symbol: Symbol,
    func: &mut clif::Function,
    context: &mut FunctionBuilderContext,
) {
    func.name = clif::UserFuncName::User(symbol.external_name());
    func.signature = symbol.signature(environment.module, environment.isa.default_call_conv());
    let params = func.signature.params.len();
    let mut emitter = Emitter {
        environment,
        builder: FunctionBuilder::new(func, context),
        blocks: SecondaryMap::new(),
        values: SecondaryMap::new(),
        conditions: SecondaryMap::new(),
        uses_left: SecondaryMap::new(),
        is_product: SecondaryMap::new(),
        callees: FxHashMap::default(),
        is_cold: false,
        is_recursive: false,
    };
    let (entry, params) = emitter.block_with(params);
    emitter.enter(entry);
    match symbol {
        Symbol::Function(id) => emitter.function(&environment.module.functions[id], &params),
        Symbol::RunTasks => emitter.run_tasks(params[0], params[1]),
        Symbol::RunDepthFirst => emitter.run_depth_first(params[0]),
        Symbol::Refill => emitter.refill(params[0]),
        Symbol::Runtime(_) => unreachable!("the runtime is compiled already"),
    }
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(environment.isa.frontend_config());
}

struct Emitter<'a> {
    environment: ModuleContext<'a>,
    builder: FunctionBuilder<'a>,
    /// Cranelift's block for each lowered one but the entry, and its value for each that is not a condition.
    blocks: SecondaryMap<Block, Option<clif::Block>>,
    values: SecondaryMap<Value, Option<clif::Value>>,
    /// The results of comparisons and of tests for overflow. A comparison is written out at each use and
    /// not where it is defined, so that Cranelift can fuse it with the branch that uses it.
    conditions: SecondaryMap<Value, Option<Condition>>,
    /// How many uses of each value are still to be written.
    uses_left: SecondaryMap<Value, u32>,
    /// Whether a value is the result of a multiplication, which decides how it is divided.
    is_product: SecondaryMap<Value, bool>,
    callees: FxHashMap<Symbol, clif::FuncRef>,
    /// Whether the blocks being entered are cold.
    is_cold: bool,
    is_recursive: bool,
}

impl Emitter<'_> {
    fn ins(&mut self) -> impl InstBuilderBase<'_> {
        self.builder.ins()
    }

    fn block(&mut self) -> clif::Block {
        self.builder.create_block()
    }

    fn block_with(&mut self, params: usize) -> (clif::Block, Words) {
        let block = self.block();
        (block, (0..params).map(|_| self.builder.append_block_param(block, WORD)).collect())
    }

    /// Goes on writing in `block`. The current block must have been ended.
    fn enter(&mut self, block: clif::Block) {
        self.builder.switch_to_block(block);
        if self.is_cold {
            self.builder.set_cold_block(block);
        }
    }

    fn constant(&mut self, constant: i64) -> clif::Value {
        self.ins().iconst(WORD, constant)
    }

    /// An operand as a word. A condition becomes 0 or 1.
    fn word(&mut self, operand: Operand) -> clif::Value {
        match operand {
            Operand::Const(constant) => self.constant(constant),
            Operand::Value(value) => self.values[value].unwrap_or_else(|| {
                let truth = self.truth(self.conditions[value].expect("a value is defined before it is used"));
                self.ins().uextend(WORD, truth)
            }),
        }
    }

    fn words(&mut self, operands: &[Operand]) -> Words {
        operands.iter().map(|&operand| self.word(operand)).collect()
    }

    fn bind(&mut self, values: &[Value], words: &[clif::Value]) {
        values.iter().zip(words).for_each(|(&value, &word)| self.values[value] = Some(word));
    }

    fn location(&mut self, span: Span) -> clif::Value {
        self.constant(crate::image::location(self.environment.source, span).0.cast_signed())
    }

    fn unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    /// Stops the run with an error if the condition holds.
    ///
    /// Each check has a block of its own: one shared block would make register allocation quadratic.
    fn fail_if(&mut self, condition: Condition, fault: Fault) {
        let next = self.block();
        self.unlikely(condition, next, &[], |this| {
            let (failure, location) = (this.constant(failure(fault.kind) as i64), this.location(fault.span));
            this.call_runtime(Runtime::Fail, &[failure, location]);
            this.unreachable();
        });
    }

    /// Likewise with a text for the message, and the values for its holes.
    fn fail_with_words_if(&mut self, condition: Condition, text: TextId, values: &[Operand], span: Span) {
        let next = self.block();
        self.unlikely(condition, next, &[], |this| {
            for (index, &value) in (RESULTS_IN_REGISTERS..).zip(values) {
                let (value, at) = (this.word(value), this.result_address(index));
                this.store(at, value);
            }
            let (machine, offset) = this.result_address(RESULTS_IN_REGISTERS);
            let values = this.ins().iadd_imm_s(machine, i64::from(offset));
            let args = [this.constant(text.as_u32().into()), values, this.location(span)];
            this.call_runtime(Runtime::FailWithWords, &args);
            this.unreachable();
        });
    }

    fn function(&mut self, function: &Function, params: &[clif::Value]) {
        let cfg = Cfg::new(function);
        self.bind(function.params(), params);
        for &block in &cfg.order[1..] {
            let (made, params) = self.block_with(function.blocks[block].params.len());
            self.bind(&function.blocks[block].params, &params);
            self.blocks[block] = Some(made);
        }
        function.blocks.values().for_each(|data| data.for_each_use(|value| self.uses_left[value] += 1));
        self.is_recursive = function.checks_stack;
        if function.checks_stack {
            self.check_stack(function.span);
        }
        for &block in &cfg.order {
            let data = &function.blocks[block];
            if let Some(made) = self.blocks[block] {
                self.is_cold = data.cold;
                self.enter(made);
            }
            data.insts.iter().for_each(|inst| self.inst(inst));
            data.exit.for_each_use(|value| self.uses_left[value] -= 1);
            self.exit(&data.exit, |to| cfg.rank(to) <= cfg.rank(block), |to| function.blocks[to].cold);
        }
    }

    fn inst(&mut self, inst: &Inst) {
        inst.uses().for_each(|value| self.uses_left[value] -= 1);
        if let Op::Pure(Pure::Mul) | Op::Checked(Arithmetic::Mul, _) = inst.op {
            self.is_product[inst.results[0]] = true;
        }
        let args = &inst.args[..];
        let result = match inst.op {
            Op::Pure(op) => return self.pure(op, args, inst.results[0]),
            // Cranelift sees through every cheaper way to say this. `polish` makes it a move.
            Op::Copy => {
                let word = self.word(args[0]);
                self.ins().imul_imm_s(word, 1)
            }
            Op::Checked(op, span) => self.checked(op, args[0], args[1], span),
            Op::Overflowing(op) => {
                let (result, overflowed) = self.overflowing(op, args[0], args[1]);
                self.conditions[inst.results[1]] = Some(overflowed);
                result
            }
            Op::Assert(fault, text) => {
                let condition = self.condition(args[0]);
                let fails = self.negated(condition);
                return match text {
                    Some(text) => self.fail_with_words_if(fails, text, &args[1..], fault.span),
                    None => self.fail_if(fails, fault),
                };
            }
            Op::Load(place) => {
                let at = self.address(place, args[0]);
                self.load(at)
            }
            Op::Store(place) => {
                let (value, at) = (self.word(args[1]), self.address(place, args[0]));
                return self.store(at, value);
            }
            Op::Alloc(shape, storage) => self.allocate(shape, storage),
            Op::ShapeOf => {
                let object = self.word(args[0]);
                self.load((object, 0))
            }
            Op::AllocArray(shape) => {
                let args = [self.constant(shape.as_u32().into()), self.word(args[0])];
                self.call_runtime(Runtime::AllocateArray, &args)[0]
            }
            Op::MakeRoom(shape) => return self.make_room(shape, args[0]),
            Op::Length(word) => {
                let at = self.address(Place::runtime(word), args[0]);
                self.load(at)
            }
            Op::LoadElement(elements) => self.load_element(elements, args[0], args[1]),
            Op::StoreElement(elements) => return self.store_element(elements, args[0], args[1], args[2]),
            Op::Fill(_) => {
                let args = self.words(args);
                self.call_runtime(if args.len() > 2 { Runtime::FillPart } else { Runtime::Fill }, &args);
                return;
            }
            Op::Call(callee) => {
                let args = self.words(args);
                let results = self.call(Symbol::Function(callee), &args);
                return self.bind(&inst.results, &results);
            }
            Op::Tick => return self.conditions[inst.results[0]] = Some(self.poll()),
            Op::Enqueue(queue) => return self.enqueue(queue, args[0], args[1]),
            Op::Dequeue { queue, holds_only_messages } => {
                self.dequeue(queue, args[0], args[1], holds_only_messages)
            }
            Op::Wake => return self.wake(args[0]),
            Op::Match(queue) => {
                let args = [self.pointer(queue, args[0]), self.word(args[1]), self.word(args[2])];
                self.call_runtime(Runtime::Match, &args)[0]
            }
            Op::Meet(Meeting { ours, theirs, space, is_receiver, is_contended, watched, words, .. }) => {
                let how = wcc_runtime::Meeting::new(is_receiver, is_contended, watched, words);
                let how = self.constant(how.0.cast_signed());
                let [ours, theirs] =
                    [ours, theirs].map(|word| self.pointer(Place { space, ..Place::runtime(word) }, args[0]));
                let args = [ours, theirs, self.word(args[1]), how];
                self.call_runtime(Runtime::Meet, &args)[0]
            }
            Op::CountWaiting => return self.count_waiting(args[0]),
            Op::Pick(count) => self.pick(count),
            Op::Service(service) => return self.service(service, inst),
            Op::Get(_) | Op::Set(_) | Op::Fork(..) | Op::Wait(..) | Op::Poll => {
                unreachable!("the `frames` pass has run")
            }
        };
        self.values[inst.results[0]] = Some(result);
    }

    fn service(&mut self, service: Service, inst: &Inst) {
        let mut args = self.words(&inst.args);
        let function = match service {
            Service::PrintInt => Runtime::PrintInt,
            Service::PrintText => Runtime::PrintText,
            Service::PrintName => Runtime::PrintName,
            Service::Eof => Runtime::Eof,
            Service::Random => Runtime::Random,
            Service::Fire => Runtime::Fire,
            Service::Decide => Runtime::Decide,
            Service::CountWaitingUnder => Runtime::CountWaiting,
            Service::Defer => Runtime::Defer,
            Service::Read(span) => {
                args.push(self.location(span));
                Runtime::Read
            }
            Service::Intern(shape) => {
                args.push(self.constant(shape.as_u32().into()));
                Runtime::Intern
            }
        };
        let results = self.call_runtime(function, &args);
        self.bind(&inst.results, &results);
    }
}

fn failure(kind: FaultKind) -> RunError {
    match kind {
        FaultKind::Overflow => RunError::Overflow,
        FaultKind::ZeroDivisor => RunError::ZeroDivisor,
        FaultKind::Assertion => RunError::Assertion,
        FaultKind::InputEnded => RunError::InputEnded,
        FaultKind::InputMalformed => RunError::InputMalformed,
        FaultKind::InputOutOfRange => RunError::InputOutOfRange,
        FaultKind::StackLimit => RunError::StackLimit,
        FaultKind::HeapLimit => RunError::HeapLimit,
    }
}

#[cfg(test)]
mod tests {
    use super::FaultKind::{self, *};

    #[test]
    fn the_runtime_words_each_error_as_the_interpreters_do() {
        let kinds: [FaultKind; 8] = [
            Overflow,
            ZeroDivisor,
            Assertion,
            InputEnded,
            InputMalformed,
            InputOutOfRange,
            StackLimit,
            HeapLimit,
        ];
        kinds.into_iter().for_each(|kind| assert_eq!(super::failure(kind).message(), kind.message()));
    }
}
