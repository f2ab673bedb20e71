//! The text of the lowered form. It is for people to read, and nothing parses it.

use std::fmt::{Display, Formatter, Result};

use super::{
    Cfg, Edge, Elements, Exit, FuncId, Function, Inst, Kind, Module, Op, Operand, Parking, Place, Pure, Role,
    Service, Space, Storage, TextId, Value,
};

impl Display for Module {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        for (id, function) in &self.functions {
            if id.as_u32() > 0 {
                writeln!(f)?;
            }
            Printer { module: self, function }.function(f, id)?;
        }
        Ok(())
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Value(value) => write!(f, "{value}"),
            Self::Const(constant) => write!(f, "{constant}"),
        }
    }
}

impl Display for Kind {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Ptr => "ptr",
        })
    }
}

impl Display for Edge {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        if self.args.is_empty() {
            write!(f, "{}", self.to)
        } else {
            write!(f, "{}({})", self.to, list(&self.args))
        }
    }
}

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

struct Printer<'a> {
    module: &'a Module,
    function: &'a Function,
}

impl Printer<'_> {
    fn function(&self, f: &mut Formatter<'_>, id: FuncId) -> Result {
        match &self.function.role {
            Role::Process => writeln!(f, "process {}", self.callee(id))?,
            Role::Procedure(results) => writeln!(f, "procedure {} -> ({})", self.callee(id), list(results))?,
        }
        for block in Cfg::new(self.function).order {
            let data = &self.function.blocks[block];
            write!(f, "  {block}")?;
            if !data.params.is_empty() {
                write!(f, "({})", self.definitions(&data.params))?;
            }
            writeln!(f, "{}", if data.cold { ": cold" } else { ":" })?;
            for inst in &data.insts {
                f.write_str("    ")?;
                if !inst.results.is_empty() {
                    write!(f, "{} = ", self.definitions(&inst.results))?;
                }
                writeln!(f, "{}", self.inst(inst).trim_end())?;
            }
            writeln!(f, "    {}", self.exit(&data.exit).trim_end())?;
        }
        Ok(())
    }

    fn definitions(&self, values: &[Value]) -> String {
        list(values.iter().map(|&value| match self.function.values[value] {
            Kind::Int => value.to_string(),
            Kind::Ptr => format!("{value}: ptr"),
        }))
    }

    fn callee(&self, id: FuncId) -> String {
        format!("{}#{}", self.module.functions[id].name, id.as_u32())
    }

    /// An access to memory: its place, then its other arguments.
    fn access(&self, verb: &str, place: Place, args: &[Operand]) -> String {
        let region = &self.module.regions[place.region].name;
        let at = match (place.space, args[0]) {
            (Space::Global, Operand::Const(index)) => {
                format!("{region}@global[{}]", i64::from(place.word) + index)
            }
            (Space::Global, index) => format!("{region}@global[{} + {index}]", place.word),
            (Space::Object, base) => format!("{region}@{base}[{}]", place.word),
        };
        format!("{verb} {}", list(std::iter::once(at).chain(args[1..].iter().map(Operand::to_string))))
    }

    fn element(&self, elements: Elements, args: &[Operand]) -> String {
        format!("{}@{}[{}]", self.module.regions[elements.region].name, args[0], args[1])
    }

    fn inst(&self, inst: &Inst) -> String {
        let args = list(&inst.args);
        let infix = |symbol: &str| format!("{} {symbol} {}", inst.args[0], inst.args[1]);
        match inst.op {
            Op::Pure(Pure::Select) => format!("select {args}"),
            Op::Pure(op) => infix(op.symbol()),
            Op::Copy => format!("copy {args}"),
            Op::Checked(op, _) => format!("checked {}", infix(op.symbol())),
            Op::Overflowing(op) => format!("overflowing {}", infix(op.symbol())),
            Op::Assert(fault, None) => format!("assert {args} else {:?}", fault.kind),
            Op::Assert(_, Some(text)) => {
                format!(
                    "assert {} else {:?} {}",
                    inst.args[0],
                    self.module.texts[text],
                    list(&inst.args[1..])
                )
            }
            Op::Load(place) => self.access("load", place, &inst.args),
            Op::Store(place) => self.access("store", place, &inst.args),
            Op::Alloc(shape, Storage::Heap) => format!("alloc {shape}"),
            Op::Alloc(shape, Storage::ZeroedHeap) => format!("alloc zeroed {shape}"),
            Op::Alloc(shape, Storage::Stack) => format!("alloc on stack {shape}"),
            Op::ShapeOf => format!("shape of {args}"),
            Op::AllocArray(shape) => format!("alloc {shape} of length {args}"),
            Op::MakeRoom(shape) => format!("make room for {shape} of length {args}"),
            Op::Length(_) => format!("length of {args}"),
            Op::LoadElement(elements) => format!("load {}", self.element(elements, &inst.args)),
            Op::StoreElement(elements) => {
                format!("store {}, {}", self.element(elements, &inst.args), inst.args[2])
            }
            Op::Fill(elements) => format!("fill {}@{args}", self.module.regions[elements.region].name),
            Op::Get(variable) => format!("get ${variable}"),
            Op::Set(variable) => format!("set ${variable}, {args}"),
            Op::Call(callee) => match self.module.functions[callee].role {
                Role::Process => format!("spawn {}({args})", self.callee(callee)),
                Role::Procedure(_) => format!("call {}({args})", self.callee(callee)),
            },
            Op::Fork(callee, _) => format!("fork {}({args})", self.callee(callee)),
            Op::Wait(Parking::Queue(queue), _) => self.access("wait in", queue.place, &inst.args),
            Op::Wait(Parking::Slot(place), _) => self.access("wait at", place, &inst.args),
            Op::Wait(Parking::Meet(meeting), _) | Op::Meet(meeting) => self.access(
                if meeting.is_receiver { "receive" } else { "send" },
                Place { space: meeting.space, ..Place::runtime(meeting.ours) },
                &inst.args,
            ),
            Op::Wait(Parking::Ready, _) => "yield".to_owned(),
            Op::Poll => "poll".to_owned(),
            Op::Tick => "tick".to_owned(),
            Op::Enqueue(queue) => self.access("enqueue", queue.place, &inst.args),
            Op::Dequeue { queue, .. } => self.access("dequeue", queue, &inst.args),
            Op::Wake => format!("wake {args}"),
            Op::Match(place) => self.access("match", place, &inst.args),
            Op::CountWaiting => format!("count waiting {args}"),
            Op::Pick(count) => format!("pick below {count}"),
            Op::Service(service) => self.service(service, &inst.args),
        }
    }

    fn service(&self, service: Service, args: &[Operand]) -> String {
        let print = |what: String| match args[1] {
            Operand::Const(10) => format!("println {what}"),
            Operand::Const(_) | Operand::Value(_) => format!("print {what}"),
        };
        match service {
            Service::PrintInt => print(args[0].to_string()),
            Service::PrintName => print(format!("name {}", args[0])),
            Service::PrintText => print(match args[0] {
                Operand::Const(text) => format!("{:?}", self.module.texts[TextId::from_u32(text as u32)]),
                Operand::Value(text) => format!("text {text}"),
            }),
            Service::Read(_) => "read".to_owned(),
            Service::Eof => "eof".to_owned(),
            Service::Intern(shape) => format!("intern {shape}, {}", list(args)),
            Service::Random => format!("random below {}", list(args)),
            Service::Fire => format!("fire {}", list(args)),
            Service::Decide => format!("decide {}", list(args)),
            Service::CountWaitingUnder => format!("count waiting under {}", list(args)),
            Service::Defer => format!("defer {}", list(args)),
        }
    }

    fn exit(&self, exit: &Exit) -> String {
        match exit {
            Exit::Jump(edge) => format!("jump {edge}"),
            Exit::Branch(condition, [then, otherwise]) => {
                format!("if {condition} then {then} else {otherwise}")
            }
            Exit::Switch(value, keys, edges) => {
                let keys = keys.iter().map(i64::to_string).chain(["else".to_owned()]);
                format!(
                    "switch {value}: {}",
                    list(keys.zip(edges).map(|(key, edge)| format!("{key} -> {edge}")))
                )
            }
            Exit::Return(values) => format!("return {}", list(values)),
            Exit::TailCall(callee, args) => format!("tail call {}({})", self.callee(*callee), list(args)),
            Exit::Halt => "halt".to_owned(),
            Exit::Resume(frame) => format!("resume {frame}"),
            Exit::Unreachable => "unreachable".to_owned(),
        }
    }
}

impl Pure {
    fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Rem => "%",
            Self::UnsignedDiv => "/u",
            Self::UnsignedRem => "%u",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::ShiftRight => ">>",
            Self::Compare(comparison) => comparison.symbol(),
            Self::Below => "<u",
            Self::Select => "?",
        }
    }
}
