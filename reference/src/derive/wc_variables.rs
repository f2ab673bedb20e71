//! The `B` of each `var B x` and of each parameter.
//!
//! The paper's programs write every such type, but ours may leave it out. It is then worked out here,
//! from the declarations alone and with no help from the compiler's checker. A wrong answer could only
//! make a derivation fail, since rules t-decv and t-env_M go on to demand it.

use cranelift_entity::SecondaryMap;
use wcc_frontend::wc::ast::{
    ExprId, ExprKind, InterfaceId, Member, MemberType, Program, StmtId, StmtKind, Type, VarId,
};

use super::expressions::{binary_signature, unary_signature};

/// A program, with a type for each variable but those whose initialiser has none.
pub(super) struct Annotated<'p> {
    pub program: &'p Program,
    pub types: SecondaryMap<VarId, Option<Type>>,
}

impl<'p> Annotated<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        let mut annotated = Self { program, types: SecondaryMap::new() };
        for class in program.classes.values() {
            for method in &class.methods {
                if let Some(MemberType::Method { params: types, .. }) =
                    annotated.member(class.interface, method.name)
                {
                    method
                        .params
                        .iter()
                        .zip(types)
                        .for_each(|(&param, &ty)| annotated.types[param] = Some(ty));
                }
                annotated.variables_in(method.body, Some(class.interface));
            }
        }
        annotated.variables_in(program.main, None);
        annotated
    }

    /// `Γ(I)(m)`.
    fn member(&self, interface: InterfaceId, member: Member) -> Option<&'p MemberType> {
        self.program.interfaces[interface].member(member.label).map(|signature| &signature.ty)
    }

    fn variables_in(&mut self, body: StmtId, this: Option<InterfaceId>) {
        let mut pending = vec![body];
        while let Some(stmt) = pending.pop() {
            match self.program.stmts[stmt].kind {
                StmtKind::Var { var, init, body } => {
                    let written = self.program.vars[var].annotation.map(|(ty, _)| ty);
                    self.types[var] = written.or_else(|| self.type_of(init, this));
                    pending.push(body);
                }
                StmtKind::Seq(ref stmts) => pending.extend(stmts),
                StmtKind::If { then, otherwise, .. } => pending.extend([then, otherwise]),
                StmtKind::While { body, .. } => pending.push(body),
                StmtKind::Skip
                | StmtKind::Assign { .. }
                | StmtKind::AssignField { .. }
                | StmtKind::Call { .. }
                | StmtKind::Print(_)
                | StmtKind::Read(_)
                | StmtKind::Assert(..) => {}
                _ => todo!(),
            }
        }
    }

    /// The `B` for which `Γ ⊢ e : B` can be derived, if there is one.
    fn type_of(&self, expr: ExprId, this: Option<InterfaceId>) -> Option<Type> {
        const BASIC: [Type; 2] = [Type::Int, Type::Bool];
        match self.program.exprs[expr].kind {
            ExprKind::Value(value) => Some(self.program.type_of_value(value)),
            ExprKind::Var(var) => self.types[var],
            ExprKind::This => this.map(Type::Interface),
            ExprKind::Eof => Some(Type::Bool),
            ExprKind::Field { object, field } => {
                let Type::Interface(interface) = self.type_of(object, this)? else { return None };
                let &MemberType::Field(ty) = self.member(interface, field)? else { return None };
                Some(ty)
            }
            ExprKind::Unary { op, operand, .. } => {
                self.type_of(operand, this).filter(|&ty| ty == unary_signature(op, BASIC))
            }
            ExprKind::Binary { op, left, right, .. } => {
                let (takes, gives) = binary_signature(op, BASIC);
                let (left, right) = (self.type_of(left, this)?, self.type_of(right, this)?);
                (left == right && takes.is_none_or(|takes| takes == left)).then_some(gives)
            }
            _ => todo!(),
        }
    }
}
