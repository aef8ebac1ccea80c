//! The cliques that the bounds look at. Each costs time in every state, so there are only a few.

use super::sets::{Set, has_several, members, only};
use crate::scheduling::model::Time;

/// Cliques are added for conflicts that are in none, until a job is in so many on average.
const MOST_PER_JOB: usize = 6;

/// Maximal cliques: around the users of each `exclusive` resource, around each job, and around
/// the conflicts that those leave out.
pub fn cliques(clashes: &[Set], length: &[Time], exclusive: &[Set]) -> Vec<Set> {
    let grown = |mut clique: Set| {
        let mut open = members(clique).fold(Set::MAX, |open, job| open & clashes[job]);
        while let Some(job) = members(open).max_by_key(|&job| load(open, job, clashes, length)) {
            clique |= only(job);
            open &= clashes[job];
        }
        clique
    };
    let seeds = exclusive.iter().copied().chain((0..clashes.len()).map(only));
    let mut cliques: Vec<_> = seeds.map(grown).filter(|&clique| has_several(clique)).collect();
    cliques.sort_unstable();
    cliques.dedup();
    let mut uses: usize = cliques.iter().map(|clique| clique.count_ones() as usize).sum();
    for (job, &others) in clashes.iter().enumerate() {
        for pair in members(others).map(|other| only(job) | only(other)) {
            if uses < MOST_PER_JOB * clashes.len() && cliques.iter().all(|it| it & pair != pair) {
                let clique = grown(pair);
                uses += clique.count_ones() as usize;
                cliques.push(clique);
            }
        }
    }
    cliques
}

/// How promising `job` is: its length, and that of the `open` jobs that could still join it.
fn load(open: Set, job: usize, clashes: &[Set], length: &[Time]) -> Time {
    2 * length[job] + members(open & clashes[job]).map(|other| length[other]).sum::<Time>()
}
