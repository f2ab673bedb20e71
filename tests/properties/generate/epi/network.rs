//! Process constants that call one another from any position, on indexed channels.
//!
//! The main process sends a few messages on `feed` and takes a few from `drain`, and nothing else does. So an
//! input on `feed` or an output on `drain` *uses up* something, and may be followed by any call. Any other
//! recursion lowers the fuel `d`. Under `!`, each first action uses something up. So a network ends.

use super::types::Type;
use super::{Expressions, Generator};

struct Network {
    /// The name of each constant, and whether it may be called under `!`.
    constants: Vec<(String, bool)>,
    /// `feed`, `drain`, and `talk`, which anyone may use either way.
    channels: [String; 3],
    /// Whether the channels are passed in each call.
    is_private: bool,
    /// What most subjects look like after their first name.
    tail: &'static str,
}

#[derive(Clone, Copy)]
struct Position {
    depth: usize,
    /// The constants below this one may be called.
    callable: usize,
    /// Whether `!` may stand over it with no prefix in between.
    replicated: bool,
    fuel: &'static str,
}

const TAILS: [&str; 5] = ["[#]", "[#]", ".size", "[#][#]", "[#].p"];

impl Generator<'_> {
    pub(super) fn network(&mut self) -> String {
        let c = self.c;
        let is_private = c.percent(50);
        self.thread.global = !is_private;
        let channels = ["feed", "drain", "talk"].map(|stem| self.restrict(stem, "Grid"));
        self.thread.global = false;
        let constants = c.list(1..=3, || (self.fresh("P"), c.percent(50)));
        let network = Network { constants, channels, is_private, tail: c.pick(&TAILS) };
        for index in 0..network.constants.len() {
            c.part(|| self.constant(&network, index));
        }
        c.list(0..=1, || self.read());
        let [feed, drain, _] = &network.channels;
        let mut parts = c.list(1..=3, || {
            let supply = |this: &mut Self| match c.percent(30) {
                true => format!("{}?(got).print!(\"got\", got)", this.subject(&network, drain)),
                false => format!("{}!({})", this.subject(&network, feed), this.int(0)),
            };
            if c.percent(15) { self.range("par", supply) } else { supply(self) }
        });
        let callable = network.constants.len();
        let start =
            Position { depth: c.below(3), callable, replicated: false, fuel: c.pick(&["1", "1", "2"]) };
        parts.push(c.part(|| self.call_of(&network, start)));
        parts.extend(c.list(0..=1, || self.term(&network, start)));
        parts.rotate_left(c.below(2));
        format!("({})", parts.join("\n| "))
    }

    fn constant(&mut self, network: &Network, index: usize) {
        let (name, replicated) = &network.constants[index];
        let (k, body) = self.scoped(|this| {
            let k = this.binder(&Type::Int);
            let at = Position { depth: 3, callable: index, replicated: *replicated, fuel: "d" };
            (k, if this.c.percent(50) { this.action(network, at) } else { this.term(network, at) })
        });
        let channels = network.channels.iter().filter(|_| network.is_private);
        let channels: String = channels.map(|channel| format!(", {channel} : Grid")).collect();
        self.declarations += &format!("proc {name}(d : int, {k} : int{channels}) = {body};\n");
    }

    fn subject(&mut self, network: &Network, channel: &str) -> String {
        let mut subject =
            channel.to_string() + if self.c.percent(8) { self.c.pick(&TAILS) } else { network.tail };
        while subject.contains('#') {
            subject = subject.replacen('#', &self.index(), 1);
        }
        subject
    }

    fn call_of(&mut self, network: &Network, at: Position) -> String {
        let allowed = network.constants[..at.callable].iter().filter(|(_, may)| *may || !at.replicated);
        let Some((name, _)) = self.c.recent(&allowed.collect::<Vec<_>>()) else {
            return if at.replicated { "0".into() } else { format!("print!({})", self.int(0)) };
        };
        // The compiler does not copy an argument as large as the last.
        let arguments =
            [(8, "#"), (3, "# + 1"), (2, "1 - #"), (1, "2 / #"), (1, "# % 2 + # % 2 - # % 2 + 0 * #")];
        let argument = self.c.weighted(&arguments).replace('#', &self.int(0));
        let channels = network.channels.iter().filter(|_| network.is_private);
        format!("{name}({}, {argument}{})", at.fuel, String::from_iter(channels.map(|it| format!(", {it}"))))
    }

    fn term(&mut self, network: &Network, at: Position) -> String {
        let c = self.c;
        let Some(depth) = at.depth.checked_sub(1) else { return c.part(|| self.call_of(network, at)) };
        let at = Position { depth, ..at };
        let inner = |this: &mut Self| this.term(network, at);
        let weights = [8, 10, 8, 2, 3, 2, 2, 2, 2, 3, 1];
        c.part(|| match c.weighted(&Vec::from_iter(weights.into_iter().zip(0..))) {
            0 => self.call_of(network, at),
            1 => self.action(network, at),
            2 => format!("({})", c.list(2..=3, || inner(self)).join(" + ")),
            3 => format!("({} | {})", inner(self), inner(self)),
            4 => format!("!{}", self.term(network, Position { replicated: true, ..at })),
            5 => format!("([{}]{})", self.bool(0), inner(self)),
            6 => format!("(if {} then {} else {})", self.bool(0), inner(self), inner(self)),
            7 => format!("idle {}", inner(self)),
            8 => self.range("par", inner),
            9 => self.range("sum", inner),
            _ => format!("(new {} : ch(int))({})", self.fresh("own"), inner(self)),
        })
    }

    /// A prefix and what follows it.
    fn action(&mut self, network: &Network, at: Position) -> String {
        let c = self.c;
        let ([feed, drain, talk], free) = (&network.channels, usize::from(!at.replicated));
        let next = Position { depth: at.depth.min(2), replicated: false, ..at };
        let anywhere = Position { callable: network.constants.len(), ..next };
        let input = |this: &mut Self, channel: &String| {
            format!("{}?({})", this.subject(network, channel), this.binder(&Type::Int))
        };
        let output = |this: &mut Self, channel: &String| {
            format!("{}!({})", this.subject(network, channel), this.int(0))
        };
        let may_spend = free * usize::from(at.fuel == "d");
        self.scoped(|this| {
            let (prefix, next) =
                match c.weighted(&[(10, 0), (3, 1), (free, 2), (free, 3), (2 * free, 4), (2 * may_spend, 5)])
                {
                    0 => (input(this, feed), anywhere),
                    1 => (output(this, drain), anywhere),
                    2 => (input(this, talk), next),
                    3 => (output(this, talk), next),
                    4 => (format!("print!({:?}, {})", this.fresh("at"), this.int(0)), next),
                    _ => ("[d > 0]tau".into(), Position { fuel: "d - 1", ..anywhere }),
                };
            let mark = if c.percent(35) { format!(".print!({})", this.int(0)) } else { String::new() };
            format!("({prefix}{mark}.{})", this.term(network, next))
        })
    }
}
