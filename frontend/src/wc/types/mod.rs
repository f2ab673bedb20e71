//! The paper's typing rules for WC, which fill in tables beside the program.
//!
//! An expression that the rules give no type has [`Type::Unknown`]. That agrees with every type, so one
//! mistake is one error: in `(1 + true) * 2` only the `true` is reported.

mod messages;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use wcc_ir::{BinaryOp, Comparison, Span, UnaryOp};

use self::messages::{Demand, UsedAs};
use super::ast::{
    Assignee, ClassId, ExprId, ExprKind, Label, Member, MemberType, Method, PrintArg, Program, Signature,
    StmtId, StmtKind, Type, Value, VarId,
};
use super::conformance;
use crate::errors::Errors;

/// The type of each variable and expression of a program.
#[derive(Clone, Debug)]
pub struct TypeTables {
    pub vars: SecondaryMap<VarId, Type>,
    /// The `B` of `Γ ⊢ e : B`.
    pub exprs: SecondaryMap<ExprId, Type>,
}

/// `Γ ⊢ env_TS` and `Γ ⊢ S`, and the rules of well-formedness that are about members.
/// It recurs over expressions.
pub fn check(program: &Program, errors: &mut Errors) -> TypeTables {
    let mut disputed = conformance::check(program, errors);
    disputed.extend(&program.doubts.ambiguous);
    let unknown = Type::Unknown;
    let types =
        TypeTables { vars: SecondaryMap::with_default(unknown), exprs: SecondaryMap::with_default(unknown) };
    let mut checker = Checker { program, types, errors, disputed, this: unknown };
    program.classes.keys().for_each(|class| checker.class(class));
    for &(class, body) in &program.doubts.headless_bodies {
        checker.this = program.type_of_value(Value::Class(class));
        checker.statements(body);
    }
    checker.this = unknown;
    checker.statements(program.main);
    checker.types
}

struct Checker<'a> {
    program: &'a Program,
    types: TypeTables,
    errors: &'a mut Errors,
    /// The members whose declarations conflict. That has been reported, and their uses are not judged.
    disputed: FxHashSet<Label>,
    /// `Γ(this)`.
    this: Type,
}

impl<'a> Checker<'a> {
    /// Rules t-env_F and t-env_M.
    fn class(&mut self, id: ClassId) {
        let class = &self.program.classes[id];
        self.this = self.program.type_of_value(Value::Class(id));
        for field in &class.fields {
            if let Some(signature @ &Signature { ty: MemberType::Field(ty), .. }) = self.own(field.name) {
                let super::ast::InitialKind::Value(value) = field.initial.kind else { todo!() };
                let found = self.program.type_of_value(value);
                self.compare(ty, found, field.initial.span, Demand::Member(signature));
            }
        }
        class.methods.iter().for_each(|method| self.method(method));
    }

    /// The signature of a member that the current class defines.
    fn own(&self, member: Member) -> Option<&'a Signature> {
        let Type::Interface(interface) = self.this else { return None };
        self.program.interfaces[interface]
            .member(member.label)
            .filter(|_| !self.disputed.contains(&member.label))
    }

    /// A parameter has the type that is written before it, or else the one in the interface.
    fn method(&mut self, method: &Method) {
        let declared = match self.own(method.name) {
            Some(Signature { ty: MemberType::Method { params: types, .. }, .. }) => &types[..],
            _ => &[],
        };
        for (index, &param) in method.params.iter().enumerate() {
            let written = self.program.vars[param].annotation.map(|(ty, _)| ty);
            self.types.vars[param] = written.or(declared.get(index).copied()).unwrap_or(Type::Unknown);
        }
        self.statements(method.body);
    }

    fn statements(&mut self, body: StmtId) {
        const CONDITION: Demand = Demand::Rule("a condition must be `true` or `false`");
        let mut pending = vec![body];
        while let Some(id) = pending.pop() {
            let statement = &self.program.stmts[id];
            match statement.kind {
                StmtKind::Skip => {}
                StmtKind::Seq(ref row) => pending.extend(row.iter().rev()),
                StmtKind::Var { var, init, body } => {
                    self.declaration(var, init);
                    pending.push(body);
                }
                StmtKind::Assign { target: Assignee { var, .. }, value } => {
                    self.expect(value, self.types.vars[var], Demand::Variable(var));
                }
                StmtKind::AssignField { field, value, .. } => {
                    match self.member((self.this, statement.span), field, UsedAs::Field) {
                        Some(signature @ &Signature { ty: MemberType::Field(ty), .. }) => {
                            self.expect(value, ty, Demand::Member(signature));
                        }
                        _ => _ = self.expr(value),
                    }
                }
                StmtKind::If { condition, then, otherwise } => {
                    self.expect(condition, Type::Bool, CONDITION);
                    pending.extend([otherwise, then]);
                }
                StmtKind::While { condition, body } => {
                    self.expect(condition, Type::Bool, CONDITION);
                    pending.push(body);
                }
                StmtKind::Call { receiver, method, ref args } => self.call(receiver, method, args),
                StmtKind::Print(ref args) => args.iter().for_each(|arg| match *arg {
                    PrintArg::Text(_) => {}
                    PrintArg::Value(value) => _ = self.expr(value),
                }),
                StmtKind::Read(ref targets) => {
                    for &Assignee { var, span } in targets {
                        self.compare(Type::Int, self.types.vars[var], span, Demand::Read(var));
                    }
                }
                StmtKind::Assert(condition, _) => _ = self.expect(condition, Type::Bool, CONDITION),
                _ => todo!(),
            }
        }
    }

    /// Rule t-decv. With no type written, the variable has that of its initialiser.
    fn declaration(&mut self, var: VarId, init: ExprId) {
        self.types.vars[var] = match self.program.vars[var].annotation {
            Some((ty, _)) => {
                self.expect(init, ty, Demand::Variable(var));
                ty
            }
            None => self.expr(init),
        };
    }

    /// Rule t-call.
    fn call(&mut self, receiver: ExprId, method: Member, args: &[ExprId]) {
        let receiver = (self.expr(receiver), self.program.exprs[receiver].span);
        if let Some(signature @ Signature { ty: MemberType::Method { params: types, .. }, .. }) =
            self.member(receiver, method, UsedAs::Method)
        {
            if types.len() == args.len() {
                let each = args.iter().zip(types);
                return each.for_each(|(&arg, &ty)| _ = self.expect(arg, ty, Demand::Member(signature)));
            }
            self.errors.ill_typed(|| {
                messages::wrong_arity(self.program, signature, method, [types.len(), args.len()])
            });
        }
        args.iter().for_each(|&arg| _ = self.expr(arg));
    }

    /// Rules t-val, t-var, t-field and t-op.
    fn expr(&mut self, id: ExprId) -> Type {
        let ty = match self.program.exprs[id].kind {
            ExprKind::Value(value) => self.program.type_of_value(value),
            ExprKind::Var(var) => self.types.vars[var],
            ExprKind::This => self.this,
            ExprKind::Eof => Type::Bool,
            ExprKind::Field { object, field } => {
                let object = (self.expr(object), self.program.exprs[object].span);
                match self.member(object, field, UsedAs::Field) {
                    Some(&Signature { ty: MemberType::Field(ty), .. }) => ty,
                    _ => Type::Unknown,
                }
            }
            ExprKind::Unary { op, operand, .. } => {
                let ty = match op {
                    UnaryOp::Neg => Type::Int,
                    UnaryOp::Not => Type::Bool,
                };
                if self.expect(operand, ty, Demand::Operator(op.symbol())) { ty } else { Type::Unknown }
            }
            ExprKind::Binary { op, left, right, .. } => self.binary(op, left, right),
            _ => todo!(),
        };
        self.types.exprs[id] = ty;
        ty
    }

    fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId) -> Type {
        let (operands, result) = match op {
            BinaryOp::Comparison(Comparison::Eq | Comparison::Ne) => {
                let ty = self.expr(left);
                let fits = self.expect(right, ty, Demand::SameAs(left));
                return if fits { Type::Bool } else { Type::Unknown };
            }
            BinaryOp::Comparison(_) => (Type::Int, Type::Bool),
            BinaryOp::Arithmetic(_) => (Type::Int, Type::Int),
            BinaryOp::And | BinaryOp::Or => (Type::Bool, Type::Bool),
        };
        let fit = [left, right].map(|operand| self.expect(operand, operands, Demand::Operator(op.symbol())));
        if fit == [true, true] { result } else { Type::Unknown }
    }

    /// `Γ(I)(member)`, where `I` is the type of the object at `span`. It may be of the wrong kind for `usage`.
    #[inline(never)]
    fn member(
        &mut self,
        (object, span): (Type, Span),
        member: Member,
        usage: UsedAs,
    ) -> Option<&'a Signature> {
        let program = self.program;
        let signature = match object {
            Type::Unknown => return None,
            Type::Interface(_) if self.disputed.contains(&member.label) => return None,
            Type::Interface(interface) => program.interfaces[interface].member(member.label),
            Type::Int | Type::Bool | Type::Array(_) => None,
        };
        match (signature, usage) {
            (None, _) if program.doubts.maybe_declared.contains(&member.label) => {}
            (None, _) => {
                self.errors.ill_typed(|| messages::no_member(program, (object, span), member, usage))
            }
            (Some(Signature { ty: MemberType::Field(_), .. }), UsedAs::Field)
            | (Some(Signature { ty: MemberType::Method { .. }, .. }), UsedAs::Method) => {}
            (Some(signature), _) => {
                self.errors.malformed(|| messages::wrong_kind(program, signature, member, usage))
            }
        }
        signature
    }

    /// Types `expr`, and tells whether it is known to have the type `expected`.
    fn expect(&mut self, expr: ExprId, expected: Type, demand: Demand) -> bool {
        let found = self.expr(expr);
        self.compare(expected, found, self.program.exprs[expr].span, demand);
        found == expected && found != Type::Unknown
    }

    #[inline(never)]
    fn compare(&mut self, expected: Type, found: Type, span: Span, demand: Demand) {
        if !found.agrees_with(expected) {
            self.errors.ill_typed(|| messages::mismatch(self.program, expected, found, span, demand));
        }
    }
}
