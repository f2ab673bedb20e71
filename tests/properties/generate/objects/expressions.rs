//! Paths, calls, `new`, and the leaves of arithmetic.

use super::plan::{Kind, Member, Signature, Type};
use super::{Generator, Receiver};
use crate::choices::Choices;
use crate::generate::expressions::{Expressions, Numbers, Scalar};

/// A member, and how to reach it: through one of the selves or a value of some type, and then its parts.
#[derive(Clone)]
pub struct Route {
    start: Result<String, usize>,
    path: String,
    pub kind: Kind,
}

impl<'c> Expressions<'c> for Generator<'c> {
    fn choices(&self) -> &'c Choices {
        self.c
    }

    fn numbers(&mut self) -> &mut Numbers {
        &mut self.numbers
    }

    fn variable(&mut self, ty: Scalar) -> Option<String> {
        let c = self.c;
        match ty {
            Scalar::Int if c.percent(4) => Some("Size".into()),
            Scalar::Int if c.percent(5) => Some(self.path(&self.plan.any_array(c))? + ".length"),
            Scalar::Int => self.path(&self.mutated(&Type::Int)),
            Scalar::Bool if c.percent(40) => {
                let ty = self.plan.any_reference(c);
                Some(format!("({} {} {})", self.expr(&ty), c.pick(&["=", "!="]), self.expr(&ty)))
            }
            Scalar::Bool => self.path(&self.mutated(&Type::Bool)),
        }
    }
}

impl Generator<'_> {
    /// An expression of the type `ty`, or of a subtype.
    pub(super) fn expr(&mut self, ty: &Type) -> String {
        let (c, depth) = (self.c, self.nesting.min(1));
        c.part(|| match self.mutated(ty) {
            Type::Int => self.int(depth),
            Type::Bool => self.bool(depth),
            ty => (if c.percent(65) { self.path(&ty) } else { None }).unwrap_or_else(|| self.fresh(&ty)),
        })
    }

    /// Runs `generate` one level further into a path.
    fn nested<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.nesting;
        self.nesting = outer.saturating_sub(1);
        let generated = self.c.part(|| generate(self));
        self.nesting = outer;
        generated
    }

    /// A class, or a new object or array.
    pub(super) fn fresh(&mut self, ty: &Type) -> String {
        let (c, plan) = (self.c, self.plan);
        match ty {
            Type::Int | Type::Bool => self.expr(ty),
            &Type::Object(ty) if self.nesting == 0 || c.percent(30) => plan.class_of(c, ty).0.clone(),
            &Type::Object(ty) => self.new_object(ty, |this, field| {
                c.percent(50).then(|| field.field().map(|ty| this.nested(|this| this.expr(ty))))?
            }),
            Type::Array(element) => {
                let length = match c.weighted(&[(50, 0), (30, 1), (self.slips, 2)]) {
                    0 => c.pick(&["3", "4", "5", "Size"]).into(),
                    1 => format!("{} % 2 + 4", self.nested(|this| this.int(0))),
                    _ => format!("{} % 3", self.nested(|this| this.int(0))),
                };
                let has_default = matches!(**element, Type::Int | Type::Bool) && c.percent(40);
                let fill =
                    if has_default { "".into() } else { format!("({})", self.nested(|it| it.expr(element))) };
                format!("(new {}[{length}]{fill})", plan.spell(element))
            }
        }
    }

    /// `new` of a class below `ty`, with the fields that have a `value`, in some order.
    pub(super) fn new_object(
        &mut self,
        ty: usize,
        mut value: impl FnMut(&mut Self, &Member) -> Option<String>,
    ) -> String {
        let (class, ty) = self.plan.class_of(self.c, ty);
        let fields = self.plan.types[*ty].members.iter().filter(|member| member.field().is_some());
        let mut given =
            Vec::from_iter(fields.filter_map(|it| Some(format!("{} := {}", it.name, value(self, it)?))));
        if self.c.percent(40) {
            given.reverse();
        }
        if given.is_empty() {
            format!("(new {class})")
        } else {
            format!("(new {class} {{ {} }})", given.join(", "))
        }
    }

    /// A variable, a field, an element or a call, of the type `ty` or of a subtype. It starts with a word.
    pub(super) fn path(&mut self, ty: &Type) -> Option<String> {
        let (c, plan, deeper) = (self.c, self.plan, self.nesting.min(1));
        let found = match c.weighted(&[(9, 0), (5 * deeper, 1), (4 * deeper, 2), (4 * deeper, 3)]) {
            0 => None,
            1 => {
                let routes = self
                    .routes(|kind| matches!(kind, Kind::Field { ty: own, .. } if plan.is_subtype(own, ty)));
                c.recent(&routes).map(|route| self.follow(&route))
            }
            2 => self.invocation(|method| method.result.as_ref().is_some_and(|own| plan.is_subtype(own, ty))),
            _ => self.element(ty),
        };
        found.or_else(|| {
            let variables = self.scope.iter().filter(|variable| plan.is_subtype(&variable.ty, ty));
            let this = self.context.this.filter(|&this| plan.is_subtype(&Type::Object(this), ty));
            let names = variables.map(|variable| variable.name.as_str()).chain(this.map(|_| "this"));
            c.recent(&Vec::from_iter(names)).map(String::from)
        })
    }

    /// An element of an array of exactly this type of element.
    pub(super) fn element(&mut self, ty: &Type) -> Option<String> {
        self.nested(|this| {
            let array = this.path(&Type::Array(ty.clone().into()))?;
            let index = match this.c.weighted(&[(40, 0), (40, 1), (this.slips, 2)]) {
                0 => this.c.below(3).to_string(),
                1 => format!("{} % 2 + 1", this.int(0)),
                _ => this.int(1),
            };
            Some(format!("{array}[{index}]"))
        })
    }

    /// The ways to the members that are `wanted`. Those through `this` come last.
    pub(super) fn routes(&self, wanted: impl Fn(&Kind) -> bool) -> Vec<Route> {
        let values = self.plan.types.iter().enumerate().map(|(ty, interface)| (Err(ty), &interface.members));
        let selves = self.context.selves.iter().map(|Receiver { text, members }| (Ok(text.clone()), members));
        let mut routes = Vec::new();
        for (start, members) in values.chain(selves) {
            let mut pending = vec![(String::new(), members)];
            while let Some((before, members)) = pending.pop() {
                for Member { name, kind } in members {
                    let path = format!("{before}.{name}");
                    if let &Kind::Part(part) = kind {
                        pending.push((path, &self.plan.parts[part]));
                    } else if wanted(kind) {
                        routes.push(Route { start: start.clone(), path, kind: kind.clone() });
                    }
                }
            }
        }
        routes
    }

    fn follow(&mut self, route: &Route) -> String {
        let start = route.start.clone().unwrap_or_else(|ty| {
            let Type::Object(ty) = self.mutated(&Type::Object(ty)) else {
                return self.plan.classes[0].0.clone();
            };
            let found = self.nested(|this| this.path(&Type::Object(ty)));
            found.unwrap_or_else(|| self.plan.class_of(self.c, ty).0.clone())
        });
        start + &route.path
    }

    /// A call of a method that is `wanted` and may be called here.
    pub(super) fn invocation(&mut self, wanted: impl Fn(&Signature) -> bool) -> Option<String> {
        let (c, level) = (self.c, self.context.level);
        let recurs = |method: &Signature| self.context.may_recur && method.fuel && method.level == level;
        let routes = self
            .routes(|it| matches!(it, Kind::Method(it) if wanted(it) && (it.level < level || recurs(it))));
        let route = c.recent(&routes)?;
        let Kind::Method(method) = &route.kind else { return None };
        let callee = self.follow(&route);
        let fuel =
            method.fuel.then(|| if method.level == level { "d - 1" } else { c.pick(&["1", "2", "3"]) });
        let args = method.params.iter().map(|ty| self.nested(|this| this.expr(ty)));
        let mut args = Vec::from_iter(fuel.map(String::from).into_iter().chain(args));
        if self.mutates() && args.pop().is_none() {
            args.push("0".into());
        }
        Some(format!("{callee}({})", args.join(", ")))
    }

    /// An object or an array.
    pub(super) fn lockable(&mut self) -> String {
        let ty = self.plan.any_reference(self.c);
        // After `lock`, a bracket would start the arguments of a call.
        self.path(&self.mutated(&ty)).unwrap_or_else(|| self.c.pick(&self.plan.classes).0)
    }
}
