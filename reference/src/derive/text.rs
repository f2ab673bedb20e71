//! Derivations as indented text: a conclusion stands above its premises.

use super::CUT_NOTE;
use super::cut::{Excerpt, Shown};
use super::formula::{Formula, Segment};

pub(super) fn render(excerpt: &Excerpt) -> String {
    let mut out = String::new();
    for root in &excerpt.trees {
        tree(&mut out, root, &mut String::new());
        out.push('\n');
    }
    out += "where\n";
    for line in &excerpt.legend {
        out += &format!("  {}\n", formula(line));
    }
    if excerpt.cut {
        out += &format!("\n{CUT_NOTE}\n");
    }
    out
}

fn tree(out: &mut String, node: &Shown, margin: &mut String) {
    if let Some(rule) = node.rule {
        *out += &format!("[{rule}] ");
    }
    *out += &formula(&node.claim);
    if node.cut {
        *out += "  ⋯";
    }
    if let Some(reason) = &node.failure {
        *out += &format!("  ✗ {}", formula(reason));
    }
    out.push('\n');
    for (index, premise) in node.premises.iter().enumerate() {
        let (branch, below) =
            if index + 1 < node.premises.len() { ("├─ ", "│  ") } else { ("└─ ", "   ") };
        *out += margin;
        *out += branch;
        margin.push_str(below);
        tree(out, premise, margin);
        margin.truncate(margin.len() - below.len());
    }
}

fn formula(formula: &Formula) -> String {
    let segment = |segment: &Segment| match segment {
        Segment::Math(text) => subscripts(text),
        Segment::Prose(text) | Segment::Code(text) => text.clone(),
        Segment::Env(_) => unreachable!("an excerpt spells its names"),
    };
    formula.0.iter().map(segment).collect()
}

/// `Γ_12` as `Γ₁₂`. Letters stay behind their `_`, since Unicode has few of them as subscripts.
fn subscripts(text: &str) -> String {
    match text.split_once('_') {
        Some((letter, number)) if number.parse::<usize>().is_ok() => {
            let lowered = number.chars().filter_map(|digit| char::from_u32('₀' as u32 + digit.to_digit(10)?));
            letter.chars().chain(lowered).collect()
        }
        _ => text.to_owned(),
    }
}
