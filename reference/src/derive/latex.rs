//! Derivations as a LaTeX document for plain `pdflatex`, with premises above their conclusion.
//!
//! A tree that would not fit the page is split: a subtree is replaced by a name, `𝒟₁`, and set
//! on its own further down. The document is pure ASCII, and the user's text never acts as markup.

use std::collections::VecDeque;

use super::CUT_NOTE;
use super::cut::{Excerpt, Shown};
use super::formula::{Formula, Segment};

const PREAMBLE: &str = include_str!("preamble.tex");

/// What fits a page, in characters of code and in rules.
const WIDTH: usize = 190;
const HEIGHT: usize = 12;
/// The width of the space between two premises, and also of a subtree's name.
const GAP: usize = 4;
/// The width of a character that is set as its code point.
const CODE_POINT: usize = 4;

pub(super) fn render(excerpt: &Excerpt) -> String {
    let mut out = format!("{PREAMBLE}\\begin{{document}}\n");
    let mut setter = Typesetter { named: 0, waiting: VecDeque::new() };
    for root in &excerpt.trees {
        out += &format!("\\derivation{{}}{{{}}}\n", setter.tree(SizedTree::of(root)));
        while let Some((name, layout)) = setter.waiting.pop_front() {
            out += &format!("\\derivation{{{name} = {{}}}}{{{}}}\n", setter.tree(layout));
        }
    }
    out += "where\n";
    for line in &excerpt.legend {
        out += &format!("\\legend{{{}}}\n", formula(line));
    }
    if excerpt.cut {
        out += &format!("\\bigskip {}\n", CUT_NOTE.replace('⋯', r"the dots").replace("--", "-{}-"));
    }
    out + "\\end{document}\n"
}

/// A tree with its size on the page. Its premises stand in `rows`, each no wider than the page.
struct SizedTree<'t> {
    tree: &'t Shown,
    rows: Vec<Vec<SizedTree<'t>>>,
    /// Whether its parent shows only a name for it.
    apart: bool,
    width: usize,
    height: usize,
}

impl<'t> SizedTree<'t> {
    fn of(tree: &'t Shown) -> Self {
        let label = tree.rule.map_or(0, str::len);
        let mut premises: Vec<_> = tree.premises.iter().map(Self::of).collect();
        premises.iter_mut().filter(|premise| premise.height >= HEIGHT).for_each(Self::set_apart);
        while row_width(&premises) + label > WIDTH
            && let Some(widest) =
                premises.iter_mut().filter(|premise| premise.height > 1).max_by_key(|p| p.width)
        {
            widest.set_apart();
        }
        let mut rows: Vec<Vec<Self>> = Vec::new();
        for premise in premises {
            match rows.last_mut() {
                Some(row) if row_width(row) + GAP + premise.width + label <= WIDTH => row.push(premise),
                _ => rows.push(vec![premise]),
            }
        }
        let own = width(&tree.claim).max(tree.failure.as_ref().map_or(0, width));
        let above: usize = rows.iter().filter_map(|row| row.iter().map(|premise| premise.height).max()).sum();
        let width = rows.iter().map(|row| row_width(row)).fold(own, usize::max) + label;
        Self { tree, rows, apart: false, width, height: above + 1 }
    }

    fn set_apart(&mut self) {
        (self.apart, self.width, self.height) = (true, GAP, 1);
    }
}

fn row_width(row: &[SizedTree<'_>]) -> usize {
    row.iter().map(|premise| premise.width + GAP).sum::<usize>().saturating_sub(GAP)
}

fn width(formula: &Formula) -> usize {
    let of_letter = |letter: char| if letter.is_ascii() || glyph(letter).is_some() { 1 } else { CODE_POINT };
    let of_segment = |segment: &Segment| match segment {
        Segment::Code(text) => text.chars().map(of_letter).sum(),
        Segment::Math(text) | Segment::Prose(text) => text.chars().count(),
        Segment::Env(_) => 0,
    };
    formula.0.iter().map(of_segment).sum()
}

struct Typesetter<'t> {
    named: usize,
    /// The subtrees that have a name and are yet to be set.
    waiting: VecDeque<(String, SizedTree<'t>)>,
}

impl<'t> Typesetter<'t> {
    fn tree(&mut self, SizedTree { tree, rows, .. }: SizedTree<'t>) -> String {
        let mut claim = formula(&tree.claim);
        if let Some(reason) = &tree.failure {
            claim = format!("\\fails{{{claim}}}{{{}}}", formula(reason));
        }
        if tree.rule.is_none() && rows.is_empty() && !tree.cut {
            return claim;
        }
        let row = |row: Vec<_>| {
            row.into_iter().map(|premise| self.premise(premise)).collect::<Vec<_>>().join("\n\\qquad ")
        };
        let premises = if tree.cut {
            r"\vdots".into()
        } else {
            rows.into_iter().map(row).collect::<Vec<_>>().join("\n\\cr ")
        };
        format!("\\byrule{{{}}}{{%\n{premises}}}{{%\n{claim}}}", tree.rule.map(rule_name).unwrap_or_default())
    }

    fn premise(&mut self, layout: SizedTree<'t>) -> String {
        if !layout.apart {
            return self.tree(layout);
        }
        self.named += 1;
        let name = format!("\\mathcal{{D}}_{{{}}}", self.named);
        self.waiting.push_back((name.clone(), layout));
        name
    }
}

fn rule_name(rule: &str) -> String {
    match rule.find(['_', '^', '1', '2']).map(|at| rule.split_at(at)) {
        Some((stem, "^∅")) => format!("{stem}$^\\emptyset$"),
        Some((stem, index)) => format!("{stem}$_\\mathrm{{{}}}$", index.trim_start_matches('_')),
        None => rule.to_owned(),
    }
}

/// For math mode.
fn formula(formula: &Formula) -> String {
    let segment = |segment: &Segment| match segment {
        Segment::Math(text) => notation(text),
        Segment::Prose(text) => format!("\\text{{{}}}", text.replace('_', r"\_")),
        Segment::Code(text) => format!("{{\\code{{{}}}}}", text.chars().map(code_letter).collect::<String>()),
        Segment::Env(_) => unreachable!("an excerpt spells its names"),
    };
    formula.0.iter().map(segment).collect()
}

fn notation(text: &str) -> String {
    let mut out = String::new();
    let mut rest = text;
    while let Some(letter) = rest.chars().next() {
        let word = rest.find(|letter: char| !letter.is_ascii_alphanumeric()).unwrap_or(rest.len());
        let (token, after) = rest.split_at(word.max(letter.len_utf8()));
        match letter {
            'a'..='z' | 'A'..='Z' => out += &format!("{{\\mathsf{{{token}}}}}"),
            '0'..='9' => out += &format!("{{{token}}}"),
            '{' | '}' => out += &format!("\\{letter}"),
            ',' => out += r",\allowbreak",
            _ => out += &symbol(letter).map_or_else(|| token.to_owned(), |name| format!("\\{name} ")),
        }
        rest = after;
    }
    out
}

/// The command that sets `letter` in math mode.
fn symbol(letter: char) -> Option<&'static str> {
    const LETTERS: &str = "⊢→↦⟨⟩∘∅…⋯·≤≥≠×¬∧∨αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ";
    const NAMES: &str = "vdash to mapsto langle rangle circ emptyset ldots cdots cdot leq geq neq times neg wedge vee \
        alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau \
        upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega";
    LETTERS.chars().zip(NAMES.split(' ')).find(|&(candidate, _)| candidate == letter).map(|(_, name)| name)
}

/// What the standard fonts can make of a letter beyond ASCII, in text mode.
fn glyph(letter: char) -> Option<String> {
    const ACCENTED: [(&str, &str, &str); 8] = [
        ("`", "àèìòùÀÈÌÒÙ", "aeiouAEIOU"),
        ("'", "áéíóúýćńśźÁÉÍÓÚÝĆŃŚŹ", "aeiouycnszAEIOUYCNSZ"),
        ("^", "âêîôûÂÊÎÔÛ", "aeiouAEIOU"),
        ("\"", "äëïöüÿÄËÏÖÜ", "aeiouyAEIOU"),
        ("~", "ãñõÃÑÕ", "anoANO"),
        ("v", "čěňřšžČĚŇŘŠŽ", "cenrszCENRSZ"),
        ("c", "çşÇŞ", "csCS"),
        ("r", "åůÅŮ", "auAU"),
    ];
    const LIGATURES: [(char, &str); 7] =
        [('ß', "ss"), ('æ', "ae"), ('Æ', "AE"), ('ø', "o"), ('Ø', "O"), ('œ', "oe"), ('Œ', "OE")];
    let accented = ACCENTED.iter().find_map(|(accent, composed, plain)| {
        let (_, base) = composed.chars().zip(plain.chars()).find(|&(candidate, _)| candidate == letter)?;
        Some(format!("\\{accent}{{{}{base}}}", if base == 'i' { "\\" } else { "" }))
    });
    let ligature = || {
        LIGATURES.iter().find(|&&(candidate, _)| candidate == letter).map(|(_, name)| format!("\\{name}{{}}"))
    };
    accented.or_else(ligature).or_else(|| symbol(letter).map(|name| format!("$\\{name}$")))
}

fn code_letter(letter: char) -> String {
    match letter {
        ' ' => r"\ ".into(),
        // The typewriter font keeps its upright quotes out of their ASCII places.
        '\'' => r"\symbol{13}".into(),
        '`' => r"\symbol{18}".into(),
        '\\' | '{' | '}' | '$' | '&' | '#' | '^' | '_' | '%' | '~' | '"' => {
            format!("\\symbol{{{}}}", letter as u32)
        }
        '!'..='~' => letter.into(),
        _ => glyph(letter).unwrap_or_else(|| format!("\\codepoint{{{:04X}}}", letter as u32)),
    }
}
