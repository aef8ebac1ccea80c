//! Every selection against the definition, under random releases, activations and finishes.

use std::collections::{BTreeSet, HashSet};

use super::matching::Matching;
use super::{Pair, Ranked, Selection};
use crate::scheduling::model::Resources;
use crate::testing::{Shape, resources_of};

/// The waiting jobs that get their slots, best first, after the active ones have taken theirs.
fn greedy(resources: &Resources, active: &BTreeSet<u32>, waiting: &BTreeSet<u32>) -> BTreeSet<u32> {
    let mut free = resources.slots().to_vec();
    let mut take = |&job: &u32| {
        let needs = &resources.needs()[job as usize];
        let fits = needs.iter().all(|&at| free[at as usize] > 0);
        for &at in needs {
            free[at as usize] -= u32::from(fits);
        }
        fits
    };
    assert!(active.iter().all(&mut take));
    waiting.iter().copied().filter(take).collect()
}

fn check(
    mut selection: impl Selection<Job = u32>,
    resources: &Resources,
    may_pay: bool,
    seed: u64,
) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let [mut waiting, mut paying, mut active] = [const { BTreeSet::new() }; 3];
    for _ in 0..100 {
        let odds = rng.u8(2..30);
        for job in (0..resources.needs().len() as u32).filter(|_| rng.u8(..odds) == 0) {
            if active.remove(&job) {
                selection.finish(job);
            } else if waiting.insert(job) {
                selection.release(job);
            }
        }
        while let Some(job) = selection.best_candidate() {
            assert!(paying.insert(job), "seed {seed}");
            if may_pay {
                selection.select(job, |worse| assert!(paying.remove(&worse)));
            } else {
                selection.start(job);
            }
        }
        assert_eq!(paying, greedy(resources, &active, &waiting), "seed {seed}");
        for job in paying.clone().into_iter().filter(|_| !may_pay || rng.u8(..3) == 0) {
            if may_pay {
                selection.activate(job);
            }
            assert!(paying.remove(&job) && waiting.remove(&job) && active.insert(job));
        }
    }
}

#[test]
fn each_selection_holds_the_greedy_set() {
    let mut kinds = HashSet::new();
    for (seed, may_pay) in (0..400).flat_map(|seed| [(seed, false), (seed, true)]) {
        let jobs = Shape { longest: 1 << 40, ..Shape::random(150, seed) }.jobs(seed);
        let order: Vec<u32> = (0..jobs.len() as u32).collect();
        let selection = if may_pay { Ranked::new } else { Ranked::for_list }(&jobs, &order);
        kinds.insert((std::mem::discriminant(&selection), may_pay));
        check(selection, resources_of(&jobs), may_pay, seed);
    }
    assert_eq!(kinds.len(), 8, "a table, a matching and both queues, with and without paying");
}

#[test]
fn a_matching_with_long_queues_holds_the_greedy_set() {
    for (seed, may_pay) in (0..20).flat_map(|seed| [(seed, false), (seed, true)]) {
        let most_slots = if may_pay { 1 } else { 3 };
        let shape = Shape { jobs: 600, resources: 12, most_slots, ..Shape::default() };
        let jobs = Shape { longest: 1 << 40, ..shape }.jobs(seed);
        let resources = resources_of(&jobs);
        let ends = resources.needs().iter().map(|ends| Pair::new(ends[0], ends[ends.len() - 1]));
        let matching = Matching::<u64>::new(resources.slots(), &[600; 12], ends.collect());
        check(matching, resources, may_pay, seed);
    }
}
