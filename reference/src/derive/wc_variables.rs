//! The `B` of each `var B x` and of each parameter.
//!
//! The paper's programs write every such type, but ours may leave it out. It is then worked out here,
//! from the declarations alone and with no help from the compiler's checker. A wrong answer could only
//! make a derivation fail, since rules t-decv and t-env_M go on to demand it.

use cranelift_entity::SecondaryMap;
use wcc_frontend::wc::ast::{
    ExprId, ExprKind, InterfaceId, LENGTH, Member, MemberType, Program, StmtId, StmtKind, Type, VarId,
};

use super::expressions::{binary_signature, unary_signature};

/// A program, with a type for each variable, unless its initialiser has none.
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
            let kind = &self.program.stmts[stmt].kind;
            if let StmtKind::Var { var, init, .. } = *kind {
                let written = self.program.vars[var].annotation.map(|(ty, _)| ty);
                self.types[var] = written.or_else(|| self.type_of(init, this));
            } else if let StmtKind::For(range) | StmtKind::ParRange(range) = *kind {
                self.types[range.var] = Some(Type::Int);
            }
            pending.extend(kind.children());
        }
    }

    /// The least `B` for which `Γ ⊢ e : B` can be derived, if there is one. If there is none, any answer will do.
    fn type_of(&self, expr: ExprId, this: Option<InterfaceId>) -> Option<Type> {
        const BASIC: [Type; 2] = [Type::Int, Type::Bool];
        let program = self.program;
        let member = |object, member| {
            let Type::Interface(interface) = object else { return None };
            self.member(interface, member)
        };
        match program.exprs[expr].kind {
            ExprKind::Value(value) => Some(program.type_of_value(value)),
            ExprKind::Var(var) => self.types[var],
            ExprKind::This => this.map(Type::Interface),
            ExprKind::Enclosing(class) | ExprKind::New { class, .. } => {
                Some(Type::Interface(program.classes[class].interface))
            }
            ExprKind::Eof => Some(Type::Bool),
            ExprKind::Field { object, field } => match self.type_of(object, this)? {
                Type::Array(_) if program.labels[field.label] == LENGTH => Some(Type::Int),
                object => match *member(object, field)? {
                    MemberType::Field(ty) => Some(ty),
                    MemberType::Part(part) => Some(Type::Interface(part)),
                    MemberType::Method { .. } => None,
                },
            },
            ExprKind::Index { array, .. } => {
                let Type::Array(array) = self.type_of(array, this)? else { return None };
                Some(program.arrays[array])
            }
            ExprKind::Call { receiver, method, .. } => {
                match *member(self.type_of(receiver, this)?, method)? {
                    MemberType::Method { result, .. } => result,
                    MemberType::Field(_) | MemberType::Part(_) => None,
                }
            }
            ExprKind::NewArray { ty, .. } => Some(Type::Array(ty)),
            ExprKind::Unary { op, .. } => Some(unary_signature(op, BASIC)),
            ExprKind::Binary { op, .. } => Some(binary_signature(op, BASIC).1),
        }
    }
}
