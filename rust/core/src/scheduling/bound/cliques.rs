//! Cliques that stand in for resources in a conflict graph.

use rustc_hash::FxHashSet;

use crate::control::Control;
use crate::error::Result;
use crate::graph::{Conflicts, Intervals, Span};
use crate::lists::Lists;
use crate::scheduling::model::Jobs;

/// The cliques have about this many members in all, or two for each job if that is more.
const MEMBERS: usize = 12_000;
const MOST_PER_JOB: usize = 40;
/// Tests for a conflict that the search may spend, beyond a few for each job.
const TESTS: usize = 30_000_000;

/// Overlapping cliques of jobs that have a length, a few for each job.
pub fn cover(jobs: &Jobs, conflicts: &Conflicts, control: &Control) -> Result<Lists> {
    let per_job = (MEMBERS / jobs.len().max(1)).clamp(2, MOST_PER_JOB);
    match conflicts {
        Conflicts::Intervals(intervals) => Ok(at_points(jobs, intervals, per_job + 1)),
        _ => grown(jobs, conflicts, per_job, control),
    }
}

/// Takes a point whenever one in `per_job` of the intervals over it is new.
fn at_points(jobs: &Jobs, intervals: &Intervals, per_job: usize) -> Lists {
    let mut cliques = Lists::default();
    let mut members = Vec::new();
    let (mut started, mut ended, mut started_at_last) = (0, 0, 0);
    for point in 0..intervals.points() as u32 {
        let (by_start, by_end) = (&intervals.by_start()[started..], &intervals.by_end()[ended..]);
        started += by_start.iter().take_while(|&&job| intervals.span(job).start <= point).count();
        ended += by_end.iter().take_while(|&&job| intervals.span(job).end <= point).count();
        if (started - started_at_last) * per_job >= started - ended {
            started_at_last = started;
            intervals.for_each_overlapping(Span { start: point, end: point + 1 }, |job| {
                members.push(job);
            });
            cliques.push(members.drain(..).filter(|&job| jobs.length()[job as usize] > 0));
        }
    }
    cliques
}

/// Grows a clique greedily from each job that is in few so far, again and again.
fn grown(jobs: &Jobs, conflicts: &Conflicts, per_job: usize, control: &Control) -> Result<Lists> {
    // Two jobs delay each other by at most the product of these.
    let bulk = |(&length, &weight): (&u64, &u64)| (length as f32 * weight as f32).sqrt();
    let bulk: Vec<f32> = jobs.length().iter().zip(jobs.weight()).map(bulk).collect();
    let mut seeds: Vec<u32> = (0..jobs.len() as u32).filter(|&j| bulk[j as usize] > 0.0).collect();
    seeds.sort_by(|&a, &b| bulk[b as usize].total_cmp(&bulk[a as usize]));

    let mut rng = fastrand::Rng::with_seed(0);
    let (mut cliques, mut seen) = (Lists::default(), FxHashSet::default());
    let mut covered = vec![0; jobs.len()];
    let mut tests_left = TESTS + 100 * jobs.len();
    let mut candidates: Vec<(f32, u32)> = Vec::new();
    for pass in 1..=per_job {
        for &seed in &seeds {
            if covered[seed as usize] >= pass || tests_left == 0 {
                continue;
            }
            control.checkpoint()?;
            conflicts.for_each_neighbor(seed, |job| {
                let appeal = bulk[job as usize] * (1.0 + rng.f32());
                let is_fresh = covered[job as usize] < pass;
                candidates.push((if is_fresh { 2.0 * appeal } else { appeal }, job));
            });
            candidates.retain(|&(appeal, _)| appeal > 0.0);
            let mut tests = conflicts.items_scanned(0);
            let mut clique = vec![seed];
            while let Some(&(_, best)) = candidates.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
                clique.push(best);
                tests += candidates.len();
                candidates.retain(|&(_, job)| conflicts.conflict(best, job));
                if tests > tests_left {
                    candidates.clear();
                }
            }
            tests_left = tests_left.saturating_sub(tests);
            clique.sort_unstable();
            if clique.len() > 1 && seen.insert(clique.clone()) {
                for &job in &clique {
                    covered[job as usize] += 1;
                }
                cliques.push(clique);
            }
        }
    }
    Ok(cliques)
}
