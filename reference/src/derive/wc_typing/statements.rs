//! Statements: `Γ ⊢ S`.

use wcc_frontend::wc::ast::{ClassId, ExprId, Member, PrintArg, Range, StmtId, StmtKind, Type, VarId};

use super::{Sort, WcProver};
use crate::derive::expressions::ExprRules;
use crate::derive::formula::{EnvName, Formula, code, math};
use crate::derive::proof::Failed;
use crate::derive::sketch::Sketch;

fn rule_for(kind: &StmtKind) -> &'static str {
    match kind {
        StmtKind::Skip => "t-skip",
        StmtKind::Var { .. } => "t-decv",
        StmtKind::Assign { .. } => "t-assv",
        StmtKind::AssignField { .. } => "t-assf",
        StmtKind::AssignElement { .. } => "t-asse",
        StmtKind::Seq(_) => "t-seq",
        StmtKind::If { .. } => "t-if",
        StmtKind::While { .. } => "t-while",
        StmtKind::For(_) => "t-for",
        StmtKind::ParRange(_) => "t-parfor",
        StmtKind::Par(_) => "t-par",
        StmtKind::Lock { .. } => "t-lock",
        StmtKind::Return(_) => "t-return",
        StmtKind::Break => "t-break",
        StmtKind::Continue => "t-continue",
        StmtKind::Call { .. } => "t-call",
        StmtKind::Print(_) => "t-print",
        StmtKind::Read(_) => "t-read",
        StmtKind::Assert(..) => "t-assert",
    }
}

impl WcProver<'_> {
    /// The last premises of each rule are for the statements directly in this one, if there are any.
    pub(super) fn stmt(&mut self, gamma: EnvName, stmt: StmtId) -> Result<(), Failed> {
        let inner = self.first_premises(gamma, stmt)?;
        self.program.stmts[stmt].kind.children().into_iter().try_for_each(|child| self.stmt(inner, child))?;
        self.proof.close();
        Ok(())
    }

    /// Opens the judgement and derives its other premises. It returns the `Γ` for the statements in this one.
    #[inline(never)]
    fn first_premises(&mut self, gamma: EnvName, stmt: StmtId) -> Result<EnvName, Failed> {
        let kind = &self.program.stmts[stmt].kind;
        let claim = math("# ⊢ #", [gamma.into(), Sketch::of(|sketch| sketch.stmt(self.annotated, stmt))]);
        self.proof.open(Some(rule_for(kind)), claim);
        match *kind {
            StmtKind::Skip
            | StmtKind::Seq(_)
            | StmtKind::Par(_)
            | StmtKind::Return(None)
            | StmtKind::Break
            | StmtKind::Continue => {}
            StmtKind::Var { var, init, .. } => return self.t_decv(gamma, var, init),
            StmtKind::For(range) | StmtKind::ParRange(range) => return self.t_for(gamma, range),
            StmtKind::Assign { target, value } => {
                let sort = self.t_var(gamma, self.binding(target.var), None)?;
                self.expr(gamma, value, Some(sort))?;
            }
            StmtKind::AssignField { enclosing, field, value } => {
                let sort = self.own_field(gamma, enclosing, field)?;
                self.expr(gamma, value, Some(sort))?;
            }
            StmtKind::AssignElement { array, index, value, .. } => {
                let ty = self.t_index(gamma, array, index)?;
                self.expect(gamma, value, ty)?;
            }
            StmtKind::If { condition, .. } | StmtKind::While { condition, .. } => {
                self.expect(gamma, condition, Type::Bool)?;
            }
            StmtKind::Lock { object, .. } => self.such_as(gamma, object, "an object", |ty| {
                matches!(ty, Type::Interface(_) | Type::Array(_)).then_some(())
            })?,
            StmtKind::Return(Some(value)) => {
                let result = self.result.expect("only a method with a result returns a value");
                self.lookup(gamma, (code("return"), Sort::Value(result)));
                self.expect(gamma, value, result)?;
            }
            StmtKind::Call { receiver, method, ref args } => {
                _ = self.t_call(gamma, receiver, method, args)?
            }
            StmtKind::Print(ref words) => self.words(gamma, words)?,
            StmtKind::Read(ref targets) => targets.iter().try_for_each(|target| {
                self.t_var(gamma, self.binding(target.var), Some(Self::INT)).map(drop)
            })?,
            StmtKind::Assert(condition, ref words) => {
                self.expect(gamma, condition, Type::Bool)?;
                self.words(gamma, words)?;
            }
        }
        Ok(gamma)
    }

    fn t_decv(&mut self, gamma: EnvName, var: VarId, init: ExprId) -> Result<EnvName, Failed> {
        match self.program.vars[var].annotation {
            Some((ty, _)) => self.expect(gamma, init, ty)?,
            None => self.value(gamma, init)?,
        }
        Ok(self.extend(gamma, vec![self.binding(var)]))
    }

    /// t-for and t-parfor.
    fn t_for(&mut self, gamma: EnvName, range: Range) -> Result<EnvName, Failed> {
        self.expect(gamma, range.from, Type::Int)?;
        self.expect(gamma, range.to, Type::Int)?;
        Ok(self.extend(gamma, vec![self.binding(range.var)]))
    }

    /// `Γ ⊢ e : B`, for any `B`.
    fn value(&mut self, gamma: EnvName, expr: ExprId) -> Result<(), Failed> {
        self.such_as(gamma, expr, "a value", |_| Some(()))
    }

    fn words(&mut self, gamma: EnvName, words: &[PrintArg]) -> Result<(), Failed> {
        words.iter().filter_map(PrintArg::value).try_for_each(|word| self.value(gamma, word))
    }

    /// t-var, for a variable that is not an expression of the program.
    fn t_var(
        &mut self,
        gamma: EnvName,
        binding: (Formula, Sort),
        wanted: Option<Sort>,
    ) -> Result<Sort, Failed> {
        self.place((gamma, "t-var", binding.0.clone()), wanted, |this| Ok(this.lookup(gamma, binding)))
    }

    /// t-field, for the `this.p` or `A.this.p` that is assigned.
    fn own_field(
        &mut self,
        gamma: EnvName,
        enclosing: Option<ClassId>,
        field: Member,
    ) -> Result<Sort, Failed> {
        let term = Sketch::of(|sketch| sketch.own_field(self.program, enclosing, field));
        self.place((gamma, "t-field", term), None, |this| {
            let binding = this.this(enclosing);
            let object = match enclosing {
                Some(class) => {
                    this.place((gamma, "t-outer", binding.0), None, |this| Ok(this.t_outer(gamma, class)))?
                }
                None => this.t_var(gamma, binding, None)?,
            };
            let interface = this.as_interface(gamma, object)?;
            this.field_type(gamma, interface, field).map(Sort::Value)
        })
    }
}
