//! The paper's type rules for WC, as derivations.

use wcc_frontend::wc::ast::{
    Class, ExprId, ExprKind, Field, InterfaceId, Member, MemberType, Method, PrintArg, Program, StmtId,
    StmtKind, Type, VarId,
};

use super::expressions::ExprRules;
use super::formula::{EnvName, Formula, code, list, map, math, prose};
use super::proof::{Failed, Proof};
use super::sketch::Sketch;
use super::wc_variables::Annotated;
use crate::wc::show;

pub(super) struct WcProver<'p> {
    program: &'p Program,
    annotated: &'p Annotated<'p>,
    pub proof: Proof,
    /// `Γ` with the classes and interfaces alone.
    global: EnvName,
    /// `Γ(this)`.
    this: Option<Type>,
}

impl ExprRules for WcProver<'_> {
    type Expr = ExprId;
    type Type = Type;
    const INT: Type = Type::Int;
    const BOOL: Type = Type::Bool;

    fn proof(&mut self) -> &mut Proof {
        &mut self.proof
    }

    fn show_type(&self, ty: Type) -> Formula {
        code(self.program.type_name(ty))
    }

    fn show_expr(&self, expr: ExprId) -> Formula {
        Sketch::of(|sketch| sketch.wc_expr(self.program, expr))
    }

    fn rule_for(&self, expr: ExprId) -> &'static str {
        match self.program.exprs[expr].kind {
            ExprKind::Value(_) => "t-val",
            ExprKind::Var(_) | ExprKind::This => "t-var",
            ExprKind::Field { .. } => "t-field",
            ExprKind::Unary { .. } | ExprKind::Binary { .. } => "t-op",
            ExprKind::Eof => "t-eof",
            _ => todo!(),
        }
    }

    fn premises(&mut self, gamma: EnvName, expr: ExprId) -> Result<Type, Failed> {
        match self.program.exprs[expr].kind {
            ExprKind::Value(value) => Ok(self.program.type_of_value(value)),
            ExprKind::Var(var) => Ok(self.lookup(gamma, Some(var))),
            ExprKind::This => Ok(self.lookup(gamma, None)),
            ExprKind::Field { object, field } => {
                let interface = self.object(gamma, object)?;
                self.field_type(gamma, interface, field)
            }
            ExprKind::Unary { op, operand, .. } => self.t_op_unary(gamma, op, operand),
            ExprKind::Binary { op, left, right, .. } => self.t_op_binary(gamma, op, [left, right]),
            ExprKind::Eof => Ok(Type::Bool),
            _ => todo!(),
        }
    }
}

fn show_member_type(program: &Program, ty: &MemberType) -> Formula {
    match ty {
        MemberType::Field(ty) => code(program.type_name(*ty)),
        MemberType::Part(_) => todo!(),
        MemberType::Method { params, .. } => {
            let params: Vec<_> = params.iter().map(|&ty| program.type_name(ty)).collect();
            code(format!("proc({})", params.join(", ")))
        }
    }
}

/// The agreement of environments.
impl<'p> WcProver<'p> {
    pub(super) fn new(annotated: &'p Annotated<'p>) -> Self {
        let program = annotated.program;
        let classes = program
            .classes
            .values()
            .map(|class| math("# : #", [code(&class.name), code(&program.interfaces[class.interface].name)]));
        let interfaces = program.interfaces.values().map(|interface| {
            let members = interface.members.iter().map(|member| {
                math(
                    "# : #",
                    [code(&program.labels[member.name.label]), show_member_type(program, &member.ty)],
                )
            });
            math("# : #", [code(&interface.name), map(members)])
        });
        let mut proof = Proof::default();
        let global = proof.define_base("Γ", map(classes.chain(interfaces)));
        Self { program, annotated, proof, global, this: None }
    }

    /// `Γ ⊢ env_S`, `Γ ⊢ env_T` and `Γ ⊢ S`.
    pub(super) fn program(&mut self) -> Result<(), Failed> {
        let Program { classes, labels, .. } = self.program;
        let classes = classes.values().as_slice();
        if !classes.is_empty() {
            let name = |class: &Class| code(&class.name);
            self.entries("t-env_S", None, classes, name, |this, class| {
                let name = |field: &Field| code(&labels[field.name.label]);
                this.entries("t-env_F", Some(class), &class.fields, name, |this, field| {
                    this.t_env_f(class, field)
                })
            })?;
            self.entries("t-env_T", None, classes, name, |this, class| {
                let name = |method: &Method| code(&labels[method.name.label]);
                this.entries("t-env_M", Some(class), &class.methods, name, |this, method| {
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
        owner: Option<&Class>,
        entries: &'p [T],
        key: impl Fn(&T) -> Formula,
        check: impl Fn(&mut Self, &'p T) -> Result<(), Failed>,
    ) -> Result<(), Failed> {
        let global = self.global;
        let claim = |rest: &[T]| {
            let turnstile = owner.map_or_else(|| math("⊢", []), |class| math("⊢_#", [code(&class.name)]));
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

    /// `Γ(A) = I`.
    fn interface_of(&mut self, class: &Class) -> InterfaceId {
        let interface = self.show_type(Type::Interface(class.interface));
        self.proof.fact(math("#(#) = #", [self.global.into(), code(&class.name), interface]));
        class.interface
    }

    fn t_env_f(&mut self, class: &Class, field: &Field) -> Result<(), Failed> {
        let interface = self.interface_of(class);
        let wanted = self.field_type(self.global, interface, field.name)?;
        let wcc_frontend::wc::ast::InitialKind::Value(initial) = field.initial.kind else { todo!() };
        let value = code(show(self.program, initial));
        self.proof
            .open(Some("t-val"), math("# ⊢ # : #", [self.global.into(), value, self.show_type(wanted)]));
        let found = self.program.type_of_value(initial);
        if found != wanted {
            return Err(self.proof.refute(prose("its type is #", [self.show_type(found)])));
        }
        self.proof.close();
        Ok(())
    }

    fn t_env_m(&mut self, class: &Class, method: &Method) -> Result<(), Failed> {
        let interface = self.interface_of(class);
        self.method_type(self.global, interface, method.name)?;
        self.body(class, method)
    }

    /// `Γ, this : I, x⃗ : B⃗ ⊢ S`.
    pub(super) fn body(&mut self, class: &Class, method: &Method) -> Result<(), Failed> {
        self.this = Some(Type::Interface(class.interface));
        let gamma =
            self.extend(self.global, [None].into_iter().chain(method.params.iter().copied().map(Some)));
        self.stmt(gamma, method.body)
    }
}

/// Looking things up in `Γ`. Among variables, `None` is `this`.
impl<'p> WcProver<'p> {
    /// `x : B`. A variable has no type only if its initialiser has none, and the proof fails there first.
    fn binding(&self, var: Option<VarId>) -> (Formula, Type) {
        let (name, ty) = match var {
            Some(var) => (self.program.vars[var].name.as_str(), self.annotated.types[var]),
            None => ("this", self.this),
        };
        (code(name), ty.expect("a variable in scope has a type"))
    }

    fn extend(&mut self, gamma: EnvName, vars: impl Iterator<Item = Option<VarId>>) -> EnvName {
        let bindings =
            vars.map(|var| self.binding(var)).map(|(name, ty)| math("# : #", [name, self.show_type(ty)]));
        let meaning = math("#, #", [gamma.into(), list(bindings)]);
        self.proof.define("Γ", meaning)
    }

    /// `Γ(x) = B`.
    fn lookup(&mut self, gamma: EnvName, var: Option<VarId>) -> Type {
        let (name, ty) = self.binding(var);
        self.proof.fact(math("#(#) = #", [gamma.into(), name, self.show_type(ty)]));
        ty
    }

    /// t-var, for a variable that is not an expression of the program.
    fn t_var(&mut self, gamma: EnvName, var: Option<VarId>, wanted: Option<Type>) -> Result<Type, Failed> {
        let (name, ty) = self.binding(var);
        let claim = math("# ⊢ # : #", [gamma.into(), name, self.show_type(wanted.unwrap_or(ty))]);
        self.proof.open(Some("t-var"), claim);
        self.lookup(gamma, var);
        if wanted.is_some_and(|wanted| wanted != ty) {
            return Err(self.proof.refute(prose("its type is #", [self.show_type(ty)])));
        }
        self.proof.close();
        Ok(ty)
    }

    /// `Γ ⊢ e : I`.
    fn object(&mut self, gamma: EnvName, expr: ExprId) -> Result<InterfaceId, Failed> {
        let ty = self.expr(gamma, expr, None)?;
        self.as_interface(gamma, ty)
    }

    fn as_interface(&mut self, gamma: EnvName, ty: Type) -> Result<InterfaceId, Failed> {
        match ty {
            Type::Interface(interface) => Ok(interface),
            Type::Int | Type::Bool | Type::Array(_) | Type::Unknown => {
                let claim = math("#(#) = ?", [gamma.into(), self.show_type(ty)]);
                Err(self.proof.fail(claim, prose("# is not an interface", [self.show_type(ty)])))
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

    fn field_type(&mut self, gamma: EnvName, interface: InterfaceId, field: Member) -> Result<Type, Failed> {
        self.member((gamma, interface, field), "field", |ty| match ty {
            MemberType::Field(ty) => Some(*ty),
            MemberType::Method { .. } | MemberType::Part(_) => None,
        })
    }

    fn method_type(
        &mut self,
        gamma: EnvName,
        interface: InterfaceId,
        method: Member,
    ) -> Result<&'p [Type], Failed> {
        self.member((gamma, interface, method), "method", |ty| match ty {
            MemberType::Part(_) => todo!(),
            MemberType::Method { params, .. } => Some(params.as_slice()),
            MemberType::Field(_) => None,
        })
    }
}

/// Statements: `Γ ⊢ S`.
impl WcProver<'_> {
    fn stmt(&mut self, gamma: EnvName, stmt: StmtId) -> Result<(), Failed> {
        let program = self.program;
        let kind = &program.stmts[stmt].kind;
        let claim = math("# ⊢ #", [gamma.into(), Sketch::of(|sketch| sketch.stmt(self.annotated, stmt))]);
        self.proof.open(Some(rule_for(kind)), claim);
        match *kind {
            StmtKind::Skip => {}
            StmtKind::Var { var, init, body } => {
                self.expr(gamma, init, self.annotated.types[var])?;
                let extended = self.extend(gamma, [Some(var)].into_iter());
                self.stmt(extended, body)?;
            }
            StmtKind::Assign { target, value } => {
                let ty = self.t_var(gamma, Some(target.var), None)?;
                self.expr(gamma, value, Some(ty))?;
            }
            StmtKind::AssignField { field, value, .. } => {
                let ty = self.own_field(gamma, field)?;
                self.expr(gamma, value, Some(ty))?;
            }
            StmtKind::Seq(ref stmts) => stmts.iter().try_for_each(|&stmt| self.stmt(gamma, stmt))?,
            StmtKind::If { condition, then, otherwise } => {
                self.expr(gamma, condition, Some(Type::Bool))?;
                self.stmt(gamma, then)?;
                self.stmt(gamma, otherwise)?;
            }
            StmtKind::While { condition, body } => {
                self.expr(gamma, condition, Some(Type::Bool))?;
                self.stmt(gamma, body)?;
            }
            StmtKind::Call { receiver, method, ref args } => {
                let interface = self.object(gamma, receiver)?;
                let params = self.method_type(gamma, interface, method)?;
                self.arguments(gamma, args, params)?;
            }
            StmtKind::Print(ref args) => args.iter().try_for_each(|arg| match *arg {
                PrintArg::Text(_) => Ok(()),
                PrintArg::Value(expr) => self.expr(gamma, expr, None).map(drop),
            })?,
            StmtKind::Read(ref targets) => {
                targets
                    .iter()
                    .try_for_each(|target| self.t_var(gamma, Some(target.var), Some(Type::Int)).map(drop))?;
            }
            StmtKind::Assert(condition, _) => {
                self.expr(gamma, condition, Some(Type::Bool))?;
            }
            _ => todo!(),
        }
        self.proof.close();
        Ok(())
    }

    /// t-field, for the `this.p` that is assigned.
    fn own_field(&mut self, gamma: EnvName, field: Member) -> Result<Type, Failed> {
        let place = code(format!("this.{}", self.program.labels[field.label]));
        let claim = |ty| math("# ⊢ # : #", [gamma.into(), place.clone(), ty]);
        self.proof.open(Some("t-field"), claim(math("?", [])));
        let this = self.t_var(gamma, None, None)?;
        let interface = self.as_interface(gamma, this)?;
        let ty = self.field_type(gamma, interface, field)?;
        self.proof.close_as(claim(self.show_type(ty)));
        Ok(ty)
    }
}

fn rule_for(kind: &StmtKind) -> &'static str {
    match kind {
        StmtKind::Skip => "t-skip",
        StmtKind::Var { .. } => "t-decv",
        StmtKind::Assign { .. } => "t-assv",
        StmtKind::AssignField { .. } => "t-assf",
        StmtKind::Seq(_) => "t-seq",
        StmtKind::If { .. } => "t-if",
        StmtKind::While { .. } => "t-while",
        StmtKind::Call { .. } => "t-call",
        StmtKind::Print(_) => "t-print",
        StmtKind::Read(_) => "t-read",
        StmtKind::Assert(..) => "t-assert",
        _ => todo!(),
    }
}
