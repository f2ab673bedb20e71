//! Prints Markdown tables, a row at a time, since a row can take a minute to measure.

use crate::race::{Score, geometric_mean, median};

pub fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n");
    row(columns[0], columns[1..].iter().map(|column| (*column).to_owned()));
    row("---", columns[1..].iter().map(|_| "---:".to_owned()));
}

pub fn row(name: &str, cells: impl IntoIterator<Item = String>) {
    println!("| {name} | {} |", cells.into_iter().collect::<Vec<_>>().join(" | "));
}

pub fn note(text: &str) {
    println!("\n{text}");
}

pub fn time(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}

pub fn memory(bytes: u64) -> String {
    format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20))
}

pub fn cost(score: &Score) -> String {
    format!("{}, {}", time(score.seconds), memory(score.peak_bytes))
}

pub fn ratio(ratio: f64) -> String {
    format!("{ratio:.2}")
}

/// The cell for a figure that may be missing.
pub fn or_dash(cell: Option<String>) -> String {
    cell.unwrap_or_else(|| "–".to_owned())
}

/// Sums up a column of ratios below its table.
pub fn summary(what: &str, ratios: &[f64]) {
    if let Some(worst) = ratios.iter().copied().reduce(f64::max) {
        note(&format!(
            "{what}: geometric mean **{}**, median {}, worst {}.",
            ratio(geometric_mean(ratios)),
            ratio(median(ratios.to_vec())),
            ratio(worst)
        ));
    }
}
