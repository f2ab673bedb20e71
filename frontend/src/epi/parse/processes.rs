//! Builds ePi's processes from the pest tree.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use wcc_ir::term::{Action, ExprId, PrintArg, ProcId, ProcKind, Summand, Var};
use wcc_ir::{Diagnostic, Span};

use super::Builder;
use crate::limits::EPI_DEPTH;
use crate::syntax::tokens::{self, last, next};
use crate::syntax::{Pair, Pairs, Rule};

/// What stands before the rest of a unit.
enum Head {
    Prefix(Action),
    Repl,
    Guard(ExprId),
    Idle,
    New(Vec<Var>),
}

impl<'a> Builder<'a, '_> {
    pub(super) fn process(&mut self, pair: Pair<'a>) -> ProcId {
        let parts = self.parts(pair);
        self.parallel(parts)
    }

    pub(super) fn parallel(&mut self, parts: Vec<ProcId>) -> ProcId {
        match parts[..] {
            [only] => only,
            _ => {
                let span = self.span_of(parts[0]).to(self.span_of(parts[parts.len() - 1]));
                self.program.add_proc(ProcKind::Par(parts), span)
            }
        }
    }

    fn span_of(&self, id: ProcId) -> Span {
        self.program.procs[id].span
    }

    pub(super) fn parts(&mut self, process: Pair<'a>) -> Vec<ProcId> {
        let mut row = process.into_inner();
        let mut parts = Vec::with_capacity(row.len());
        while let Some(pair) = row.next() {
            parts.push(match pair.as_rule() {
                Rule::scope => self.nested(pair, Self::open_scope),
                _ => self.sum(pair, &mut row),
            });
        }
        parts
    }

    /// Builds an `if` or a `new`, unless it lies too deep to recur into.
    fn nested(&mut self, pair: Pair<'a>, build: fn(&mut Self, Pair<'a>) -> ProcId) -> ProcId {
        if self.nesting == EPI_DEPTH {
            let span = *self.too_deep.get_or_insert(tokens::start(&pair));
            return self.program.add_proc(ProcKind::Nil, span);
        }
        self.nesting += 1;
        let built = build(self, pair);
        self.nesting -= 1;
        built
    }

    /// A `new … in` that reaches as far right as it can.
    fn open_scope(&mut self, pair: Pair<'a>) -> ProcId {
        let (start, mark) = (tokens::start(&pair), self.scope.mark());
        let mut inner = pair.into_inner();
        let body = last(&mut inner);
        let span = inner.clone().next_back().map_or(start, |ty| start.to(tokens::span(&ty)));
        let names = self.restricted(inner);
        let body = self.process(body);
        self.scope.leave(mark);
        self.program.add_proc(ProcKind::New { names, body }, span)
    }

    /// The unit `first`, with those that `+` joins to it from the front of `row`.
    fn sum(&mut self, first: Pair<'a>, row: &mut Pairs<'a>) -> ProcId {
        let plus_follows = |row: &Pairs| row.peek().is_some_and(|pair| pair.as_rule() == Rule::plus);
        let (summand, mut span) = self.summand(first);
        if !plus_follows(row) {
            return self.alone(summand, span);
        }
        let mut summands = vec![summand];
        while plus_follows(row) {
            row.next();
            let (summand, place) = self.summand(next(row));
            summands.push(summand);
            span = span.to(place);
        }
        self.program.add_proc(ProcKind::Sum(summands), span)
    }

    fn unit(&mut self, pair: Pair<'a>) -> ProcId {
        let (summand, span) = self.summand(pair);
        self.alone(summand, span)
    }

    /// A summand with no other beside it, which is a sum only if it has a guard.
    fn alone(&mut self, summand: Summand, span: Span) -> ProcId {
        match summand.guard {
            None => summand.body,
            Some(_) => self.program.add_proc(ProcKind::Sum(vec![summand]), span),
        }
    }

    /// A unit with its leading guard set apart, and the span of its first construct.
    fn summand(&mut self, unit: Pair<'a>) -> (Summand, Span) {
        self.check_shape(&unit);
        let mark = self.scope.mark();
        let mut heads = Vec::new();
        let mut ending = None;
        for pair in unit.into_inner() {
            match pair.as_rule() {
                Rule::group => ending = Some(self.process(next(&mut pair.into_inner()))),
                Rule::conditional => ending = Some(self.nested(pair, Self::conditional)),
                Rule::stop => ending = Some(self.program.add_proc(ProcKind::Nil, tokens::span(&pair))),
                _ => heads.push((tokens::span(&pair), self.head(pair))),
            }
        }
        self.scope.leave(mark);
        self.join(heads, ending)
    }

    #[inline(never)]
    fn join(&mut self, heads: Vec<(Span, Head)>, ending: Option<ProcId>) -> (Summand, Span) {
        let last_head = heads.last().map_or(Span::default(), |&(span, _)| span);
        let body = ending.unwrap_or_else(|| self.program.add_proc(ProcKind::Nil, last_head));
        let mut joined = (Summand { guard: None, body }, self.span_of(body));
        for (span, head) in heads.into_iter().rev() {
            let body = self.alone(joined.0, joined.1);
            let kind = match head {
                Head::Guard(guard) => {
                    joined = (Summand { guard: Some(guard), body }, span);
                    continue;
                }
                Head::Prefix(action) => ProcKind::Prefix { action, next: body },
                Head::Repl => ProcKind::Repl(body),
                Head::Idle => ProcKind::Idle(body),
                Head::New(names) => ProcKind::New { names, body },
            };
            joined = (Summand { guard: None, body: self.program.add_proc(kind, span) }, span);
        }
        joined
    }

    /// Checks the two rules about a unit that the grammar leaves out.
    #[inline(never)]
    fn check_shape(&mut self, unit: &Pair<'a>) {
        let after = unit.as_span().end();
        let ends_open = matches!(unit.get_input().as_bytes().get(after), Some(b'|' | b'+'));
        let mut steps = unit.clone().into_inner();
        let mut unclear = None;
        while let Some(step) = steps.next() {
            match step.as_rule() {
                Rule::group | Rule::stop | Rule::conditional if !steps.is_empty() => {
                    self.errors.skipping(dot_after_process(step.as_span().end()));
                }
                Rule::restrict if steps.peek().is_some_and(|body| body.as_rule() != Rule::group) => {
                    unclear = Some(tokens::span(&step));
                }
                _ => {}
            }
        }
        if let Some(new) = unclear.filter(|_| ends_open) {
            self.errors.skipping(unclear_new(new, after, &unit.get_input()[after..=after]));
        }
    }

    fn conditional(&mut self, pair: Pair<'a>) -> ProcId {
        let start = tokens::start(&pair);
        let mut inner = pair.into_inner();
        let condition = self.expr(next(&mut inner));
        let span = start.to(self.program.exprs[condition].span);
        let then = self.unit(next(&mut inner));
        let otherwise = match inner.next() {
            Some(unit) => self.unit(unit),
            None => self.program.add_proc(ProcKind::Nil, span),
        };
        self.program.add_proc(ProcKind::If { condition, then, otherwise }, span)
    }

    /// Reads a head, and brings what it binds into scope.
    #[inline(never)]
    fn head(&mut self, pair: Pair<'a>) -> Head {
        let rule = pair.as_rule();
        let mut inner = pair.into_inner();
        match rule {
            Rule::replicate => Head::Repl,
            Rule::idle => Head::Idle,
            Rule::guard => Head::Guard(self.expr(next(&mut inner))),
            Rule::restrict | Rule::textbook_restrict => Head::New(self.restricted(inner)),
            Rule::communication => Head::Prefix(self.communication(inner)),
            Rule::tau => Head::Prefix(Action::Tau),
            Rule::print_prefix => Head::Prefix(Action::Print(inner.map(|arg| self.print_arg(arg)).collect())),
            Rule::assert_prefix => Head::Prefix(Action::Assert(self.expr(next(&mut inner)))),
            Rule::read_prefix => Head::Prefix(Action::Read(self.received(inner))),
            Rule::eof_prefix => Head::Prefix(Action::Eof(self.received(inner)[0])),
            other => unreachable!("the grammar puts no {other:?} in a unit"),
        }
    }

    fn communication(&mut self, mut inner: Pairs<'a>) -> Action {
        let object = last(&mut inner);
        let subject: Vec<_> = inner.map(|name| self.resolve(&name)).collect();
        if let (Rule::textbook_receive, &[name]) = (object.as_rule(), &subject[..])
            && self.defs.contains(&name.var)
        {
            let def = &self.program.vars[name.var];
            self.errors.skipping(input_on_def(&def.name, name.span.to(tokens::span(&object)), def.span));
        }
        match object.as_rule() {
            Rule::send => {
                Action::Output { subject, args: object.into_inner().map(|arg| self.expr(arg)).collect() }
            }
            _ => Action::Input { subject, params: self.received(object.into_inner()) },
        }
    }

    fn print_arg(&mut self, pair: Pair<'a>) -> PrintArg {
        match pair.as_rule() {
            Rule::string => PrintArg::Text(tokens::string(&pair, self.source, self.errors)),
            _ => PrintArg::Value(self.expr(pair)),
        }
    }
}

fn dot_after_process(at: usize) -> Diagnostic {
    Diagnostic::new("only a prefix can be followed by `.`", Span::new(at, at + 1), "this follows a process")
        .help("to run one process after another, let the first send on a channel that the second waits on")
}

fn unclear_new(new: Span, at: usize, operator: &str) -> Diagnostic {
    let label = format!("is what follows this `{operator}` inside the `new`?");
    Diagnostic::new("it is unclear how far this `new` reaches", new, "it does not begin a parallel part")
        .note(Span::new(at, at + 1), label)
        .help("put the process that the `new` covers in brackets: `new x : T in (…)`")
}

fn input_on_def(name: &str, span: Span, def: Span) -> Diagnostic {
    Diagnostic::new(
        format!("`{name}(…)` is an input, but `{name}` is a `def`"),
        span,
        "this would wait for a call",
    )
    .note(def, "defined here")
    .help(format!("to call it, write `{name}!(…)`; to receive on it, `{name}?(…)`"))
}
