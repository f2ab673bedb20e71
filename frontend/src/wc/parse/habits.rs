//! Hints that show WC's way to those who come from Java and its kin.

use wcc_ir::Diagnostic;

use crate::syntax::Rule;
use crate::syntax::mistake::{Mistake, Token};

pub const WHILE: &str = "a loop is written `while condition do { … }`";
pub const LOCK: &str = "a lock is held by a statement: `lock this do { … }`";
pub const MODIFIERS: &str = "there are no modifiers: a class is itself an object, and anyone may read its fields and call its methods";
pub const SUPER: &str =
    "there is no `super`; put the shared code in a method of another name, which both classes call";
const CONSTRUCTOR: &str = "there are no constructors: `new A { p := 1 }` gives fields their values, and the others start as declared";
pub const TYPE_TEST: &str =
    "a type cannot be tested; let each class answer a method in its own way, or compare with a class";
pub const CAST: &str =
    "there are no casts: a subtype's value is accepted as it is, and a method can do what a downcast would";

/// Whether a statement may start after `lead`.
pub fn starts_statement(lead: Token) -> bool {
    matches!(lead.text, "" | ";" | "{" | "}" | "(" | "|" | "then" | "else" | "do" | "in")
}

/// `new A(…)`
pub fn constructor_call(mistake: &Mistake) -> Option<Diagnostic> {
    let (found, class) = (mistake.found(), mistake.before(mistake.found()));
    let is_call =
        found.text == "(" && mistake.before(class).text == "new" && mistake.expects(Rule::want_operator);
    is_call.then(|| {
        let message = format!("`new {}` takes no arguments", class.text);
        Diagnostic::new(message, found.span, "no round brackets follow a class").help(CONSTRUCTOR)
    })
}

/// The hint for a habit about classes, objects or arrays, if `mistake` is one.
pub fn object_oriented(mistake: &Mistake) -> Option<&'static str> {
    let found = mistake.found();
    let (before, after) = (mistake.before(found), mistake.after(found));
    let earlier = mistake.before(before);
    if mistake.expects(Rule::field) || mistake.expects(Rule::field_signature) {
        return member(mistake, found, after);
    }
    Some(match found.text {
        "instanceof" => TYPE_TEST,
        "as" if after.is_word() && mistake.expects(Rule::arithmetic) => CAST,
        "int" | "bool" if before.text == "(" && after.text == ")" && mistake.expects(Rule::wc_expr) => CAST,
        _ if found.is_word()
            && (!mistake.is_keyword(found.text) || found.text == "new")
            && ends_cast(mistake, before) =>
        {
            CAST
        }
        "[" if mistake.after(found).text == "]"
            && before.is_word()
            && !mistake.expects(Rule::want_length) =>
        {
            "the brackets belong to the type, as in `int[] a`"
        }
        "]" if before.text == "[" && mistake.before(earlier).text == "new" => LENGTH,
        "]" if before.text == "[" => "a variable is declared with `var`, as in `var a := new int[n]`",
        _ if mistake.expects(Rule::want_length)
            && (before.text == "]" || matches!(before.text, "int" | "bool")) =>
        {
            LENGTH
        }
        "<" if earlier.is_word() && mistake.expects(Rule::want_open_brace) => "there are no type parameters",
        _ => return None,
    })
}

const LENGTH: &str =
    "a new array is given its length, as in `new int[n]`, or also its elements' value, as in `new int[n](1)`";

/// `found` and `after` start what should be a member.
fn member(mistake: &Mistake, found: Token, after: Token) -> Option<&'static str> {
    Some(match found.text {
        "public" | "private" | "protected" | "static" | "final" | "abstract" | "override" => MODIFIERS,
        "@" => "a method is defined again just by writing it again",
        "synchronized" => LOCK,
        "const" => "a constant is declared outside any class",
        "interface" => "only classes nest; declare the interface outside",
        "void" => "a method is declared with `method`, and one with no result has no `->`",
        _ if found.is_word() && after.text == "(" => CONSTRUCTOR,
        _ if found.is_word()
            && after.is_word()
            && mistake.after(after).text == "("
            && !is_slip(found.text) =>
        {
            "a method is declared with `method`, and its result comes last, as in `method f(int n) -> int`"
        }
        _ => return None,
    })
}

fn is_slip(word: &str) -> bool {
    crate::errors::suggestion(word, ["method"]).is_some()
}

/// Whether `closer` ends `(A)` at the start of an operand.
pub fn ends_cast(mistake: &Mistake, closer: Token) -> bool {
    let name = mistake.before(closer);
    let opener = mistake.before(name);
    let lead = mistake.before(opener);
    closer.text == ")"
        && name.is_word()
        && opener.text == "("
        && (!lead.is_word() || lead.text == "return")
        && (lead.text == "(" || !starts_statement(lead))
}

/// How the statement is written whose first line holds `mistake`.
pub fn form_of_statement(mistake: &Mistake) -> &'static str {
    let earlier = std::iter::successors(Some(mistake.found()), |&token| {
        Some(mistake.before(token)).filter(|it| !it.text.is_empty())
    });
    let form = earlier.skip(1).find_map(|token| match token.text {
        "while" => Some(WHILE),
        "for" => Some("a loop over a range is written `for i in 1..n do { … }`, and holds both ends"),
        "par" => Some("write `par { … | … }`, or `par i in 1..n do { … }`"),
        "lock" if starts_statement(mistake.before(token)) => Some(LOCK),
        _ => None,
    });
    form.unwrap_or(WHILE)
}
