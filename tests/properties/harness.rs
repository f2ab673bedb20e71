//! Runs a property on many generated programs, counts what they covered, and shrinks a failure.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use crate::choices::{Choices, Tape};
use crate::generate::Case;

/// Why a property fails on a program.
pub type Verdict = Result<(), String>;

/// How often each thing of interest happened.
#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<String, usize>>);

impl Tally {
    pub fn add(&self, what: &str, times: usize) {
        *self.0.borrow_mut().entry(what.into()).or_default() += times;
    }

    pub fn note(&self, what: &str) {
        self.add(what, 1);
    }

    /// Fails unless each of these has happened, since a property that meets no such case is idle.
    pub fn expect(&self, wanted: &[impl AsRef<str>]) {
        let counts = self.0.borrow();
        let missed: Vec<_> = wanted
            .iter()
            .map(AsRef::as_ref)
            .filter(|&what| counts.get(what).is_none_or(|&count| count == 0))
            .collect();
        assert!(missed.is_empty(), "the generator never led to {missed:?}");
    }
}

#[derive(Clone, Copy)]
pub struct Property {
    pub name: &'static str,
    pub generate: fn(&Choices) -> Case,
    /// The number of programs in a quick run.
    pub quick: u64,
    /// A long run tries one program in so many, for a property that is slow.
    pub thinning: u64,
    pub holds: fn(&Case, &Tally) -> Verdict,
}

/// The attempts after which the shrinker settles for what it has.
const SHRINK_ATTEMPTS: usize = 3000;
/// Far more than any program needs, even on a busy machine.
const PATIENCE: Duration = Duration::from_secs(180);

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

/// Ends the process if the returned sender is kept too long: native code that hangs cannot be stopped.
fn watch(path: PathBuf) -> mpsc::Sender<()> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        if receiver.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
            // The test harness would swallow `eprintln!`.
            let _ = writeln!(std::io::stderr(), "the program in {} does not end", path.display());
            std::process::exit(1);
        }
    });
    sender
}

impl Property {
    /// The same property, of other programs.
    pub fn on(self, name: &'static str, generate: fn(&Choices) -> Case, quick: u64) -> Self {
        Self { name, generate, quick, ..self }
    }

    pub fn check(&self) -> Tally {
        let first = setting("WCC_TEST_SEED").unwrap_or(0);
        let count = setting("WCC_TEST_PROGRAMS").map_or(self.quick, |count| count.div_ceil(self.thinning));
        let (tally, start) = (Tally::default(), Instant::now());
        for seed in first..first + count {
            let choices = Choices::random(seed);
            let case = (self.generate)(&choices);
            if let Err(reason) = self.attempt(&case, &tally) {
                let (case, reason) = self.shrink(choices.into_tape(), case, reason);
                let path = self.save(&case);
                panic!(
                    "WCC_TEST_SEED={seed} fails; shrunk, in {}:\n\n{}\n{reason}",
                    path.display(),
                    case.text
                );
            }
        }
        println!("{}: {count} programs in {:.1?}", self.name, start.elapsed());
        tally.0.borrow().iter().for_each(|(what, count)| println!("{count:>12}  {what}"));
        tally
    }

    /// The program is saved first, so that it can be found after a crash or a hang.
    fn attempt(&self, case: &Case, tally: &Tally) -> Verdict {
        let _watched = watch(self.save(case));
        catch_unwind(AssertUnwindSafe(|| (self.holds)(case, tally))).unwrap_or_else(|payload| {
            let message = payload.downcast_ref::<String>().map(String::as_str);
            Err(format!("panicked: {}", message.or(payload.downcast_ref().copied()).unwrap_or_default()))
        })
    }

    fn save(&self, case: &Case) -> PathBuf {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(self.name).with_extension(case.extension);
        let inputs: String = case.inputs.iter().map(|input| format!("// stdin: {input}\n")).collect();
        std::fs::write(&path, format!("{}\n{inputs}// seed: {}\n", case.text, case.seed))
            .expect("the target folder is writable");
        path
    }

    fn shrink(&self, tape: Tape, case: Case, reason: String) -> (Case, String) {
        let (mut smallest, mut attempts) = ((case, reason), 0);
        tape.shrink(|candidate| {
            let choices = Choices::replay(candidate);
            let case = (self.generate)(&choices);
            if case.size() >= smallest.0.size() || attempts == SHRINK_ATTEMPTS {
                return None;
            }
            attempts += 1;
            let reason = self.attempt(&case, &Tally::default()).err()?;
            smallest = (case, reason);
            Some(choices.into_tape())
        });
        smallest
    }
}

/// Fails with `reason` unless `holds`.
pub fn ensure(holds: bool, reason: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(reason()) }
}

#[test]
fn a_failure_shrinks_to_a_small_well_typed_program() {
    let loops = |case: &Case, _: &Tally| {
        let loops = case.text.contains("while") && crate::engines::checked_wc(&case.source()).is_ok();
        ensure(!loops, || "it loops".into())
    };
    let calls = |case: &Case, _: &Tally| {
        let calls = case.text.contains("!fun") && crate::engines::checked_epi(&case.source()).is_ok();
        ensure(!calls, || "it has a function".into())
    };
    for property in [
        Property {
            name: "shrinking",
            generate: crate::generate::wc::program,
            quick: 0,
            thinning: 1,
            holds: loops,
        },
        Property {
            name: "shrinking",
            generate: crate::generate::epi::program,
            quick: 0,
            thinning: 1,
            holds: calls,
        },
    ] {
        let large_failure = (0..1000).map(Choices::random).find_map(|choices| {
            let case = Some((property.generate)(&choices)).filter(|case| case.text.len() > 1500)?;
            let reason = property.attempt(&case, &Tally::default()).err()?;
            Some((choices.into_tape(), case, reason))
        });
        let (tape, case, reason) = large_failure.expect("many programs fail this property");
        let (small, _) = property.shrink(tape, case, reason);
        assert!(small.text.len() < 450, "{}", small.text);
    }
}
