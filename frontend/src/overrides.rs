//! New values for a source's constants, as `-D NAME=VALUE` gives them.

use std::collections::BTreeMap;
use std::num::IntErrorKind;
use std::str::FromStr;

use unicode_normalization::UnicodeNormalization;

use crate::constants::Literal;
use crate::errors::suggestion;

/// One `NAME=VALUE`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Override {
    pub name: String,
    pub value: Literal,
}

/// At most one value for each name. Of two that are collected, the later counts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Overrides(BTreeMap<String, Literal>);

/// Why an override does not fit a source.
#[derive(Clone, Debug)]
pub struct BadOverride {
    pub message: String,
    pub help: String,
}

impl FromStr for Override {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.split_once('=').map(|(name, value)| (name.trim().trim_matches('`'), value.trim()));
        let Some((name, value)) = parts.filter(|(name, _)| !name.is_empty()) else {
            return Err("write a constant's name, `=` and its value, as in `-D N=7`".into());
        };
        Ok(Self { name: name.nfc().collect(), value: literal(value)? })
    }
}

fn literal(text: &str) -> Result<Literal, String> {
    if let Ok(value) = text.parse() {
        return Ok(Literal::Bool(value));
    }
    let starts_with_digit = text.trim_start_matches(['+', '-']).starts_with(|it: char| it.is_ascii_digit());
    match text.replace('_', "").parse::<i64>().map_err(|error| *error.kind()) {
        Ok(value) if starts_with_digit => Ok(Literal::Int(value)),
        Err(IntErrorKind::PosOverflow | IntErrorKind::NegOverflow) => {
            Err(format!("integers run from {} to {}", i64::MIN, i64::MAX))
        }
        _ => Err("the value is a decimal integer, `true` or `false`".into()),
    }
}

impl std::fmt::Display for Override {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}={}", self.name, self.value)
    }
}

impl FromIterator<Override> for Overrides {
    fn from_iter<I: IntoIterator<Item = Override>>(overrides: I) -> Self {
        let mut values = BTreeMap::new();
        values.extend(overrides.into_iter().map(|Override { name, value }| (name, value)));
        Self(values)
    }
}

impl Overrides {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// In the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = Override> {
        self.0.iter().map(|(name, &value)| Override { name: name.clone(), value })
    }

    pub(crate) fn get(&self, name: &str) -> Option<Literal> {
        self.0.get(name).copied()
    }

    /// `declared` has the name of each constant, with a value of its type unless that is in error.
    pub(crate) fn check(&self, declared: &[(String, Option<Literal>)]) -> Result<(), BadOverride> {
        for given in self.iter() {
            let name = &given.name;
            match declared.iter().find(|(other, _)| other == name) {
                None => return Err(unknown(name, declared)),
                Some((_, Some(old))) if old.type_name() != given.value.type_name() => {
                    let (ty, wanted) = match old {
                        Literal::Int(_) => ("an integer", "a decimal integer"),
                        Literal::Bool(_) => ("a boolean", "`true` or `false`"),
                    };
                    let message = format!("`-D {given}` has the wrong type: the constant `{name}` is {ty}");
                    return Err(BadOverride { message, help: format!("give it {wanted}") });
                }
                Some(_) => {}
            }
        }
        Ok(())
    }
}

fn unknown(name: &str, declared: &[(String, Option<Literal>)]) -> BadOverride {
    const SHOWN: usize = 8;
    let names = || declared.iter().map(|(name, _)| name.as_str());
    let help = suggestion(name, names()).unwrap_or_else(|| {
        let shown: Vec<_> = names().take(SHOWN).map(|name| format!("`{name}`")).collect();
        match declared.len() {
            0 => format!("`-D` replaces the value in a declaration such as `const {name} = 1;`"),
            1..=SHOWN => format!("it declares {}", shown.join(", ")),
            count => format!("it declares {} and {} more", shown.join(", "), count - SHOWN),
        }
    });
    BadOverride { message: format!("`-D` names `{name}`, but the program has no such constant"), help }
}
