//! The steps of the front end in order, each with the stack that it needs.
//!
//! Later stages recur over a program too, and so does dropping one. So a program is not returned. It is
//! lent to a closure, which runs with stack enough for it.

use wcc_frontend::limits::WC_DEPTH;
use wcc_frontend::wc::{TypeTables, ast};
use wcc_frontend::{BadOverride, Constants, Errors, Override, Overrides, Scan, epi, wc};
use wcc_ir::term::Program;
use wcc_ir::{Diagnostic, Source};
use wcc_passes::typecheck;

use crate::document::{Document, Language};
use crate::host::{Host, Shortage, expect_heap};
use crate::programs::{Checked, Parsed, WellFormed};

/// The stack that any program gets, and what it gets for each level of nesting.
const STACK_BASE: usize = 4 << 20;
const STACK_PER_LEVEL: usize = 2 << 10;
/// The heap that the translation of a statement or an expression may take.
const TRANSLATION_PER_NODE: usize = 1 << 10;

/// Why a program is rejected: at least one error, in source order.
type Rejection = Vec<Diagnostic>;

impl From<Shortage> for Rejection {
    fn from(shortage: Shortage) -> Self {
        vec![shortage.into()]
    }
}

impl Document {
    /// The document with new values for some of its constants. If it has errors that may hide a
    /// declaration, the overrides are not judged: any question about it will report those errors.
    pub fn with_overrides(mut self, host: &impl Host, overrides: Overrides) -> Result<Self, BadOverride> {
        if overrides.is_empty() {
            return Ok(self);
        }
        let mut constants = Constants::new(&overrides);
        let is_well_formed = is_well_formed_in(self.language, host, &self.source, &mut constants);
        if is_well_formed.unwrap_or(false) {
            constants.check_overrides()?;
        }
        let flag = |given: Override| match given.name.contains('\'') {
            true => format!(" -D \"{given}\""),
            false => format!(" -D {given}"),
        };
        self.source.set_flags(overrides.iter().map(flag).collect());
        self.overrides = overrides;
        Ok(self)
    }

    fn constants(&self) -> Constants {
        Constants::new(&self.overrides)
    }

    /// Every error of syntax, scope and type, in source order.
    pub fn errors(&self, host: &impl Host) -> Vec<Diagnostic> {
        self.checked(host, false, |_| ()).err().unwrap_or_default()
    }

    /// Runs `work` on the program if it is well typed. A WC program is translated, and with `state` the
    /// translation prints every field at its end.
    pub fn checked<R: Send>(
        &self,
        host: &impl Host,
        state: bool,
        work: impl FnOnce(&Checked) -> R + Send,
    ) -> Result<R, Rejection> {
        let (source, overrides) = (&self.source, &self.overrides);
        let finish = |wc, program: Program, errors: Errors| {
            host.with_stack(stack_for_epi(&program), move || {
                match host.stage("typecheck", || typecheck::check(&program)) {
                    Ok(typing) if errors.is_empty() => {
                        Ok(work(&Checked { source, overrides, wc, program: &program, typing: &typing }))
                    }
                    verdict => Err(self.rejection(host, errors, verdict.err().unwrap_or_default())),
                }
            })?
        };
        match self.language {
            Language::Epi => {
                let (program, errors) = read_epi(host, source, &mut self.constants())?;
                finish(None, program, errors)
            }
            Language::Wc => {
                let (wc, errors) = read_wc(host, source, &mut self.constants())?;
                let translation = with_types(host, &wc, errors, |types, errors| {
                    if !errors.is_empty() {
                        return Err(self.rejection(host, errors, Vec::new()));
                    }
                    expect_heap(TRANSLATION_PER_NODE.saturating_mul(nodes(&wc)))?;
                    let translation = host.stage("translate", || wc::translate(&wc, types, state));
                    wc::check_depth(&translation).map(|()| translation).map_err(|error| vec![error])
                })?;
                finish(Some(&wc), translation, Errors::default())
            }
        }
    }

    /// Runs `work` on the program if it is well formed, whether or not it is well typed.
    pub fn well_formed<R: Send>(
        &self,
        host: &impl Host,
        work: impl FnOnce(WellFormed) -> R + Send,
    ) -> Result<R, Rejection> {
        let finish = |parsed: Parsed, errors: Errors, more: Vec<Diagnostic>| match errors.is_well_formed() {
            true => Ok(work(WellFormed { parsed, type_errors: errors.sorted_with(more) })),
            false => Err(self.rejection(host, errors, more)),
        };
        match self.language {
            Language::Epi => {
                let (program, errors) = read_epi(host, &self.source, &mut self.constants())?;
                host.with_stack(stack_for_epi(&program), move || {
                    let verdict = host.stage("typecheck", || typecheck::check(&program));
                    finish(Parsed::Epi(&program), errors, verdict.err().unwrap_or_default())
                })?
            }
            Language::Wc => {
                let (program, errors) = read_wc(host, &self.source, &mut self.constants())?;
                with_types(host, &program, errors, |types, errors| {
                    finish(Parsed::Wc(&program, types), errors, Vec::new())
                })
            }
        }
    }

    /// A program in the other language gets one error that says so, in place of one for each line.
    fn rejection(&self, host: &impl Host, errors: Errors, more: Vec<Diagnostic>) -> Rejection {
        const WORTH_READING_TWICE: usize = 64 << 10;
        let mut errors = errors.sorted_with(more);
        // One slip, such as `print(1)` in ePi, is better served by its own hint.
        let is_one_slip = matches!(&errors[..], [only] if only.help.is_some());
        if is_one_slip || self.source.text().len() > WORTH_READING_TWICE {
            return errors;
        }
        let mut others = Language::ALL.into_iter().filter(|&other| other != self.language);
        if let Some(other) = others.find(|&other| {
            is_well_formed_in(other, host, &self.source, &mut self.constants()).unwrap_or(false)
        }) {
            let (name, extension) = (other.name(), other.extension());
            errors.truncate(1);
            errors[0].help = Some(format!(
                "this file holds a program in {name}, so its name should end in `.{extension}`"
            ));
        }
        errors
    }
}

fn is_well_formed_in(
    language: Language,
    host: &impl Host,
    source: &Source,
    constants: &mut Constants,
) -> Result<bool, Rejection> {
    match language {
        Language::Epi => {
            let (program, errors) = read_epi(host, source, constants)?;
            host.with_stack(stack_for_epi(&program), move || drop(program))?;
            Ok(errors.is_well_formed())
        }
        Language::Wc => {
            let (program, errors) = read_wc(host, source, constants)?;
            with_types(host, &program, errors, |_, errors| Ok(errors.is_well_formed()))
        }
    }
}

/// The steps of WC before its types.
fn read_wc(
    host: &impl Host,
    source: &Source,
    constants: &mut Constants,
) -> Result<(ast::Program, Errors), Shortage> {
    with_room(
        host,
        || wc::scan(source),
        |scan| {
            let (tree, mut errors) = wc::parse(scan);
            let names = wc::resolve(&tree, &mut errors);
            (wc::desugar(&tree, &names, constants, &mut errors), errors)
        },
    )
}

/// The steps of ePi before its types.
fn read_epi(
    host: &impl Host,
    source: &Source,
    constants: &mut Constants,
) -> Result<(Program, Errors), Shortage> {
    with_room(
        host,
        || epi::scan(source),
        |scan| {
            let (tree, mut errors) = epi::parse(scan);
            let names = epi::resolve(&tree, &mut errors);
            (epi::expand(&tree, &names, constants, &mut errors), errors)
        },
    )
}

/// Runs `steps` on a scanned source, with the memory that the scan calls for.
fn with_room<'s, R: Send>(
    host: &impl Host,
    scan: impl FnOnce() -> Scan<'s>,
    steps: impl FnOnce(Scan<'s>) -> R + Send,
) -> Result<R, Shortage> {
    host.stage("parse", || {
        let scan = scan();
        host.with_stack(scan.stack(), || expect_heap(scan.heap()).map(|()| steps(scan)))?
    })
}

/// Checks a WC program, and runs `work` on its types and on all its errors.
fn with_types<R: Send>(
    host: &impl Host,
    program: &ast::Program,
    mut errors: Errors,
    work: impl FnOnce(&TypeTables, Errors) -> Result<R, Rejection> + Send,
) -> Result<R, Rejection> {
    host.with_stack(stack_for_wc(program), || {
        let types = host.stage("check", || wc::check(program, &mut errors));
        work(&types, errors)
    })?
}

fn nodes(program: &ast::Program) -> usize {
    program.stmts.len() + program.exprs.len()
}

/// A level of WC is at most two nodes: the construct, and the sequence in it.
fn stack_for_wc(program: &ast::Program) -> usize {
    STACK_BASE + STACK_PER_LEVEL * nodes(program).min(2 * WC_DEPTH)
}

/// A long row counts as some depth too, since a pass may chain its items.
fn stack_for_epi(program: &Program) -> usize {
    let chained = (program.procs.len() / 8).min(1 << 17);
    STACK_BASE + STACK_PER_LEVEL * (epi::depth(program) + chained)
}
