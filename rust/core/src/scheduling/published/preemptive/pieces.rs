//! When each job runs.

use std::ops::Range;

use crate::lists::Lists;
use crate::scheduling::model::{Jobs, Time, Times};
use crate::weights::power_of_two;

/// Each job's starts and ends, rising, with a break between any two pieces. A job of length 0 has
/// one empty piece, at its release.
#[derive(Debug)]
pub struct Pieces(Lists<(Time, Time)>);

/// Pieces in the user's terms, job by job.
#[derive(Debug)]
pub struct UserPieces {
    pub job: Vec<i64>,
    pub start: Times,
    pub end: Times,
}

impl Pieces {
    /// `runs` has those of each job in order of time. Runs that touch are joined.
    pub(super) fn new(jobs: &Jobs, runs: &[(u32, Range<Time>)]) -> Self {
        let nonempty = runs.iter().filter(|(_, run)| !run.is_empty());
        let by_job =
            Lists::group(jobs.len(), nonempty.map(|(job, run)| (*job, (run.start, run.end))));
        let mut pieces = Lists::default();
        for (runs, &release) in by_job.iter().zip(jobs.release()) {
            let joined = runs.chunk_by(|one, next| one.1 == next.0);
            let joined = joined.map(|runs| (runs[0].0, runs[runs.len() - 1].1));
            pieces.push(joined.chain(runs.is_empty().then_some((release, release))));
        }
        Self(pieces)
    }

    /// In cost units.
    pub(super) fn cost(&self, jobs: &Jobs) -> u128 {
        let finishes = self.0.iter().map(|pieces| u128::from(pieces[pieces.len() - 1].1));
        finishes.zip(jobs.weight()).map(|(finish, &weight)| finish * u128::from(weight)).sum()
    }

    pub fn in_user_terms(&self, jobs: &Jobs) -> UserPieces {
        let owners = self.0.iter().zip(0..);
        let job = owners.flat_map(|(pieces, job)| pieces.iter().map(move |_| job)).collect();
        let Some(real) = jobs.grid().real_times() else {
            let whole = self.0.items().iter().map(|&(start, end)| (start as i64, end as i64));
            let (start, end) = whole.unzip();
            return UserPieces { job, start: Times::Whole(start), end: Times::Whole(end) };
        };
        let tick = power_of_two(jobs.grid().exponent());
        let (mut starts, mut ends) = (Vec::new(), Vec::new());
        for ((pieces, &length), &release) in self.0.iter().zip(&real.length).zip(&real.release) {
            // A length was rounded up to the grid, so its last piece is a little shorter.
            let mut left = length;
            for &(start, end) in pieces {
                let span = left.min((end - start) as f64 * tick);
                let start = if length > 0.0 { start as f64 * tick } else { release };
                left -= span;
                starts.push(start);
                ends.push(start + span);
            }
        }
        UserPieces { job, start: Times::Real(starts), end: Times::Real(ends) }
    }
}
