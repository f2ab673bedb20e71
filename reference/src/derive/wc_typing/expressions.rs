//! Expressions: `Γ ⊢ e : B`.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use wcc_frontend::wc::ast::{ArrayId, ClassId, ExprId, ExprKind, LENGTH, Member, MemberType, Type};

use super::{Sort, WcProver};
use crate::derive::expressions::ExprRules;
use crate::derive::formula::{EnvName, Formula, code, math, prose};
use crate::derive::proof::{Failed, Proof};
use crate::derive::sketch::Sketch;

impl ExprRules for WcProver<'_> {
    type Expr = ExprId;
    type Type = Sort;
    const INT: Sort = Sort::Value(Type::Int);
    const BOOL: Sort = Sort::Value(Type::Bool);

    fn proof(&mut self) -> &mut Proof {
        &mut self.proof
    }

    fn show_type(&self, sort: Sort) -> Formula {
        sort.show(self.program)
    }

    fn show_expr(&self, expr: ExprId) -> Formula {
        Sketch::of(|sketch| sketch.wc_expr(self.program, expr))
    }

    fn rule_for(&self, expr: ExprId) -> &'static str {
        match self.program.exprs[expr].kind {
            ExprKind::Value(_) => "t-val",
            ExprKind::Var(_) | ExprKind::This => "t-var",
            ExprKind::Enclosing(_) => "t-outer",
            ExprKind::Field { .. } => "t-field",
            ExprKind::Index { .. } => "t-index",
            ExprKind::Call { .. } => "t-result",
            ExprKind::New { .. } => "t-new",
            ExprKind::NewArray { .. } => "t-array",
            ExprKind::Unary { .. } | ExprKind::Binary { .. } => "t-op",
            ExprKind::Eof => "t-eof",
        }
    }

    fn premises(&mut self, gamma: EnvName, expr: ExprId) -> Result<Sort, Failed> {
        match self.program.exprs[expr].kind {
            ExprKind::Value(value) => Ok(Sort::Value(self.program.type_of_value(value))),
            ExprKind::Var(var) => Ok(self.lookup(gamma, self.binding(var))),
            ExprKind::This => Ok(self.lookup(gamma, self.this(None))),
            ExprKind::Enclosing(class) => Ok(self.t_outer(gamma, class)),
            ExprKind::Field { object, field } => {
                let object = self.expr(gamma, object, None)?;
                self.t_field(gamma, object, field)
            }
            ExprKind::Index { array, index } => self.t_index(gamma, array, index).map(Sort::Value),
            ExprKind::Call { receiver, method, ref args } => self.t_result(gamma, receiver, method, args),
            ExprKind::New { class, ref fields } => self.t_new(gamma, class, fields),
            ExprKind::NewArray { ty, length, fill } => self.t_array(gamma, ty, length, fill),
            ExprKind::Unary { op, operand, .. } => self.t_op_unary(gamma, op, operand),
            ExprKind::Binary { op, left, right, .. } => self.t_op_binary(gamma, op, [left, right]),
            ExprKind::Eof => Ok(Self::BOOL),
        }
    }

    fn subtyping(&mut self, sub: Sort, sup: Sort) -> Option<Formula> {
        let [Sort::Value(Type::Interface(sub)), Sort::Value(Type::Interface(sup))] = [sub, sup] else {
            return None;
        };
        self.subtypes.chain(sub, sup)
    }

    fn common_supertype(&mut self, left: Sort, right: Sort) -> Option<Sort> {
        let [Sort::Value(left), Sort::Value(right)] = [left, right] else { return None };
        let [Type::Interface(left), Type::Interface(right)] = [left, right] else {
            return (left == right).then_some(Sort::Value(left));
        };
        self.subtypes.common(left, right).map(|common| Sort::Value(Type::Interface(common)))
    }
}

impl WcProver<'_> {
    /// `Γ ⊢ e : B`, for this `B`.
    pub(super) fn expect(&mut self, gamma: EnvName, expr: ExprId, ty: Type) -> Result<(), Failed> {
        self.expr(gamma, expr, Some(Sort::Value(ty))).map(drop)
    }

    /// `Γ ⊢ e : B`, for any `B` that `select` accepts. It must then be `what`, such as "an array".
    pub(super) fn such_as<T>(
        &mut self,
        gamma: EnvName,
        expr: ExprId,
        what: &str,
        select: fn(Type) -> Option<T>,
    ) -> Result<T, Failed> {
        let sort = self.expr(gamma, expr, None)?;
        let selected = match sort {
            Sort::Value(ty) => select(ty),
            Sort::Part(_) => None,
        };
        selected.ok_or_else(|| self.is_not(expr, sort, what))
    }

    #[inline(never)]
    fn is_not(&mut self, expr: ExprId, sort: Sort, what: &str) -> Failed {
        let claim = prose(&format!("# is {what}"), [self.show_expr(expr)]);
        self.proof.fail(claim, prose("its type is #", [self.show_type(sort)]))
    }

    /// `A.this` has the type of `A`.
    #[inline(never)]
    pub(super) fn t_outer(&mut self, gamma: EnvName, class: ClassId) -> Sort {
        self.interface_of(gamma, class);
        Sort::of_class(self.program, class)
    }

    /// t-field, t-part and t-length, once the `object` before the dot is typed.
    #[inline(never)]
    fn t_field(&mut self, gamma: EnvName, object: Sort, field: Member) -> Result<Sort, Failed> {
        let (rule, sort) = match object {
            Sort::Value(Type::Array(_)) if self.program.labels[field.label] == LENGTH => {
                ("t-length", Self::INT)
            }
            Sort::Value(_) | Sort::Part(_) => {
                let interface = self.as_interface(gamma, object)?;
                self.member((gamma, interface, field), "field", |ty| match *ty {
                    MemberType::Field(ty) => Some(("t-field", Sort::Value(ty))),
                    MemberType::Part(part) => Some(("t-part", Sort::Part(part))),
                    MemberType::Method { .. } => None,
                })?
            }
        };
        self.proof.innermost().expect("the judgement is open").rule = Some(rule);
        Ok(sort)
    }

    /// `Γ ⊢ e1 : B[]` and `Γ ⊢ e2 : int`, which give `B`.
    #[inline(never)]
    pub(super) fn t_index(&mut self, gamma: EnvName, array: ExprId, index: ExprId) -> Result<Type, Failed> {
        let array = self.such_as(gamma, array, "an array", |ty| {
            if let Type::Array(array) = ty { Some(array) } else { None }
        })?;
        self.expect(gamma, index, Type::Int)?;
        Ok(self.program.arrays[array])
    }

    /// The premises of a call, which give the type of its result if it has one.
    #[inline(never)]
    pub(super) fn t_call(
        &mut self,
        gamma: EnvName,
        receiver: ExprId,
        method: Member,
        args: &[ExprId],
    ) -> Result<Option<Type>, Failed> {
        let receiver = self.expr(gamma, receiver, None)?;
        let interface = self.as_interface(gamma, receiver)?;
        let (params, result) = self.method_type(gamma, interface, method)?;
        self.arguments(gamma, args, &params.iter().copied().map(Sort::Value).collect::<Vec<_>>())?;
        Ok(result)
    }

    #[inline(never)]
    fn t_result(
        &mut self,
        gamma: EnvName,
        receiver: ExprId,
        method: Member,
        args: &[ExprId],
    ) -> Result<Sort, Failed> {
        let result = self.t_call(gamma, receiver, method, args)?;
        let name = &self.program.labels[method.label];
        result.map(Sort::Value).ok_or_else(|| self.proof.refute(prose("# has no result", [code(name)])))
    }

    #[inline(never)]
    fn t_new(&mut self, gamma: EnvName, class: ClassId, fields: &[(Member, ExprId)]) -> Result<Sort, Failed> {
        let interface = self.interface_of(gamma, class);
        for &(field, value) in fields {
            let ty = self.field_type(gamma, interface, field)?;
            self.expect(gamma, value, ty)?;
        }
        Ok(Sort::Value(Type::Interface(interface)))
    }

    #[inline(never)]
    fn t_array(&mut self, gamma: EnvName, ty: ArrayId, length: ExprId, fill: ExprId) -> Result<Sort, Failed> {
        self.expect(gamma, length, Type::Int)?;
        self.expect(gamma, fill, self.program.arrays[ty])?;
        Ok(Sort::Value(Type::Array(ty)))
    }

    /// `Γ ⊢ term : B` by `rule`, for a term that is not an expression of the program.
    pub(super) fn place(
        &mut self,
        (gamma, rule, term): (EnvName, &'static str, Formula),
        wanted: Option<Sort>,
        premises: impl FnOnce(&mut Self) -> Result<Sort, Failed>,
    ) -> Result<Sort, Failed> {
        let claim = |ty| math("# ⊢ # : #", [gamma.into(), term.clone(), ty]);
        self.proof.open(Some(rule), claim(wanted.map_or_else(|| math("?", []), |sort| self.show_type(sort))));
        let found = premises(self)?;
        self.subsume([found, wanted.unwrap_or(found)], claim)?;
        Ok(found)
    }
}
