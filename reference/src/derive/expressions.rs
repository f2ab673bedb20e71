//! The typing of expressions, `Γ ⊢ e : B`, as far as the two languages share it.

use wcc_ir::{BinaryOp, Comparison, UnaryOp};

use super::formula::{EnvName, Formula, code, math, prose};
use super::proof::{Failed, Proof};

/// The type that `op` takes and gives, as one of a language's `int` and `bool`.
pub(super) fn unary_signature<T>(op: UnaryOp, [int, bool]: [T; 2]) -> T {
    match op {
        UnaryOp::Neg => int,
        UnaryOp::Not => bool,
    }
}

/// The type of both operands of `op`, or `None` if any two with a common supertype will do, and the type of its result.
pub(super) fn binary_signature<T: Copy>(op: BinaryOp, [int, bool]: [T; 2]) -> (Option<T>, T) {
    match op {
        BinaryOp::Arithmetic(_) => (Some(int), int),
        BinaryOp::Comparison(Comparison::Eq | Comparison::Ne) => (None, bool),
        BinaryOp::Comparison(_) => (Some(int), bool),
        BinaryOp::And | BinaryOp::Or => (Some(bool), bool),
    }
}

/// A language gives its own rules and its subtyping, and the rules that both have are built on them.
pub(super) trait ExprRules {
    type Expr: Copy;
    type Type: Copy + PartialEq;
    const INT: Self::Type;
    const BOOL: Self::Type;

    fn proof(&mut self) -> &mut Proof;
    fn show_type(&self, ty: Self::Type) -> Formula;
    fn show_expr(&self, expr: Self::Expr) -> Formula;
    /// The name of the rule for `expr`.
    fn rule_for(&self, expr: Self::Expr) -> &'static str;
    /// Derives the premises of that rule, and returns the type that it concludes.
    fn premises(&mut self, gamma: EnvName, expr: Self::Expr) -> Result<Self::Type, Failed>;

    /// The premise `sub <: sup`, if it holds, for two types that differ.
    fn subtyping(&mut self, _sub: Self::Type, _sup: Self::Type) -> Option<Formula> {
        None
    }

    /// A type that both of these have as a supertype.
    fn common_supertype(&mut self, left: Self::Type, right: Self::Type) -> Option<Self::Type> {
        (left == right).then_some(left)
    }

    /// Closes the open judgement, by t-sub if that is needed. Its premises have given a term the type `found`,
    /// and `claim` is the judgement for any type.
    #[inline(never)]
    fn subsume(
        &mut self,
        [found, wanted]: [Self::Type; 2],
        claim: impl Fn(Formula) -> Formula,
    ) -> Result<(), Failed> {
        let shown = self.show_type(found);
        if found != wanted {
            let Some(subtyping) = self.subtyping(found, wanted) else {
                return Err(self.proof().refute(prose("its type is #", [shown])));
            };
            self.proof().lower(claim(shown), "t-sub");
            self.proof().fact(subtyping);
        }
        let conclusion = claim(self.show_type(wanted));
        self.proof().close_as(conclusion);
        Ok(())
    }

    /// `Γ ⊢ e : B`, for the `wanted` type or else for the least one, which is returned in either case.
    fn expr(
        &mut self,
        gamma: EnvName,
        expr: Self::Expr,
        wanted: Option<Self::Type>,
    ) -> Result<Self::Type, Failed> {
        let (rule, text) = (self.rule_for(expr), self.show_expr(expr));
        let claim = |ty: Formula| math("# ⊢ # : #", [gamma.into(), text.clone(), ty]);
        let goal = claim(wanted.map_or_else(|| math("?", []), |ty| self.show_type(ty)));
        self.proof().open(Some(rule), goal);
        let found = self.premises(gamma, expr)?;
        self.subsume([found, wanted.unwrap_or(found)], claim)?;
        Ok(found)
    }

    /// `Γ ⊢ e⃗ : B⃗`.
    fn arguments(&mut self, gamma: EnvName, args: &[Self::Expr], types: &[Self::Type]) -> Result<(), Failed> {
        if args.len() != types.len() {
            return Err(self.wrong_arity(args.len(), types.len()));
        }
        args.iter().zip(types).try_for_each(|(&arg, &ty)| self.expr(gamma, arg, Some(ty)).map(drop))
    }

    fn wrong_arity(&mut self, given: usize, wanted: usize) -> Failed {
        let reason = format!("the type lists {wanted}, and the program gives {given}");
        self.proof().fail(math(&format!("{given} = {wanted}"), []), prose(&reason, []))
    }

    fn t_op_unary(&mut self, gamma: EnvName, op: UnaryOp, operand: Self::Expr) -> Result<Self::Type, Failed> {
        let ty = unary_signature(op, [Self::INT, Self::BOOL]);
        self.expr(gamma, operand, Some(ty))?;
        let signature = math("# : # → #", [code(op.symbol()), self.show_type(ty), self.show_type(ty)]);
        self.proof().fact(signature);
        Ok(ty)
    }

    fn t_op_binary(
        &mut self,
        gamma: EnvName,
        op: BinaryOp,
        operands: [Self::Expr; 2],
    ) -> Result<Self::Type, Failed> {
        let (takes, gives) = binary_signature(op, [Self::INT, Self::BOOL]);
        let found = [self.expr(gamma, operands[0], takes)?, self.expr(gamma, operands[1], takes)?];
        self.operator(op, found, gives)
    }

    /// The premise that `op` takes operands of these types, or of a supertype that they have in common.
    #[inline(never)]
    fn operator(
        &mut self,
        op: BinaryOp,
        found: [Self::Type; 2],
        gives: Self::Type,
    ) -> Result<Self::Type, Failed> {
        let common = self.common_supertype(found[0], found[1]);
        let [left, right, result] =
            [common.unwrap_or(found[0]), common.unwrap_or(found[1]), gives].map(|ty| self.show_type(ty));
        let signature = math("# : #, # → #", [code(op.symbol()), left, right, result]);
        let Some(common) = common else {
            return Err(self.proof().fail(signature, prose("the two types have no common supertype", [])));
        };
        for ty in found.into_iter().filter(|&ty| ty != common) {
            let subtyping = self.subtyping(ty, common).expect("it is a supertype of both");
            self.proof().fact(subtyping);
        }
        self.proof().fact(signature);
        Ok(gives)
    }
}
