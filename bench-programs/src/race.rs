//! Runs contenders in turn, round after round, so that a change in the machine's load meets them all.

use crate::Result;
use crate::job::{Answer, Job, Run};

/// A short job is not repeated once its runs have taken this many seconds in all.
const SHORT_RUNS_SECONDS: f64 = 0.5;

pub struct Race {
    pub rounds: u16,
    pub cpu_time: bool,
}

#[derive(Clone)]
pub struct Score {
    /// The median over the rounds.
    pub seconds: f64,
    /// The largest over the rounds.
    pub peak_bytes: u64,
    pub answer: Answer,
}

impl Race {
    /// One score for each job, in order.
    pub fn run(&self, jobs: &[Job]) -> Result<Vec<Score>> {
        let mut runs: Vec<Vec<Run>> = jobs.iter().map(|_| Vec::new()).collect();
        for _ in 0..self.rounds {
            for (job, runs) in jobs.iter().zip(&mut runs) {
                runs.push(job.run()?);
            }
        }
        Ok(runs.iter().map(|runs| self.score(runs)).collect())
    }

    /// The same, for jobs that must all print the same.
    pub fn run_rivals(&self, jobs: &[Job]) -> Result<Vec<Score>> {
        let scores = self.run(jobs)?;
        check_agreement(jobs, scores.iter().map(|score| &score.answer))?;
        Ok(scores)
    }

    /// For short jobs that must print the same: the least processor time of each, in seconds. Other work on
    /// the machine can only lengthen a run, so the least of many is steadier than their median.
    pub fn best_cpu_times<const N: usize>(&self, jobs: [Job; N]) -> Result<[f64; N]> {
        let (mut best, mut spent) = ([f64::INFINITY; N], [0.0; N]);
        for _ in 0..self.rounds {
            let mut answers = Vec::new();
            for index in 0..N {
                if spent[index] < SHORT_RUNS_SECONDS {
                    let run = jobs[index].run()?;
                    best[index] = best[index].min(run.cpu.as_secs_f64());
                    spent[index] += run.cpu.as_secs_f64();
                    answers.push(run.answer);
                }
            }
            if answers.len() == N {
                check_agreement(&jobs, answers.iter())?;
            }
        }
        Ok(best)
    }

    fn seconds(&self, run: &Run) -> f64 {
        if self.cpu_time { run.cpu } else { run.elapsed }.as_secs_f64()
    }

    fn score(&self, runs: &[Run]) -> Score {
        Score {
            seconds: median(runs.iter().map(|run| self.seconds(run)).collect()),
            peak_bytes: runs.iter().map(|run| run.peak_bytes).fold(0, u64::max),
            answer: runs[0].answer.clone(),
        }
    }
}

fn check_agreement<'a>(jobs: &[Job], answers: impl Iterator<Item = &'a Answer>) -> Result<()> {
    let answers: Vec<&Answer> = answers.collect();
    let Some(odd) = answers.iter().position(|&answer| answer != answers[0]) else { return Ok(()) };
    let said = |at: usize| format!("`{}` printed\n{:.200}", jobs[at], answers[at].beginning);
    Err(format!("the answers differ\n{}\n{}", said(0), said(odd)).into())
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    const ONCE: Race = Race { rounds: 1, cpu_time: false };

    #[test]
    fn averages() {
        assert_eq!(median(vec![9.0, 1.0, 2.0]), 2.0);
        assert_eq!(median(vec![9.0, 1.0, 2.0, 4.0]), 3.0);
        assert!((geometric_mean(&[0.5, 8.0]) - 2.0).abs() < 1e-9);
    }

    #[test]
    fn rivals_must_agree_to_the_last_line() {
        let echo = |last: &str| Job::new("cat").input(&("same\n".repeat(5000) + last));
        assert!(ONCE.run_rivals(&[echo("1"), echo("1")]).is_ok());
        assert!(ONCE.run_rivals(&[echo("1"), echo("2")]).is_err());
        assert!(ONCE.best_cpu_times([echo("1"), echo("1")]).is_ok());
        assert!(ONCE.best_cpu_times([echo("1"), echo("2")]).is_err());
    }

    #[test]
    fn a_failed_run_is_no_score() {
        assert!(ONCE.run(&[Job::new("false")]).is_err());
    }
}
