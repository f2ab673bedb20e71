//! A class that is copied by `new`, extends or is extended by a class, or has parts. It becomes process
//! constants, so that its code is written once however many objects run it:
//!
//! ```text
//! proc A'f(Y : A, r : ch(), a1 : int) = …the body of f…
//! proc A'(Y : A, y1 : int) = Y.p!(y1) | !Y.f?(r, a1).A'f(Y, r, a1)
//! proc A'new(z : ch!(A), y1 : int) = new Y : A in A'(Y, y1) | z!(Y)
//! ```

use cranelift_entity::packed_option::ReservedValue;
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::Span;
use wcc_ir::term::{Binding, Constant, ConstantId, ProcId, ProcKind, Var};
use wcc_ir::types::{Base, Direction};

use super::Translator;
use super::classes::{field_type, signature};
use super::names::stem;
use super::terms::Group;
use crate::wc::ast::{ClassId, Definition, DefinitionKind, ExprId, ExprKind, Label, Member, Method};

/// The process constants of a class that is not written in line.
#[derive(Clone)]
pub struct Constants {
    /// `A'f`, for each method that is written in the class.
    methods: Vec<ConstantId>,
    /// `A'`, unless the class is a part.
    members: Option<ConstantId>,
    /// `A'new`, if a `new` names the class.
    maker: Option<ConstantId>,
    /// The fields of its objects, inherited ones included, which are the parameters of those two.
    fields: Vec<(ClassId, usize)>,
}

impl Translator<'_> {
    /// `⟦new A { p := e }⟧(z) = ⟦e⟧ ⇒ y.A'new(z, …)`, with `y` for `p` and the declared value for each other field
    #[inline(never)]
    pub(super) fn new_object(
        &mut self,
        class: ClassId,
        given: &[(Member, ExprId)],
        z: Var,
        span: Span,
    ) -> ProcId {
        let operands = self.operands(given.iter().map(|&(_, value)| value));
        let given = given.iter().zip(&operands).map(|((field, _), y)| (field.label, y.value));
        let maker = self.constants(class).maker.expect("a class that a `new` names has a maker");
        let made = self.instance(class, maker, z, &given.collect(), span);
        self.gather(&operands, made, span)
    }

    /// `callee(first, v…)`, with a value for each field of `class`: the one that is `given`, or the declared one.
    #[inline(never)]
    fn instance(
        &mut self,
        class: ClassId,
        callee: ConstantId,
        first: Var,
        given: &FxHashMap<Label, Var>,
        span: Span,
    ) -> ProcId {
        let (mut group, mut args) = (Group::default(), vec![self.name(first, span)]);
        for (owner, index) in self.constants(class).fields.clone() {
            let field = &self.program.classes[owner].fields[index];
            args.push(match given.get(&field.name.label) {
                Some(&value) => self.name(value, span),
                None => self.initial(&field.initial, &mut group),
            });
        }
        group.parts.push(self.out.add_proc(ProcKind::Call { callee, args }, span));
        self.restrict(group.names, group.parts, span)
    }

    fn constants(&self, class: ClassId) -> &Constants {
        self.constants[class].as_ref().expect("a class that is shared is not written in line")
    }

    /// Declares every constant before any has a body, since they call each other.
    pub(super) fn declare_constants(&mut self) {
        let program = self.program;
        let (mut copied, mut shared) = (EntitySet::new(), EntitySet::new());
        for expr in program.exprs.values() {
            if let ExprKind::New { class, .. } = expr.kind {
                copied.insert(class);
            }
        }
        for (id, class) in &program.classes {
            if let Some(relative) = class.superclass.or(class.part_of.map(|(outer, _)| outer)) {
                shared.insert(id);
                shared.insert(relative);
            }
        }
        let (mut prefixes, mut clashes) = (SecondaryMap::<ClassId, String>::new(), FxHashMap::default());
        for (id, class) in
            program.classes.iter().filter(|&(id, _)| shared.contains(id) || copied.contains(id))
        {
            let outer = class.part_of.map_or("", |(outer, _)| &prefixes[outer]);
            let prefix = format!("{}'", stem(&format!("{outer}{}", class.name)));
            let mut declare = |suffix: &str, span: Span| {
                let name = self.global(format!("{prefix}{suffix}"), &mut clashes);
                self.spellings.insert(name.clone().into());
                self.out.constants.push(Constant {
                    name,
                    params: Vec::new(),
                    body: ProcId::reserved_value(),
                    span,
                })
            };
            let methods = class
                .methods
                .iter()
                .map(|method| declare(&program.labels[method.name.label], method.name.span))
                .collect();
            let members = class.part_of.is_none().then(|| declare("", class.span));
            let maker = copied.contains(id).then(|| declare("new", class.span));
            let fields = class.members.iter().filter_map(|member| match member.kind {
                DefinitionKind::Field(index) => Some((member.owner, index)),
                DefinitionKind::Method(_) | DefinitionKind::Part(_) => None,
            });
            self.constants[id] = Some(Constants { methods, members, maker, fields: fields.collect() });
            prefixes[id] = prefix;
        }
    }

    /// Gives the constants of a class their bodies. Unless it is a part, returns the class itself: `A'(A, v…)`.
    pub(super) fn define_constants(&mut self, id: ClassId) -> Option<ProcId> {
        let (class, constants) = (&self.program.classes[id], self.constants(id).clone());
        class
            .methods
            .iter()
            .zip(constants.methods)
            .for_each(|(method, constant)| self.define_method(id, method, constant));
        let members = constants.members?;
        self.define_members(id, members);
        constants.maker.into_iter().for_each(|maker| self.define_maker(id, members, maker));
        Some(self.instance(id, members, self.class(id), &FxHashMap::default(), class.span))
    }

    fn define(&mut self, id: ConstantId, params: impl IntoIterator<Item = (Var, Base)>, body: ProcId) {
        let constant = &mut self.out.constants[id];
        (constant.params, constant.body) = (params.into_iter().collect(), body);
    }

    /// `proc A'f(Y : A, r, a…) = body(Y, r, a…)`
    fn define_method(&mut self, class: ClassId, method: &Method, constant: ConstantId) {
        let object = (self.received("Y", None, method.name.span), self.base(self.type_of_object(class)));
        let (names, (params, result)) =
            (self.request_names(class, method), signature(self.program, class, method));
        let (body, types) = (self.body(class, method, object.0, &names), self.request(params, result));
        self.define(constant, [object].into_iter().chain(names.into_iter().zip(types)), body);
    }

    /// `y1 : B1, …`, a parameter for each field of `class`
    fn field_params(&mut self, class: ClassId) -> Vec<(Var, Base)> {
        let program = self.program;
        let fields = self.constants(class).fields.clone();
        let param = |((owner, index), number): ((ClassId, usize), usize)| {
            let field = &program.classes[owner].fields[index];
            (self.received("y", Some(number), field.name.span), self.base(field_type(program, owner, field)))
        };
        fields.into_iter().zip(1..).map(param).collect()
    }

    /// `proc A'(Y : A, y…) = Y.p!(y) | … | !Y.f?(r, a…).A'f(Y, r, a…) | …`
    fn define_members(&mut self, class: ClassId, constant: ConstantId) {
        let span = self.program.classes[class].span;
        let (object, fields) = (self.received("Y", None, span), self.field_params(class));
        let mut group = Group::default();
        self.members(class, &mut vec![object], &fields, &mut group);
        group.parts.extend(self.free_lock(object, span));
        let body = self.restrict(group.names, group.parts, span);
        self.define(
            constant,
            [(object, self.base(self.type_of_object(class)))].into_iter().chain(fields),
            body,
        );
    }

    /// Adds to `group` the members of `class`, whose subjects start with `path`: `Y`, or `Y.B` for a part.
    /// The fields of an object hold `values`. For a part there are none, and its fields are as declared.
    fn members(&mut self, class: ClassId, path: &mut Vec<Var>, values: &[(Var, Base)], group: &mut Group) {
        let (program, mut values) = (self.program, values.iter());
        for &Definition { name, owner, kind } in &program.classes[class].members {
            path.push(self.labels[name.label]);
            match kind {
                DefinitionKind::Field(index) => {
                    let value = match values.next() {
                        Some(&(value, _)) => self.name(value, name.span),
                        None => self.initial(&program.classes[owner].fields[index].initial, group),
                    };
                    group.parts.push(self.output(path, vec![value], name.span));
                }
                DefinitionKind::Method(index) => {
                    let request = self.request_names(owner, &program.classes[owner].methods[index]);
                    let callee = self.constants(owner).methods[index];
                    let call = self.unfold(callee, path[0], request.iter().copied(), name.span);
                    group.parts.push(self.server(path, request, call, name.span));
                }
                DefinitionKind::Part(part) => self.members(part, path, &[], group),
            }
            path.pop();
        }
    }

    /// `proc A'new(z : ch!(A), y…) = new Y : A in A'(Y, y…) | z!(Y)`
    fn define_maker(&mut self, class: ClassId, members: ConstantId, maker: ConstantId) {
        let (span, ty) =
            (self.program.classes[class].span, self.interface(self.program.classes[class].interface));
        let (z, fields) = (self.received("z", None, span), self.field_params(class));
        let object = self.out.add_var(self.spelling("Y", None), Binding::Restricted(ty), span);
        let parts = [
            self.unfold(members, object, fields.iter().map(|&(y, _)| y), span),
            self.send(&[z], &[object], span),
        ];
        let body = self.restrict(vec![object], parts, span);
        let reply = Base::Name(self.out.types.directed(Direction::Output, &[Base::Name(ty)]));
        self.define(maker, [(z, reply)].into_iter().chain(fields), body);
    }

    /// `callee(object, y…)`
    fn unfold(
        &mut self,
        callee: ConstantId,
        object: Var,
        others: impl Iterator<Item = Var>,
        span: Span,
    ) -> ProcId {
        let args = [object].into_iter().chain(others).map(|name| self.name(name, span)).collect();
        self.out.add_proc(ProcKind::Call { callee, args }, span)
    }
}
