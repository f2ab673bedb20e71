//! Puts the place where the grammar failed into the user's words.

use unicode_normalization::UnicodeNormalization;
use wcc_ir::{Diagnostic, Source, Span};

use super::code::TokenText;
use super::regions::first_region;
use super::{Rule, is_all};

/// The farthest place that the grammar reached.
#[derive(Clone, Copy)]
pub struct Mistake<'a> {
    pub source: &'a Source,
    pub code: TokenText<'a>,
    pub at: usize,
    pub expected: &'a [Rule],
    /// The rule for the language's keywords.
    pub keyword: Rule,
}

/// A word, a number, a string or a symbol. It is empty at either end of the text.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(|first| first == '_' || unicode_ident::is_xid_start(first))
    }

    pub fn is_number(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit())
    }
}

fn is_word_part(character: char) -> bool {
    character == '\'' || character != '·' && unicode_ident::is_xid_continue(character)
}

pub const DIVISION: &str = "the quotient is written `/`, and the remainder `%`";

pub const COMMENTS: &str = "comments are written `// …` or `/* … */`";

const LONG_SYMBOLS: [&str; 14] =
    [":=", "==", "!=", "<=", ">=", "&&", "||", "+=", "-=", "*=", "/=", "++", "--", "->"];

impl<'a> Mistake<'a> {
    pub fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    pub fn is_keyword(&self, word: &str) -> bool {
        is_all(self.keyword, word)
    }

    /// The token at which the grammar failed.
    pub fn found(&self) -> Token<'a> {
        self.token_from(self.at)
    }

    pub fn after(&self, token: Token) -> Token<'a> {
        self.token_from(token.span.end as usize)
    }

    /// The word, or else the one character, before `token`.
    pub fn before(&self, token: Token) -> Token<'a> {
        let earlier = &self.code.text[..self.code.end_before(token.span.start as usize)];
        let start = match earlier.trim_end_matches(is_word_part).len() {
            start if start < earlier.len() => start,
            _ => earlier.char_indices().next_back().map_or(0, |(at, _)| at),
        };
        Token { text: &earlier[start..], span: Span::new(start, earlier.len()) }
    }

    fn starts_line(&self, token: Token) -> bool {
        let before = self.before(token);
        before.text.is_empty()
            || self.source.position(before.span).line < self.source.position(token.span).line
    }

    fn token_from(&self, offset: usize) -> Token<'a> {
        let start = self.code.start_from(offset);
        let rest = &self.code.text[start..];
        let length = match rest.chars().next() {
            None => 0,
            Some('"') => first_region(rest).map_or(1, |(_, length)| length),
            Some(first) if first != '\'' && is_word_part(first) => {
                rest.len() - rest.trim_start_matches(is_word_part).len()
            }
            Some(_) if LONG_SYMBOLS.iter().any(|symbol| rest.starts_with(symbol)) => 2,
            Some(first) => first.len_utf8(),
        };
        Token { text: &rest[..length], span: Span::new(start, start + length) }
    }

    /// "Expected …, found …", with a hint where the token found is a common slip in both languages.
    pub fn plain(&self) -> Diagnostic {
        let (found, wanted) = (self.found(), self.wanted());
        let previous = self.before(found).span;

        let ends_early =
            self.expects(Rule::want_semicolon) && found.is_word() || self.expects(Rule::want_query);
        let is_missing =
            found.text.is_empty() || ends_early && !previous.range().is_empty() && self.starts_line(found);
        let span = if is_missing { Span { start: previous.end, ..previous } } else { found.span };
        let message = format!("expected {wanted}, found {}", self.describe(found));
        Diagnostic { help: self.hint(found), ..Diagnostic::new(message, span, format!("expected {wanted}")) }
    }

    fn describe(&self, token: Token) -> String {
        match token.text.chars().next() {
            None => "the end of the file".into(),
            Some('"') => "a string".into(),
            Some('`') => "a backtick".into(),
            Some(_) if self.is_keyword(token.text) => format!("the keyword `{}`", token.text),
            Some(first) if first.is_ascii_graphic() || token.is_word() => format!("`{}`", token.text),
            Some(first) if first.escape_debug().len() > 1 => {
                format!("the character U+{:04X}", u32::from(first))
            }
            Some(first) => format!("`{first}` (U+{:04X})", u32::from(first)),
        }
    }

    fn hint(&self, found: Token) -> Option<String> {
        let before = self.before(found);
        let hint = match found.text {
            "--" | "%" if self.starts_line(found) => COMMENTS,
            "*" if before.text == "(" && self.starts_line(before) => COMMENTS,
            "'" if self.expects(Rule::string)
                || self.expects(Rule::wc_expr)
                || self.expects(Rule::epi_expr) =>
            {
                "strings are written in double quotes"
            }
            "–" | "—" | "‐" | "‑" => "this dash is not a minus sign; type `-`",
            "mod" | "div" if self.expects(Rule::arithmetic) => DIVISION,
            ">" if before.text == "<" => "inequality is written `!=`",
            "+" if before.text == "\"" => {
                "strings are not joined; give `print` several arguments, with commas"
            }
            "&" => "write `and` or `&&`",
            ":=" if self.expects(Rule::comparison) => "to compare two values, write `=`",
            text if text.starts_with('"')
                && !self.expects(Rule::want_open)
                && !self.expects(Rule::want_comma) =>
            {
                "a string can only be an argument of `print`"
            }
            text if found.is_number() && !is_all(Rule::integer, text) => {
                "an integer is written in decimal digits, and a name cannot start with one"
            }
            _ if found.is_number() && before.text == "." && self.before(before).is_number() => {
                "there are no fractions: all numbers are integers"
            }
            _ => return [found, before].into_iter().find_map(|token| self.lookalike(token)),
        };
        Some(hint.into())
    }

    /// Text from a PDF holds ligatures and other forms that only look like what they stand for.
    fn lookalike(&self, token: Token) -> Option<String> {
        let plain: String = token.text.nfkc().collect();
        let was_meant = if token.is_word() { self.is_keyword(&plain) } else { plain.is_ascii() };
        (was_meant && plain != token.text).then(|| {
            format!("`{}` only looks like `{plain}`, as text from a PDF may; type it again", token.text)
        })
    }

    /// What could have stood here, as a list in words.
    fn wanted(&self) -> String {
        let mut phrases: Vec<_> = PHRASES
            .iter()
            .filter(|(_, rules)| rules.iter().any(|&rule| self.expects(rule)))
            .map(|&(phrase, _)| phrase)
            .collect();
        for (phrase, hidden) in HIDES {
            if phrases.contains(&phrase) {
                phrases.retain(|other| !hidden.contains(other));
            }
        }
        match phrases.split_last() {
            None => "something else".into(),
            Some((only, [])) => (*only).into(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }
}

/// The user's words for the rules that may fail, in the order in which a message lists them.
const PHRASES: &[(&str, &[Rule])] = &[
    ("a declaration", &[Rule::class, Rule::type_decl]),
    ("a statement", &[Rule::if_then]),
    ("a process", &[Rule::unit, Rule::conditional]),
    (
        "an expression",
        &[Rule::wc_expr, Rule::epi_expr, Rule::angle_expr, Rule::wc_bracket, Rule::epi_bracket],
    ),
    ("`nil` or `ch(…)`", &[Rule::tree]),
    ("a type", &[Rule::int_type]),
    ("a parameter", &[Rule::parameter]),
    ("a name", &[Rule::wc_name, Rule::epi_name, Rule::member, Rule::branch]),
    ("an operator", &[Rule::want_operator]),
    ("`field`", &[Rule::field, Rule::field_signature]),
    ("`method`", &[Rule::method, Rule::method_signature]),
    ("`proc`", &[Rule::want_proc]),
    ("`then`", &[Rule::want_then]),
    ("`do`", &[Rule::want_do]),
    ("`:=`", &[Rule::want_becomes, Rule::want_value]),
    ("`=`", &[Rule::want_equals]),
    ("`:`", &[Rule::want_colon]),
    ("`.`", &[Rule::want_dot]),
    ("`..`", &[Rule::want_two_dots]),
    ("`!`", &[Rule::want_bang]),
    ("`?`", &[Rule::want_query]),
    ("`,`", &[Rule::want_comma]),
    ("`in`", &[Rule::want_in]),
    ("`|`", &[Rule::want_bar]),
    ("`+`", &[Rule::plus]),
    ("`;`", &[Rule::want_semicolon, Rule::separator]),
    ("`(`", &[Rule::want_open]),
    ("`[`", &[Rule::want_length]),
    ("`{`", &[Rule::want_open_brace]),
    ("`)`", &[Rule::want_close]),
    ("`]`", &[Rule::want_close_square]),
    ("`>`", &[Rule::want_close_angle]),
    ("`}`", &[Rule::want_close_brace]),
];

/// Where the first phrase is listed, the others are left out: "an expression" covers "a name".
const HIDES: [(&str, &[&str]); 7] = [
    ("`;`", &["a statement", "a name"]),
    ("a statement", &["a declaration", "a name"]),
    ("a process", &["a name"]),
    ("an expression", &["a name"]),
    ("a type", &["a name"]),
    ("`:=`", &["a name"]),
    ("`,`", &["a name"]),
];
