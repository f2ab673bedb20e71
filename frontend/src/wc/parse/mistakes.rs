//! The syntax errors that people make in WC, mostly out of habits from other languages.

use wcc_ir::{Diagnostic, Span};

use super::habits::{self, starts_statement};
use crate::errors::suggestion;
use crate::syntax::Rule;
use crate::syntax::mistake::{DIVISION, Mistake, Token};

const STATEMENT_WORDS: [&str; 16] = [
    "var",
    "if",
    "while",
    "call",
    "print",
    "read",
    "assert",
    "skip",
    "class",
    "interface",
    "for",
    "par",
    "lock",
    "return",
    "break",
    "continue",
];

pub fn diagnose(mistake: &Mistake) -> Option<Diagnostic> {
    // After `var` a type could come too, but only a name must.
    let wants_name = mistake.before(mistake.found()).text == "var" && mistake.expects(Rule::wc_name);
    let error =
        if wants_name { Mistake { expected: &[Rule::wc_name], ..*mistake } } else { *mistake }.plain();
    if let Some(error) = doubled_bar(mistake)
        .or_else(|| assigned_keyword(mistake))
        .or_else(|| habits::constructor_call(mistake))
    {
        return Some(error);
    }
    if error.help.is_some() {
        return Some(error);
    }
    (reserved_word(mistake).or_else(|| habits::object_oriented(mistake).map(|help| error.clone().help(help))))
        .or_else(|| not_an_assignment(mistake))
        .or_else(|| Some(error.help(hint(mistake)?)))
}

fn reserved_word(mistake: &Mistake) -> Option<Diagnostic> {
    let found = mistake.found();
    let help = match found.text {
        _ if mistake.after(found).text == ":=" => None,
        "null" => Some("let a class stand for none, as in `class Empty : List { … }`, and compare with it"),
        "import" => Some("a program is one file"),
        "spawn" => Some("statements run at once in `par { … | … }`"),
        _ => None,
    }?;
    Some(
        Diagnostic::new(format!("WC has no `{}`", found.text), found.span, "this word is kept for later")
            .help(help),
    )
}

/// A keyword that starts a statement or an expression, and is meant as a variable: `return := 1`.
fn assigned_keyword(mistake: &Mistake) -> Option<Diagnostic> {
    let word = mistake.before(mistake.found());
    let is_assigned = mistake.found().text == ":=" && starts_statement(mistake.before(word));
    (is_assigned && matches!(word.text, "return" | "break" | "continue" | "for" | "par")).then(|| {
        let message = format!("expected a variable, found the keyword `{}`", word.text);
        Diagnostic::new(message, word.span, "expected a variable").help(KEYWORD)
    })
}

/// `||` between two branches. After an expression it is read as `or`, and the mistake shows a little later.
fn doubled_bar(mistake: &Mistake) -> Option<Diagnostic> {
    let found = mistake.found();
    let last = match found.text {
        "||" if mistake.expects(Rule::want_end) => return Some(not_a_bar(found.span)),
        ":=" => mistake.before(start_of_path(mistake, mistake.before(found))),
        word if mistake.is_keyword(word) && STATEMENT_WORDS.contains(&word) || word == "{" => {
            mistake.before(found)
        }
        _ => return None,
    };
    let first = mistake.before(last);
    (last.text == "|" && first.text == "|").then(|| not_a_bar(first.span.to(last.span)))
}

fn not_a_bar(span: Span) -> Diagnostic {
    Diagnostic::new("`||` stands between two statements", span, "this means `or`")
        .help("the branches of a `par` are parted by one bar, as in `par { x := 1 | y := 2 }`")
}

/// The first token of the path, such as `a.f(x)[i].p`, that ends with `token`.
fn start_of_path<'a>(mistake: &Mistake<'a>, mut token: Token<'a>) -> Token<'a> {
    let mut open = 0_usize;
    loop {
        let before = mistake.before(token);
        match token.text {
            ")" | "]" => open += 1,
            "(" | "[" if open > 0 => open -= 1,
            "" => return token,
            "." => {}
            _ if open == 0 && before.text != "." => return token,
            _ => {}
        }
        token = before;
    }
}

/// A statement that starts with a name or with `this` must be an assignment, and this one is not.
fn not_an_assignment(mistake: &Mistake) -> Option<Diagnostic> {
    if !mistake.expects(Rule::want_becomes) {
        return None;
    }
    let (follower, end) = (mistake.found(), mistake.before(mistake.found()));
    let first = start_of_path(mistake, end);
    let lead = mistake.before(first);
    if [lead, mistake.before(lead)].iter().any(|word| matches!(word.text, "var" | "field"))
        || !first.is_word()
    {
        return None;
    }
    let span = first.span.to(end.span);
    let path = abridged(&mistake.code.text[span.range()]);
    let is_plain = first.span == end.span;
    match follower.text {
        ":=" if is_plain => None,
        "=" if is_plain || end.text == "]" || mistake.before(mistake.before(end)).text == "this" => None,
        ":=" | "=" => Some(
            Diagnostic::new(format!("`{path}` cannot be assigned"), span, "only a variable, an element or a field of `this` can be")
                .help(match end.text {
                    "length" => "an array keeps its length, so make a new one; a field is assigned by its own class's methods",
                    _ => "give the field's class a method that assigns it, and `call` that",
                }),
        ),
        _ if end.text == ")" => Some(
            Diagnostic::new("a method call starts with `call`", span, "`call` is missing before this")
                .help(match first.text {
                    "System" => "a line is written with `print(…)`".into(),
                    "super" => habits::SUPER.into(),
                    _ => format!("write `call {path}`"),
                }),
        ),
        "+=" | "-=" | "*=" | "/=" | "++" | "--" => None,
        _ if is_plain => Some(stray_word(mistake, end, lead)),
        _ => None,
    }
}

/// `code` on one line, with `…` for what stands in round brackets.
fn abridged(code: &str) -> String {
    let (mut short, mut open) = (String::new(), 0_usize);
    for character in code.chars() {
        match character {
            '(' if open == 0 => short.push_str("(…)"),
            '\n' if open == 0 => short.push(' '),
            _ if open == 0 => short.push(character),
            _ => {}
        }
        open = (open + usize::from(character == '(')).saturating_sub(usize::from(character == ')'));
    }
    short
}

/// A word that starts no statement, and the token before it.
fn stray_word(mistake: &Mistake, word: Token, lead: Token) -> Diagnostic {
    let starts_statement = starts_statement(lead);
    let wanted = if starts_statement { "a statement" } else { "`;`" };
    let (name, follower) = (word.text, mistake.after(word));
    let help = match name {
        _ if habits::ends_cast(mistake, lead) || name == "as" && !starts_statement => {
            Some(habits::CAST.into())
        }
        "instanceof" => Some(habits::TYPE_TEST.into()),
        "elif" | "elsif" | "elseif" => Some("write `else if`".into()),
        "begin" | "end" | "fi" | "od" | "done" | "endif" => {
            Some("statements are grouped with `{ … }`".into())
        }
        "let" | "val" => Some("a variable is declared with `var x := …`".into()),
        "const" | "final" => Some(
            "a constant is declared before the statements and outside any class, as in `const N = 1;`".into(),
        ),
        "super" => Some(habits::SUPER.into()),
        "synchronized" => Some(habits::LOCK.into()),
        "switch" | "match" => {
            Some("choose with `if … else if …`, or let each class answer a method in its own way".into())
        }
        "throw" | "try" => Some("there are no exceptions; `assert(false, \"why\")` stops the program".into()),
        "public" | "private" | "static" | "abstract" => Some(habits::MODIFIERS.into()),
        "def" | "fn" | "fun" | "func" | "function" | "void" => {
            Some("code is named by a `method` inside a `class`".into())
        }
        "println" | "printf" | "write" | "writeln" => Some("did you mean `print`?".into()),
        "mod" | "div" => Some(DIVISION.into()),
        _ => suggestion(name, STATEMENT_WORDS.into_iter().chain(["else"])),
    };
    let help = help.unwrap_or_else(|| match follower.text {
        "(" if lead.text == "return" => {
            format!("a call names the object too: `this.{name}(…)` or `Class.{name}(…)`")
        }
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
        _ if mistake.expects(Rule::want_do) => habits::form_of_statement(mistake),
        _ if mistake.expects(Rule::want_in)
            || mistake.expects(Rule::want_two_dots)
            || matches!(before.text, "for" | "par") =>
        {
            habits::form_of_statement(mistake)
        }
        _ if mistake.expects(Rule::want_value) => {
            "the braces of `new` give fields their values, as in `new A { p := 1 }`"
        }
        _ if mistake.expects(Rule::want_equals) => "a constant is declared with `=`, as in `const N = 1;`",
        _ if mistake.expects(Rule::want_then) => "a choice is written `if condition then { … } else { … }`",
        "(" if mistake.expects(Rule::want_dot) => {
            "a call names the object too: `call this.f(…)` or `call Class.f(…)`"
        }
        "(" if mistake.expects(Rule::want_operator) && before.is_word() => {
            "a call names the object too: `this.f(…)` or `Class.f(…)`"
        }
        ":" if before.text == ")" => "the type of a result follows `->`, as in `method f() -> int`",
        "[" | "{" if mistake.expects(Rule::wc_expr) => {
            "an array is made with `new int[n]`, and then its elements are assigned"
        }
        "^" => NO_POWER,
        "*" if before.text == "*" => NO_POWER,
        "?" if mistake.expects(Rule::arithmetic) => "there is no `? :`; assign in each branch of an `if`",
        "," if mistake.expects(Rule::var_in) => "each variable has a `var` of its own",
        ";" if matches!(before.text, ";" | "}") => "remove this `;`",
        "do" if after.text == "{" => habits::WHILE,
        "implements" => {
            "write `class A : I` for exactly the members of `I`, or `class A extends I` to add more"
        }
        "call" if mistake.expects(Rule::wc_expr) || mistake.expects(Rule::wc_bracket) => {
            "in an expression a method is called with no `call`, as in `x := A.f()`"
        }
        "[" | "." if mistake.before(mistake.before(before)).text == "read" => {
            "`read` assigns variables only; read into one, and assign from that"
        }
        "read" if mistake.expects(Rule::wc_expr) => "`read(x)` is a statement, which assigns `x`",
        "else" if before.text == ";" => "remove the `;` before `else`",
        "else" => "if `then` governs several statements, put them in braces",
        "class" | "interface" if !in_braces => {
            "classes and interfaces come before the statements, and outside any method"
        }
        "field" | "method" if mistake.expects(Rule::if_then) => "members stand directly inside a class",
        "int" | "bool" | "var" if in_braces => "a field is declared with `field`",
        "int" | "bool" if after.is_word() || after.text == "[" => {
            "a variable is declared with `var`, as in `var int x := 0`"
        }
        _ if mistake.expects(Rule::want_open) && !matches!(before.text, "proc") => {
            "arguments and parameters go in brackets, even if there are none"
        }
        word if in_braces => return suggestion(word, ["field", "method"]),
        word if mistake.is_keyword(word) && (mistake.expects(Rule::wc_name) || after.text == ":=") => KEYWORD,
        _ => return None,
    };
    Some(hint.into())
}

const KEYWORD: &str = "a keyword can name a member, but not a variable, a class or an interface";
const NO_POWER: &str = "there is no operator for powers; multiply, in a loop if need be";

/// A `;` that ends its line cannot stand in a bracket, unless that is where a statement may start.
pub fn is_left_open(before_bracket: &str, after_semicolon: &str) -> bool {
    let starts_statement = before_bracket.is_empty()
        || [";", "{", "}", "(", ")", "|", "then", "else", "do", "in"]
            .iter()
            .any(|end| before_bracket.ends_with(end));
    let rest = after_semicolon.trim_start_matches([' ', '\t']);
    !starts_statement && (rest.starts_with('\n') || rest.starts_with("//"))
}
