//! Copies the prefixes and expressions of one program into another, for the passes that rewrite processes.
//!
//! Each binder gets a new variable, and a parameter can be given an expression to stand for. Operators
//! on literals are worked out on the way, unless they fail.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use wcc_ir::term::{Action, Element, ExprId, ExprKind, PrintArg, Program, Typing, Use, Var};
use wcc_ir::{BinaryOp, UnaryOp};

pub struct Copier<'a> {
    pub old: &'a Program,
    old_typing: &'a Typing,
    pub new: Program,
    pub typing: Typing,
    /// What each old variable stands for in the copy being made, as an expression of the new program.
    pub meaning: SecondaryMap<Var, Option<ExprKind>>,
}

impl<'a> Copier<'a> {
    /// The new program starts with the types and the free names of the old.
    pub fn new(old: &'a Program, old_typing: &'a Typing) -> Self {
        let new = Program { types: old.types.clone(), ..Program::default() };
        let mut copier =
            Self { old, old_typing, new, typing: PrimaryMap::new(), meaning: SecondaryMap::new() };
        old.free_names().for_each(|name| _ = copier.bind(name));
        copier
    }

    pub fn bind(&mut self, var: Var) -> Var {
        let copy = self.new.vars.push(self.old.vars[var].clone());
        self.typing.push(self.old_typing[var]);
        self.meaning[var] = Some(ExprKind::Var(copy));
        copy
    }

    pub fn bind_all(&mut self, vars: &[Var]) -> Vec<Var> {
        vars.iter().map(|&var| self.bind(var)).collect()
    }

    #[inline(never)]
    pub fn action(&mut self, action: &Action) -> Action {
        match action {
            Action::Output { subject, args } => {
                Action::Output { subject: self.subject(subject), args: self.exprs(args) }
            }
            Action::Input { subject, params } => {
                Action::Input { subject: self.subject(subject), params: self.bind_all(params) }
            }
            Action::Tau => Action::Tau,
            Action::Print(words) => Action::Print(self.words(words)),
            Action::Assert(condition, words) => Action::Assert(self.expr(*condition), self.words(words)),
            Action::Read(vars) => Action::Read(self.bind_all(vars)),
            Action::Eof(var) => Action::Eof(self.bind(*var)),
        }
    }

    fn words(&mut self, words: &[PrintArg]) -> Vec<PrintArg> {
        let word =
            |word: &PrintArg| word.value().map_or_else(|| word.clone(), |it| PrintArg::Value(self.expr(it)));
        words.iter().map(word).collect()
    }

    fn subject(&mut self, subject: &[Element]) -> Vec<Element> {
        let element = |&element: &Element| match element {
            Element::Index(index) => Element::Index(self.expr(index)),
            Element::Name(name) => match self.meaning[name.var] {
                Some(ExprKind::Var(var)) => Element::Name(Use { var, ..name }),
                _ => unreachable!("a name in scope stands for a name"),
            },
        };
        subject.iter().map(element).collect()
    }

    pub fn exprs(&mut self, exprs: &[ExprId]) -> Vec<ExprId> {
        exprs.iter().map(|&expr| self.expr(expr)).collect()
    }

    pub fn expr(&mut self, expr: ExprId) -> ExprId {
        let kind = match self.old.exprs[expr].kind {
            literal @ (ExprKind::Int(_) | ExprKind::Bool(_)) => literal,
            ExprKind::Var(var) => {
                self.duplicate_operands(self.meaning[var].expect("the variable is in scope"))
            }
            ExprKind::Unary { op, at, operand } => ExprKind::Unary { op, at, operand: self.expr(operand) },
            ExprKind::Binary { op, at, left, right } => {
                ExprKind::Binary { op, at, left: self.expr(left), right: self.expr(right) }
            }
        };
        self.new.add_expr(self.folded(kind).unwrap_or(kind), self.old.exprs[expr].span)
    }

    /// Another copy of an expression of the new program. Each node of a program has one parent.
    pub fn duplicate(&mut self, expr: ExprId) -> ExprId {
        let kind = self.duplicate_operands(self.new.exprs[expr].kind);
        self.new.add_expr(kind, self.new.exprs[expr].span)
    }

    fn duplicate_operands(&mut self, kind: ExprKind) -> ExprKind {
        match kind {
            ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Var(_) => kind,
            ExprKind::Unary { op, at, operand } => {
                ExprKind::Unary { op, at, operand: self.duplicate(operand) }
            }
            ExprKind::Binary { op, at, left, right } => {
                ExprKind::Binary { op, at, left: self.duplicate(left), right: self.duplicate(right) }
            }
        }
    }

    fn folded(&self, kind: ExprKind) -> Option<ExprKind> {
        use ExprKind::{Bool, Int};
        let of = |operand: ExprId| self.new.exprs[operand].kind;
        match kind {
            Int(_) | Bool(_) | ExprKind::Var(_) => None,
            ExprKind::Unary { op, operand, .. } => match (op, of(operand)) {
                (UnaryOp::Neg, Int(number)) => number.checked_neg().map(Int),
                (UnaryOp::Not, Bool(truth)) => Some(Bool(!truth)),
                _ => None,
            },
            ExprKind::Binary { op, left, right, .. } => match (op, of(left), of(right)) {
                (BinaryOp::Arithmetic(op), Int(left), Int(right)) => op.exact(left, right).map(Int),
                (BinaryOp::Comparison(op), Int(left), Int(right)) => Some(Bool(op.holds(left, right))),
                (BinaryOp::And, Bool(true), right) | (BinaryOp::Or, Bool(false), right) => Some(right),
                (BinaryOp::And | BinaryOp::Or, decisive @ Bool(_), _) => Some(decisive),
                _ => None,
            },
        }
    }
}
