//! What `--timings` records and shows.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The time of each stage, in the order in which the stages first ran.
#[derive(Default)]
pub struct Timings {
    stages: Mutex<Vec<(&'static str, Duration)>>,
}

impl Timings {
    /// Runs `work` as part of `stage`.
    pub fn time<R>(&self, stage: &'static str, work: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = work();
        self.record(stage, start.elapsed());
        result
    }

    pub fn record(&self, stage: &'static str, time: Duration) {
        let mut stages = self.stages.lock().unwrap_or_else(PoisonError::into_inner);
        match stages.iter_mut().find(|(name, _)| *name == stage) {
            Some((_, total)) => *total += time,
            None => stages.push((stage, time)),
        }
    }

    /// Writes each stage's time and share to standard error.
    pub fn report(self) {
        let mut stages = self.stages.into_inner().unwrap_or_else(PoisonError::into_inner);
        let total: Duration = stages.iter().map(|&(_, time)| time).sum();
        stages.push(("total", total));
        let width = stages.iter().map(|(stage, _)| stage.len()).max().unwrap_or(0);
        for (stage, time) in stages {
            let (ms, share) = (time.as_secs_f64() * 1e3, time.div_duration_f64(total) * 100.0);
            let _ = writeln!(io::stderr(), "{stage:width$} {ms:10.2} ms {share:5.1}%");
        }
    }
}
