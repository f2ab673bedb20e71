//! Constants, interfaces, classes and their methods.

use super::plan::{Kind, Member, Signature, Type};
use super::{Context, Generator, Receiver, Variable};

impl Generator<'_> {
    pub(super) fn declarations(&mut self) -> String {
        let (c, plan) = (self.c, self.plan);
        let mut text =
            format!("const Size = {} + 3;\nconst Few = Size < 5 or 1 / (Size - 4) = 0;\n", c.below(3));
        for (part, members) in plan.parts.iter().enumerate() {
            text += &self.interface(&format!("P{part}"), members.iter());
        }
        for interface in plan.types.iter().filter(|interface| !interface.is_derived) {
            let above =
                Vec::from_iter(interface.supertypes.iter().map(|&above| plan.types[above].name.as_str()));
            let extends =
                if above.is_empty() { String::new() } else { format!(" extends {}", above.join(", ")) };
            let own = |member: &&Member| !self.is_in(&interface.supertypes, member) || c.percent(15);
            text += &self
                .interface(&format!("{}{extends}", interface.name), interface.members.iter().filter(own));
        }
        for (class, ty) in &plan.classes {
            text += &c.part(|| self.class(class, *ty));
        }
        text
    }

    fn is_in(&self, types: &[usize], member: &Member) -> bool {
        types.iter().any(|&ty| self.plan.types[ty].members.contains(member))
    }

    fn interface<'m>(&self, head: &str, members: impl Iterator<Item = &'m Member>) -> String {
        let line = |Member { name, kind }: &Member| match kind {
            Kind::Field { ty, .. } => format!("field {name} : {};\n", self.plan.spell(ty)),
            Kind::Part(part) => format!("class {name} : P{part};\n"),
            Kind::Method(method) => {
                let params = method.fuel.then_some(&Type::Int).into_iter().chain(&method.params);
                let params = Vec::from_iter(params.map(|ty| self.plan.spell(ty))).join(", ");
                format!("method {name} : proc({params}){};\n", self.arrow(method))
            }
        };
        format!("interface {head} {{\n{}}}\n", String::from_iter(members.map(line)))
    }

    fn arrow(&self, method: &Signature) -> String {
        method.result.as_ref().map_or(String::new(), |ty| format!(" -> {}", self.plan.spell(ty)))
    }

    fn class(&mut self, class: &str, ty: usize) -> String {
        let (c, plan) = (self.c, self.plan);
        let interface = &plan.types[ty];
        let (mut head, mut parent, mut known) = (format!(" : {}", interface.name), None, vec![ty]);
        if interface.name == class {
            known = interface.supertypes.clone();
            // It may take the members of a class in place of that class's interface.
            let derived = known.iter().copied().find(|&above| plan.types[above].is_derived);
            parent = derived.or(known.first().copied().filter(|_| c.percent(50)));
            let name = |&above: &usize| match parent == Some(above) && derived.is_none() {
                true => format!("A{above}"),
                false => plan.types[above].name.clone(),
            };
            let above = Vec::from_iter(known.iter().map(name)).join(", ");
            head = if above.is_empty() { above } else { format!(" extends {above}") };
        }
        let this = Receiver { text: "this".into(), members: interface.members.clone() };
        let mut text = format!("class {class}{head} {{\n");
        for member in &interface.members {
            text += &c.part(|| {
                if self.is_in(parent.as_slice(), member) && !c.percent(45) {
                    return String::new();
                }
                self.context = Context { selves: vec![this.clone()], this: Some(ty), ..Context::default() };
                self.member(class, member, !self.is_in(&known, member) || c.percent(25))
            });
        }
        text + "}\n"
    }

    fn member(&mut self, owner: &str, Member { name, kind }: &Member, is_annotated: bool) -> String {
        match kind {
            Kind::Field { ty, .. } => {
                let annotation = if is_annotated { self.plan.spell(ty) + " " } else { String::new() };
                format!("field {annotation}{name} := {};\n", self.initial(ty))
            }
            Kind::Method(method) => self.method(name, method, is_annotated),
            &Kind::Part(part) => {
                let (outer, members) = (self.context.clone(), &self.plan.parts[part]);
                let mut text = format!("class {name} : P{part} {{\n");
                for member in members {
                    self.context = Context { this: None, ..outer.clone() };
                    // Only the outermost class has a name that no part can hide.
                    self.context.selves.truncate(1);
                    self.context.selves[0].text = format!("{owner}.this");
                    self.context.selves.push(Receiver { text: "this".into(), members: members.clone() });
                    text += &self.c.part(|| self.member(owner, member, false));
                }
                text + "}\n"
            }
        }
    }

    fn initial(&mut self, ty: &Type) -> String {
        match self.mutated(ty) {
            Type::Int if self.c.percent(15) => "Size * 2 - 1".into(),
            Type::Int => self.numbers.value(self.c).to_string(),
            Type::Bool => self.c.pick(&["true", "false", "not Few"]).into(),
            Type::Object(ty) => self.plan.class_of(self.c, ty).0.clone(),
            Type::Array(element) => {
                let length = if self.c.percent(self.slips) { "0" } else { self.c.pick(&["3", "4", "Size"]) };
                format!("new {}[{length}]({})", self.plan.spell(&element), self.initial(&element))
            }
        }
    }

    fn method(&mut self, name: &str, method: &Signature, is_annotated: bool) -> String {
        (self.context.level, self.context.returns) = (method.level, Some(method.result.clone()));
        if method.fuel {
            self.scope.push(Variable { name: "d".into(), ty: Type::Int, assignable: false });
        }
        for ty in &method.params {
            self.declare(ty.clone(), true);
        }
        let annotate = |param: &Variable| match is_annotated {
            true => format!("{} {}", self.plan.spell(&param.ty), param.name),
            false => param.name.clone(),
        };
        let params = Vec::from_iter(self.scope.iter().map(annotate)).join(", ");
        let arrow = if is_annotated { self.arrow(method) } else { String::new() };
        let body = self.scoped(|this| {
            let base = match method.fuel {
                true => format!("if d < 1 then {{\n{}\n}};\n", this.exit_method()),
                false => String::new(),
            };
            this.context.may_recur = method.fuel;
            let most = this.c.pick(&[0, 1, 1, 2]).max(usize::from(method.result.is_none()));
            format!("{base}{}\n{}", this.statements(most..=most, 1), this.ending())
        });
        self.scope.clear();
        format!("method {name}({params}){arrow} {body}\n")
    }

    pub(super) fn exit_method(&mut self) -> String {
        match self.context.returns.clone().flatten() {
            Some(ty) => format!("return {};", self.expr(&ty)),
            None => "return;".into(),
        }
    }

    /// Each way in which a method may be seen not to reach its end.
    fn ending(&mut self) -> String {
        if self.context.returns == Some(None) {
            return String::new();
        }
        let exit = format!("{{\n{}\n}}", self.exit_method());
        match self.c.weighted(&[(12, 0), (3, 1), (1, 2), (2 * usize::from(self.has_threads), 3)]) {
            0 => exit,
            1 => format!("if {} then {exit} else {{\n{}\n}}", self.expr(&Type::Bool), self.exit_method()),
            2 => format!("while true do {exit}"),
            _ => format!("lock {} do {exit}", self.lockable()),
        }
    }
}
