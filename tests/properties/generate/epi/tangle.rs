//! Private channels that are used about once each way, with their prefixes placed anywhere.
//!
//! The optimiser makes such channels values, jumps, loops and futures, and must find an order for
//! them. The idioms always offer a natural one; a tangle does not.

use super::types::Type;
use super::{Expressions, Generator};

#[derive(Clone, Copy)]
enum End {
    Send(usize),
    Receive(usize),
}

struct Tangle {
    /// Each name, and whether its receiver is replicated. The last is received on after the tangle.
    channels: Vec<(String, bool)>,
    /// A server that answers with its argument.
    echo: String,
}

impl Generator<'_> {
    pub(super) fn tangle(&mut self) {
        let c = self.c;
        let echo = self.restrict("echo", "ch(int, ch(int))");
        self.beside(&format!("!{echo}?(n, r).{}r!(n)", c.pick(&["", "print!(\"echo\").", "tau."])));
        let mut channels = c.list(1..=3, || (self.fresh("z"), c.percent(20)));
        let mut ends = Vec::new();
        for channel in 0..channels.len() {
            let second = c.percent(20).then_some(End::Send(channel));
            for end in [End::Receive(channel), End::Send(channel)].into_iter().chain(second) {
                ends.insert(c.below(ends.len() + 1), end);
            }
        }
        ends.insert(ends.len() - c.below(ends.len()).min(c.below(4)), End::Send(channels.len()));
        let binders: Vec<_> = channels.iter().map(|(name, _)| format!("{name} : ch(int)")).collect();
        let done = self.channel("j", &Type::Int);
        channels.push((done.clone(), false));
        let process = self.knot(&Tangle { channels, echo }, &ends, 0);
        self.beside(&format!("(new {})({process})", binders.join(", ")));
        if c.percent(15) {
            self.receive(&done, &Type::Int);
        }
        self.receive(&done, &Type::Int);
    }

    /// A process with these `ends`. So that it ends, it feeds no replication below `lowest`.
    fn knot(&mut self, tangle: &Tangle, ends: &[End], lowest: usize) -> String {
        let c = self.c;
        let Some((&first, rest)) = ends.split_first() else { return format!("print!({})", self.int(0)) };
        let several = rest.len().min(1);
        c.part(|| match (c.weighted(&[(12, 0), (8 * several, 1), (2, 2), (2, 3)]), first) {
            (0, End::Receive(channel)) => self.scoped(|this| {
                let (name, replicated) = &tangle.channels[channel];
                let (bang, lowest) = if *replicated { ("!", lowest.max(channel + 1)) } else { ("", lowest) };
                format!("{bang}{name}?({}).{}", this.binder(&Type::Int), this.knot(tangle, rest, lowest))
            }),
            (0, End::Send(channel)) => {
                let ((name, replicated), value) = (&tangle.channels[channel], self.int(0));
                let send = match *replicated && channel < lowest {
                    true => "tau".into(),
                    false if c.percent(25) => format!("{}!({value}, {name})", tangle.echo),
                    false => format!("{name}!({value})"),
                };
                match rest {
                    [] => send,
                    _ if c.percent(10) => format!("{send}.{}", self.knot(tangle, rest, lowest)),
                    _ => format!("({send} | {})", self.knot(tangle, rest, lowest)),
                }
            }
            (1, _) => {
                let (left, right) = ends.split_at(1 + c.below(rest.len()));
                format!("({} | {})", self.knot(tangle, left, lowest), self.knot(tangle, right, lowest))
            }
            (2, _) => format!("tau.{}", self.knot(tangle, ends, lowest)),
            _ => {
                let sends: Vec<_> = ends.iter().copied().filter(|end| matches!(end, End::Send(_))).collect();
                let (condition, then) = (self.bool(1), self.knot(tangle, ends, lowest));
                format!("(if {condition} then {then} else {})", self.knot(tangle, &sends, lowest))
            }
        })
    }
}
