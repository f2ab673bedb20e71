//! The beginning of a term, on one line. Its cost does not grow with the term, which keeps a
//! whole derivation linear in the size of the source.

use wcc_ir::print::{Fragments, binary_precedence, identifier, quoted, unary_precedence};
use wcc_ir::term as epi;
use wcc_ir::types::{Base, Direction, Tree, Types};
use wcc_ir::{BinaryOp, UnaryOp};

use super::formula::{Formula, Segment};

/// The most characters in a sketch. It also bounds how many levels and items of a term are visited.
const ROOM: usize = 56;

#[derive(Default)]
pub(super) struct Sketch {
    text: String,
    length: usize,
    depth: usize,
}

/// An expression of either language, one level deep.
pub(super) enum ExprView<'p, E> {
    Atom(std::borrow::Cow<'p, str>),
    /// One that binds as tightly as an atom, and that this function draws.
    Path(Box<dyn Fn(&mut Sketch) -> &mut Sketch + 'p>),
    Unary(UnaryOp, E),
    Binary(BinaryOp, E, E),
}

/// The precedence of a place where only an atom needs no brackets.
pub(super) const ATOM: u8 = u8::MAX;

impl Sketch {
    pub(super) fn of(draw: impl FnOnce(&mut Self) -> &mut Self) -> Formula {
        let mut sketch = Self::default();
        draw(&mut sketch);
        sketch.finish()
    }

    pub(super) fn finish(mut self) -> Formula {
        if self.is_full() {
            self.text = self.text.chars().take(ROOM - 1).collect::<String>().trim_end().to_owned() + "…";
        }
        Formula(vec![Segment::Code(self.text)])
    }

    fn is_full(&self) -> bool {
        self.length > ROOM
    }

    pub(super) fn push(&mut self, text: &str) -> &mut Self {
        for letter in text.chars().take(ROOM + 1 - self.length) {
            let unprintable = letter.is_control() || matches!(letter, '\u{2028}'..='\u{202E}');
            self.text.push(if unprintable { char::REPLACEMENT_CHARACTER } else { letter });
            self.length += 1;
        }
        self
    }

    pub(super) fn string(&mut self, text: &str) -> &mut Self {
        self.push(&quoted(&text.chars().take(ROOM).collect::<String>()))
    }

    /// Draws `items` with the text `between` them.
    pub(super) fn each<T>(
        &mut self,
        items: &[T],
        between: &str,
        draw: impl for<'s> Fn(&'s mut Self, &T) -> &'s mut Self,
    ) -> &mut Self {
        for (index, item) in items.iter().enumerate().take(ROOM) {
            draw(self.push(if index > 0 { between } else { "" }), item);
        }
        self
    }

    /// Draws a subterm, between the two characters of `brackets` if there are any.
    pub(super) fn nested(
        &mut self,
        brackets: Option<[&str; 2]>,
        draw: impl FnOnce(&mut Self) -> &mut Self,
    ) -> &mut Self {
        if self.is_full() || self.depth > ROOM {
            return self.push("…");
        }
        let [open, close] = brackets.unwrap_or_default();
        self.depth += 1;
        draw(self.push(open)).depth -= 1;
        self.push(close)
    }

    /// Draws `expr`, in brackets if its operator has a precedence below `least`.
    pub(super) fn expr<'p, E: Copy>(
        &mut self,
        expr: E,
        least: u8,
        view: &impl Fn(E) -> ExprView<'p, E>,
    ) -> &mut Self {
        let round = |own: u8| (own < least).then_some(["(", ")"]);
        match view(expr) {
            ExprView::Atom(text) => self.push(&text),
            ExprView::Path(draw) => self.nested(None, draw),
            ExprView::Unary(op, operand) => self.nested(round(unary_precedence(op)), |s| match op {
                UnaryOp::Not => s.push("not ").expr(operand, unary_precedence(op), view),
                UnaryOp::Neg => s.push("-").expr(operand, ATOM, view),
            }),
            ExprView::Binary(op, left, right) => self.nested(round(binary_precedence(op)), |s| {
                let own = binary_precedence(op);
                s.expr(left, own + u8::from(matches!(op, BinaryOp::Comparison(_))), view);
                s.push(" ").push(op.symbol()).push(" ").expr(right, own + 1, view)
            }),
        }
    }
}

/// ePi.
impl Sketch {
    pub(super) fn epi_expr(&mut self, program: &epi::Program, expr: epi::ExprId) -> &mut Self {
        self.expr(expr, 0, &|expr| match program.exprs[expr].kind {
            epi::ExprKind::Int(value) => ExprView::Atom(value.to_string().into()),
            epi::ExprKind::Bool(value) => ExprView::Atom(value.to_string().into()),
            epi::ExprKind::Var(var) => ExprView::Atom(program.vars[var].name.as_str().into()),
            epi::ExprKind::Unary { op, operand, .. } => ExprView::Unary(op, operand),
            epi::ExprKind::Binary { op, left, right, .. } => ExprView::Binary(op, left, right),
        })
    }

    pub(super) fn subject(&mut self, program: &epi::Program, subject: &[epi::Element]) -> &mut Self {
        for (at, &element) in subject.iter().enumerate().take(ROOM) {
            match element {
                epi::Element::Name(name) => {
                    self.push(if at > 0 { "·" } else { "" }).push(&program.vars[name.var].name)
                }
                epi::Element::Index(index) => self.push("[").epi_expr(program, index).push("]"),
            };
        }
        self
    }

    pub(super) fn epi_type(&mut self, types: &Types, ty: Base) -> &mut Self {
        match ty {
            Base::Int => self.push("int"),
            Base::Bool => self.push("bool"),
            Base::Name(id) => match &types.decls[id].name {
                Some(name) => self.push(&identifier(name)),
                None => self.capability(types, &types.decls[id].tree),
            },
        }
    }

    pub(super) fn capability(&mut self, types: &Types, tree: &Tree) -> &mut Self {
        let Some(payload) = &tree.payload else { return self.push("nil") };
        let open = match tree.direction {
            Direction::Both => "ch(",
            Direction::Input => "ch?(",
            Direction::Output => "ch!(",
        };
        self.nested(Some([open, ")"]), |s| s.each(payload, ", ", |s, &ty| s.epi_type(types, ty)))
    }

    pub(super) fn process(&mut self, program: &epi::Program, process: epi::ProcId) -> &mut Self {
        let spell = |var| program.vars[var].name.clone();
        self.push(&Fragments::new(program, &spell).process_within(process, 4 * ROOM))
    }
}
