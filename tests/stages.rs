//! Each pass, before and after.
//!
//! A program in `tests/stages/PASS` stands beside a `.txt` file that shows what the pass makes of it.
//! The pass must fire on it, unless its name starts with `not_`: that is a near miss, which the pass
//! must leave alone. A pass that always fires has near misses named `near_miss_…`, whose texts show
//! what it kept. `SNAPSHOTS=overwrite cargo test --test stages` writes the texts afresh.
//! The programs are also run, with the other cases.

use std::path::Path;

use datatest_stable::Result;
use snapbox::{Data, assert_data_eq};
use wcc_driver::{CurrentStack, Document, Language};
use wcc_ir::term::{Program, Typing};
use wcc_passes::Options;

datatest_stable::harness! {
    { test = stage, root = "tests/stages", pattern = r"\.(wc|epi)$" },
    { test = every_pass_has_a_near_miss, root = "passes/src", pattern = r"^pipeline\.rs$" },
}

/// The program as ePi, with its typing.
fn load(path: &Path, text: String) -> Result<(Program, Typing)> {
    let language = path.extension().and_then(|extension| Language::of_extension(extension.to_str()?));
    let document = Document::new(&path.to_string_lossy(), language.ok_or("not a source")?, text)
        .map_err(|undecodable| undecodable.error.message)?;
    let loaded = document.checked(&CurrentStack::AMPLE, false, |it| (it.program.clone(), it.typing.clone()));
    Ok(loaded.map_err(|errors| format!("{errors:?}"))?)
}

fn every_pass_has_a_near_miss(_pipeline: &Path) -> Result<()> {
    for pass in wcc_passes::stages() {
        let mut files = std::fs::read_dir(Path::new("tests/stages").join(pass))?.flatten();
        let is_near_miss = |name: &str| name.starts_with("not_") || name.starts_with("near_miss_");
        if !files.any(|file| is_near_miss(&file.file_name().to_string_lossy())) {
            return Err(format!("`{pass}` has no near miss").into());
        }
    }
    Ok(())
}

fn stage(path: &Path, text: String) -> Result<()> {
    let name_of = |path: Option<&Path>| {
        path.and_then(Path::file_name).unwrap_or_default().to_string_lossy().into_owned()
    };
    let (pass, is_near_miss) = (name_of(path.parent()), name_of(Some(path)).starts_with("not_"));
    let (program, typing) = load(path, text)?;

    // Each stage with its result, and whether it fired.
    let mut results = Vec::new();
    let options = Options { verify: true, ..Options::default() };
    wcc_passes::compile(&program, &typing, &options, &mut |report| {
        results.push((report.stage, (report.text)(), report.fired > 0))
    });
    let first_run = results.iter().position(|(stage, ..)| *stage == pass).ok_or("there is no such pass")?;
    let run = match (results.iter().position(|(stage, _, fired)| *stage == pass && *fired), is_near_miss) {
        (Some(run), false) => run,
        (None, true) => first_run,
        (Some(_), true) => return Err(format!("`{pass}` fired").into()),
        (None, false) => return Err(format!("`{pass}` did not fire").into()),
    };
    let after = &results[run].1;
    let is_rewrite = results[..run].iter().any(|(stage, ..)| *stage == "lower");
    let shown = match is_rewrite && !is_near_miss {
        true => format!("--- before\n{}--- after\n{after}", results[run - 1].1),
        false => format!("--- after\n{after}"),
    };
    assert_data_eq!(shown, Data::read_from(&path.with_extension("txt"), None).raw());
    Ok(())
}
