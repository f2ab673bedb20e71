//! Lowers the normal form to functions in SSA, as the analyses' facts direct.
//!
//! ```text
//! def double(n : int, r : ch(int)) = r!(2 * n);           procedure double(v0): poll; return checked 2 * v0
//! new k : ch(int) in double!(21, k) | k?(x).c!(x)         main: v1 = call double(21)
//!                                                               wake a receiver on c with v1, or enqueue it
//! ```
//!
//! Each server, and each thread that may wait, becomes a function. A prefix becomes what the protocol of
//! its channel allows: a call, a load or store, a jump, or else operations on the channel's queues. The
//! analyses have shown each of those to be a schedule of the process, and lowering proves nothing more.
//!
//! A function's free variables are found as it is lowered: a server loads them from its owner, and a
//! thread takes them as parameters.

mod arrays;
mod builder;
mod bundles;
mod calls;
mod choices;
mod dispatch;
mod expressions;
mod groups;
mod names;
mod prefixes;
mod queues;
mod ranges;
mod selects;
mod wide_selects;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::Span;
use wcc_ir::lowered::{
    Block, Charge, Exit, FuncId, Function, Kind, Module, Op, Operand, Place, Pure, Purpose, Role, Service,
    Shape, ShapeId, Storage, TextId, Value, Word,
};
use wcc_ir::term::{Join, Var};
use wcc_ir::types::TypeId;

use self::builder::{Builder, Key};
use self::choices::Summand;
use crate::analysis::facts::Facts;
use crate::analysis::flow::{Channel, NameClass};
use crate::analysis::intern::Layout;
use crate::normal_form::{Node, NodeId};

/// The first texts of every module. A boolean is the number of its own.
const TEXTS: [&str; 3] = ["false", "true", "<fresh>"];
const FRESH: u32 = 2;

pub fn lower(facts: Facts<'_>, mut layout: Layout, seed: Option<u64>) -> Module {
    let span = facts.form.span(facts.form.root);
    let mut module = Module {
        functions: PrimaryMap::new(),
        shapes: std::mem::take(&mut layout.shapes),
        regions: std::mem::take(&mut layout.regions),
        texts: TEXTS.into_iter().map(str::to_owned).collect(),
        globals: std::mem::take(&mut layout.globals),
        start: ShapeId::from_u32(0),
        seed,
        is_sequential: false,
    };
    let main = module.functions.push(Function::new("main", span, Role::Process));
    let purpose = Purpose::Frame { resume: main, charge: Charge::Nothing };
    module.start = module.shapes.push(Shape { words: vec![Word::Ptr], purpose, span });

    let builder = Builder::new("main", span, Role::Process);
    let mut lowering = Lowering { facts, layout, module, builder, made: Made::default() };
    lowering.builder.param(Kind::Ptr);
    lowering.node(facts.form.root, Afterwards::Finish);
    lowering.module.functions[main] = lowering.builder.finish().0;
    lowering.module
}

/// What a thread does when the node that it runs has no more to do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Afterwards {
    Finish,
    Goto(Block),
    /// The node is a repeated prefix: its continuation is started beside the next round, here.
    Again(Block),
}

struct Lowering<'a> {
    facts: Facts<'a>,
    layout: Layout,
    module: Module,
    /// The function being written.
    builder: Builder,
    made: Made,
}

/// The things that are made on first use.
#[derive(Default)]
struct Made {
    texts: FxHashMap<String, TextId>,
    /// The text of a static class's first name.
    class_texts: SecondaryMap<NameClass, Option<TextId>>,
    name_shapes: FxHashMap<Var, ShapeId>,
    message_shapes: SecondaryMap<Channel, Option<ShapeId>>,
    /// The global that holds a free name.
    free_objects: FxHashMap<Var, Place>,
    /// By the server's input, or by the definition.
    servers: FxHashMap<NodeId, FuncId>,
    dispatchers: FxHashMap<(Channel, Option<TypeId>), FuncId>,
    relays: SecondaryMap<Channel, Option<FuncId>>,
    futures: FxHashMap<Vec<Kind>, ShapeId>,
    /// Where the servers of an owner, or of none, find a variable.
    captures: FxHashMap<(Option<Var>, Key), Place>,
    /// By the number of words.
    choice_shapes: FxHashMap<usize, ShapeId>,
    ready_offer_shape: Option<ShapeId>,
    bundles: Vec<bundles::Bundle>,
}

impl Lowering<'_> {
    /// Lowers a node at the current block, and ends every path.
    fn node(&mut self, node: NodeId, end: Afterwards) {
        let mut step = Some(node);
        while let Some(node) = step {
            step = self.step(node, end);
        }
    }

    /// Lowers the head of a node. If one path goes on to another node, gives that node.
    fn step(&mut self, node: NodeId, end: Afterwards) -> Option<NodeId> {
        match &self.facts.form.nodes[node] {
            Node::Stop => self.end(end),
            Node::Group { names, .. } => return self.group(node, names, end),
            Node::Act { .. } => return self.act(node, end),
            &Node::If { condition, then, otherwise } => {
                let otherwise_block = self.branch_on(condition);
                self.node(then, end);
                self.builder.enter(otherwise_block);
                return Some(otherwise);
            }
            Node::Select(arms) => self.select(arms, None, end),
            &Node::Repeat { body, twice } => self.repeat(body, twice),
            Node::Range(range) if range.join == Join::Par => self.parallel_range(range, end),
            Node::Definition { .. } => unreachable!("a definition is part of the root's setup"),
            Node::Choice(_) | Node::Copies { .. } | Node::Range(_) | Node::Call(_) => {
                self.offer(node, None);
                self.end(end);
            }
        }
        None
    }

    fn end(&mut self, end: Afterwards) {
        let exit = match end {
            Afterwards::Finish if self.builder.function.role == Role::Process => Exit::Return(Vec::new()),
            Afterwards::Finish => Exit::Halt,
            Afterwards::Goto(block) => Exit::jump(block, &[]),
            Afterwards::Again(block) => {
                self.builder.effect(Op::Poll, &[]);
                Exit::jump(block, &[])
            }
        };
        self.builder.exit(exit);
    }

    /// Goes on after a prefix. Gives `next` back if the caller is to lower it in line.
    fn proceed(&mut self, next: NodeId, end: Afterwards) -> Option<NodeId> {
        if !matches!(end, Afterwards::Again(_)) {
            return Some(next);
        }
        self.side(&self.facts.threads.thread(next));
        self.end(end);
        None
    }

    /// `!P` for a prefix or a select is a loop that offers it again as soon as it has fired.
    fn repeat(&mut self, body: NodeId, twice: bool) {
        let rounds = |this: &mut Self| {
            let round = this.builder.block();
            this.builder.jump_into(round);
            this.node(body, Afterwards::Again(round));
        };
        if twice {
            self.spawn(body, 2, rounds);
            self.end(Afterwards::Finish);
        } else {
            rounds(self);
        }
    }

    /// Writes another function with `write`. Gives it, and the variables that it lacks.
    fn nested(&mut self, builder: Builder, write: impl FnOnce(&mut Self)) -> (Function, Vec<(Key, Value)>) {
        let outer = Box::new(std::mem::replace(&mut self.builder, builder));
        write(self);
        std::mem::replace(&mut self.builder, *outer).finish()
    }

    /// Makes a function of part of the current one. Gives it with the arguments to call it with.
    fn outline(&mut self, node: NodeId, role: Role, write: impl FnOnce(&mut Self)) -> (FuncId, Vec<Operand>) {
        let builder = Builder::new(&self.builder.function.name, self.facts.form.span(node), role);
        let (mut function, lacking) = self.nested(builder, write);
        let (lacking, loads) = self.bundle(&mut function, lacking);
        function.blocks[function.entry].params.extend(lacking.iter().map(|&(_, value)| value));
        function.blocks[function.entry].insts.extend(loads);
        let args = lacking.iter().map(|&(key, value)| self.lookup(key, function.values[value])).collect();
        (self.module.functions.push(function), args)
    }

    /// Starts `count` threads that run what `write` writes.
    fn spawn(&mut self, node: NodeId, count: usize, write: impl FnOnce(&mut Self)) {
        let (process, args) = self.outline(node, Role::Process, write);
        (0..count).for_each(|_| self.builder.effect(Op::Call(process), &args));
    }

    /// With a seed, any thread may be interrupted before any of its actions.
    fn invite_interleaving(&mut self) {
        if self.module.seed.is_some() {
            self.builder.effect(Op::Poll, &[]);
        }
    }

    /// 1 if a run that ends while this prefix waits is stuck, and otherwise 0.
    fn stuck_count(&self, act: NodeId) -> Operand {
        let form = self.facts.form;
        let is_repeat = |node: NodeId| matches!(form.nodes[node], Node::Repeat { .. });
        let parent = form.contexts[act].parent;
        let is_arm = matches!(form.nodes[parent], Node::Select(_));
        let is_repeated = is_repeat(parent) || (is_arm && is_repeat(form.contexts[parent].parent));
        Operand::Const((form.can_stick(act) && !is_repeated).into())
    }

    /// Writes a wait with `write`. If `count` is 1, a run that ends during the wait is stuck.
    fn counted<T>(&mut self, count: Operand, under: Summand, write: impl FnOnce(&mut Self) -> T) -> T {
        if count == Operand::ZERO {
            return write(self);
        }
        if under == Summand::NONE {
            self.builder.effect(Op::CountWaiting, &[count]);
        } else {
            let [choice, branch] = under.operands();
            self.builder.effect(Op::Service(Service::CountWaitingUnder), &[choice, branch, count]);
        }
        let result = write(self);
        // A thread goes on only if every choice above it has been decided its way.
        let negated = match count {
            Operand::Const(count) => Operand::Const(-count),
            Operand::Value(_) => self.builder.value(Op::Pure(Pure::Sub), &[Operand::ZERO, count], Kind::Int),
        };
        self.builder.effect(Op::CountWaiting, &[negated]);
        result
    }

    fn payload_kinds(&self, channel: Channel) -> Vec<Kind> {
        self.facts.flow.channels[channel].payload.iter().map(|&class| self.layout.kind(class)).collect()
    }

    fn alloc(&mut self, shape: ShapeId, first: u32, values: &[Operand]) -> Operand {
        let storage = if self.layout.is_compact { Storage::ZeroedHeap } else { Storage::Heap };
        self.builder.alloc(shape, storage, first, values)
    }

    fn add_shape(&mut self, words: impl IntoIterator<Item = Word>, purpose: Purpose, span: Span) -> ShapeId {
        self.module.shapes.push(Shape { words: words.into_iter().collect(), purpose, span })
    }
}
