//! The wording of a refused type declaration: what clashes, and a sender and a receiver that it would confuse.
//!
//! In each example one name is seen at two types, and so one subject is seen with two trees.

use wcc_ir::types::{Base, Tree, TypeId};
use wcc_ir::{Diagnostic, print};

use super::subtyping::{Clash, Subtyping, receives, sends};

/// The names in the subject of an example. The middle of a longer subject is left out.
const NAMES: [&str; 6] = ["x", "y", "z", "u", "v", "w"];

pub struct Refusal<'a, 's> {
    pub subtyping: &'s mut Subtyping<'a>,
    /// The types in the subject that leads to the braces in question. It is empty for a whole tree.
    pub path: &'s [Base],
}

/// A subject, in which one name is looked at closely.
struct Example {
    /// Such as "with `x : T` and `y : B`".
    setting: String,
    subject: String,
    name: &'static str,
}

/// The type at which the name is seen, and the tree that the subject then has.
type View<'a> = (Base, &'a Tree);

impl<'a> Refusal<'a, '_> {
    /// Condition 1.
    pub fn not_a_subtype(mut self, lower: TypeId, upper: TypeId, clash: &Clash) -> Diagnostic {
        let (lower, upper) = (Base::Name(lower), Base::Name(upper));
        let message = format!("`{}` cannot be a subtype of `{}`", self.base(lower), self.base(upper));
        self.clash(message, [lower, upper], clash)
    }

    /// Condition 2.
    pub fn keys_disagree(mut self, lower: Base, upper: Base, clash: &Clash) -> Diagnostic {
        let (below, above) = (self.base(lower), self.base(upper));
        let message =
            format!("the branches for `{below}` and `{above}` disagree, although `{below} <: {above}`");
        self.clash(message, [lower, upper], clash)
    }

    /// Condition 3.
    pub fn no_least_key(mut self, ty: TypeId, [one, other]: [&'a (Base, Tree); 2]) -> Diagnostic {
        let (name, first, second) = (self.base(Base::Name(ty)), self.base(one.0), self.base(other.0));
        let clashes = [(one, other), (other, one)].into_iter().find_map(|(lower, upper)| {
            let clash = self.subtyping.clash(&lower.1, &upper.1)?;
            let example = self.example(Base::Name(ty), &clash.path);
            let confusion = self.confusion(&example, (lower.0, clash.lower), (upper.0, clash.upper))?;
            Some(format!("{}, {confusion}", example.setting))
        });
        let confusion = clashes.unwrap_or_else(|| {
            let Example { setting, subject, .. } = self.example(Base::Name(ty), &[]);
            format!("{setting}, a sender on `{subject}` could follow one branch, and its receiver the other")
        });
        let message =
            format!("a name of the type `{name}` could take the branch for `{first}` or for `{second}`");
        Diagnostic::new(message, other.1.span, format!("the branch for `{second}`"))
            .note(one.1.span, format!("the branch for `{first}`"))
            .note(self.subtyping.types.decls[ty].span, format!("`{name}` is a subtype of both"))
            .help(format!("{confusion}; `{name}` needs a branch of its own, which fits both"))
    }

    fn clash(&mut self, message: String, [lower, upper]: [Base; 2], clash: &Clash) -> Diagnostic {
        let (below, above) = (self.base(lower), self.base(upper));
        let place = clash
            .path
            .last()
            .map(|&key| format!(" in its branch for `{}`", self.base(key)))
            .unwrap_or_default();
        let path: Vec<_> = clash.path.iter().copied().chain(clash.missing).collect();
        let example = self.example(lower, &path);
        let Example { setting, subject, name } = &example;
        let seen = format!("where `{name}` is seen as `{above}`");
        let (label, note, confusion) = match clash.missing {
            Some(key) => (
                format!("`{below}` has no branch for `{}` here", self.base(key)),
                format!("`{above}` has one"),
                format!("`{subject}` could be used {seen}, although `{below}` has no such subject"),
            ),
            None => {
                let (has, needs) = (self.capability(clash.lower), self.capability(clash.upper));
                let confusion = self.confusion(&example, (lower, clash.lower), (upper, clash.upper));
                let confusion = confusion.unwrap_or_else(|| {
                    let prefix = match (sends(clash.upper), sends(clash.lower)) {
                        (Some(payload), None) => output(subject, payload),
                        _ => input(subject, clash.upper.payload.as_deref().unwrap_or_default()),
                    };
                    format!("`{prefix}` could run {seen}, although `{below}` does not allow it")
                });
                (
                    format!("`{below}` has `{has}`{place}"),
                    format!("`{above}` has `{needs}`{place}"),
                    confusion,
                )
            }
        };
        Diagnostic::new(message, clash.lower.span, label)
            .note(clash.upper.span, note)
            .help(format!("{setting}, {confusion}"))
    }

    /// An output under one view that an input under the other would misread, if there is one.
    fn confusion(&mut self, example: &Example, one: View, other: View) -> Option<String> {
        let Example { subject, name, .. } = example;
        [(other, one), (one, other)].into_iter().find_map(|(sender, receiver)| {
            let (sent, expected) = (sends(sender.1)?, receives(receiver.1)?);
            let fits = sent.len() == expected.len() && sent.iter().zip(expected).all(|(&sent, &expected)| self.subtyping.is_subtype(sent, expected));
            (!fits).then(|| {
                format!(
                    "`{}` sends {} where `{name}` is seen as `{}`, and `{}` expects {} where it is seen as `{}`",
                    output(subject, sent),
                    self.payload(sent),
                    self.base(sender.0),
                    input(subject, expected),
                    self.payload(expected),
                    self.base(receiver.0),
                )
            })
        })
    }

    /// The subject that leads to the braces, goes on with a name of the type `ty`, and then along `rest`.
    fn example(&self, ty: Base, rest: &[Base]) -> Example {
        let (mut subject, mut binders, mut name) = (String::new(), Vec::new(), NAMES[0]);
        let (own, last) = (self.path.len(), self.path.len() + rest.len());
        for (at, &key) in self.path.iter().chain([&ty]).chain(rest).enumerate() {
            if last >= NAMES.len() && ![0, own, last].contains(&at) {
                subject.push_str(if subject.ends_with('…') { "" } else { ".…" });
            } else if key == Base::Int {
                subject.push_str("[0]");
            } else {
                let next = NAMES[binders.len()];
                name = if at == own { next } else { name };
                subject.extend([if at == 0 { "" } else { "." }, next]);
                binders.push(format!("`{next} : {}`", self.base(key)));
            }
        }
        let last = binders.pop().unwrap_or_default();
        let setting = if binders.is_empty() {
            format!("with {last}")
        } else {
            format!("with {} and {last}", binders.join(", "))
        };
        Example { setting, subject, name }
    }

    fn payload(&self, payload: &[Base]) -> String {
        let types: Vec<_> = payload.iter().map(|&base| self.base(base)).collect();
        if types.is_empty() { "nothing".into() } else { format!("`{}`", types.join(", ")) }
    }

    fn capability(&self, tree: &Tree) -> String {
        print::capability(self.subtyping.types, tree)
    }

    fn base(&self, base: Base) -> String {
        print::base(self.subtyping.types, base)
    }
}

fn output(subject: &str, payload: &[Base]) -> String {
    let value = |(at, base): (usize, &Base)| match base {
        Base::Int => "1".into(),
        Base::Bool => "true".into(),
        Base::Name(_) => numbered("n", at, payload.len()),
    };
    format!("{subject}!({})", payload.iter().enumerate().map(value).collect::<Vec<_>>().join(", "))
}

fn input(subject: &str, payload: &[Base]) -> String {
    let params: Vec<_> = (0..payload.len()).map(|at| numbered("a", at, payload.len())).collect();
    format!("{subject}?({})", params.join(", "))
}

fn numbered(letter: &str, at: usize, count: usize) -> String {
    if count == 1 { letter.into() } else { format!("{letter}{}", at + 1) }
}
