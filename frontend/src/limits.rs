//! How large and how deep a source may be.

use wcc_ir::{Diagnostic, Span};

pub const SOURCE_BYTES: usize = 64 << 20;
pub const WC_BRACKETS: usize = 1_000;
pub const WC_DEPTH: usize = 25_000;
/// How much a WC program may repeat without writing it: inherited members, the members of parts, and the
/// fields of each `new`.
pub const WC_COPIES: usize = 2_000_000;
pub const EPI_DEPTH: usize = 250_000;

/// Whether a WC statement with so many `arguments`, under `depth` others, is sure to have a translation
/// within ePi's limit. The arguments are received one after another, so each costs a level of ePi.
/// Of the statements above, a `while` costs the most, six levels, and a sequence in brackets costs two.
pub(crate) fn arguments_fit_in_epi(depth: usize, arguments: usize) -> bool {
    const AROUND_A_METHOD_BODY: usize = 16;
    AROUND_A_METHOD_BODY + 6 * depth + 2 * WC_BRACKETS + arguments <= EPI_DEPTH
}

/// The refusal of `what`, such as "brackets", for nesting deeper than `limit`.
pub(crate) fn too_deep(what: &str, limit: usize, span: Span) -> Diagnostic {
    let limit = format!("{},{:03}", limit / 1000, limit % 1000);
    let place = Span { end: span.start, ..span };
    Diagnostic::new(format!("{what} nest too deeply"), place, format!("the limit is {limit} levels"))
}
