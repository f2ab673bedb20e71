//! Lowers the normal form to functions in SSA, as the analyses' facts direct.
//!
//! Each server, and each thread that may wait, becomes a function. A function's free variables are
//! found as it is lowered: a server loads them from its owner, and a thread takes them as parameters.

mod builder;
mod calls;
mod choices;
mod expressions;
mod groups;
mod prefixes;
mod queues;
mod selects;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::Span;
use wcc_ir::lowered::{
    Block, Exit, FuncId, Function, Kind, Module, Op, Operand, Place, Purpose, Role, Shape, ShapeId, Storage,
    TextId, Word,
};
use wcc_ir::term::{Typing, Var};

use self::builder::{Builder, Key};
use crate::analysis::facts::Facts;
use crate::analysis::flow::{Channel, Class};
use crate::analysis::intern::Layout;
use crate::normal_form::{Node, NodeId};

/// The first texts of every module. A boolean is the number of its own.
const TEXTS: [&str; 3] = ["false", "true", "<fresh>"];
const FRESH: u32 = 2;

pub fn lower(facts: Facts<'_>, typing: &Typing, mut layout: Layout, seed: Option<u64>) -> Module {
    let span = facts.form.span(facts.form.root);
    let mut module = Module {
        functions: PrimaryMap::new(),
        shapes: std::mem::take(&mut layout.shapes),
        regions: std::mem::take(&mut layout.regions),
        texts: TEXTS.into_iter().map(str::to_owned).collect(),
        globals: std::mem::take(&mut layout.globals),
        start: ShapeId::from_u32(0),
        seed,
    };
    let main = module.functions.push(Function::new("main", span, Role::Process));
    let purpose = Purpose::Frame { resume: main, in_call: false };
    module.start = module.shapes.push(Shape { words: vec![Word::Ptr], purpose, span });

    let builder = Builder::new("main", span, Role::Process);
    let mut lowering = Lowering { facts, typing, layout, module, builder, made: Made::default() };
    lowering.builder.param(Kind::Ptr);
    lowering.node(facts.form.root, End::Finish);
    lowering.module.functions[main] = lowering.builder.finish().0;
    lowering.module
}

/// What a thread does when the node that it runs has no more to do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Finish,
    Goto(Block),
    /// The node is a repeated prefix: its continuation is started beside the next round, here.
    Again(Block),
}

struct Lowering<'a> {
    facts: Facts<'a>,
    typing: &'a Typing,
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
    class_texts: SecondaryMap<Class, Option<TextId>>,
    name_shapes: FxHashMap<Var, ShapeId>,
    message_shapes: SecondaryMap<Channel, Option<ShapeId>>,
    /// By the server's input.
    servers: FxHashMap<NodeId, FuncId>,
    dispatchers: SecondaryMap<Channel, Option<FuncId>>,
    relays: SecondaryMap<Channel, Option<FuncId>>,
    futures: FxHashMap<Vec<Kind>, ShapeId>,
    /// Where the servers of an owner, or of none, find a variable.
    captures: FxHashMap<(Option<Var>, Key), Place>,
    choice_shape: Option<ShapeId>,
    ready_offer_shape: Option<ShapeId>,
}

impl Lowering<'_> {
    /// Lowers a node at the current block, and ends every path.
    fn node(&mut self, node: NodeId, end: End) {
        let mut step = Some(node);
        while let Some(node) = step {
            step = self.step(node, end);
        }
    }

    /// Lowers the head of a node. If one path goes on to another node, gives that node.
    fn step(&mut self, node: NodeId, end: End) -> Option<NodeId> {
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
            Node::Choice(_) | Node::Copies { .. } => {
                self.offer(node, None);
                self.end(end);
            }
        }
        None
    }

    fn end(&mut self, end: End) {
        let exit = match end {
            End::Finish if self.builder.function.role == Role::Process => Exit::Return(Vec::new()),
            End::Finish => Exit::Halt,
            End::Goto(block) => Exit::jump(block, &[]),
            End::Again(block) => {
                self.builder.effect(Op::Poll, &[]);
                Exit::jump(block, &[])
            }
        };
        self.builder.exit(exit);
    }

    /// Goes on after a prefix. Gives `next` back if the caller is to lower it in line.
    fn proceed(&mut self, next: NodeId, end: End) -> Option<NodeId> {
        if !matches!(end, End::Again(_)) {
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
            this.node(body, End::Again(round));
        };
        if twice {
            self.spawn(body, 2, rounds);
            self.end(End::Finish);
        } else {
            rounds(self);
        }
    }

    /// Writes another function with `write`. Gives it, and the variables that it lacks.
    fn nested(&mut self, builder: Builder, write: impl FnOnce(&mut Self)) -> (Function, Vec<(Key, Operand)>) {
        let outer = Box::new(std::mem::replace(&mut self.builder, builder));
        write(self);
        std::mem::replace(&mut self.builder, *outer).finish()
    }

    /// Makes a function of part of the current one. Gives it with the arguments to call it with.
    fn outline(&mut self, node: NodeId, role: Role, write: impl FnOnce(&mut Self)) -> (FuncId, Vec<Operand>) {
        let builder = Builder::new(&self.builder.function.name, self.facts.form.span(node), role);
        let (mut function, lacking) = self.nested(builder, write);
        function.blocks[function.entry].params.extend(lacking.iter().filter_map(|(_, value)| value.value()));
        let kinds: Vec<Kind> = function.params().iter().map(|&param| function.values[param]).collect();
        let args =
            lacking.iter().zip(kinds).map(|(&(key, _), kind)| self.builder.lookup(key, kind)).collect();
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
