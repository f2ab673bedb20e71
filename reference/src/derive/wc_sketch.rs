//! The beginning of a term of WC, on one line.

use wcc_frontend::wc::ast::{
    ArrayId, ClassId, ExprId, ExprKind, Initial, InitialKind, Member, PrintArg, Program, Range, StmtId,
    StmtKind, Value,
};

use super::sketch::{ATOM, ExprView, Sketch};
use super::wc_variables::Annotated;

/// `Car.Engine.Tank`.
pub(super) fn class_path(program: &Program, class: ClassId) -> String {
    let outwards = std::iter::successors(Some(class), |&class| Some(program.classes[class].part_of?.0));
    let mut names: Vec<_> = outwards.map(|class| program.classes[class].name.as_str()).collect();
    names.reverse();
    names.join(".")
}

fn literal(program: &Program, value: Value) -> String {
    match value {
        Value::Int(value) => value.to_string(),
        Value::Bool(value) => value.to_string(),
        Value::Class(class) => program.classes[class].name.clone(),
    }
}

fn view(p: &Program, expr: ExprId) -> ExprView<'_, ExprId> {
    match p.exprs[expr].kind {
        ExprKind::Value(value) => ExprView::Atom(literal(p, value).into()),
        ExprKind::Var(var) => ExprView::Atom(p.vars[var].name.as_str().into()),
        ExprKind::This => ExprView::Atom("this".into()),
        ExprKind::Enclosing(class) => ExprView::Atom(format!("{}.this", p.classes[class].name).into()),
        ExprKind::Eof => ExprView::Atom("eof".into()),
        ExprKind::Field { object, field } => ExprView::Path(Box::new(move |s| s.member(p, object, field))),
        ExprKind::Index { array, index } => ExprView::Path(Box::new(move |s| s.element(p, array, index))),
        ExprKind::Call { receiver, method, ref args } => {
            ExprView::Path(Box::new(move |s| s.call(p, receiver, method, args)))
        }
        ExprKind::New { class, ref fields } => {
            ExprView::Path(Box::new(move |s| s.new_object(p, class, fields)))
        }
        ExprKind::NewArray { ty, length, fill } => ExprView::Path(Box::new(move |s| {
            s.new_array(p, ty).wc_expr(p, length).push("](").wc_expr(p, fill).push(")")
        })),
        ExprKind::Unary { op, operand, .. } => ExprView::Unary(op, operand),
        ExprKind::Binary { op, left, right, .. } => ExprView::Binary(op, left, right),
    }
}

/// Expressions.
impl Sketch {
    pub(super) fn wc_expr(&mut self, p: &Program, expr: ExprId) -> &mut Self {
        self.expr(expr, 0, &|expr| view(p, expr))
    }

    pub(super) fn initial(&mut self, p: &Program, initial: &Initial) -> &mut Self {
        self.nested(None, |s| match initial.kind {
            InitialKind::Value(value) => s.push(&literal(p, value)),
            InitialKind::Array { ty, length, ref fill } => {
                s.new_array(p, ty).push(&length.to_string()).push("](").initial(p, fill).push(")")
            }
        })
    }

    fn member(&mut self, p: &Program, object: ExprId, member: Member) -> &mut Self {
        self.expr(object, ATOM, &|expr| view(p, expr)).push(".").push(&p.labels[member.label])
    }

    fn element(&mut self, p: &Program, array: ExprId, index: ExprId) -> &mut Self {
        self.expr(array, ATOM, &|expr| view(p, expr)).push("[").wc_expr(p, index).push("]")
    }

    fn call(&mut self, p: &Program, receiver: ExprId, method: Member, args: &[ExprId]) -> &mut Self {
        self.member(p, receiver, method).push("(").each(args, ", ", |s, &arg| s.wc_expr(p, arg)).push(")")
    }

    fn new_object(&mut self, p: &Program, class: ClassId, fields: &[(Member, ExprId)]) -> &mut Self {
        self.push("new ").push(&p.classes[class].name).nested(
            (!fields.is_empty()).then_some([" { ", " }"]),
            |s| {
                s.each(fields, ", ", |s, &(field, value)| {
                    s.push(&p.labels[field.label]).push(" := ").wc_expr(p, value)
                })
            },
        )
    }

    /// `new B[`.
    fn new_array(&mut self, p: &Program, ty: ArrayId) -> &mut Self {
        self.push("new ").push(&p.type_name(p.arrays[ty])).push("[")
    }

    fn words(&mut self, p: &Program, words: &[PrintArg]) -> &mut Self {
        self.each(words, ", ", |s, word| match word {
            PrintArg::Text(text) => s.string(text),
            PrintArg::Value(expr) => s.wc_expr(p, *expr),
        })
    }
}

/// Statements.
impl Sketch {
    /// A branch or a body, in braces if what follows it could be taken for a part of it.
    fn block(&mut self, annotated: &Annotated, stmt: StmtId) -> &mut Self {
        use StmtKind::{If, Seq, Var};
        let open_ended = matches!(annotated.program.stmts[stmt].kind, Seq(_) | Var { .. } | If { .. });
        self.nested(open_ended.then_some(["{ ", " }"]), |s| s.stmt(annotated, stmt))
    }

    /// `this.p`, or `A.this.p`.
    pub(super) fn own_field(&mut self, p: &Program, enclosing: Option<ClassId>, field: Member) -> &mut Self {
        if let Some(class) = enclosing {
            self.push(&p.classes[class].name).push(".");
        }
        self.push("this.").push(&p.labels[field.label])
    }

    fn over(&mut self, annotated: &Annotated, Range { var, from, to, body }: Range) -> &mut Self {
        let p = annotated.program;
        self.push(&p.vars[var].name).push(" in ").wc_expr(p, from).push("..").wc_expr(p, to);
        self.push(" do ").block(annotated, body)
    }

    /// The `for` statement `stmt`, with these values for its bounds.
    pub(super) fn rounds(&mut self, annotated: &Annotated, stmt: StmtId, from: i64, to: i64) -> &mut Self {
        let p = annotated.program;
        let StmtKind::For(range) = p.stmts[stmt].kind else { unreachable!("only a `for` has rounds") };
        self.push("for ").push(&p.vars[range.var].name).push(&format!(" in {from}..{to} do "));
        self.block(annotated, range.body)
    }

    pub(super) fn stmt(&mut self, annotated: &Annotated, stmt: StmtId) -> &mut Self {
        use StmtKind as Kind;
        let p = annotated.program;
        self.nested(None, |s| match p.stmts[stmt].kind {
            Kind::Skip => s.push("skip"),
            Kind::Var { var, init, body } => {
                s.push("var ");
                if let Some(ty) = annotated.types[var] {
                    s.push(&p.type_name(ty)).push(" ");
                }
                s.push(&p.vars[var].name).push(" := ").wc_expr(p, init).push(" in ").stmt(annotated, body)
            }
            Kind::Assign { target, value } => s.push(&p.vars[target.var].name).push(" := ").wc_expr(p, value),
            Kind::AssignField { enclosing, field, value } => {
                s.own_field(p, enclosing, field).push(" := ").wc_expr(p, value)
            }
            Kind::AssignElement { array, index, value, .. } => {
                s.element(p, array, index).push(" := ").wc_expr(p, value)
            }
            Kind::Seq(ref stmts) => s.each(stmts, "; ", |s, &part| match p.stmts[part].kind {
                Kind::Var { .. } if stmts.last() != Some(&part) => s.block(annotated, part),
                _ => s.stmt(annotated, part),
            }),
            Kind::If { condition, then, otherwise } => s
                .push("if ")
                .wc_expr(p, condition)
                .push(" then ")
                .block(annotated, then)
                .push(" else ")
                .block(annotated, otherwise),
            Kind::While { condition, body } => {
                s.push("while ").wc_expr(p, condition).push(" do ").block(annotated, body)
            }
            Kind::For(range) => s.push("for ").over(annotated, range),
            Kind::ParRange(range) => s.push("par ").over(annotated, range),
            Kind::Par(ref branches) => {
                s.push("par { ").each(branches, " | ", |s, &branch| s.stmt(annotated, branch)).push(" }")
            }
            Kind::Lock { object, body } => {
                s.push("lock ").wc_expr(p, object).push(" do ").block(annotated, body)
            }
            Kind::Return(None) => s.push("return"),
            Kind::Return(Some(value)) => s.push("return ").wc_expr(p, value),
            Kind::Break => s.push("break"),
            Kind::Continue => s.push("continue"),
            Kind::Call { receiver, method, ref args } => s.push("call ").call(p, receiver, method, args),
            Kind::Print(ref words) => s.push("print(").words(p, words).push(")"),
            Kind::Read(ref targets) => {
                s.push("read(").each(targets, ", ", |s, target| s.push(&p.vars[target.var].name)).push(")")
            }
            Kind::Assert(condition, ref words) => {
                let comma = if words.is_empty() { "" } else { ", " };
                s.push("assert(").wc_expr(p, condition).push(comma).words(p, words).push(")")
            }
        })
    }
}
