//! Communication that follows no protocol: mailboxes, selects, and sums and replications of any shape.

use super::types::Type;
use super::{Expressions, Generator, Place};

/// The private channels of a soup, by rank. Only the inputs on a channel may be replicated, or only
/// the outputs. What follows such a prefix feeds only replications of lower rank, so a soup ends.
struct Soup {
    channels: Vec<(String, Direction)>,
    done: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    In,
    Out,
}

/// Where in a soup a process stands.
#[derive(Clone, Copy)]
struct Position {
    depth: usize,
    /// It may feed the replications below this rank.
    rank: usize,
    /// Whether `!` stands over it with no prefix in between.
    replicated: bool,
}

/// Mailboxes.
impl Generator<'_> {
    fn mailbox(&mut self) -> (String, Type) {
        let found = self.place(|place| matches!(place.ty, Type::Mailbox(_))).filter(|_| !self.c.percent(30));
        match found {
            Some(Place { text, ty: Type::Mailbox(payload) }) => (text, *payload),
            _ => {
                let payload = self.universe.any(self.c);
                (self.create(&Type::Mailbox(payload.clone().into())), payload)
            }
        }
    }

    /// A process that sends or receives once on `mailbox`.
    fn partner(&mut self, mailbox: &str, ty: &Type, direction: Direction) -> String {
        let prefix = |this: &mut Self| match direction {
            Direction::Out => format!("{mailbox}!({})", this.value(ty)),
            Direction::In => format!("{mailbox}?({})", this.binder(ty)),
        };
        self.scoped(|this| format!("{}.{}", prefix(this), this.thread(0..=1, 0, |_| "0".into())))
    }

    pub(super) fn exchange(&mut self) {
        let (mailbox, ty) = self.mailbox();
        let direction = self.c.pick(&[Direction::Out, Direction::In]);
        self.c.list(1..=2, || {
            let partner = self.thread(0..=0, 0, |this| this.partner(&mailbox, &ty, direction));
            self.beside(&partner);
        });
        if direction == Direction::Out {
            self.receive(&mailbox, &ty);
        } else {
            let value = self.value(&ty);
            self.within(&format!("{mailbox}!({value}).@"));
        }
    }

    /// Sends at one pair of keys, and listens at another, which may be the same.
    pub(super) fn pair_mailbox(&mut self) {
        let [from, to] = [(); 2].map(|()| format!("{}.{}", self.value(&Type::Key), self.value(&Type::Key)));
        let (value, join) = (self.int(0), self.channel("j", &Type::Int));
        self.beside(&format!("{from}!({value}) | ({to}?(got).{join}!(got) + tau.{join}!(-1))"));
        self.receive(&join, &Type::Int);
    }

    pub(super) fn select(&mut self, depth: usize) {
        let c = self.c;
        let join = self.channel("j", &Type::Int);
        let summands = c.list(2..=3, || {
            let guard = if c.percent(30) { format!("[{}]", self.bool(0)) } else { String::new() };
            if c.percent(20) {
                let action = c.pick(&["tau", "print!(\"default\")", "read?(_)", "eof?(_)"]);
                return format!("{guard}{action}.{}", self.sender(&join, &Type::Int, depth));
            }
            let (mailbox, ty) = self.mailbox();
            let output = c.percent(40).then(|| format!("{mailbox}!({})", self.value(&ty)));
            if !c.percent(25) {
                let direction = if output.is_some() { Direction::In } else { Direction::Out };
                let partner = self.thread(0..=0, 0, |this| this.partner(&mailbox, &ty, direction));
                self.beside(&partner);
            }
            self.scoped(|this| {
                let prefix = output.unwrap_or_else(|| format!("{mailbox}?({})", this.binder(&ty)));
                format!("{guard}{prefix}.{}", this.sender(&join, &Type::Int, depth))
            })
        });
        let summands: Vec<_> = summands.into_iter().map(|summand| self.outline(summand)).collect();
        self.beside(&format!("({})", summands.join("\n+ ")));
        self.receive(&join, &Type::Int);
    }

    /// A server that holds its state in a message and offers a mixed choice.
    pub(super) fn buffer(&mut self) {
        let mailbox = Type::Mailbox(Type::Int.into());
        let (put, get, state) =
            (self.create(&mailbox), self.create(&mailbox), self.restrict("state", "ch(int, int)"));
        let offers = format!(
            "[n < 2]{put}?(v).{state}!(n + 1, sum + v) + [n > 0]{get}!(sum).{state}!(n - 1, sum / 2)"
        );
        self.beside(&format!("{state}!(0, 0) | !{state}?(n, sum).idle ({offers})"));
        self.c.list(1..=2, || {
            let value = self.int(0);
            self.within(&self.c.pick(&["#.@", "(# | @)"]).replace('#', &format!("{put}!({value})")));
        });
        self.receive(&get, &Type::Int);
    }
}

/// Soups.
impl Generator<'_> {
    pub(super) fn soup(&mut self) {
        let c = self.c;
        let channels = c.list(1..=3, || {
            let subject = match c.percent(25) {
                true => format!("{0}.{1}", self.restrict("a", "Key"), self.restrict("a", "Key")),
                false => self.channel("a", &Type::Int),
            };
            (subject, c.pick(&[Direction::In, Direction::Out]))
        });
        let start = Position { depth: 4, rank: channels.len(), replicated: false };
        let soup = Soup { channels, done: self.channel("j", &Type::Int) };
        let parts = c.list(2..=4, || self.ingredient(&soup, start));
        self.beside(&format!("{} | tau.{}!(-1)", parts.join("\n| "), soup.done));
        self.receive(&soup.done, &Type::Int);
    }

    fn ingredient(&mut self, soup: &Soup, at: Position) -> String {
        let c = self.c;
        let Some(depth) = at.depth.checked_sub(1) else {
            return if at.replicated { "0".into() } else { c.part(|| self.garnish(soup)) };
        };
        let inner = Position { depth, ..at };
        let process =
            c.part(|| match c.weighted(&[(12, 0), (4, 1), (3, 2), (4, 3), (1, 4), (1, 5), (1, 6), (1, 7)]) {
                0 => self.prefixed(soup, inner),
                1 => format!("({})", c.list(2..=3, || self.ingredient(soup, inner)).join(" + ")),
                2 => format!("({})", c.list(2..=2, || self.ingredient(soup, inner)).join(" | ")),
                3 => format!("!{}", self.ingredient(soup, Position { replicated: true, ..inner })),
                4 => format!("([{}]{})", self.bool(0), self.ingredient(soup, inner)),
                5 => format!(
                    "(if {} then {} else {})",
                    self.bool(0),
                    self.ingredient(soup, inner),
                    self.ingredient(soup, inner)
                ),
                6 => format!("idle {}", self.ingredient(soup, inner)),
                _ => {
                    // Each copy has a name of its own, which only it can come to use.
                    let (own, value) = (self.fresh("own"), self.int(0));
                    let (prefix, _) = self.scoped(|this| this.soup_prefix(soup, inner));
                    format!("(new {own} : ch(int))({own}!({value}) | {prefix}.{own}?(mine).print!(mine))")
                }
            });
        self.outline(process)
    }

    fn prefixed(&mut self, soup: &Soup, at: Position) -> String {
        self.scoped(|this| {
            let (prefix, next) = this.soup_prefix(soup, at);
            let next = if this.c.percent(50) { Position { depth: 0, ..next } } else { next };
            format!("{prefix}.{}", this.ingredient(soup, next))
        })
    }

    /// A prefix that may stand at `at`, and the position after it.
    fn soup_prefix(&mut self, soup: &Soup, at: Position) -> (String, Position) {
        let rank = self.c.below(soup.channels.len());
        let (subject, replicable) = &soup.channels[rank];
        let feeds = !at.replicated && rank < at.rank && self.c.percent(65);
        let prefix = match (*replicable == Direction::In) != feeds {
            true => format!("{subject}?({})", self.binder(&Type::Int)),
            false => format!("{subject}!({})", self.int(self.c.below(2))),
        };
        (
            prefix,
            Position {
                rank: if at.replicated { at.rank.min(rank) } else { at.rank },
                replicated: false,
                ..at
            },
        )
    }

    /// Something to see at the end.
    fn garnish(&mut self, soup: &Soup) -> String {
        match self.c.below(4) {
            0 => "0".into(),
            1 => format!("{}!({})", soup.done, self.int(0)),
            _ => format!("print!({:?}, {})", self.fresh("at"), self.int(0)),
        }
    }
}
