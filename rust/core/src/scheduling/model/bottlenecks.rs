//! The one resource that each job is expected to wait for.

use super::{Resources, Time};

pub struct Bottlenecks {
    /// A resource or a clique. Numbers beyond theirs stand for jobs that are in none.
    pub of_job: Vec<u32>,
    /// All numbers are below this.
    pub count: usize,
}

impl Bottlenecks {
    /// Gives each job that has no bottleneck among the `known` ones a number of its own.
    pub fn new(mut known: usize, of_job: impl Iterator<Item = Option<u32>>) -> Self {
        let mut fresh = || {
            known += 1;
            known as u32 - 1
        };
        Self {
            of_job: of_job.map(|number| number.unwrap_or_else(&mut fresh)).collect(),
            count: known,
        }
    }

    /// Of each job's resources, the one with the most work for each slot.
    pub fn by_load(resources: &Resources, length: &[Time]) -> Self {
        let mut load = resources.loads(length);
        load.iter_mut().zip(resources.slots()).for_each(|(load, &slots)| *load /= u64::from(slots));
        let busiest = |needs: &[u32]| needs.iter().copied().max_by_key(|&at| load[at as usize]);
        Self::new(resources.count(), resources.needs().iter().map(busiest))
    }
}
