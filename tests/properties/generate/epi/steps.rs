//! Picks each step of a thread, and writes the plain ones: output, input, branches and loops.

use super::types::Type;
use super::{Generator, Place};
use crate::generate::expressions::{Expressions, Guarded};
use crate::generate::{CROWD, crowd_member, favouring};

impl Generator<'_> {
    pub(super) fn step(&mut self, depth: usize) {
        type Form<'c> = fn(&mut Generator<'c>, usize);
        let Some(left) = self.budget.checked_sub(1) else { return };
        self.budget = left;
        let (nest, racy) = (depth.min(1), self.concurrency);
        if self.is_model && self.c.percent(55) {
            let forms: [(usize, Form); 8] = [
                (12, |this, _| this.access()),
                (4, |this, _| this.sweep()),
                (3, |this, _| this.either_array()),
                (1, |this, _| this.complain()),
                (1, |this, _| this.unheard()),
                (2 * nest, Self::parallel_range),
                (2 * nest, Self::range_of_summands),
                (nest, |this, _| this.soup()),
            ];
            return favouring(self.c, self.favourite, forms)(self, depth.saturating_sub(1));
        }
        let forms: [(usize, Form); 25] = [
            (6, |this, _| this.print()),
            (2, |this, _| this.read()),
            (1, |this, _| this.check()),
            (3, |this, _| this.guarded_step()),
            (5, |this, _| this.pass_on()),
            (8, |this, _| this.load()),
            (12, Self::update),
            (3, |this, _| this.swap()),
            (2, |this, _| this.table_entry()),
            (2 * nest, |this, _| this.table()),
            (8, |this, _| this.critical_section()),
            (3, |this, _| this.update_record()),
            (18, |this, _| this.call()),
            (3, |this, _| this.futures()),
            (8, |this, _| this.tangle()),
            (2, |this, _| drop(this.create(&this.universe.any_name(this.c)))),
            (5 * nest, Self::branch),
            (6 * nest, Self::repeat),
            (3 * racy * nest, Self::fork),
            (2 * racy, |this, _| this.exchange()),
            (2 * racy * nest, Self::select),
            (racy, |this, _| this.buffer()),
            (2 * racy * nest, |this, _| this.soup()),
            (racy.min(1) * nest, |this, _| this.spin()),
            (racy, |this, _| this.pair_mailbox()),
        ];
        favouring(self.c, self.favourite, forms)(self, depth.saturating_sub(1));
    }

    pub(super) fn crowd(&mut self) {
        let in_scope = self.scope.len();
        let mut names = vec![self.receive("read", &Type::Int)];
        for index in 0..CROWD {
            let channel = self.channel("z", &Type::Int);
            self.within(&format!("({channel}!({}) | @)", crowd_member(&names[index], index)));
            names.push(self.receive(&channel, &Type::Int));
        }
        self.scope.truncate(in_scope + 2);
        self.c.list(0..=3, || self.step(1));
        self.within(&format!("print!({}).@", names.join(", ")));
    }

    pub(super) fn print(&mut self) {
        let value = match self.c.percent(10) {
            true => self.place(Place::is_variable).map(|place| place.text).unwrap_or_default(),
            false => self.int(1),
        };
        self.within(&format!("print!({value}).@"));
    }

    pub(super) fn read(&mut self) {
        let (action, ty) = self.c.weighted(&[(6, ("read", Type::Int)), (1, ("eof", Type::Bool))]);
        self.receive(action, &ty);
    }

    fn check(&mut self) {
        let action = if self.c.percent(50) {
            format!("assert!({} or {})", self.bool(1), self.bool(1))
        } else {
            "tau".into()
        };
        self.within(&format!("{action}.@"));
    }

    /// An assertion with words, which may fail to evaluate although it holds.
    fn complain(&mut self) {
        let (condition, other, word) = (self.bool(1), self.bool(0), self.int(1));
        self.within(&format!("assert!({condition} or {other}, \"wrong\", {word}, p).@"));
    }

    fn guarded_step(&mut self) {
        let Guarded { condition, operation } = self.guarded();
        let join = self.channel("j", &Type::Int);
        self.beside(&match self.c.percent(30) {
            true => format!("([{condition}]{join}!({operation}) + [not ({condition})]{join}!(0))"),
            false => format!("(if {condition} then {join}!({operation}) else {join}!(0))"),
        });
        self.receive(&join, &Type::Int);
    }

    /// Passes a value over a channel that is used once, which gives subjects another spelling.
    fn pass_on(&mut self) {
        let name = if self.c.percent(60) { self.place(Place::is_variable) } else { None };
        let Place { text, ty } = name.unwrap_or_else(|| Place { text: self.int(2), ty: Type::Int });
        let channel = self.channel("z", &ty);
        let after = if self.slip() { ".print!(\"sent\")" } else { "" };
        self.beside(&format!("{channel}!({text}){after}"));
        let composites: Vec<_> = self.scope.iter().filter(|place| !place.is_variable()).cloned().collect();
        let alias = self.receive(&channel, &ty);
        for place in
            composites.into_iter().filter(|place| place.text.split('.').skip(1).any(|name| name == text))
        {
            let names: Vec<_> =
                place.text.split('.').map(|name| if name == text { &alias } else { name }).collect();
            self.scope.push(Place { text: names.join("."), ty: place.ty });
        }
    }

    /// A thread that ends by sending a value on `channel`.
    pub(super) fn sender(&mut self, channel: &str, ty: &Type, depth: usize) -> String {
        self.thread(0..=2, depth, |this| format!("{channel}!({})", this.value(ty)))
    }

    fn branch(&mut self, depth: usize) {
        let ty = self.universe.any(self.c);
        let (condition, join) = (self.bool(1), self.channel("j", &ty));
        let then = self.sender(&join, &ty, depth);
        let otherwise = if self.slip() { "0".into() } else { self.sender(&join, &ty, depth) };
        self.beside(&format!("(if {condition} then {then} else {otherwise})"));
        self.receive(&join, &ty);
    }

    /// A counted loop with an accumulator.
    fn repeat(&mut self, depth: usize) {
        let c = self.c;
        let ty = self.universe.any(c);
        let first = self.value(&ty);
        let (again, done) =
            (self.restrict("l", &format!("ch(int, {})", self.universe.spell(&ty))), self.channel("j", &ty));
        let count = if c.percent(30) {
            format!("{} % 3 + 1", self.int(0))
        } else {
            c.pick(&[1, 2, 2, 3, 7]).to_string()
        };
        let start = if self.slip() { format!("{again}!(1, {first}) | ") } else { String::new() };
        let server = self.scoped(|this| {
            let (i, total) = (this.binder(&Type::Int), this.binder(&ty));
            let body = this.thread(1..=2, depth, |this| format!("{again}!({i} + 1, {})", this.value(&ty)));
            format!("!{again}?({i}, {total}).if {i} < {count} then {body} else {done}!({total})")
        });
        self.beside(&format!("{start}{again}!(0, {first}) | {server}"));
        self.receive(&done, &ty);
    }

    /// Starts a thread, and perhaps waits for it after a step of its own.
    fn fork(&mut self, depth: usize) {
        let done = self.channel("j", &Type::Int);
        let child = self.thread(1..=2, depth, |this| format!("{done}!({})", this.int(0)));
        self.beside(&child);
        self.c.list(0..=2, || self.step(depth));
        if !self.c.percent(30) {
            self.receive(&done, &Type::Int);
        }
    }
}
