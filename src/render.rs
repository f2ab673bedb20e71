//! Shows errors and hints on standard error, in colour on a terminal unless `NO_COLOR` is set.

use std::io::{self, Write};
use std::ops::Range;

use annotate_snippets::renderer::{DEFAULT_ERROR_STYLE, DEFAULT_HELP_STYLE};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use wcc_ir::{Diagnostic, Source, Span};

/// The most errors shown for one file.
const SHOWN: usize = 20;

/// With standard error gone there is no one left to tell, so a failure to write is ignored.
fn show(styled: &str) {
    let mut text = anstream::AutoStream::new(Vec::new(), anstream::AutoStream::choice(&io::stderr()));
    let _ = text.write_all(styled.as_bytes());
    let _ = crate::console::streams::write_all(io::stderr(), &text.into_inner());
}

pub fn error(message: &str) {
    show(&format!("{DEFAULT_ERROR_STYLE}error{DEFAULT_ERROR_STYLE:#}: {message}\n"));
}

pub fn help(message: &str) {
    show(&format!("{DEFAULT_HELP_STYLE}help{DEFAULT_HELP_STYLE:#}: {message}\n"));
}

pub fn diagnostics(source: &Source, errors: &[Diagnostic]) {
    let renderer = Renderer::styled().term_width(120);
    for error in errors.iter().take(SHOWN) {
        let position = source.position(error.span);
        let mut text = renderer.render(&[group(source, error)]);
        // The renderer counts columns from the start of the excerpt, which may be inside a long line.
        let line = format!("{}:{}:", source.name(), position.line);
        if let Some(column) = text.find(&line).map(|at| at + line.len()) {
            let digits = text[column..].bytes().take_while(u8::is_ascii_digit).count();
            text.replace_range(column..column + digits, &position.column.to_string());
        }
        show(&(text + "\n\n"));
    }
    if errors.len() > SHOWN {
        help(&format!("there are more errors than the first {SHOWN}, which are shown"));
    }
}

fn group<'a>(source: &'a Source, error: &'a Diagnostic) -> Group<'a> {
    let title = Level::ERROR.primary_title(&error.message);
    let help = error.help.iter().map(|help| Level::HELP.message(help));
    if source.text().is_empty() {
        return title.element(Origin::path(source.name()).line(1).char_column(1)).elements(help);
    }
    let mut marks = vec![Mark::new(source, AnnotationKind::Primary, error.span, &error.label)];
    marks.extend(
        error.notes.iter().map(|note| Mark::new(source, AnnotationKind::Context, note.span, &note.label)),
    );
    let mut snippets = snippets(source, &marks).into_iter();
    title.elements(snippets.next().map(|first| first.path(source.name()))).elements(snippets).elements(help)
}

/// A labelled piece of one line.
struct Mark<'a> {
    kind: AnnotationKind,
    range: Range<usize>,
    /// The line, or the part of a very long one that is near the mark.
    context: Range<usize>,
    label: &'a str,
}

impl<'a> Mark<'a> {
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
fn snippets<'a>(source: &'a Source, marks: &[Mark<'a>]) -> Vec<Snippet<'a, Annotation<'a>>> {
    const CLOSE: usize = 16 << 10;
    let excerpt = |marks: &[Mark<'a>]| {
        let start = marks.iter().map(|mark| mark.context.start).min()?;
        let end = marks.iter().map(|mark| mark.context.end).max().filter(|end| end - start <= CLOSE)?;
        let annotation = |mark: &Mark<'a>| {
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
    fn a_mark_covers_whole_characters_of_the_source() {
        let source = Source::new("a.epi", "a∨b");
        let range = |start, end| Mark::new(&source, AnnotationKind::Primary, Span::new(start, end), "").range;
        assert_eq!([range(1, 4), range(2, 3), range(4, 9), range(9, 9)], [1..4, 1..4, 4..5, 5..5]);
    }
}
