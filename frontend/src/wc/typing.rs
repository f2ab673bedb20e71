//! The paper's typing rules for WC.
//!
//! [`infer`] gives each expression its type as the tree is built. [`check`] then says why an
//! expression has none, and applies the rules for statements and classes. Whatever already has no
//! type causes no further error.

use wcc_ir::{BinaryOp, Comparison, Diagnostic, Span, UnaryOp};

use super::ast::{
    ExprId, ExprKind, InterfaceId, Member, MemberType, Program, Signature, StmtId, StmtKind, Target, Type,
    VarId,
};
use crate::errors::{Errors, counted, suggestion};

/// `Γ(I)(member)`, where `object` is `I`.
pub(super) fn signature(program: &Program, object: Option<Type>, member: Member) -> Option<&Signature> {
    match object? {
        Type::Interface(interface) => program.interfaces[interface].member(member.label),
        Type::Int | Type::Bool => None,
    }
}

fn field_type(signature: &Signature) -> Option<Type> {
    match signature.ty {
        MemberType::Field(ty) => Some(ty),
        MemberType::Method(_) => None,
    }
}

fn unary_type(op: UnaryOp) -> Type {
    match op {
        UnaryOp::Neg => Type::Int,
        UnaryOp::Not => Type::Bool,
    }
}

/// The type of both operands, which for `=` and `!=` is that of the left one, and of the result.
fn binary_types(op: BinaryOp, left: Option<Type>) -> (Option<Type>, Type) {
    match op {
        BinaryOp::Arithmetic(_) => (Some(Type::Int), Type::Int),
        BinaryOp::Comparison(Comparison::Eq | Comparison::Ne) => (left, Type::Bool),
        BinaryOp::Comparison(_) => (Some(Type::Int), Type::Bool),
        BinaryOp::And | BinaryOp::Or => (Some(Type::Bool), Type::Bool),
    }
}

/// Rules t-val, t-var, t-field and t-op.
pub(super) fn infer(program: &Program, this: Option<InterfaceId>, expr: ExprKind) -> Option<Type> {
    let ty = |id: ExprId| program.exprs[id].ty;
    match expr {
        ExprKind::Value(value) => Some(program.type_of_value(value)),
        ExprKind::Var(var) => program.vars[var].ty,
        ExprKind::This => this.map(Type::Interface),
        ExprKind::Eof => Some(Type::Bool),
        ExprKind::Field { object, field } => field_type(signature(program, ty(object), field)?),
        ExprKind::Unary { op, operand, .. } => ty(operand).filter(|&found| found == unary_type(op)),
        ExprKind::Binary { op, left, right, .. } => {
            let (operands, result) = binary_types(op, ty(left));
            (ty(left)? == operands? && ty(right)? == operands?).then_some(result)
        }
    }
}

/// `Γ ⊢ env_TS` and `Γ ⊢ S`.
pub fn check(program: &Program) -> Result<(), Vec<Diagnostic>> {
    let mut checker = Checker { program, errors: Errors::default() };
    for class in program.classes.values() {
        let this = Some(Type::Interface(class.interface));
        for field in &class.fields {
            if let Some(signature) = signature(program, this, field.name) {
                let found = Some(program.type_of_value(field.value));
                checker.compare(field_type(signature), found, field.value_span, Demand::Member(signature));
            }
        }
        class.methods.iter().for_each(|method| checker.statements(this, method.body));
    }
    checker.statements(None, program.main);
    program.exprs.values().filter(|expr| expr.ty.is_none()).for_each(|expr| checker.explain(expr.kind));
    checker.errors.finish(Some(())).complete()
}

/// Why something must have a certain type.
#[derive(Clone, Copy)]
enum Demand<'a> {
    /// The words of a hint.
    Rule(&'static str),
    Operator(&'static str),
    /// It is compared with this expression.
    SameAs(ExprId),
    Variable(VarId),
    Member(&'a Signature),
}

struct Checker<'a> {
    program: &'a Program,
    errors: Errors,
}

impl<'a> Checker<'a> {
    fn statements(&mut self, this: Option<Type>, body: StmtId) {
        const CONDITION: Demand = Demand::Rule("a condition must be `true` or `false`");
        let mut pending = vec![body];
        while let Some(id) = pending.pop() {
            let statement = &self.program.stmts[id];
            match &statement.kind {
                StmtKind::Skip | StmtKind::Print(_) => {}
                StmtKind::Seq(row) => pending.extend(row.iter().rev()),
                &StmtKind::Var { var, init, body } => {
                    self.expect(init, self.program.vars[var].ty, Demand::Variable(var));
                    pending.push(body);
                }
                &StmtKind::Assign { target: Target { var, .. }, value } => {
                    self.expect(value, self.program.vars[var].ty, Demand::Variable(var));
                }
                &StmtKind::AssignField { field, value } => {
                    if let Some(signature) = self.member(this, statement.span, field, "field") {
                        self.expect(value, field_type(signature), Demand::Member(signature));
                    }
                }
                &StmtKind::If { condition, then, otherwise } => {
                    self.expect(condition, Some(Type::Bool), CONDITION);
                    pending.extend([otherwise, then]);
                }
                &StmtKind::While { condition, body } => {
                    self.expect(condition, Some(Type::Bool), CONDITION);
                    pending.push(body);
                }
                StmtKind::Call { receiver, method, args } => self.call(*receiver, *method, args),
                StmtKind::Read(targets) => targets.iter().for_each(|&target| self.read(target)),
                &StmtKind::Assert(condition) => self.expect(condition, Some(Type::Bool), CONDITION),
            }
        }
    }

    /// Rule t-call.
    fn call(&mut self, receiver: ExprId, method: Member, args: &[ExprId]) {
        let receiver = &self.program.exprs[receiver];
        let Some(signature) = self.member(receiver.ty, receiver.span, method, "method") else { return };
        let MemberType::Method(types) = &signature.ty else { return };
        if types.len() == args.len() {
            return args
                .iter()
                .zip(types)
                .for_each(|(&arg, &ty)| self.expect(arg, Some(ty), Demand::Member(signature)));
        }
        self.errors.add(|| {
            let expected = counted(types.len(), "argument");
            let message =
                format!("`{}` takes {expected}, not {}", self.program.labels[method.label], args.len());
            Diagnostic::new(message, method.span, format!("expected {expected}, found {}", args.len()))
                .note(signature.name.span, declared_as(self.program, signature))
        });
    }

    fn read(&mut self, Target { var, span }: Target) {
        let (program, variable) = (self.program, &self.program.vars[var]);
        if let Some(found) = variable.ty.filter(|&ty| ty != Type::Int) {
            self.errors.add(|| {
                let error = mismatch(program, Type::Int, found, span, Demand::Rule("`read` reads integers"));
                error.note(variable.span, format!("`{}` is declared here", variable.name))
            });
        }
    }

    /// Reports the premise that fails for an expression with no type, unless that is a part's having none.
    fn explain(&mut self, expr: ExprKind) {
        match expr {
            ExprKind::Value(_) | ExprKind::Var(_) | ExprKind::This | ExprKind::Eof => {}
            ExprKind::Field { object, field } => {
                let object = &self.program.exprs[object];
                self.member(object.ty, object.span, field, "field");
            }
            ExprKind::Unary { op, operand, .. } => {
                self.expect(operand, Some(unary_type(op)), Demand::Operator(op.symbol()))
            }
            ExprKind::Binary { op, left, right, .. } => {
                let (operands, _) = binary_types(op, self.program.exprs[left].ty);
                let is_equality = matches!(op, BinaryOp::Comparison(Comparison::Eq | Comparison::Ne));
                let demand = if is_equality { Demand::SameAs(left) } else { Demand::Operator(op.symbol()) };
                self.expect(left, operands, demand);
                self.expect(right, operands, demand);
            }
        }
    }

    /// The signature of `member`, which is used as a `kind`, in the type of the object at `span`.
    fn member(
        &mut self,
        object: Option<Type>,
        span: Span,
        member: Member,
        kind: &str,
    ) -> Option<&'a Signature> {
        let (program, object) = (self.program, object?);
        let found = signature(program, Some(object), member);
        if found.is_none() {
            self.errors.add(|| {
                let (name, ty) = (&program.labels[member.label], program.type_name(object));
                let error = Diagnostic::new(
                    format!("the type `{ty}` has no {kind} `{name}`"),
                    member.span,
                    format!("unknown {kind}"),
                );
                let Type::Interface(interface) = object else {
                    return error.note(span, format!("expected a class, found `{ty}`"));
                };
                let interface = &program.interfaces[interface];
                let known = interface.members.iter().map(|signature| &*program.labels[signature.name.label]);
                Diagnostic {
                    help: suggestion(name, known),
                    ..error.note(interface.span, format!("`{ty}` is declared here"))
                }
            });
        }
        found
    }

    fn expect(&mut self, expr: ExprId, expected: Option<Type>, demand: Demand) {
        let expr = &self.program.exprs[expr];
        self.compare(expected, expr.ty, expr.span, demand);
    }

    fn compare(&mut self, expected: Option<Type>, found: Option<Type>, span: Span, demand: Demand) {
        if let Some((expected, found)) = expected.zip(found).filter(|(expected, found)| expected != found) {
            self.errors.add(|| mismatch(self.program, expected, found, span, demand));
        }
    }
}

fn mismatch(program: &Program, expected: Type, found: Type, span: Span, demand: Demand) -> Diagnostic {
    let nominal = matches!((expected, found), (Type::Interface(_), Type::Interface(_)));
    let (expected, found) = (program.type_name(expected), program.type_name(found));
    let message = format!("mismatched types: expected `{expected}`, found `{found}`");
    let mut error = Diagnostic::new(message, span, format!("this has the type `{found}`"));
    if nominal {
        error = error.help("interfaces with different names differ, even when their members are alike");
    }
    match demand {
        Demand::Rule(hint) => error.help(hint),
        Demand::Operator(symbol) => error.help(format!("`{symbol}` works on `{expected}`")),
        Demand::SameAs(other) => error
            .note(program.exprs[other].span, format!("this has the type `{expected}`"))
            .help("only values of one type can be compared"),
        Demand::Variable(var) => {
            let variable = &program.vars[var];
            error.note(variable.span, format!("`{}` is declared with the type `{expected}`", variable.name))
        }
        Demand::Member(signature) => error.note(signature.name.span, declared_as(program, signature)),
    }
}

fn declared_as(program: &Program, Signature { name, ty }: &Signature) -> String {
    let ty = match ty {
        MemberType::Field(ty) => program.type_name(*ty).to_owned(),
        MemberType::Method(types) => {
            format!("proc({})", types.iter().map(|&ty| program.type_name(ty)).collect::<Vec<_>>().join(", "))
        }
    };
    format!("`{}` is declared with the type `{ty}`", program.labels[name.label])
}
