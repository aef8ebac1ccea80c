//! The jobs in the form that makes every pass over them quick.

use std::borrow::Cow;

use super::{Contention, Jobs, ratios_with_successors, smith_order};
use crate::lists::{in_order, places};
use crate::sorting::sorted_by_key;

/// Jobs with resources are renumbered roughly as they will run, so that a pass reads memory in order.
/// Resources that have a slot for each of their users are dropped from the jobs' needs.
pub struct Arranged<'a> {
    pub jobs: Cow<'a, Jobs>,
    pub smith_order: Vec<u32>,
    /// The new number of each job as it was given.
    pub input_order: Vec<u32>,
    /// Both are empty without dependencies.
    ratios: Vec<f32>,
    by_ratio: Vec<u32>,
}

impl<'a> Arranged<'a> {
    pub fn new(given: &'a Jobs) -> Self {
        let with_dependencies = || {
            let graph = given.dependencies()?;
            let ratios = ratios_with_successors(given, graph);
            let keys: Vec<_> = ratios.iter().map(|ratio| ratio.max(0.0).to_bits()).collect();
            Some((ratios, graph.sorted(&sorted_by_key(0..keys.len() as u32, &keys))))
        };
        let (smith_order, with_dependencies) =
            rayon::join(|| smith_order(given), with_dependencies);
        let (ratios, by_ratio) = with_dependencies.unwrap_or_default();
        let jobs = Cow::Borrowed(given);
        let mut as_given = Self { jobs, smith_order, input_order: Vec::new(), ratios, by_ratio };
        let Contention::Resources(resources) = given.contention() else {
            as_given.input_order.extend(0..given.len() as u32);
            return as_given;
        };
        let mut order = Cow::Borrowed(as_given.most_urgent_first());
        if given.release().windows(2).any(|pair| pair[0] != pair[1]) {
            let ranks = sorted_by_key(0..order.len() as u32, &in_order(given.release(), &order));
            order = Cow::Owned(in_order(&order, &ranks));
        }
        let number = places(&order);
        let jobs = given.renumbered(&order, &number, || resources.scarce_in_order(&order));
        let renumbered = |jobs: &[u32]| {
            if jobs == &*order { (0..jobs.len() as u32).collect() } else { in_order(&number, jobs) }
        };
        Self {
            jobs: Cow::Owned(jobs),
            smith_order: renumbered(&as_given.smith_order),
            by_ratio: renumbered(&as_given.by_ratio),
            ratios: in_order(&as_given.ratios, &order[..as_given.ratios.len()]),
            input_order: number,
        }
    }

    /// By [`Self::ratio`], but each job after those that it waits for.
    pub fn most_urgent_first(&self) -> &[u32] {
        if self.by_ratio.is_empty() { &self.smith_order } else { &self.by_ratio }
    }

    /// A job's length over its weight, with those of the jobs that wait for it. Less is more urgent.
    #[inline]
    pub fn ratio(&self, job: usize) -> f32 {
        let own = || self.jobs.length()[job] as i64 as f32 / self.jobs.weight()[job] as i64 as f32;
        self.ratios.get(job).copied().unwrap_or_else(own)
    }
}
