//! The jobs in the form that makes every pass over them quick.

use std::borrow::Cow;

use super::{Contention, Jobs, ratios_with_successors, smith_order};
use crate::lists::{in_order, places};

/// Jobs with resources are renumbered roughly as they will run, so that a pass reads memory in order.
/// Resources that have a slot for each of their users are dropped from the jobs' needs.
pub struct Arranged<'a> {
    pub jobs: Cow<'a, Jobs>,
    pub smith_order: Vec<u32>,
    /// The new number of each job as it was given.
    pub input_order: Vec<u32>,
    /// Empty without dependencies.
    ratios: Vec<f32>,
}

impl<'a> Arranged<'a> {
    pub fn new(given: &'a Jobs) -> Self {
        let smith_order = smith_order(given);
        let Contention::Resources(resources) = given.contention() else {
            return Self::of(Cow::Borrowed(given), smith_order, (0..given.len() as u32).collect());
        };
        let mut order = smith_order.clone();
        if given.release().windows(2).any(|pair| pair[0] != pair[1]) {
            order.sort_by_cached_key(|&job| given.release()[job as usize]);
        }
        let input_order = places(&order);
        let jobs = given.renumbered(&order, &input_order, resources.scarce_in_order(&order));
        Self::of(Cow::Owned(jobs), in_order(&input_order, &smith_order), input_order)
    }

    fn of(jobs: Cow<'a, Jobs>, smith_order: Vec<u32>, input_order: Vec<u32>) -> Self {
        let ratios = jobs.dependencies().map(|graph| ratios_with_successors(&jobs, graph));
        Self { jobs, smith_order, input_order, ratios: ratios.unwrap_or_default() }
    }

    /// A job's length over its weight, with those of the jobs that wait for it. Less is more urgent.
    #[inline]
    pub fn ratio(&self, job: usize) -> f32 {
        let own = || self.jobs.length()[job] as f32 / self.jobs.weight()[job] as f32;
        self.ratios.get(job).copied().unwrap_or_else(own)
    }
}
