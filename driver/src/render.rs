//! An error as text, with the lines of the source that it is about, and as JSON.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use serde_json::{Value, json};
use wcc_ir::{Diagnostic, Source, Span};

/// Text with no colours, and no line end after it.
pub fn plain(source: &Source, error: &Diagnostic) -> String {
    text(Renderer::plain(), source, error)
}

/// Text with a terminal's colour codes, and no line end after it.
pub fn coloured(source: &Source, error: &Diagnostic) -> String {
    text(Renderer::styled(), source, error)
}

/// An item of the `errors` that `wcc check --json` prints.
pub fn json(source: &Source, error: &Diagnostic) -> Value {
    let mut entry = place(source, error.span, &error.label);
    entry["message"] = json!(error.message);
    entry["help"] = json!(error.help);
    entry["notes"] = error.notes.iter().map(|note| place(source, note.span, &note.label)).collect();
    entry
}

fn place(source: &Source, span: Span, label: &str) -> Value {
    let (start, end) = (source.position(span), source.position(Span { start: span.end, ..span }));
    json!({
        "file": source.name(),
        "line": start.line, "column": start.column, "end_line": end.line, "end_column": end.column,
        "label": label,
    })
}

fn text(renderer: Renderer, source: &Source, error: &Diagnostic) -> String {
    let position = source.position(error.span);
    let mut text = renderer.term_width(120).render(&[group(source, error)]);
    // The renderer counts columns from the start of the excerpt, which may be inside a long line.
    let line = format!("{}:{}:", source.name(), position.line);
    if let Some(column) = text.find(&line).map(|at| at + line.len()) {
        let digits = text[column..].bytes().take_while(u8::is_ascii_digit).count();
        text.replace_range(column..column + digits, &position.column.to_string());
    }
    text
}

fn group<'a>(source: &'a Source, error: &'a Diagnostic) -> Group<'a> {
    let title = Level::ERROR.primary_title(&error.message);
    let help = error.help.iter().map(|help| Level::HELP.message(help));
    if source.text().is_empty() {
        return title.element(Origin::path(source.name()).line(1).char_column(1)).elements(help);
    }
    let mut marks = vec![Underline::new(source, AnnotationKind::Primary, error.span, &error.label)];
    marks.extend(
        error
            .notes
            .iter()
            .map(|note| Underline::new(source, AnnotationKind::Context, note.span, &note.label)),
    );
    let mut snippets = snippets(source, &marks).into_iter();
    title.elements(snippets.next().map(|first| first.path(source.name()))).elements(snippets).elements(help)
}

/// A labelled piece of one line.
struct Underline<'a> {
    kind: AnnotationKind,
    range: Range<usize>,
    /// The line, or the part of a very long one that is near the mark.
    context: Range<usize>,
    label: &'a str,
}

impl<'a> Underline<'a> {
    fn new(source: &Source, kind: AnnotationKind, span: Span, label: &'a str) -> Self {
        const NEAR: usize = 240;
        // A span that is off should cost a misplaced mark at worst, never the error itself.
        let text = source.text();
        let start = text.floor_char_boundary(span.start as usize);
        let end = text.ceil_char_boundary(span.end as usize).max(start);
        let near =
            text.ceil_char_boundary(start.saturating_sub(NEAR))..text.floor_char_boundary(start + NEAR);
        let from = text[near.start..start].rfind('\n').map_or(near.start, |at| near.start + at + 1);
        let to = text[start..near.end].find('\n').map_or(near.end, |at| start + at);
        Self { kind, range: start..to.min(end), context: from..to, label }
    }
}

/// One excerpt if the marks are close, and otherwise one for each, so that the work does not grow
/// with the size of the source.
fn snippets<'a>(source: &'a Source, marks: &[Underline<'a>]) -> Vec<Snippet<'a, Annotation<'a>>> {
    const CLOSE: usize = 16 << 10;
    let excerpt = |marks: &[Underline<'a>]| {
        let start = marks.iter().map(|mark| mark.context.start).min()?;
        let end = marks.iter().map(|mark| mark.context.end).max().filter(|end| end - start <= CLOSE)?;
        let annotation = |mark: &Underline<'a>| {
            let label = Some(mark.label).filter(|label| !label.is_empty());
            mark.kind.span(mark.range.start - start..mark.range.end - start).label(label)
        };
        let line = source.position(Span::new(start, start)).line as usize;
        Some(
            Snippet::source(&source.text()[start..end])
                .line_start(line)
                .annotations(marks.iter().map(annotation)),
        )
    };
    excerpt(marks).map_or_else(|| marks.chunks(1).filter_map(excerpt).collect(), |whole| vec![whole])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_underline_covers_whole_characters_of_the_source() {
        let source = Source::new("a.epi", "a∨b");
        let range =
            |start, end| Underline::new(&source, AnnotationKind::Primary, Span::new(start, end), "").range;
        assert_eq!([range(1, 4), range(2, 3), range(4, 9), range(9, 9)], [1..4, 1..4, 4..5, 5..5]);
    }
}
