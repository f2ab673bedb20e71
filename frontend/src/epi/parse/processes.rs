//! Builds ePi's processes from the pest tree, and checks the rules of syntax that the grammar leaves out.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use wcc_ir::term::Join;
use wcc_ir::{Diagnostic, Span};

use super::TreeBuilder;
use crate::epi::tree::{Element, Notation, PrintArg, Proc, ProcId, ProcKind, StepKind, UnitStep};
use crate::errors::Hides;
use crate::limits::{EPI_DEPTH, too_deep};
use crate::syntax::leaves::{IdentId, List, Skipped};
use crate::syntax::reader::{extent, last, next};
use crate::syntax::{Pair, Pairs, Rule};

impl<'a> TreeBuilder<'a, '_> {
    fn add_proc(&mut self, kind: ProcKind, span: Span) -> ProcId {
        self.tree.procs.push(Proc { kind, span })
    }

    fn span_of(&self, id: ProcId) -> Span {
        self.tree.procs[id].span
    }

    /// The only one of `items`, or else the `row` of them all.
    fn row(&mut self, items: List<ProcId>, row: fn(Vec<ProcId>) -> ProcKind) -> ProcId {
        match items[..] {
            [first, .., last] => {
                self.add_proc(row(items.into_vec()), self.span_of(first).to(self.span_of(last)))
            }
            _ => items[0],
        }
    }

    pub(super) fn process(&mut self, pair: Pair<'a>) -> ProcId {
        self.parts(pair.into_inner())
    }

    /// Parallel parts. Text that stands where a `|` or the end should be counts as one more.
    fn parts(&mut self, mut row: Pairs<'a>) -> ProcId {
        let (mut parts, mut summands) = (List::new(), List::new());
        let mut errors = self.reader.errors.met();
        while let Some(pair) = row.next() {
            if matches!(pair.as_rule(), Rule::broken_tail | Rule::broken_rest) {
                self.broken_tail(pair, &mut parts, errors);
                continue;
            }
            if summands.is_empty() {
                errors = self.reader.errors.met();
            }
            summands.push(match pair.as_rule() {
                Rule::scope => self.scope(pair),
                Rule::process => self.process(pair),
                _ => self.unit(pair),
            });
            if row.peek().is_some_and(|pair| pair.as_rule() == Rule::plus) {
                row.next();
            } else {
                parts.push(self.row(std::mem::take(&mut summands), ProcKind::Sum));
            }
        }
        self.row(parts, ProcKind::Parallel)
    }

    /// Counts one more `if` or `new` that is being built, unless that is one too many to recur into.
    fn enter(&mut self, start: Span) -> bool {
        if self.nesting == EPI_DEPTH {
            if !std::mem::replace(&mut self.is_refused, true) {
                self.reader.refuse(too_deep("constructs", EPI_DEPTH, start));
            }
            return false;
        }
        self.nesting += 1;
        true
    }

    /// A `new … in` that reaches as far right as it can.
    fn scope(&mut self, pair: Pair<'a>) -> ProcId {
        let start = self.reader.start(&pair);
        if !self.enter(start) {
            return self.add_proc(ProcKind::Unit(Vec::new()), start);
        }
        let mut inner = pair.into_inner();
        let body = last(&mut inner);
        let (binders, body) = (self.binders(inner), self.process(body));
        self.nesting -= 1;
        self.add_proc(ProcKind::New { binders, body }, start.to(self.span_of(body)))
    }

    fn unit(&mut self, pair: Pair<'a>) -> ProcId {
        let (start, end) = (self.reader.start(&pair), extent(&pair).end);
        let (inner, errors_before) = (pair.into_inner(), self.reader.errors.met());
        let mut steps = Vec::<UnitStep>::with_capacity(inner.len());
        for pair in inner {
            let (after, errors) = (extent(&pair).end, self.reader.errors.met());
            let step = match pair.as_rule() {
                Rule::group => self.group(pair),
                Rule::conditional => self.conditional(pair),
                _ => self.step(pair, steps.is_empty()),
            };
            let is_process =
                matches!(step.kind, StepKind::Stop | StepKind::Bracketed(_) | StepKind::If { .. });
            if is_process && after < end && self.reader.errors.met() == errors {
                self.dot_after_process(after);
            }
            steps.push(step);
        }
        if self.reader.errors.met() == errors_before {
            self.check_reach_of_new(&steps, end);
        }
        let span = steps.last().map_or(start, |last| start.to(last.span));
        self.add_proc(ProcKind::Unit(steps), span)
    }

    fn group(&mut self, pair: Pair<'a>) -> UnitStep {
        let (span, outside) = (self.reader.span(&pair), self.closer.replace(Rule::want_close));
        let kind = StepKind::Bracketed(self.parts(pair.into_inner()));
        self.closer = outside;
        UnitStep { kind, span }
    }

    fn conditional(&mut self, pair: Pair<'a>) -> UnitStep {
        let start = self.reader.start(&pair);
        if !self.enter(start) {
            return UnitStep { kind: StepKind::Stop, span: start };
        }
        let mut inner = pair.into_inner();
        let (condition, then) = (self.expr(next(&mut inner)), self.unit(next(&mut inner)));
        let otherwise = inner.next().map(|unit| self.unit(unit));
        self.nesting -= 1;
        let span = start.to(self.span_of(otherwise.unwrap_or(then)));
        UnitStep { kind: StepKind::If { condition, then, otherwise }, span }
    }

    /// A step that holds no process.
    #[inline(never)]
    fn step(&mut self, pair: Pair<'a>, starts_unit: bool) -> UnitStep {
        let (rule, span) = (pair.as_rule(), self.reader.span(&pair));
        if rule == Rule::broken_step {
            return UnitStep { kind: self.broken_step(pair, starts_unit), span };
        }
        let join = if pair.as_str().starts_with("sum") { Join::Sum } else { Join::Par };
        let mut inner = pair.into_inner();
        let kind = match rule {
            Rule::communication => self.communication(inner),
            Rule::stop => StepKind::Stop,
            Rule::replicate => StepKind::Replicate,
            Rule::idle => StepKind::Idle,
            Rule::guard => StepKind::Guard(self.expr(next(&mut inner))),
            Rule::restrict => StepKind::New { binders: self.binders(inner), notation: Notation::Plain },
            Rule::textbook_restrict => {
                StepKind::New { binders: self.binders(inner), notation: Notation::Textbook }
            }
            Rule::epi_range => {
                let var = self.reader.identifier(&next(&mut inner));
                let (from, to) = (self.expr(next(&mut inner)), self.expr(next(&mut inner)));
                StepKind::Range { join, var, from, to }
            }
            Rule::tau => StepKind::Tau,
            Rule::print_prefix => StepKind::Print(inner.map(|arg| self.print_arg(arg)).collect()),
            Rule::assert_prefix => {
                StepKind::Assert(self.expr(next(&mut inner)), inner.map(|arg| self.print_arg(arg)).collect())
            }
            Rule::read_prefix => StepKind::Read(self.identifiers(inner)),
            Rule::eof_prefix => StepKind::Eof(self.reader.identifier(&next(&mut inner))),
            other => unreachable!("the grammar puts no {other:?} in a unit"),
        };
        UnitStep { kind, span }
    }

    fn identifiers(&mut self, pairs: Pairs<'a>) -> List<IdentId> {
        pairs.map(|name| self.reader.identifier(&name)).collect()
    }

    fn communication(&mut self, mut inner: Pairs<'a>) -> StepKind {
        let object = last(&mut inner);
        let (rule, subject) = (object.as_rule(), inner.map(|pair| self.element(pair)).collect());
        let notation =
            if object.as_str().starts_with(['!', '?']) { Notation::Plain } else { Notation::Textbook };
        let inner = object.into_inner();
        match rule {
            Rule::send => {
                StepKind::Output { subject, args: inner.map(|arg| self.expr(arg)).collect(), notation }
            }
            Rule::call_arguments => {
                StepKind::Call { subject, args: inner.map(|arg| self.expr(arg)).collect() }
            }
            _ => StepKind::Input { subject, params: self.identifiers(inner), notation },
        }
    }

    fn element(&mut self, pair: Pair<'a>) -> Element {
        match pair.as_rule() {
            Rule::epi_name => Element::Name(self.reader.identifier(&pair)),
            _ => Element::Index(self.expr(pair)),
        }
    }

    fn print_arg(&mut self, pair: Pair<'a>) -> PrintArg {
        match pair.as_rule() {
            Rule::string => PrintArg::Text(self.reader.string(&pair), self.reader.span(&pair)),
            _ => PrintArg::Value(self.expr(pair)),
        }
    }
}

/// Processes with a syntax error.
impl<'a> TreeBuilder<'a, '_> {
    fn broken_step(&mut self, pair: Pair<'a>, starts_unit: bool) -> StepKind {
        let extent = extent(&pair);
        let or_declaration = self.declaration_at == Some(extent.start);
        if or_declaration && self.reader.starts_with(Rule::declaration_keyword, &pair) {
            self.reader.explain(Rule::probe_declaration, extent, |_, _| {});
        } else {
            self.reader.explain(Rule::probe_step, extent, |expected, at_start| {
                if at_start && starts_unit {
                    *expected =
                        [Rule::unit].into_iter().chain(or_declaration.then_some(Rule::type_decl)).collect();
                }
            });
        }
        StepKind::Broken(self.reader.skipped(pair))
    }

    /// Text after the last of `parts`. It is reported unless there have been more than `errors` errors,
    /// which is how many there were before that part.
    #[inline(never)]
    fn broken_tail(&mut self, pair: Pair<'a>, parts: &mut List<ProcId>, errors: usize) {
        if self.reader.errors.met() == errors {
            self.expected_end_of_process(extent(&pair).start);
        }
        let skipped = self.reader.skipped(pair);
        if let Some(&part) = parts.last() {
            self.break_last_prefix(part);
        }
        let span = skipped.span;
        parts.push(
            self.add_proc(ProcKind::Unit(vec![UnitStep { kind: StepKind::Broken(skipped), span }]), span),
        );
    }

    /// A textbook prefix with more text after it may well be misread: `P(x) = …` is no input, and the
    /// `a<1 >` of `a<1 > 2>` is not all that is sent. So it is not checked either.
    fn break_last_prefix(&mut self, part: ProcId) {
        let ProcKind::Unit(steps) = &mut self.tree.procs[part].kind else { return };
        let Some(UnitStep { kind, span }) = steps.last_mut() else { return };
        let (subject, params) = match kind {
            StepKind::Input { subject, params, notation: Notation::Textbook } => (subject, &params[..]),
            StepKind::Output { subject, notation: Notation::Textbook, .. }
            | StepKind::Call { subject, .. } => (subject, &[][..]),
            _ => return,
        };
        let words =
            subject.iter().filter_map(|element| element.name()).chain(params.iter().copied()).collect();
        *kind = StepKind::Broken(Skipped { span: *span, words });
    }

    #[inline(never)]
    fn dot_after_process(&mut self, at: usize) {
        self.reader.errors.syntax(|| {
            Diagnostic::new(
                "only a prefix can be followed by `.`",
                Span::new(at, at + 1),
                "this follows a process",
            )
            .help(
                "to run one process after another, let the first send on a channel that the second waits on",
            )
        });
    }

    /// Inside a unit that `|` or `+` follows at the offset `end`, a `new … in` needs its body in brackets.
    #[inline(never)]
    fn check_reach_of_new(&mut self, steps: &[UnitStep], end: usize) {
        let Some(operator) = self.reader.text_from(end).get(..1).filter(|&next| matches!(next, "|" | "+"))
        else {
            return;
        };
        let is_unclear = |pair: &&[UnitStep]| {
            matches!(pair[0].kind, StepKind::New { notation: Notation::Plain, .. })
                && !matches!(pair[1].kind, StepKind::Bracketed(_))
        };
        let Some(new) = steps.windows(2).rfind(is_unclear).map(|pair| pair[0].span) else { return };
        self.reader.errors.syntax(|| {
            let label = format!("is what follows this `{operator}` inside the `new`?");
            Diagnostic::new(
                "it is unclear how far this `new` reaches",
                new,
                "it does not begin a parallel part",
            )
            .note(Span::new(end, end + 1), label)
            .help("put the process that the `new` covers in brackets: `new x : T in (…)`")
        });
        self.reader.errors.mark_unclear(new.start as usize + 1..=new.end as usize, Hides::SyntaxErrors);
    }
}
