//! The type rules for WC, as derivations. This file has those for declarations, and what all of them look up.

mod expressions;
mod statements;
mod subtypes;

use wcc_frontend::wc::ast::{
    ClassId, Field, Initial, InitialKind, InterfaceId, Member, MemberType, Method, Program, Type, VarId,
};

use self::subtypes::Subtypes;
use super::expressions::ExprRules;
use super::formula::{EnvName, Formula, code, list, map, math, prose};
use super::proof::{Failed, Proof};
use super::sketch::Sketch;
use super::wc_sketch::class_path;
use super::wc_variables::Annotated;

pub(super) struct WcProver<'p> {
    program: &'p Program,
    annotated: &'p Annotated<'p>,
    subtypes: Subtypes<'p>,
    pub proof: Proof,
    /// `Γ` with the classes and interfaces alone.
    global: EnvName,
    /// The class of the method that is being typed, and the type of its result.
    class: Option<ClassId>,
    result: Option<Type>,
}

/// What an expression stands for. A part is not a value, so no rule takes one but those for a dot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Value(Type),
    /// `class J`.
    Part(InterfaceId),
}

impl Sort {
    /// That of the objects of `class`.
    fn of_class(program: &Program, class: ClassId) -> Self {
        let class = &program.classes[class];
        if class.part_of.is_some() {
            Self::Part(class.interface)
        } else {
            Self::Value(Type::Interface(class.interface))
        }
    }

    fn show(self, program: &Program) -> Formula {
        match self {
            Self::Value(ty) => code(program.type_name(ty)),
            Self::Part(interface) => code(format!("class {}", program.interfaces[interface].name)),
        }
    }
}

fn show_member_type(program: &Program, ty: &MemberType) -> Formula {
    match *ty {
        MemberType::Field(ty) => Sort::Value(ty).show(program),
        MemberType::Part(interface) => Sort::Part(interface).show(program),
        MemberType::Method { ref params, result } => {
            let result = result.map(|ty| format!(" -> {}", program.type_name(ty))).unwrap_or_default();
            Sketch::of(|s| {
                s.push("proc(")
                    .each(params, ", ", |s, &ty| s.push(&program.type_name(ty)))
                    .push(")")
                    .push(&result)
            })
        }
    }
}

/// The agreement of environments.
impl<'p> WcProver<'p> {
    pub(super) fn new(annotated: &'p Annotated<'p>) -> Self {
        let program = annotated.program;
        let name = |interface: InterfaceId| code(&program.interfaces[interface].name);
        let classes =
            program.objects().map(|(_, class)| math("# : #", [code(&class.name), name(class.interface)]));
        let interfaces = program.interfaces.values().map(|interface| {
            let members = interface.members.iter().map(|member| {
                math(
                    "# : #",
                    [code(&program.labels[member.name.label]), show_member_type(program, &member.ty)],
                )
            });
            math("# : #", [code(&interface.name), map(members)])
        });
        let subtypes = program.interfaces.iter().flat_map(|(id, interface)| {
            interface.supertypes.iter().map(move |&above| math("# <: #", [name(id), name(above)]))
        });
        let mut proof = Proof::default();
        let global = proof.define_base("Γ", map(classes.chain(interfaces).chain(subtypes)));
        Self {
            program,
            annotated,
            subtypes: Subtypes::new(program),
            proof,
            global,
            class: None,
            result: None,
        }
    }

    /// `Γ ⊢ env_S`, `Γ ⊢ env_T` and `Γ ⊢ S`. A member is typed once, in the class where it is written.
    pub(super) fn program(&mut self) -> Result<(), Failed> {
        let program = self.program;
        let (classes, labels) = (&program.classes.keys().collect::<Vec<_>>(), &program.labels);
        if !classes.is_empty() {
            let name = |&class: &ClassId| code(class_path(program, class));
            self.entries("t-env_S", None, classes, name, |this, &class| {
                let name = |field: &Field| code(&labels[field.name.label]);
                this.entries("t-env_F", Some(class), &program.classes[class].fields, name, |this, field| {
                    this.t_env_f(class, field)
                })
            })?;
            self.entries("t-env_T", None, classes, name, |this, &class| {
                let name = |method: &Method| code(&labels[method.name.label]);
                this.entries("t-env_M", Some(class), &program.classes[class].methods, name, |this, method| {
                    this.t_env_m(class, method)
                })
            })?;
        }
        self.stmt(self.global, self.program.main)
    }

    /// Derives that an environment agrees with `Γ`. The paper takes it as a list: `rule` has the premises that
    /// `check` gives for the first entry, and as its last premise the same claim about the other entries.
    fn entries<T>(
        &mut self,
        rule: &'static str,
        owner: Option<ClassId>,
        entries: &[T],
        key: impl Fn(&T) -> Formula,
        check: impl Fn(&mut Self, &T) -> Result<(), Failed>,
    ) -> Result<(), Failed> {
        let (global, owner) = (self.global, owner.map(|class| code(class_path(self.program, class))));
        let claim = |rest: &[T]| {
            let turnstile = owner.clone().map_or_else(|| math("⊢", []), |class| math("⊢_#", [class]));
            let environment = math(rule.trim_start_matches("t-"), []);
            math("# # # #", [global.into(), turnstile, environment, map(rest.iter().map(&key))])
        };
        for (index, entry) in entries.iter().enumerate() {
            self.proof.open(Some(rule), claim(&entries[index..]));
            check(self, entry)?;
        }
        self.proof.axiom("t-env^∅", claim(&[]));
        entries.iter().for_each(|_| self.proof.close());
        Ok(())
    }

    fn t_env_f(&mut self, class: ClassId, field: &Field) -> Result<(), Failed> {
        let interface = self.interface_of(self.global, class);
        let wanted = self.field_type(self.global, interface, field.name)?;
        self.initial(&field.initial, wanted)
    }

    /// `Γ ⊢ v : B`, for what a field holds at first.
    fn initial(&mut self, initial: &Initial, wanted: Type) -> Result<(), Failed> {
        let (program, global) = (self.program, self.global);
        let text = Sketch::of(|s| s.initial(program, initial));
        let claim = |ty| math("# ⊢ # : #", [global.into(), text.clone(), ty]);
        let goal = claim(Sort::Value(wanted).show(program));
        let found = match initial.kind {
            InitialKind::Value(value) => {
                self.proof.open(Some("t-val"), goal);
                program.type_of_value(value)
            }
            InitialKind::Array { ty, ref fill, .. } => {
                self.proof.open(Some("t-array"), goal);
                self.initial(fill, program.arrays[ty])?;
                Type::Array(ty)
            }
        };
        self.subsume([found, wanted].map(Sort::Value), claim)
    }

    fn t_env_m(&mut self, class: ClassId, method: &Method) -> Result<(), Failed> {
        let interface = self.interface_of(self.global, class);
        self.method_type(self.global, interface, method.name)?;
        self.body(class, method)
    }

    /// `Γ, this : I, x⃗ : B⃗ ⊢ S`, with `return : T` too if the method has a result.
    pub(super) fn body(&mut self, class: ClassId, method: &Method) -> Result<(), Failed> {
        let program = self.program;
        let signature = program.interfaces[program.classes[class].interface].member(method.name.label);
        self.class = Some(class);
        self.result = signature.and_then(|signature| match signature.ty {
            MemberType::Method { result, .. } => result,
            MemberType::Field(_) | MemberType::Part(_) => None,
        });
        let this = (code("this"), Sort::of_class(program, class));
        let params = method.params.iter().map(|&param| self.binding(param));
        let result = self.result.map(|ty| (code("return"), Sort::Value(ty)));
        let gamma = self.extend(self.global, [this].into_iter().chain(params).chain(result).collect());
        self.stmt(gamma, method.body)
    }
}

/// Looking things up in `Γ`.
impl<'p> WcProver<'p> {
    /// `x : B`. A variable has no type only if its initialiser has none, and the proof fails there first.
    fn binding(&self, var: VarId) -> (Formula, Sort) {
        let ty = self.annotated.types[var].expect("a variable in scope has a type");
        (code(&self.program.vars[var].name), Sort::Value(ty))
    }

    /// `this : I`, or `A.this : I` for the `enclosing` class `A`.
    fn this(&self, enclosing: Option<ClassId>) -> (Formula, Sort) {
        let name =
            enclosing.map_or("this".into(), |class| format!("{}.this", self.program.classes[class].name));
        (
            code(name),
            Sort::of_class(self.program, enclosing.or(self.class).expect("`this` stands in a method")),
        )
    }

    fn extend(&mut self, gamma: EnvName, bindings: Vec<(Formula, Sort)>) -> EnvName {
        let bindings = bindings.into_iter().map(|(name, sort)| math("# : #", [name, self.show_type(sort)]));
        let meaning = math("#, #", [gamma.into(), list(bindings)]);
        self.proof.define("Γ", meaning)
    }

    /// `Γ(x) = B`.
    fn lookup(&mut self, gamma: EnvName, (name, sort): (Formula, Sort)) -> Sort {
        self.proof.fact(math("#(#) = #", [gamma.into(), name, self.show_type(sort)]));
        sort
    }

    /// `Γ(A) = I`.
    fn interface_of(&mut self, gamma: EnvName, class: ClassId) -> InterfaceId {
        self.lookup(gamma, (code(class_path(self.program, class)), Sort::of_class(self.program, class)));
        self.program.classes[class].interface
    }

    /// The `I` in which the member after a dot is looked up.
    fn as_interface(&mut self, gamma: EnvName, sort: Sort) -> Result<InterfaceId, Failed> {
        match sort {
            Sort::Value(Type::Interface(interface)) | Sort::Part(interface) => Ok(interface),
            Sort::Value(Type::Int | Type::Bool | Type::Array(_) | Type::Unknown) => {
                let claim = math("#(#) = ?", [gamma.into(), self.show_type(sort)]);
                Err(self.proof.fail(claim, prose("# is not an interface", [self.show_type(sort)])))
            }
        }
    }

    /// `Γ(I)(m) = T`, for a `T` that `select` accepts as the type of this `kind` of member.
    fn member<T>(
        &mut self,
        (gamma, interface, member): (EnvName, InterfaceId, Member),
        kind: &str,
        select: impl Fn(&'p MemberType) -> Option<T>,
    ) -> Result<T, Failed> {
        let (interface, name) =
            (&self.program.interfaces[interface], code(&self.program.labels[member.label]));
        let claim = |ty| math("#(#)(#) = #", [gamma.into(), code(&interface.name), name.clone(), ty]);
        match interface.member(member.label).and_then(|found| Some((&found.ty, select(&found.ty)?))) {
            Some((ty, selected)) => {
                self.proof.fact(claim(show_member_type(self.program, ty)));
                Ok(selected)
            }
            None => {
                let reason = prose(&format!("# has no {kind} #"), [code(&interface.name), name.clone()]);
                Err(self.proof.fail(claim(math("?", [])), reason))
            }
        }
    }

    #[inline(never)]
    fn field_type(&mut self, gamma: EnvName, interface: InterfaceId, field: Member) -> Result<Type, Failed> {
        self.member((gamma, interface, field), "field", |ty| match ty {
            MemberType::Field(ty) => Some(*ty),
            MemberType::Method { .. } | MemberType::Part(_) => None,
        })
    }

    /// The types of a method's parameters and of its result.
    #[inline(never)]
    fn method_type(
        &mut self,
        gamma: EnvName,
        interface: InterfaceId,
        method: Member,
    ) -> Result<(&'p [Type], Option<Type>), Failed> {
        self.member((gamma, interface, method), "method", |ty| match ty {
            MemberType::Method { params, result } => Some((params.as_slice(), *result)),
            MemberType::Field(_) | MemberType::Part(_) => None,
        })
    }
}
