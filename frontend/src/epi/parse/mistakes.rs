//! The syntax errors that people make in ePi.

use wcc_ir::Diagnostic;

use crate::errors::suggestion;
use crate::syntax::Rule;
use crate::syntax::mistake::Mistake;

const DECLARATIONS: [&str; 4] = ["type", "name", "label", "def"];
/// These start a declaration only before a name, and are ordinary names elsewhere.
const SOFT_DECLARATIONS: [&str; 2] = ["const", "proc"];
const RANGE: &str = "a range is written `par i in 0..N do P`, or likewise with `sum`; it holds both ends";
const BINDS: &str = "an input binds names; to send values or call a `def`, write `!(…)`";
const RELABELLING: &str = "there is no relabelling: give the `proc` its channels as parameters, as in `P(b)`";
const FAMILY: &str = "a family of channels is one name, with a type such as `nil { int = ch() }`";
const STOPPED: &str = "the stopped process is written `0`";

pub fn diagnose(mistake: &Mistake) -> Option<Diagnostic> {
    let error = mistake.plain();
    Some(Diagnostic {
        help: Some(error.help.clone().or_else(|| modelling_hint(mistake)).or_else(|| hint(mistake))?),
        ..error
    })
}

/// The habits of CCS and its like, and the slips in constants, ranges and subtypes.
fn modelling_hint(mistake: &Mistake) -> Option<String> {
    let found = mistake.found();
    let before = mistake.before(found);
    let (earlier, after) = (mistake.before(before).text, mistake.after(found));
    let wants_direction = mistake.expects(Rule::want_bang) && mistake.expects(Rule::want_query);
    let ends_process = mistake.expects(Rule::want_bar);
    let wants_process = mistake.expects(Rule::conditional) || mistake.expects(Rule::unit);
    let is_capitalised = before.text.starts_with(char::is_uppercase);
    Some(match (before.text, found.text) {
        (_, "\\") => "names are restricted where they are bound: `new a : ch() in P`".into(),
        (_, "[") if ends_process && mistake.after(after).text == "/" => RELABELLING.into(),
        ("]", _) if wants_direction && mistake.before(mistake.before(before)).text == "/" => {
            RELABELLING.into()
        }
        (lead, "'") if after.is_word() && (lead == "." || wants_process) => {
            format!("the output `'{0}` is written `{0}!()`, and the input `{0}?()`", after.text)
        }
        (name, "=") if earlier == "proc" => {
            format!("a `proc` has brackets, even with no parameters: `proc {name}() = …`")
        }
        (name, "=") if wants_direction && after.is_number() && after.text != "0" => {
            format!("a number is named with `const {name} = …;`")
        }
        (name, "=") if wants_direction => format!("a process is named with `proc {name}() = …;`"),
        (")", "=") if ends_process => "a process is named with `proc`, as in `proc P(n : int) = …;`".into(),
        ("agent" | "process" | "Proc", _) if wants_direction && found.is_word() => {
            format!("a process is named with `proc {}() = …;`", found.text)
        }
        (_, ":" | ":=") if earlier == "const" => "a constant is written `const N = 3;`, with no type".into(),
        (_, ":" | "<" | "<=" | "extends") if earlier == "type" => {
            "a subtype is declared as `type J <: I`".into()
        }
        (_, "=" | ":" | ":=") if matches!(earlier, "par" | "sum") => RANGE.into(),
        ("for" | "forall" | "foreach", _) if wants_direction && found.is_word() => RANGE.into(),
        (".", "." | "=" | "<") if earlier == "." => RANGE.into(),
        _ if mistake.expects(Rule::want_two_dots) || mistake.expects(Rule::want_do) => RANGE.into(),
        ("{" | ",", "bool" | "ch") if mistake.expects(Rule::want_close_brace) => {
            "a key is a declared type name, or `int` for an index".into()
        }
        (_, "[") if mistake.expects(Rule::want_colon) => FAMILY.into(),
        (_, "[") if before.is_word() && mistake.expects(Rule::want_close) && !ends_process => {
            "an indexed channel is no value: pass the index, and write `a[i]` where it is used".into()
        }
        (_, ",") if mistake.expects(Rule::want_close_square) => {
            "square brackets hold one expression: two indexes are `a[i][j]`, and two guards `[e and f]`"
                .into()
        }
        (_, _)
            if before.text == "."
                && found.is_number()
                && mistake.expects(Rule::epi_name)
                && !mistake.expects(Rule::conditional) =>
        {
            "a prefix has a direction, as in `a?().0` or `a!().0`; an index is written `a[0]`".into()
        }
        (name, _)
            if wants_direction
                && is_capitalised
                && !found.is_word()
                && !matches!(name, "STOP" | "Stop" | "SKIP") =>
        {
            format!("write `{name}(…)` to call a `proc`, and `{name}!(…)` to send or to call a `def`")
        }
        _ => return None,
    })
}

fn hint(mistake: &Mistake) -> Option<String> {
    let found = mistake.found();
    let before = mistake.before(found);
    let wants_name = mistake.expects(Rule::epi_name) || mistake.expects(Rule::epi_expr);
    let wants_direction = mistake.expects(Rule::want_bang) && mistake.expects(Rule::want_query);
    let wants_process = mistake.expects(Rule::unit) || mistake.expects(Rule::conditional);
    let used_as_subject = matches!(mistake.after(found).text, "!" | "?" | ".");
    let starts_declaration = DECLARATIONS.contains(&found.text)
        || SOFT_DECLARATIONS.contains(&found.text) && mistake.after(found).is_word();
    Some(match (before.text, found.text) {
        (word @ ("print" | "assert"), _) if mistake.expects(Rule::want_bang) => {
            format!("`{word}` is an output: write `{word}!(…)`")
        }
        (word @ ("read" | "eof"), _) if mistake.expects(Rule::want_query) => {
            format!("`{word}` is an input: write `{word}?(x)`, which binds `x`")
        }
        ("!" | "?", _) if mistake.expects(Rule::want_open) => {
            "what is sent or received goes in brackets, even when it is nothing: `a!(1)`, `a?()`".into()
        }
        ("ch", _) if mistake.expects(Rule::want_open) => {
            "say what the channel carries, even when it is nothing: `ch(int)`, `ch()`".into()
        }
        ("let" | "var", _) if wants_direction && found.is_word() => {
            "only an input binds a value: write the expression where it is used, or pass it to a `proc`"
                .into()
        }
        ("STOP" | "Stop" | "stop" | "SKIP" | "skip", _) if wants_direction => STOPPED.into(),
        (_, ".") if mistake.expects(Rule::want_in) => "write `new x : T in P` or `(νx : T)P`".into(),
        (_, "->" | "→") => "a prefix is followed by `.`, as in `a?(x).P`".into(),
        (_, "*") if wants_process => "replication is written `!P`".into(),
        (_, "'") if wants_process => "an output is written `a!(…)`, and an input `a?(…)`".into(),
        (_, "end" | "fi" | "endif") if mistake.expects(Rule::want_bar) => {
            "an `if` has no closing word; brackets group processes".into()
        }
        (name, "=") if mistake.expects(Rule::want_open) => {
            format!("a `def` has brackets, even with no parameters: `def {name}() = …`")
        }
        ("chan" | "channel" | "Chan" | "Ch", "(") | (_, "chan" | "channel") => {
            "the type of a channel is written `ch(…)`".into()
        }
        (_, "{") if mistake.expects(Rule::tree) => {
            "a tree starts with its capability, as in `nil { … }`".into()
        }
        (_, ":") if mistake.expects(Rule::want_close) => {
            "an input takes no types: the subject's type gives them".into()
        }
        (_, "||") => "parallel composition is written with a single `|`".into(),
        (_, "import") => "`import` is kept for later; a program is one file".into(),
        (_, "eof") if mistake.expects(Rule::epi_expr) => {
            "`eof` is a prefix: write `eof?(x).…` and use `x`".into()
        }
        (_, "nil") if mistake.expects(Rule::int_type) => {
            "`nil` is no base type; declare `type T;` and use `T`".into()
        }
        (_, "nil") if wants_process => STOPPED.into(),
        _ if starts_declaration && !wants_name && !used_as_subject => {
            "each declaration ends with `;`, and all of them come before the main process".into()
        }
        (_, ";") if mistake.expects(Rule::want_bar) => {
            "`;` only ends a declaration; write `prefix.P` for a sequence, or `P | Q` to run both".into()
        }
        (_, word) if (wants_name || used_as_subject) && word.starts_with('ν') => {
            format!("`ν` means `new`, so write this name in backticks: `` `{word}` ``")
        }
        (_, word) if mistake.is_keyword(word) && (used_as_subject || mistake.after(found).text == ":") => {
            format!("to use a keyword as a name, write it in backticks: `` `{word}` ``")
        }
        (name, _) if mistake.expects(Rule::want_colon) => {
            format!("give the name its type, as in `{} : ch(int)`", name.trim_start_matches('ν'))
        }
        (word, _) if wants_direction && found.is_word() => {
            return suggestion(
                word,
                DECLARATIONS.into_iter().chain(SOFT_DECLARATIONS).chain(["new", "idle"]),
            );
        }
        (name, _) if wants_direction => {
            format!("write `{name}!(…)` to send or to call, and `{name}?(…)` to receive")
        }
        (last, _) if mistake.expects(Rule::want_close_angle) || last == ">" && !found.is_word() => {
            "between `<` and `>`, a comparison or a logical operator needs brackets".into()
        }
        (_, word) if mistake.expects(Rule::wildcard) && !word.is_empty() && !found.is_word() => BINDS.into(),
        (_, "+" | "-" | "*" | "/" | "%")
            if mistake.expects(Rule::want_close) && !mistake.expects(Rule::want_bar) =>
        {
            BINDS.into()
        }
        _ if mistake.expects(Rule::want_semicolon) && found.is_word() => "a declaration ends with `;`".into(),
        _ => return None,
    })
}

/// A `;` before a declaration ends all brackets. Any other in brackets is more likely meant for a sequence.
pub fn is_left_open(_before_bracket: &str, after_semicolon: &str) -> bool {
    let next = after_semicolon.trim_start();
    DECLARATIONS
        .iter()
        .chain(&SOFT_DECLARATIONS)
        .any(|keyword| next.strip_prefix(keyword).is_some_and(|rest| rest.starts_with(' ')))
}
