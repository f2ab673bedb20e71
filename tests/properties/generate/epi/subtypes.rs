//! Senders and receivers that meet on one subject, while each sees its names at types of its own.
//!
//! Every declared type has a name. Its member `p` is a cell and `f` a server, and `q` is either. Its indexes
//! are an array. On any other subject, one sender meets one receiver.

use wcc_ir::types::Direction;
use wcc_passes::typecheck::Condition;

use super::hierarchy::{Base, Capability, Hierarchy};
use super::types::{LABELS, Type};
use super::{Expressions, Generator};

/// The types, and for each a name that has exactly that type.
struct Cast {
    types: Hierarchy,
    names: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Cell,
    Server,
    Mailbox,
}

/// The type at which each place of a subject is seen, and what the subject then carries.
struct View {
    types: Vec<Base>,
    payload: Vec<Base>,
}

impl Cast {
    /// The name of a declared type, or an index.
    fn name(&self, ty: &Base) -> String {
        if let &Base::Declared(ty) = ty { self.names[ty].clone() } else { "[Size]".into() }
    }
}

fn role(subject: &[Base]) -> Role {
    match *subject {
        [_, Base::Declared(0) | Base::Int] => Role::Cell,
        [Base::Declared(owner), Base::Declared(1)] if owner % 3 > 0 => Role::Cell,
        [_, Base::Declared(1 | 2)] => Role::Server,
        _ => Role::Mailbox,
    }
}

fn joined(names: &[String]) -> String {
    names.join(".").replace(".[", "[")
}

impl Generator<'_> {
    pub(super) fn subtypes(&mut self, ignored: Option<Condition>) -> String {
        let c = self.c;
        let types = c.part(|| Hierarchy::new(c, ignored));
        self.declarations += &types.declarations();
        c.list(0..=1, || self.read());
        let mut names = Vec::from_iter(LABELS.map(String::from));
        let declared = c.pick(&[0, 50, 100]);
        for ty in types.declared() {
            self.thread.global = c.percent(declared);
            names.push(self.restrict("name", &ty.spell()));
        }
        self.thread.global = false;
        let cast = Cast { types, names };
        for owner in cast.types.declared() {
            let members = (0..3).map(Base::Declared).chain([Base::Int]);
            c.part(|| members.for_each(|member| self.furnish(&cast, &[owner.clone(), member])));
        }
        c.list(2..=if ignored.is_some() { 12 } else { 5 }, || self.meeting(&cast));
        "print!(\"end\")".into()
    }

    /// Starts a member's first message or its server.
    fn furnish(&mut self, cast: &Cast, subject: &[Base]) {
        let Some(Capability { direction: Direction::Both, payload }) = cast.types.capability(subject) else {
            return;
        };
        let text = joined(&Vec::from_iter(subject.iter().map(|ty| cast.name(ty))));
        let process = if role(subject) == Role::Cell {
            let message = format!("{text}!({})", self.message(cast, payload).join(", "));
            let i = self.fresh("i");
            match message.split_once("[Size]") {
                Some((array, rest)) => format!("par {i} in 0..Size do {array}[{i}]{rest}"),
                None => message,
            }
        } else {
            let (params, mark) = (self.binders(payload), self.fresh("served"));
            let body = self.thread(0..=0, 0, |this| {
                this.consume(cast, &params, payload, Role::Server);
                format!("print!({mark:?})")
            });
            format!("!{text}?({}).{body}", params.join(", "))
        };
        self.beside(&process);
    }

    fn binders(&mut self, payload: &[Base]) -> Vec<String> {
        payload.iter().map(|ty| self.typed("x", &ty.spell())).collect()
    }

    /// Values of these types or of smaller ones. Each channel among them is new, and has a partner.
    fn message(&mut self, cast: &Cast, payload: &[Base]) -> Vec<String> {
        let value = |ty: &Base| match ty {
            Base::Int => self.int(0),
            Base::Bool => self.c.percent(50).to_string(),
            Base::Declared(_) => cast.name(&self.c.pick(&cast.types.below(ty))),
            Base::Channel(Capability { direction, payload }) => {
                let whole = Capability { direction: Direction::Both, payload: payload.clone() };
                let channel = self.restrict("r", &whole.spell());
                let partner = if *direction == Direction::Input {
                    format!("{channel}!({})", self.message(cast, payload).join(", "))
                } else {
                    let params = self.binders(payload).join(", ");
                    format!("idle {channel}?({params}).print!({params})")
                };
                self.beside(&partner);
                channel
            }
        };
        payload.iter().map(value).collect()
    }

    /// Uses each of the received `names` as its type allows.
    fn consume(&mut self, cast: &Cast, names: &[String], payload: &[Base], role: Role) {
        for (name, ty) in names.iter().zip(payload) {
            match ty {
                Base::Int => self.within(&format!("print!({name} % 1000).@")),
                Base::Bool => self.within(&format!("print!(not {name}).@")),
                Base::Declared(_) => {
                    let other = cast.name(&self.c.pick(&cast.types.below(ty)));
                    self.within(&format!("print!({name}, {name} = {other}).@"));
                    let member = cast.types.capability(&[ty.clone(), Base::Declared(0)]);
                    if let Some(Capability { direction: Direction::Both, payload }) = member {
                        let held = self.binders(payload).join(", ");
                        self.within(&format!("{name}.p?({held}).({name}.p!({held}) | print!({held}).@)"));
                    }
                }
                // A channel in a cell may have been used already.
                Base::Channel(_) if role == Role::Cell => {}
                Base::Channel(Capability { direction: Direction::Input, payload }) => {
                    let params = self.binders(payload).join(", ");
                    self.within(&format!("{name}?({params}).print!({params}).@"));
                }
                Base::Channel(Capability { payload, .. }) => {
                    let answer = format!("{name}!({})", self.message(cast, payload).join(", "));
                    self.beside(&answer);
                }
            }
        }
    }

    /// The types of the names in some subject.
    fn any_subject(&self, types: &Hierarchy) -> Vec<Base> {
        let c = self.c;
        let head = types.trees.len() - 1 - c.below(types.trees.len() - LABELS.len());
        let (mut subject, mut tree) = (vec![Base::Declared(head)], &types.trees[head]);
        while !tree.branches.is_empty() && (tree.capability.is_none() || c.percent(70)) {
            let below = types.below(&tree.branches[c.below(tree.branches.len())].0);
            let next = c.recent(&below).expect("a type is below itself");
            tree = types.branch(tree, &next).expect("its key is above it");
            subject.push(next);
        }
        subject
    }

    /// A way to see `subject` that allows this use of it.
    fn view(&self, types: &Hierarchy, subject: &[Base], direction: Direction) -> Option<View> {
        let larger = |_| subject.iter().map(|ty| self.c.pick(&types.above(ty))).collect();
        (0..4).map(larger).chain([subject.to_vec()]).find_map(|seen: Vec<Base>| {
            let payload = types.capability(&seen).filter(|it| it.allows(direction))?.payload.clone();
            Some(View { types: seen, payload })
        })
    }

    /// `subject`, with each name passed through something that gives it the type in `view`.
    fn seen(&mut self, cast: &Cast, subject: &[Base], view: &View) -> String {
        let place = |(real, seen): (&Base, &Base)| match real == seen {
            true => cast.name(real),
            false => self.upcast(cast, real, seen, role(subject)),
        };
        joined(&Vec::from_iter(subject.iter().zip(&view.types).map(place)))
    }

    fn upcast(&mut self, cast: &Cast, real: &Base, seen: &Base, role: Role) -> String {
        let (c, name, ty) = (self.c, cast.name(real), seen.spell());
        let channel = self.restrict("z", &format!("ch({ty})"));
        let process = match c.below(3) {
            0 => format!("{channel}!({name})"),
            1 => {
                let def = format!("def as{ty}(x : {ty}, r : ch!({ty})) = r!(x);\n");
                if !self.declarations.contains(&def) {
                    self.declarations += &def;
                }
                format!("as{ty}!({name}, {channel})")
            }
            _ => {
                // Nobody waits at the rival's mailbox, so there it must only seem to be chosen.
                let rival = cast.name(&c.pick(&cast.types.below(seen)));
                let known = self.existing(&Type::Int).unwrap_or_default();
                let condition = if role == Role::Mailbox { format!("{known} % 2 < 2") } else { self.bool(0) };
                format!("(if {condition} then {channel}!({name}) else {channel}!({rival}))")
            }
        };
        self.beside(&process);
        let alias = self.typed("x", &ty);
        self.within(&format!("{channel}?({alias}).@"));
        alias
    }

    fn meeting(&mut self, cast: &Cast) {
        let subject = self.any_subject(&cast.types);
        let role = role(&subject);
        let views = [Direction::Output, Direction::Input].map(|way| self.view(&cast.types, &subject, way));
        let [Some(sender), Some(receiver)] = views else { return };
        let to = self.seen(cast, &subject, &sender);
        let values = self.message(cast, &sender.payload).join(", ");
        if role == Role::Server {
            return self.within(&format!("{to}!({values}).@"));
        }
        // A cell is seen to be one only if it is put back on the very subject that it was taken from.
        let is_whole = cast.types.capability(&sender.types).is_some_and(|it| it.allows(Direction::Input));
        let (from, payload) = match role == Role::Cell && is_whole && !self.slip() {
            true => (to.clone(), &sender.payload),
            false => (self.seen(cast, &subject, &receiver), &receiver.payload),
        };
        let (output, params) = (format!("{to}!({values})"), self.binders(payload));
        let context = if role == Role::Cell { "$.(# | @)" } else { "(# | $.@)" };
        self.within(&context.replace('#', &output).replace('$', &format!("{from}?({})", params.join(", "))));
        self.consume(cast, &params, payload, role);
    }
}
