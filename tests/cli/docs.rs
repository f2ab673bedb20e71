//! Runs the examples in the README and in `docs/`, and checks the output that they show.
//!
//! | A block tagged | Is |
//! | --- | --- |
//! | `wc` or `epi` | A whole program, which must pass `wcc check` |
//! | `wc file=NAME`, or any other tag with `file=` | Saved under that name for the page's later blocks |
//! | `console` | `$ COMMAND` lines, each followed by its standard output and then its standard error |
//!
//! A line `...` in the output stands for any number of lines. Commands run in a scratch folder that
//! holds a copy of `examples/`. Other blocks are not run. Links to the repository's files must lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Scratch;

#[test]
fn examples_do_what_the_pages_show() {
    let problems: Vec<_> = pages().iter().flat_map(|page| run_page(page)).collect();
    assert!(problems.is_empty(), "{}", problems.join("\n"));
}

#[test]
fn links_lead_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        // Code stands between backticks, be they single or a fence.
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        let files = targets.filter(|target| !target.is_empty() && !target.contains("://"));
        let missing = files.filter(|file| !page.with_file_name(file).exists());
        broken.extend(missing.map(|file| format!("{}: {file}", page.display())));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn only_an_ellipsis_skips_lines() {
    assert!(shows(&["a", "...", "d"], &["a", "b", "c", "d"]));
    assert!(shows(&["...", "a", "..."], &["a"]));
    assert!(!shows(&["a", "...", "d"], &["a", "d", "e"]));
    assert!(!shows(&["a"], &["a", "b"]));
    assert!(!shows(&["a", "b"], &["a"]));
}

fn pages() -> Vec<PathBuf> {
    let mut pages: Vec<_> = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).collect();
    pages.retain(|path| path.extension() == Some("md".as_ref()));
    pages.extend(["README.md", "bench-programs/README.md", "editors/README.md"].map(PathBuf::from));
    pages
}

struct Block<'a> {
    line: usize,
    tags: Vec<&'a str>,
    body: Vec<&'a str>,
}

fn blocks(text: &str) -> Vec<Block<'_>> {
    let mut blocks = Vec::new();
    let mut lines = text.lines().zip(1..);
    while let Some((opening, line)) = lines.next() {
        let Some((indent, tags)) = opening.split_once("```").filter(|(indent, _)| indent.trim().is_empty())
        else {
            continue;
        };
        let inside = lines.by_ref().map(|(text, _)| text.strip_prefix(indent).unwrap_or(text));
        let body = inside.take_while(|&text| text != "```").collect();
        blocks.push(Block { line, tags: tags.split_whitespace().collect(), body });
    }
    blocks
}

/// What is wrong with the page's examples.
fn run_page(page: &Path) -> Vec<String> {
    let scratch = Scratch::new();
    scratch.copy("examples", "examples");
    let text = fs::read_to_string(page).unwrap();
    let mut problems = Vec::new();
    for block in blocks(&text) {
        let placed = |problem| format!("{}:{}: {problem}", page.display(), block.line);
        problems.extend(run_block(&block, &scratch).into_iter().map(placed));
    }
    problems
}

fn run_block(block: &Block, scratch: &Scratch) -> Vec<String> {
    let save = |name: &str| scratch.write(name, block.body.join("\n") + "\n");
    match block.tags[..] {
        [_, file] if file.starts_with("file=") => {
            save(&file["file=".len()..]);
            Vec::new()
        }
        [language @ ("wc" | "epi")] => {
            save(&format!("block.{language}"));
            run_session(&[&format!("$ wcc check block.{language}")], scratch)
        }
        ["console"] => run_session(&block.body, scratch),
        [_] => Vec::new(),
        _ => {
            vec![format!("a block takes a language, and perhaps `file=NAME`, but this has {:?}", block.tags)]
        }
    }
}

fn run_session(lines: &[&str], scratch: &Scratch) -> Vec<String> {
    let exchange = |lines: &[&str]| {
        let Some(command) = lines[0].strip_prefix("$ ") else {
            return Some("a `console` block must start with a command".to_owned());
        };
        let printed = shell(command, scratch);
        let agree = shows(&tidy(lines[1..].iter().copied()), &tidy(printed.lines()));
        (!agree).then(|| format!("`{command}` prints\n{printed}"))
    };
    lines.chunk_by(|_, next| !next.starts_with("$ ")).filter_map(exchange).collect()
}

fn shell(command: &str, scratch: &Scratch) -> String {
    let run = scratch.run(command);
    assert!(run.status.code().is_some(), "`{command}` ended with {}", run.status);
    run.stdout + &run.stderr
}

/// Drops what a reader cannot see: spaces at the end of a line, and empty lines at the end.
fn tidy<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut lines: Vec<_> = lines.map(str::trim_end).collect();
    while lines.pop_if(|line| line.is_empty()).is_some() {}
    lines
}

fn shows(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| shows(rest, &printed[skipped..])),
        [first, rest @ ..] => printed.first() == Some(first) && shows(rest, &printed[1..]),
    }
}
