//! Replicated receivers with replies, and the ways to miss that protocol.

use super::types::{Signature, Type};
use super::{Caller, Expressions, Generator, Place};

/// The callee's side.
impl Generator<'_> {
    pub(super) fn def(&mut self, signature: usize) -> String {
        let name = self.fresh("fun");
        self.bind(&name, &Type::Function(signature));
        let (params, body) = self.function(signature);
        let typed = params
            .iter()
            .zip(self.universe.parameters(signature))
            .map(|(param, ty)| format!("{param} : {ty}"));
        self.declarations += &format!("def {name}({}) = {body};\n", typed.collect::<Vec<_>>().join(", "));
        if self.slip() {
            self.serve(&name, signature);
        }
        name
    }

    fn receiver(&mut self, subject: &str, signature: usize) -> String {
        let (params, body) = self.function(signature);
        format!("{subject}?({}).{body}", params.join(", "))
    }

    pub(super) fn serve(&mut self, subject: &str, signature: usize) {
        let receiver = self.receiver(subject, signature);
        let slip = if self.slip() { 1 + self.c.below(8) } else { 0 };
        let process = match slip {
            0 => format!("!{receiver}"),
            1 => format!("!{receiver} | {}{}", self.c.pick(&["!", ""]), self.receiver(subject, signature)),
            2 => format!("print!(\"late\").!{receiver}"),
            3 | 7 => receiver,
            4 => format!("[{}]!{receiver}", self.bool(0)),
            5 => format!("(!{receiver} + tau)"),
            6 => {
                format!("(if {} then !{receiver} else !{})", self.bool(0), self.receiver(subject, signature))
            }
            _ => format!("!({receiver} + {})", self.receiver(subject, signature)),
        };
        self.beside(&process);
    }

    /// The parameters and the body.
    fn function(&mut self, signature: usize) -> (Vec<String>, String) {
        let c = self.c;
        let Signature { fuel, params, reply } = self.universe.signatures[signature].clone();
        let outer = std::mem::replace(&mut self.caller, Caller { level: signature, fuel: None });
        let function = self.scoped(|this| {
            let fuel = fuel.then(|| this.binder(&Type::Int));
            let params: Vec<_> = params.iter().map(|ty| this.binder(ty)).collect();
            let reply = reply.map(|results| (this.typed("r", &this.universe.channel_of(&results)), results));
            let mut body = this.thread(0..=2, 1, |this| this.finish(reply.as_ref()));
            if let Some(fuel) = &fuel {
                this.caller.fuel = Some(fuel.clone());
                let step = this.thread(0..=1, 0, |this| {
                    c.list(0..=2, || this.recur());
                    this.finish(reply.as_ref())
                });
                body = format!("(if {fuel} > 0 then {step} else {body})");
            }
            (fuel.into_iter().chain(params).chain(reply.map(|(name, _)| name)).collect(), body)
        });
        self.caller = outer;
        function
    }

    /// The end of a body: a reply, or a call that is given the reply channel.
    fn finish(&mut self, reply: Option<&(String, Vec<Type>)>) -> String {
        let c = self.c;
        let results = reply.map(|(_, results)| results);
        let callee = self
            .place(|place| self.callable(&place.ty).is_some_and(|callee| callee.reply.as_ref() == results));
        if let Some(callee) = callee.filter(|_| self.budget > 0 && c.percent(40)) {
            self.budget -= 1;
            return self.request(&callee, reply.map(|(name, _)| name.as_str()));
        }
        let Some((channel, results)) = reply else { return format!("print!({})", self.int(1)) };
        let answer = self.answer(channel, results);
        let slip = if self.slip() { 1 + c.below(8) } else { 0 };
        match slip {
            0 => answer,
            1 => format!("({answer} | {})", self.answer(channel, results)),
            2 => format!("(if {} then {answer} else 0)", self.bool(1)),
            3 => format!("{answer}.print!(\"answered\")"),
            4 => format!("({answer} | {})", self.thread(1..=2, 0, |_| "print!(\"after\")".into())),
            5 => format!("({answer} + tau)"),
            6 => format!("(tau.{answer} + tau.{})", self.answer(channel, results)),
            7 => {
                format!("({answer} | {channel}?({}).print!(\"stolen\"))", vec!["_"; results.len()].join(", "))
            }
            _ => {
                let helper = self.restrict("helper", &format!("ch({})", self.universe.channel_of(results)));
                format!("({helper}!({channel}) | {helper}?({channel}).tau.{answer})")
            }
        }
    }

    fn answer(&mut self, channel: &str, results: &[Type]) -> String {
        format!("{channel}!({})", results.iter().map(|ty| self.value(ty)).collect::<Vec<_>>().join(", "))
    }
}

/// The caller's side.
impl Generator<'_> {
    fn callable(&self, ty: &Type) -> Option<&Signature> {
        let &Type::Function(signature) = ty else { return None };
        let Caller { level, fuel } = &self.caller;
        (signature < *level || (signature == *level && fuel.is_some()))
            .then(|| &self.universe.signatures[signature])
    }

    fn callee(&mut self) -> Option<Place> {
        let level = self.caller.level;
        self.find(|ty| matches!(*ty, Type::Function(signature) if signature < level))
    }

    /// The output that calls `callee`.
    fn request(&mut self, callee: &Place, reply: Option<&str>) -> String {
        let Signature { fuel, params, .. } = self.callable(&callee.ty).expect("callees are callable").clone();
        let fuel = fuel.then(|| match &self.caller.fuel {
            Some(left) if callee.ty == Type::Function(self.caller.level) => {
                format!("{left} - {}", self.c.pick(&[1, 1, 2]))
            }
            _ if self.c.percent(30) => format!("{} % 3 + 1", self.int(0)),
            _ => self.c.pick(&[1, 2, 2, 3, 4]).to_string(),
        });
        let args =
            fuel.into_iter().chain(params.iter().map(|ty| self.value(ty))).chain(reply.map(String::from));
        format!("{}!({})", callee.text, args.collect::<Vec<_>>().join(", "))
    }

    /// Makes a reply channel, if `callee` takes one, and returns it with its payload.
    fn reply_channel(&mut self, callee: &Place) -> Option<(String, Vec<Type>)> {
        let results = self.callable(&callee.ty)?.reply.clone()?;
        Some((self.restrict("r", &self.universe.channel_of(&results)), results))
    }

    fn await_reply(&mut self, (channel, results): &(String, Vec<Type>), replicated: bool) {
        let binders: Vec<_> = results.iter().map(|ty| self.binder(ty)).collect();
        self.within(&format!("{}{channel}?({}).@", if replicated { "!" } else { "" }, binders.join(", ")));
    }

    pub(super) fn call(&mut self) {
        match self.callee() {
            Some(callee) => self.call_to(&callee),
            None => self.update(0),
        }
    }

    fn recur(&mut self) {
        if let Some(callee) = self.place(|place| place.ty == Type::Function(self.caller.level)) {
            self.call_to(&callee);
        }
    }

    fn call_to(&mut self, callee: &Place) {
        let reply = self.reply_channel(callee);
        let request = self.request(callee, reply.as_ref().map(|(name, _)| name.as_str()));
        if self.c.percent(30) {
            self.within(&format!("{request}.@"));
        } else {
            self.beside(&request);
        }
        let Some(reply) = reply else { return };
        match if self.slip() { 1 + self.c.below(6) } else { 0 } {
            0 => {}
            1 => return,
            2 => self.await_reply(&reply, false),
            3 => return self.await_reply(&reply, true),
            4 => self.print(),
            5 => {
                let forged = self.answer(&reply.0, &reply.1);
                self.beside(&forged);
            }
            _ => {
                let second = self.request(callee, Some(&reply.0));
                self.beside(&second);
                self.await_reply(&reply, false);
            }
        }
        self.await_reply(&reply, false);
    }

    /// Two calls at once, awaited in either order.
    pub(super) fn futures(&mut self) {
        let c = self.c;
        let mut replies = c.list(2..=2, || {
            let callee = self.callee()?;
            let reply = self.reply_channel(&callee);
            let request = self.request(&callee, reply.as_ref().map(|(name, _)| name.as_str()));
            self.beside(&request);
            reply
        });
        if c.percent(30) {
            replies.reverse();
        }
        replies.iter().flatten().for_each(|reply| self.await_reply(reply, false));
    }
}
