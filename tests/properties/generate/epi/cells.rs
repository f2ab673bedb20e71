//! The reference protocol, and the ways to miss it.

use super::types::Type;
use super::{Expressions, Generator, Place};

fn is_cell(ty: &Type) -> bool {
    matches!(ty, Type::Cell(_))
}

impl Generator<'_> {
    /// A value for `subject`. Where an object holds its own kind, the first of them holds itself.
    fn content(&mut self, subject: &str, ty: &Type) -> String {
        let owner = subject.split('.').next().unwrap_or(subject);
        if self.scope.iter().any(|place| place.text == owner && place.ty == *ty) {
            return self.existing(ty).unwrap_or_else(|| owner.into());
        }
        self.value(ty)
    }

    pub(super) fn fill_cell(&mut self, cell: &str, ty: &Type) {
        let message = format!("{cell}!({})", self.content(cell, ty));
        let slip = if self.slip() { 1 + self.c.below(5) } else { 0 };
        let process = match slip {
            0 => message,
            1 => format!("{message} | {cell}!({})", self.content(cell, ty)),
            2 => format!("print!(\"late\").{message}"),
            3 => format!("{message}.print!(\"taken\")"),
            4 => format!("[{}]{message}", self.bool(0)),
            _ => format!("({message} + tau)"),
        };
        self.beside(&process);
    }

    pub(super) fn fill_constant(&mut self, constant: &str, ty: &Type) {
        let message = format!("{constant}!({})", self.value(ty));
        let slip = if self.slip() { 1 + self.c.below(4) } else { 0 };
        let process = match slip {
            0 => format!("!{message}"),
            1 => format!("!{message} | {}{constant}!({})", self.c.pick(&["", "!"]), self.value(ty)),
            2 => format!("!{message}.print!(\"copied\")"),
            3 => format!("print!(\"late\").!{message}"),
            _ => message,
        };
        self.beside(&process);
    }

    pub(super) fn fill_record(&mut self, record: &Place, fields: &[Type]) {
        let values: Vec<_> = fields.iter().map(|ty| self.value(ty)).collect();
        let process = self.put_back(record, &values.join(", "));
        self.beside(&process);
    }

    /// Keeps, moves or replaces each value of a record.
    pub(super) fn update_record(&mut self) {
        let Some(record) = self.find(|ty| matches!(ty, Type::Record(_))) else { return };
        let Type::Record(fields) = &record.ty else { return };
        let held: Vec<_> = fields.iter().map(|ty| self.binder(ty)).collect();
        self.within(&format!("{}?({}).@", record.text, held.join(", ")));
        let values =
            fields.iter().zip(held).map(|(ty, held)| if self.c.percent(50) { self.value(ty) } else { held });
        let values = values.collect::<Vec<_>>().join(", ");
        let process = self.put_back(&record, &values);
        self.beside(&process);
    }

    /// Takes the message out of a cell, and returns the cell, its type and the variable.
    fn take(&mut self, wanted: impl Fn(&Type) -> bool) -> Option<(Place, Type, String)> {
        let cell = self.find(wanted)?;
        let ty = cell.ty.payload()?.clone();
        let held = self.receive(&cell.text, &ty);
        Some((cell, ty, held))
    }

    /// The process that puts `value` back into `cell`.
    pub(super) fn put_back(&mut self, cell: &Place, value: &str) -> String {
        let message = format!("{}!({value})", cell.text);
        let slip = if self.slip() { 1 + self.c.below(7) } else { 0 };
        match slip {
            0 => message,
            1 => "0".into(),
            2 => format!("({message} | {message})"),
            3 => format!("(if {} then {message} else 0)", self.bool(1)),
            4 => format!("print!(\"held\").{message}"),
            5 => format!("{message}.print!(\"taken\")"),
            6 => format!("!{message}"),
            _ => {
                format!("{}!({value})", self.place(|other| other.ty == cell.ty).as_ref().unwrap_or(cell).text)
            }
        }
    }

    pub(super) fn load(&mut self) {
        if let Some((place, _, held)) = self.take(|ty| matches!(ty, Type::Cell(_) | Type::Constant(_)))
            && (is_cell(&place.ty) || self.slip())
        {
            let process = self.put_back(&place, &held);
            self.beside(&process);
        }
    }

    pub(super) fn update(&mut self, depth: usize) {
        let c = self.c;
        let Some((cell, ty, held)) = self.take(is_cell) else { return };
        if c.percent(10) {
            // The cell is a lock, under which other things happen. They may need it, and be stuck.
            c.part(|| self.step(depth));
        }
        let new = match ty == Type::Int && c.percent(60) {
            true => format!("{held} + {}", self.int(0)),
            false => self.value(&ty),
        };
        let (changed, unchanged) = (self.put_back(&cell, &new), self.put_back(&cell, &held));
        match c.weighted(&[(6, 0), (2, 1), (2, 2), (1, 3)]) {
            0 => self.beside(&changed),
            1 => {
                let condition = self.bool(1);
                self.beside(&format!("(if {condition} then {changed} else {unchanged})"));
            }
            2 => {
                let (condition, join) = (self.bool(1), self.channel("j", &Type::Bool));
                self.beside(&format!(
                    "(if {condition} then ({changed} | {join}!(true)) else ({join}!(false) | {unchanged}))"
                ));
                self.receive(&join, &Type::Bool);
            }
            // A load and then a store, between which an update can be lost.
            _ => self.within(&format!("({unchanged} | {}?(_).({changed} | @))", cell.text)),
        }
    }

    /// Holds two cells at once. They may be one cell under two names, and then it is stuck.
    pub(super) fn swap(&mut self) {
        let Some((first, ty, left)) = self.take(is_cell) else { return };
        let second = match self.place(|other| other.ty == first.ty && other.text != first.text) {
            Some(second) => second,
            None => Place { text: self.create(&first.ty), ty: first.ty.clone() },
        };
        let right = self.receive(&second.text, &ty);
        let both = format!("{} | {}", self.put_back(&first, &right), self.put_back(&second, &left));
        self.beside(&both);
    }

    /// A cell at a subject that no record has a slot for: keys in a row, or a label's second name.
    pub(super) fn table_entry(&mut self) {
        let c = self.c;
        let member =
            self.place(|place| place.text.ends_with(".p") && is_cell(&place.ty)).filter(|_| c.percent(40));
        let entry = match member {
            Some(Place { text, ty }) => {
                let label = self.restrict("p", "p");
                self.bind(&label, &Type::Label("p"));
                Place { text: format!("{}{label}", text.trim_end_matches('p')), ty }
            }
            None => Place {
                text: c.list(2..=3, || self.value(&Type::Key)).join("."),
                ty: Type::Cell(Type::Int.into()),
            },
        };
        self.fill(&entry);
        self.scope.push(entry);
    }

    /// Cells at several vectors of the same keys, which have passed through one channel and so look alike.
    pub(super) fn table(&mut self) {
        let c = self.c;
        let channel = self.channel("z", &Type::Key);
        let keys = c.list(2..=2, || {
            let key = self.restrict("key", "Key");
            self.beside(&format!("{key}.p!(0) | {channel}!({key})"));
            self.receive(&channel, &Type::Key)
        });
        let mut vectors = c.list(2..=4, || c.list(2..=c.pick(&[2, 2, 3]), || c.pick(&keys)).join("."));
        vectors.sort();
        vectors.dedup();
        for (value, text) in vectors.into_iter().enumerate() {
            self.beside(&format!("{text}!({value})"));
            self.scope.push(Place { text, ty: Type::Cell(Type::Int.into()) });
        }
        c.list(1..=3, || self.load());
    }

    /// Takes cells, acts and branches while it holds them, and puts them back on every path.
    pub(super) fn critical_section(&mut self) {
        let Some(cell) = self.find(is_cell) else { return };
        let join = self.channel("j", &Type::Int);
        let section = self.holding(Vec::new(), Some(cell.clone()), &join, 2);
        self.beside(&section);
        self.receive(&join, &Type::Int);
        if let Some(ty) = cell.ty.payload().filter(|_| self.c.percent(50)) {
            let seen = self.receive(&cell.text, ty);
            self.within(&format!("({}!({seen}) | print!({seen}).@)", cell.text));
        }
    }

    /// The rest of a critical section, which has the `held` cells and takes `next`.
    fn holding(
        &mut self,
        mut held: Vec<(Place, String)>,
        next: Option<Place>,
        join: &str,
        depth: usize,
    ) -> String {
        let c = self.c;
        if let Some((cell, ty)) = next.and_then(|cell| Some((cell.clone(), cell.ty.payload()?.clone()))) {
            return self.scoped(|this| {
                let value = this.binder(&ty);
                let prefix = format!("{}?({value})", cell.text);
                held.push((cell, value));
                format!("{prefix}.{}", this.holding(held, None, join, depth))
            });
        }
        let inner = depth.saturating_sub(1);
        c.part(|| match if depth == 0 { 0 } else { c.weighted(&[(2, 0), (4, 1), (1, 2), (2, 3)]) } {
            0 => {
                let mut parts = vec![format!("{join}!({})", self.int(0))];
                for (cell, old) in &held {
                    let new = cell.ty.payload().filter(|_| c.percent(60)).and_then(|ty| match ty {
                        Type::Int => Some(self.int(1)),
                        other => self.existing(other),
                    });
                    if !self.slip() {
                        parts.push(self.put_back(cell, new.as_ref().unwrap_or(old)));
                    }
                }
                format!("({})", parts.join(" | "))
            }
            1 => {
                let (condition, then) = (self.bool(1), self.holding(held.clone(), None, join, inner));
                format!("(if {condition} then {then} else {})", self.holding(held, None, join, inner))
            }
            2 => format!("print!({}).{}", self.int(0), self.holding(held, None, join, inner)),
            _ => {
                let other = self.place(|place| {
                    is_cell(&place.ty) && held.iter().all(|(cell, _)| cell.text != place.text)
                });
                self.holding(held, other, join, inner)
            }
        })
    }

    /// Two threads wait, busily, for each other's flags. Only preemption lets either go on.
    pub(super) fn spin(&mut self) {
        let [ready, seen] = [(); 2].map(|()| self.channel("flag", &Type::Bool));
        let done = self.restrict("j", "ch()");
        let mut wait = |flag: &str, then: String| {
            let again = self.restrict("l", "ch()");
            format!(
                "({again}!() | !{again}?().{flag}?(set).({flag}!(set) | if set then {then} else {again}!()))"
            )
        };
        let first = format!("{ready}?(_).({ready}!(true) | {})", wait(&seen, format!("{done}!()")));
        let second = wait(&ready, format!("{seen}?(_).{seen}!(true)"));
        let (first, second) = if self.c.percent(50) { (first, second) } else { (second, first) };
        self.within(&format!("({ready}!(false) | {seen}!(false) | {first} | {second} | {done}?().@)"));
    }
}
