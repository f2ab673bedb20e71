//! The programs that the pipeline lends out, and what can be asked of them.

use std::collections::HashMap;

use wcc_frontend::Overrides;
use wcc_frontend::wc::ast::{self, ExprKind, Label, StmtId, StmtKind};
use wcc_frontend::wc::{self, TypeTables};
use wcc_ir::term::{Program, Typing};
use wcc_ir::{Diagnostic, Source};
use wcc_reference::derive::{self, Derivation, Missing, Options};

/// A well-typed program of either language.
pub struct Checked<'a> {
    pub source: &'a Source,
    /// The values that replace those of the source's constants.
    pub overrides: &'a Overrides,
    /// The WC program, if `program` is the translation of one.
    pub wc: Option<&'a ast::Program>,
    pub program: &'a Program,
    pub typing: &'a Typing,
}

/// A program whose only errors, if any, are of type.
pub struct WellFormed<'a> {
    pub parsed: Parsed<'a>,
    /// In source order.
    pub type_errors: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
pub enum Parsed<'a> {
    Wc(&'a ast::Program, &'a TypeTables),
    Epi(&'a Program),
}

impl WellFormed<'_> {
    /// The program's typing by the paper's rules, up to the premise that fails if one does.
    pub fn derivation(&self, options: &Options) -> Result<Derivation, Missing> {
        match self.parsed {
            Parsed::Wc(program, _) => derive::wc_typing(program, options),
            Parsed::Epi(program) => derive::epi_typing(program, options),
        }
    }

    /// The program as ePi. With `state`, the translation of a WC program prints every field at its end.
    pub fn to_epi(&self, state: bool) -> Program {
        match self.parsed {
            Parsed::Wc(program, types) => wc::translate(program, types, state),
            Parsed::Epi(program) => program.clone(),
        }
    }
}

impl Checked<'_> {
    /// The program as the text of a `.epi` file.
    pub fn epi_text(&self) -> String {
        wcc_ir::print::program(self.program)
    }

    /// Hints for the writer of a WC program that can reach no `print`. There are none for any other.
    pub fn why_silent(&self) -> Vec<&'static str> {
        let Some(wc) = self.wc.filter(|wc| !may_print(wc)) else { return Vec::new() };
        let mut hints = vec!["this program prints nothing; `--state` shows its fields at the end"];
        let has_methods = wc.classes.values().any(|class| !class.methods.is_empty());
        if has_methods && matches!(wc.stmts[wc.main].kind, StmtKind::Skip) {
            hints.push("no method runs until a statement after the classes calls it, as in `call A.f()`");
        }
        hints
    }
}

/// Whether a `print` stands in the main statements, or in a method of a name that they may come to call.
fn may_print(wc: &ast::Program) -> bool {
    let mut bodies = HashMap::<Label, Vec<StmtId>>::new();
    for method in wc.classes.values().flat_map(|class| &class.methods) {
        bodies.entry(method.name.label).or_default().push(method.body);
    }
    let (mut stmts, mut exprs) = (vec![wc.main], Vec::new());
    while let Some(stmt) = stmts.pop() {
        let stmt = &wc.stmts[stmt].kind;
        if let StmtKind::Print(_) = stmt {
            return true;
        }
        if let StmtKind::Call { method, .. } = stmt {
            stmts.extend(bodies.remove(&method.label).unwrap_or_default());
        }
        stmts.extend(stmt.children());
        exprs.extend(stmt.operands());
        while let Some(expr) = exprs.pop() {
            let expr = &wc.exprs[expr].kind;
            if let ExprKind::Call { method, .. } = expr {
                stmts.extend(bodies.remove(&method.label).unwrap_or_default());
            }
            exprs.extend(expr.operands());
        }
    }
    false
}
