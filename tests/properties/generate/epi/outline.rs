//! Moves a process into a `proc`, so that constants are called wherever the idioms put anything.

use super::Generator;
use super::types::LABELS;

/// The words that a process may hold and that are not variables.
const WORDS: &str = "new in if then else idle tau par sum do print read eof assert and or not true false \
                     ch int bool size _";

/// Each word outside the strings of `process`, with the text before it and after it.
fn words(process: &str) -> impl Iterator<Item = (&str, &str, &str)> {
    let is_letter = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    let starts = process.match_indices(is_letter).map(|(at, _)| process.split_at(at));
    let starts = starts.filter(move |(before, _)| !before.ends_with(is_letter) && !before.ends_with('"'));
    starts.map(move |(before, rest)| {
        let (word, after) = rest.split_at(rest.find(|letter| !is_letter(letter)).unwrap_or(rest.len()));
        (before, word, after)
    })
}

/// Whether the word between these is being bound, by `new`, by a range or by an input.
fn binds(before: &str, after: &str) -> bool {
    let in_input = before.rfind(['(', ')']).is_some_and(|at| before[..=at].ends_with("?("));
    in_input || after.starts_with(" :") || before.ends_with("par ") || before.ends_with("sum ")
}

impl Generator<'_> {
    /// `process` itself, or a call that means the same.
    pub(super) fn outline(&mut self, process: String) -> String {
        if self.outlines == 0 || !self.c.percent(self.outlines) {
            return process;
        }
        let Some(free) = self.free_variables(&process) else { return process };
        let params: Vec<_> = free.iter().map(|name| self.parameter(name, &process)).collect();
        let argument = |&name: &&str| match self.spellings[name] == "int" && self.c.percent(15) {
            true => format!("{name} + 0"),
            false => name.into(),
        };
        let args: Vec<_> = free.iter().map(argument).collect();
        let name = self.fresh("Part");
        self.declarations += &format!("proc {name}({}) = {process};\n", params.join(", "));
        format!("{name}({})", args.join(", "))
    }

    /// The variables that `process` must be passed, unless the type of one is not known.
    fn free_variables<'p>(&self, process: &'p str) -> Option<Vec<&'p str>> {
        let (mut seen, mut free) = (Vec::from_iter(WORDS.split(' ').chain(LABELS)), Vec::new());
        for (before, word, after) in words(process) {
            if seen.contains(&word) || !word.starts_with(|first: char| first.is_ascii_lowercase()) {
                continue;
            }
            seen.push(word);
            let is_declared_by = |start: String| self.declarations.contains(&start);
            let needs_no_passing = binds(before, after)
                || is_declared_by(format!("def {word}("))
                || (is_declared_by(format!("name {word} :")) && self.c.percent(70));
            if !needs_no_passing {
                self.spellings.get(word)?;
                free.push(word);
            }
        }
        Some(free)
    }

    /// A channel that is used one way only may be given just that capability.
    fn parameter(&self, name: &str, process: &str) -> String {
        let ty = &self.spellings[name];
        let is_only =
            |way: &&str| words(process).all(|(_, word, after)| word != name || after.starts_with(way));
        let way = ["!(", "?("].into_iter().find(is_only).filter(|_| self.c.percent(60));
        match way.zip(ty.strip_prefix("ch(")) {
            Some((way, payload)) => format!("{name} : ch{way}{payload}"),
            None => format!("{name} : {ty}"),
        }
    }
}
