//! Draws a laid-out graph as SVG.

use std::fmt::{self, Display, Formatter, Write};
use std::ops::{Add, Mul, Sub};

use super::layering::{Layering, Reach, Route};
use super::{Arrow, Picture, SILENT_INK, StateKind, VISIBLE_INK};

const MARGIN: f64 = 20.0;
/// The room above the initial state, for the arrow into it.
const LEAD_IN: f64 = 22.0;
const RADIUS: f64 = 17.0;
const ROW_HEIGHT: f64 = 46.0;
/// The size of the captions' font, which is monospaced so that their widths are known.
const FONT_SIZE: f64 = 13.0;
const ARROWHEAD: f64 = 9.0;
/// How far a state's arrow to itself reaches from its centre.
const LOOP: f64 = RADIUS + 24.0;
const PADDING: f64 = 5.0;

impl Picture {
    /// The most states and transitions that [`Self::svg`] is meant for.
    pub const DRAWABLE: (usize, u64) = (2_000, 10_000);

    /// `None` if the arrows are too many and too long to draw.
    pub fn svg(&self) -> Option<impl Display> {
        let bundles = self.bundles();
        let mut reaches: Vec<_> = self
            .nodes
            .iter()
            .map(|node| node.kind.word().map_or(0.0, width) / 2.0)
            .map(|half| Reach { left: half.max(RADIUS) + PADDING, right: half.max(RADIUS) + PADDING })
            .collect();
        for arrow in bundles.iter().filter(|arrow| arrow.from == arrow.to) {
            reaches[arrow.from].right = LOOP + PADDING + width(&arrow.caption);
        }
        let mut layering = Layering::default();
        self.nodes.iter().zip(reaches).for_each(|(node, reach)| layering.add_state(node.depth, reach));
        let mut arrows = Vec::new();
        for arrow in bundles {
            let half = width(&arrow.caption) / 2.0;
            let route = match arrow.from == arrow.to {
                true => None,
                false => Some(layering.add_arrow(arrow.from, arrow.to, Reach { left: half, right: half })?),
            };
            arrows.push((arrow, route));
        }
        let width = layering.arrange();
        // Rows move apart where arrows go far sideways, which would otherwise graze the states.
        let levels = layering.slants().scan(MARGIN + LEAD_IN + RADIUS - ROW_HEIGHT, |level, slant| {
            *level += (slant * 0.55).clamp(ROW_HEIGHT, 4.0 * ROW_HEIGHT).round();
            Some(*level)
        });
        Some(Drawing { picture: self, levels: levels.collect(), layering, arrows, width })
    }

    /// The arrows, with all those from one state to another made one.
    fn bundles(&self) -> Vec<Arrow> {
        const SHOWN: usize = 4;
        let bundle = |arrows: &[Arrow]| {
            let mut captions: Vec<_> = arrows.iter().take(SHOWN).map(|arrow| arrow.caption.clone()).collect();
            if arrows.len() > SHOWN {
                captions.push(format!("{} more", arrows.len() - SHOWN));
            }
            Arrow {
                caption: captions.join(", "),
                silent: arrows.iter().all(|arrow| arrow.silent),
                ..arrows[0]
            }
        };
        self.arrows.chunk_by(|one, other| (one.from, one.to) == (other.from, other.to)).map(bundle).collect()
    }
}

fn width(text: &str) -> f64 {
    // From the first East Asian scripts on, most characters take two columns.
    let columns: u32 = text.chars().map(|c| if c >= '\u{2E80}' { 2 } else { 1 }).sum();
    f64::from(columns) * 0.61 * FONT_SIZE
}

struct Drawing<'p> {
    picture: &'p Picture,
    layering: Layering,
    /// An arrow from a state to itself has no route.
    arrows: Vec<(Arrow, Option<Route>)>,
    width: f64,
    /// The `y` of each row.
    levels: Vec<f64>,
}

impl Display for Drawing<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let width = (self.width + 2.0 * MARGIN).ceil();
        let height = (self.levels[self.levels.len() - 1] + RADIUS + FONT_SIZE + MARGIN).ceil();
        writeln!(
            f,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"{FONT_SIZE}\" text-anchor=\"middle\">"
        )?;
        writeln!(f, "<rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"#fff\"/>")?;
        let top = self.at(0) - Point(0.0, RADIUS);
        let tip = top - Point(0.0, ARROWHEAD);
        line(f, &format!("M{} L{tip}", top - Point(0.0, LEAD_IN)), tip, top, SILENT_INK)?;
        for (arrow, route) in &self.arrows {
            match route {
                Some(route) => self.route(f, route, arrow.ink()),
                None => self.self_loop(f, arrow),
            }?;
        }
        for (arrow, route) in &self.arrows {
            let beside_loop =
                || self.at(arrow.from) + Point(LOOP + PADDING + self::width(&arrow.caption) / 2.0, 0.0);
            let centre = route.as_ref().map_or_else(beside_loop, |route| self.at(route.captioned));
            caption(
                f,
                &arrow.caption,
                centre,
                if arrow.silent { StateKind::Running.colours().1 } else { VISIBLE_INK },
            )?;
        }
        (0..self.picture.nodes.len()).try_for_each(|state| self.state(f, state))?;
        writeln!(f, "</svg>")
    }
}

impl Drawing<'_> {
    fn at(&self, vertex: usize) -> Point {
        let vertex = &self.layering.vertices[vertex];
        Point(MARGIN + vertex.x, self.levels[vertex.row])
    }

    /// A smooth curve through the waypoints, from the rim of one state to the rim of the other.
    fn route(&self, f: &mut Formatter, route: &Route, ink: &str) -> fmt::Result {
        let mut points: Vec<_> = route.vertices.iter().map(|&vertex| self.at(vertex)).collect();
        let last = points.len() - 1;
        let (leaving, arriving) = ((points[1] - points[0]).unit(), (points[last] - points[last - 1]).unit());
        let tip = points[last] - arriving * (RADIUS + 1.0);
        points[0] = points[0] + leaving * RADIUS;
        points[last] = tip - arriving * ARROWHEAD;
        let direction = |nth: usize| match nth {
            0 => leaving,
            _ if nth == last => arriving,
            _ => ((points[nth] - points[nth - 1]).unit() + (points[nth + 1] - points[nth]).unit()).unit(),
        };
        let mut path = format!("M{}", points[0]);
        for nth in 1..=last {
            let (from, to) = (points[nth - 1], points[nth]);
            let pull = ((to - from).length() / 3.0).min(ROW_HEIGHT / 2.0);
            write!(path, " C{} {} {to}", from + direction(nth - 1) * pull, to - direction(nth) * pull)?;
        }
        line(f, &path, points[last], tip, ink)
    }

    fn self_loop(&self, f: &mut Formatter, arrow: &Arrow) -> fmt::Result {
        let centre = self.at(arrow.from);
        let (up, down) = (Point(0.88, -0.47), Point(0.88, 0.47));
        let (tip, base) = (centre + down * (RADIUS + 1.0), centre + down * (RADIUS + 1.0 + ARROWHEAD));
        let pull = LOOP + 12.0;
        let path =
            format!("M{} C{} {} {base}", centre + up * RADIUS, centre + up * pull, centre + down * pull);
        line(f, &path, base, tip, arrow.ink())
    }

    fn state(&self, f: &mut Formatter, state: usize) -> fmt::Result {
        let (node, Point(x, y)) = (&self.picture.nodes[state], self.at(state));
        let (fill, outline) = node.kind.colours();
        let dashes = if node.kind == StateKind::Unexplored { " stroke-dasharray=\"4 3\"" } else { "" };
        write!(f, "<g><title>{}</title>", Escaped(&node.process))?;
        write!(
            f,
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{RADIUS}\" fill=\"{fill}\" stroke=\"{outline}\" stroke-width=\"1.5\"{dashes}/>"
        )?;
        text(f, &state.to_string(), Point(x, y), StateKind::Running.colours().1)?;
        if let Some(word) = node.kind.word() {
            text(f, word, Point(x, y + RADIUS + FONT_SIZE - 2.0), outline)?;
        }
        writeln!(f, "</g>")
    }
}

/// A path, and an arrowhead from `base` to `tip`.
fn line(f: &mut Formatter, path: &str, base: Point, tip: Point, ink: &str) -> fmt::Result {
    let Point(x, y) = (tip - base) * 0.42;
    let (left, right) = (base + Point(-y, x), base + Point(y, -x));
    write!(f, "<path d=\"{path}\" fill=\"none\" stroke=\"{ink}\" stroke-width=\"1.3\"/>")?;
    writeln!(f, "<polygon points=\"{tip} {left} {right}\" fill=\"{ink}\"/>")
}

/// Text on a patch of the background, which hides the arrow behind it.
fn caption(f: &mut Formatter, words: &str, centre: Point, ink: &str) -> fmt::Result {
    let (width, height) = (width(words) + 4.0, FONT_SIZE + 4.0);
    let Point(x, y) = centre - Point(width, height) * 0.5;
    write!(f, "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height}\" fill=\"#fff\"/>")?;
    text(f, words, centre, ink)?;
    writeln!(f)
}

fn text(f: &mut Formatter, words: &str, Point(x, y): Point, ink: &str) -> fmt::Result {
    write!(f, "<text x=\"{x:.1}\" y=\"{:.1}\" fill=\"{ink}\">{}</text>", y + 0.35 * FONT_SIZE, Escaped(words))
}

/// Text that XML reads as text.
struct Escaped<'t>(&'t str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '\0'..='\u{1F}' | '\u{FFFE}' | '\u{FFFF}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(c),
        })
    }
}

#[derive(Clone, Copy)]
struct Point(f64, f64);

impl Point {
    fn length(self) -> f64 {
        (self.0 * self.0 + self.1 * self.1).sqrt()
    }

    fn unit(self) -> Self {
        self * (1.0 / self.length().max(f64::EPSILON))
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }
}

impl Display for Point {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{:.1},{:.1}", self.0, self.1)
    }
}
