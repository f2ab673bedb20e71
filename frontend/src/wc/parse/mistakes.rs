//! The syntax errors that people make in WC, mostly out of habits from other languages.

use wcc_ir::Diagnostic;

use crate::errors::suggestion;
use crate::syntax::Rule;
use crate::syntax::mistake::{DIVISION, Mistake, Token};

const STATEMENT_WORDS: [&str; 10] =
    ["var", "if", "while", "call", "print", "read", "assert", "skip", "class", "interface"];

pub fn diagnose(mistake: &Mistake) -> Option<Diagnostic> {
    // After `var` a type could come too, but only a name must.
    let wants_name = mistake.before(mistake.found()).text == "var" && mistake.expects(Rule::wc_name);
    let error =
        if wants_name { Mistake { expected: &[Rule::wc_name], ..*mistake } } else { *mistake }.plain();
    if error.help.is_some() {
        return Some(error);
    }
    reserved_word(mistake).or_else(|| not_an_assignment(mistake)).or_else(|| Some(error.help(hint(mistake)?)))
}

fn reserved_word(mistake: &Mistake) -> Option<Diagnostic> {
    let found = mistake.found();
    let help = match found.text {
        _ if mistake.after(found).text == ":=" => None,
        "return" => Some("a method returns nothing; leave its result in a field, as in `this.result := …`"),
        "for" => Some("write the loop with `while … do`"),
        "break" | "continue" => Some("put the test in the loop's condition, or in an `if`"),
        "new" => Some("a class is a single object, and its name is a value"),
        "null" => Some("every variable and field holds an integer, a boolean or a class"),
        "extends" => Some("a class names its interface with `class A : I`"),
        "import" => Some("a program is one file"),
        "par" | "spawn" => Some("concurrent programs are written in ePi"),
        _ => None,
    }?;
    Some(
        Diagnostic::new(format!("WC has no `{}`", found.text), found.span, "this word is kept for later")
            .help(help),
    )
}

/// A statement that starts with a name or with `this` must be an assignment, and this one is not.
fn not_an_assignment(mistake: &Mistake) -> Option<Diagnostic> {
    if !mistake.expects(Rule::want_becomes) {
        return None;
    }
    let found = mistake.found();
    let name = mistake.before(found);
    let first = if mistake.before(name).text == "." { mistake.before(mistake.before(name)) } else { name };
    let lead = mistake.before(first);
    if matches!(lead.text, "var" | "field") || mistake.before(lead).text == "var" {
        return None;
    }
    let (mut end, mut follower) = (name, found);
    while follower.text == "." && mistake.after(follower).is_word() {
        end = mistake.after(follower);
        follower = mistake.after(end);
    }
    let span = first.span.to(end.span);
    let path = mistake.code.text[span.range()].replace('\n', " ");
    let is_plain = first.span == end.span;
    match follower.text {
        ":=" | "=" if end.span != name.span => Some(
            Diagnostic::new(
                format!("`{path}` cannot be assigned"),
                span,
                "only a variable or a field of `this` can be",
            )
            .help("give the field's class a method that assigns it, and `call` that"),
        ),
        "(" if !is_plain => Some(
            Diagnostic::new("a method call starts with `call`", span, "`call` is missing before this")
                .help(format!("write `call {path}(…)`")),
        ),
        "=" | "+=" | "-=" | "*=" | "/=" | "++" | "--" => None,
        _ if is_plain => Some(stray_word(mistake, name, lead)),
        _ => None,
    }
}

/// A word that starts no statement, and the token before it.
fn stray_word(mistake: &Mistake, word: Token, lead: Token) -> Diagnostic {
    let starts_statement = matches!(lead.text, "" | ";" | "{" | "}" | "(" | "then" | "else" | "do" | "in");
    let wanted = if starts_statement { "a statement" } else { "`;`" };
    let (name, follower) = (word.text, mistake.after(word));
    let help = match name {
        "elif" | "elsif" | "elseif" => Some("write `else if`".into()),
        "begin" | "end" | "fi" | "od" | "done" | "endif" => {
            Some("statements are grouped with `{ … }`".into())
        }
        "let" | "val" | "const" => Some("a variable is declared with `var x := …`".into()),
        "def" | "fn" | "fun" | "func" | "function" | "void" => {
            Some("code is named by a `method` inside a `class`".into())
        }
        "println" | "printf" | "write" | "writeln" => Some("did you mean `print`?".into()),
        "mod" | "div" => Some(DIVISION.into()),
        _ => suggestion(name, STATEMENT_WORDS.into_iter().chain(["else"])),
    };
    let help = help.unwrap_or_else(|| match follower.text {
        "(" => format!("a method is called with `call this.{name}(…)` or `call Class.{name}(…)`"),
        _ if starts_statement && follower.is_word() => {
            format!("a variable is declared with `var {name} {} := …`", follower.text)
        }
        _ => format!("an assignment is written `{name} := …`"),
    });
    Diagnostic::new(format!("expected {wanted}, found `{name}`"), word.span, format!("expected {wanted}"))
        .help(help)
}

fn hint(mistake: &Mistake) -> Option<String> {
    let found = mistake.found();
    let (before, after) = (mistake.before(found), mistake.after(found));
    let in_braces = mistake.expects(Rule::field) || mistake.expects(Rule::field_signature);
    let hint = match found.text {
        "=" if mistake.expects(Rule::want_becomes) => "assignment is written `:=`, and `=` compares",
        "+=" | "-=" | "*=" | "/=" | "++" | "--" if mistake.expects(Rule::want_becomes) => {
            "write the assignment in full, as in `x := x + 1`"
        }
        ":" if mistake.before(before).text == "field" => {
            "a class gives a field its first value, as in `field p := 0;`"
        }
        ":" if mistake.expects(Rule::wc_name) => "the type comes before the name, as in `int x`",
        ":=" if mistake.expects(Rule::want_colon) => {
            "an interface gives a field its type, as in `field p : int;`"
        }
        "(" if mistake.expects(Rule::want_colon) => {
            "an interface gives a method its type, as in `method f : proc(int);`"
        }
        ";" if mistake.expects(Rule::want_becomes) => {
            "every variable and field starts with a value, as in `:= 0`"
        }
        _ if mistake.expects(Rule::want_do) => LOOP,
        _ if mistake.expects(Rule::want_then) => "a choice is written `if condition then { … } else { … }`",
        "(" if mistake.expects(Rule::want_dot) => {
            "a call names the object too: `call this.f(…)` or `call Class.f(…)`"
        }
        "(" if mistake.expects(Rule::want_operator) && before.is_word() => NO_RESULT,
        ":" | "->" if before.text == ")" && mistake.expects(Rule::want_open_brace) => NO_RESULT,
        "[" => "WC has no arrays: its values are integers, booleans and classes",
        "^" => NO_POWER,
        "*" if before.text == "*" => NO_POWER,
        "?" if mistake.expects(Rule::arithmetic) => "there is no `? :`; assign in each branch of an `if`",
        "," if mistake.expects(Rule::var_in) => "each variable has a `var` of its own",
        ";" if matches!(before.text, ";" | "}") => "remove this `;`",
        "do" if after.text == "{" => LOOP,
        "implements" => "a class names its interface with `class A : I`",
        "call" if mistake.expects(Rule::wc_expr) || mistake.expects(Rule::wc_bracket) => NO_RESULT,
        "read" if mistake.expects(Rule::wc_expr) => "`read(x)` is a statement, which assigns `x`",
        "else" if before.text == ";" => "remove the `;` before `else`",
        "else" => "if `then` governs several statements, put them in braces",
        "+" | "-" | "*" | "/" | "." if mistake.expects(Rule::want_semicolon) => {
            "a field starts with a plain value, not an expression"
        }
        "class" | "interface" if !in_braces => {
            "classes and interfaces come before the statements, and do not nest"
        }
        "field" | "method" if mistake.expects(Rule::if_then) => "members stand directly inside a class",
        "int" | "bool" | "var" if in_braces => "a field is declared with `field`",
        "int" | "bool" if after.is_word() => "a variable is declared with `var`, as in `var int x := 0`",
        _ if mistake.expects(Rule::want_open) && !matches!(before.text, "proc") => {
            "arguments and parameters go in brackets, even if there are none"
        }
        word if in_braces => return suggestion(word, ["field", "method"]),
        word if mistake.is_keyword(word) && (mistake.expects(Rule::wc_name) || after.text == ":=") => {
            "a keyword can name a member, but not a variable, a class or an interface"
        }
        _ => return None,
    };
    Some(hint.into())
}

const LOOP: &str = "a loop is written `while condition do { … }`";
const NO_POWER: &str = "there is no operator for powers; multiply, in a loop if need be";
const NO_RESULT: &str =
    "a method has no value: `call` it first, then read the field in which it leaves its result";

/// A `;` that ends its line cannot stand in a bracket, unless that is where a statement may start.
pub fn is_left_open(before_bracket: &str, after_semicolon: &str) -> bool {
    let starts_statement = before_bracket.is_empty()
        || [";", "{", "}", "(", ")", "then", "else", "do", "in"]
            .iter()
            .any(|end| before_bracket.ends_with(end));
    let rest = after_semicolon.trim_start_matches([' ', '\t']);
    !starts_statement && (rest.starts_with('\n') || rest.starts_with("//"))
}
