//! The jobs that a schedule finishes last, as a problem of their own.
//!
//! Cut a schedule at some time. A job that finishes after the cut is released at its old start or at
//! the cut, whichever is sooner. Before the cut it can then take only slots that it held anyway. So
//! any schedule of these jobs fits behind the others.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::lists::in_order;
use crate::scheduling::model::{Contention, Dependencies, Grid, Jobs, Resources, Time};

pub struct Tail {
    pub jobs: Jobs,
    /// The number of each of them in the whole schedule, rising.
    pub members: Vec<u32>,
}

impl Tail {
    /// `resources` are those of `whole`. `None` if the times would overflow.
    pub fn after(cut: Time, whole: &Jobs, resources: &Resources, start: &[Time]) -> Option<Self> {
        let finishes = whole.finishes(start).zip(0..);
        let members: Vec<u32> = finishes.filter(|it| it.0 > cut).map(|(_, job)| job).collect();
        let all = || members.iter().map(|&job| job as usize);
        let release = all().map(|job| whole.release()[job].max(start[job].min(cut))).collect();
        let grid = Grid::whole(in_order(whole.length(), &members), release).ok()?;
        let weight = all().map(|job| whole.weight()[job] as f64).collect();
        let contention = Contention::Resources(Arc::new(resources.in_order(&members)));

        let groups = whole.groups().map(|groups| {
            let mut numbers = FxHashMap::default();
            let number = |job: usize| {
                let next = numbers.len() as u32;
                *numbers.entry(groups.of_job()[job]).or_insert(next)
            };
            all().map(number).collect()
        });
        let dependencies = whole.dependencies().map(|graph| {
            let place = |job: &u32| members.binary_search(job).ok().map(|place| place as u32);
            let within = Dependencies::new(graph.predecessors().in_order(&members, place));
            Arc::new(within.expect("a part of a graph without a cycle has none"))
        });
        let jobs = Jobs::new(grid, Some(weight), contention);
        Some(Self { jobs: jobs.with_groups(groups).with_dependencies(dependencies), members })
    }

    /// The `whole` schedule, with these starts for the tail.
    pub fn joined(&self, whole: &[Time], start: &[Time]) -> Vec<Time> {
        let mut joined = whole.to_vec();
        self.members.iter().zip(start).for_each(|(&job, &start)| joined[job as usize] = start);
        joined
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::scheduling::simulate::list_schedule;
    use crate::testing::{Shape, resources_of, with_dependencies};

    fn any_schedule(jobs: &Jobs, rng: &mut fastrand::Rng) -> Vec<Time> {
        let mut order: Vec<_> = (0..jobs.len() as u32).collect();
        rng.shuffle(&mut order);
        let held: Vec<_> = jobs.release().iter().map(|release| release + rng.u64(..9)).collect();
        list_schedule(jobs, &order, &held, &Control::default()).unwrap()
    }

    #[test]
    fn any_schedule_of_a_tail_fits_behind_the_rest() {
        for seed in 0..300 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let jobs = with_dependencies(Shape::random(60, seed).jobs(seed), seed % 3, rng);
            let (resources, whole) = (resources_of(&jobs), any_schedule(&jobs, rng));
            let cut = rng.u64(..=jobs.finishes(&whole).max().unwrap_or(0));
            let tail = Tail::after(cut, &jobs, resources, &whole).unwrap();
            let start = tail.joined(&whole, &any_schedule(&tail.jobs, rng));
            let finish: Vec<_> = jobs.finishes(&start).collect();
            for (job, &now) in start.iter().enumerate() {
                let mut before = jobs.predecessors(job as u32).iter();
                assert!(now >= jobs.release()[job], "seed {seed}");
                assert!(before.all(|&other| finish[other as usize] <= now), "seed {seed}");
                for resource in &resources.needs()[job] {
                    let holds = |&other: &usize| {
                        (start[other]..finish[other]).contains(&now)
                            && resources.needs()[other].contains(resource)
                    };
                    let holders = (0..jobs.len()).filter(holds).count() as u32;
                    assert!(holders <= resources.slots()[*resource as usize], "seed {seed}");
                }
            }
        }
    }
}
