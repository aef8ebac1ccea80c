//! Algorithm ACS (Assign Color Sets): Figure 3 of the paper, for many α at once.
//!
//! ```text
//! while G is not empty:
//!     c_i = floor(q^(i + α))
//!     G_i = kIS(G, c_i)
//!     color G_i with the next c_i colors
//!     G = G - G_i;  i = i + 1
//! ```
//!
//! Runs whose round sizes begin alike share those rounds, so together they form a tree.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::alphas::round_size;
use super::oracle::{Cutoff, Oracle, Subgraph};
use super::rounds::{AcsRun, Round};
use crate::error::{Error, Result};

/// The runs that have agreed so far, and agree on the size `k` of their next round.
struct Branch {
    alphas: Vec<f64>,
    k: usize,
    rounds: Vec<Arc<Round>>,
    remaining: Arc<Subgraph>,
}

#[derive(Default)]
struct Outcome {
    /// The cheapest run and its α. The least α wins a tie, whichever thread gets there first.
    best: Option<(AcsRun, f64)>,
    failure: Option<Error>,
}

pub struct Acs<'a, O: ?Sized> {
    oracle: &'a O,
    graph: Arc<Subgraph>,
    q: f64,
    cutoff: Cutoff<'a>,
    outcome: Mutex<Outcome>,
}

impl<'a, O: Oracle + ?Sized> Acs<'a, O> {
    pub fn new(oracle: &'a O, graph: Arc<Subgraph>, q: f64, cutoff: Cutoff<'a>) -> Self {
        Self { oracle, graph, q, cutoff, outcome: Mutex::default() }
    }

    /// One pass of the loop in Figure 3.
    fn play_round(
        &self,
        Branch { alphas, k, mut rounds, remaining }: Branch,
    ) -> Result<Vec<Branch>> {
        self.cutoff.check()?;
        let (round, remaining) = if let Some(split) = self.oracle.split(&remaining, k) {
            Round::of_split(split)
        } else {
            Round::take_from(&remaining, &self.oracle.k_colorable(&remaining, k, self.cutoff)?)
        };
        rounds.push(Arc::new(round));
        Ok(self.branches(&alphas, rounds, &Arc::new(remaining)))
    }

    /// The test of the loop, and the size of the next round for each of the rising `alphas`.
    fn branches(
        &self,
        alphas: &[f64],
        rounds: Vec<Arc<Round>>,
        remaining: &Arc<Subgraph>,
    ) -> Vec<Branch> {
        if remaining.is_empty() {
            self.offer(AcsRun::new(rounds), alphas[0]);
            return Vec::new();
        }
        let size = |alpha: f64| round_size(self.q, rounds.len() as f64, alpha).min(remaining.len());
        let branch = |alphas: &[f64]| Branch {
            alphas: alphas.to_vec(),
            k: size(alphas[0]),
            rounds: rounds.clone(),
            remaining: Arc::clone(remaining),
        };
        alphas.chunk_by(|&a, &b| size(a) == size(b)).map(branch).collect()
    }

    /// Runs the rising `alphas` on the current pool.
    pub fn run_in_parallel(&self, alphas: &[f64]) {
        if !alphas.is_empty() {
            rayon::scope(|scope| self.spawn(scope, self.branches(alphas, Vec::new(), &self.graph)));
        }
    }

    fn spawn<'s>(&'s self, scope: &rayon::Scope<'s>, branches: Vec<Branch>) {
        for branch in branches {
            scope.spawn(|scope| match self.play_round(branch) {
                Ok(branches) => self.spawn(scope, branches),
                Err(error) => self.fail(error),
            });
        }
    }

    /// Runs the rising `alphas`, of which there is at least one, on the calling thread.
    pub fn run_in_turn(&self, alphas: &[f64]) {
        let mut waiting = self.branches(alphas, Vec::new(), &self.graph);
        while let Some(branch) = waiting.pop() {
            match self.play_round(branch) {
                Ok(branches) => waiting.extend(branches),
                Err(error) => return self.fail(error),
            }
        }
    }

    /// The cheapest run, and whether all runs were completed. An interruption is an error only if
    /// none was.
    pub fn into_best(self) -> Result<(AcsRun, bool)> {
        let outcome = self.outcome.into_inner().unwrap_or_else(PoisonError::into_inner);
        match (outcome.best, outcome.failure) {
            (Some((run, _)), None) => Ok((run, true)),
            (Some((run, _)), Some(Error::Interrupted)) => Ok((run, false)),
            (_, failure) => Err(failure.unwrap_or(Error::Interrupted)),
        }
    }

    fn offer(&self, run: AcsRun, alpha: f64) {
        let best = &mut self.outcome().best;
        if best.as_ref().is_none_or(|(other, its)| (run.cost(), alpha) < (other.cost(), *its)) {
            *best = Some((run, alpha));
        }
    }

    fn fail(&self, error: Error) {
        self.outcome().failure.get_or_insert(error);
    }

    fn outcome(&self) -> MutexGuard<'_, Outcome> {
        self.outcome.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
