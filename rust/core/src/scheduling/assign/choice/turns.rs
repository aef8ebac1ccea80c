//! The order in which the jobs choose their nodes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::timeline::Figures;
use crate::lists::places;
use crate::scheduling::model::ratios_with_successors;
use crate::sorting::sorted_by_key;

/// A job of weight 0 counts as this part of an average one, so that it too prefers idle nodes.
const LEAST_WEIGHT: f64 = 1e-9;

pub struct Turns {
    /// Topological, and about as the jobs will run.
    pub order: Vec<u32>,
    /// What a unit of delay costs each job. A group's weight is spread over its jobs by size.
    pub weight: Vec<f64>,
}

impl Turns {
    /// By size over weight. A group's jobs come together, the largest first.
    pub fn for_cost(figures: &Figures<'_>) -> Self {
        let (jobs, size) = (&*figures.offer.jobs, &figures.size);
        let mut weight: Vec<f64> = jobs.weight().iter().map(|&weight| weight as f64).collect();
        let mut order = match (jobs.groups(), jobs.dependencies()) {
            (None, None) => rising(size.iter().zip(&weight).map(|(size, weight)| size / weight)),
            (None, Some(graph)) => {
                rising(ratios_with_successors(jobs, graph).into_iter().map(f64::from))
            }
            (Some(_), _) => rising(size.iter().map(|size| 1.0 / size)),
        };
        if let Some(groups) = jobs.groups() {
            let mut ratio = vec![f64::MIN_POSITIVE; groups.count()];
            groups
                .of_job()
                .iter()
                .zip(size)
                .for_each(|(&group, size)| ratio[group as usize] += size);
            ratio.iter_mut().zip(groups.weight()).for_each(|(sum, &weight)| *sum /= weight as f64);
            let turn = places(&rising(ratio.iter().copied()));
            order.sort_by_cached_key(|&job| turn[groups.of_job()[job as usize] as usize]);
            for ((weight, &group), size) in weight.iter_mut().zip(groups.of_job()).zip(size) {
                *weight = if *size > 0.0 { size / ratio[group as usize] } else { 0.0 };
            }
        }
        let least = LEAST_WEIGHT * weight.iter().sum::<f64>().max(1.0) / jobs.len() as f64;
        let weight = weight.into_iter().map(|weight| weight.max(least)).collect();
        Self { order: as_released(figures, order), weight }
    }

    /// By the longest path that a job begins.
    pub fn for_end(figures: &Figures<'_>) -> Self {
        let jobs = &*figures.offer.jobs;
        let mut path = figures.size.clone();
        for &job in jobs.dependencies().iter().flat_map(|it| it.topological_order().iter().rev()) {
            let behind = jobs.successors(job).iter().map(|&next| path[next as usize]);
            path[job as usize] += behind.fold(0.0, f64::max);
        }
        let order = rising(path.iter().map(|length| 1.0 / length));
        Self { order: as_released(figures, order), weight: vec![1.0; jobs.len()] }
    }
}

/// The items by keys that are not negative. Close keys count as equal, and NaN comes last.
pub fn rising(keys: impl Iterator<Item = f64>) -> Vec<u32> {
    let keys: Vec<u32> = keys.map(|key| (key.abs().to_bits() >> 31) as u32).collect();
    sorted_by_key(0..keys.len() as u32, &keys)
}

/// The order in which one machine, as fast as all links together, would take the jobs if it always
/// took the first one in `wanted` that is released.
fn as_released(figures: &Figures<'_>, mut wanted: Vec<u32>) -> Vec<u32> {
    if figures.has_releases() {
        let (turn, pace) = (places(&wanted), pooled_pace(figures));
        let mut coming = rising(figures.release.iter().copied()).into_iter().peekable();
        let (mut now, mut waiting) = (0.0_f64, BinaryHeap::new());
        for place in &mut wanted {
            let release = |job: &u32| figures.release[*job as usize];
            while let Some(job) = coming.next_if(|job| waiting.is_empty() || release(job) <= now) {
                now = now.max(release(&job));
                waiting.push(Reverse((turn[job as usize], job)));
            }
            *place = waiting.pop().expect("a job is left for each place").0.1;
            now += pace * figures.size[*place as usize];
        }
    }
    figures.offer.jobs.in_topological(&wanted).into_owned()
}

/// The time that all links together take for a unit of size, at both its ends.
fn pooled_pace(figures: &Figures<'_>) -> f64 {
    let candidates = &figures.offer.candidates;
    let mean = (figures.size.iter().sum::<f64>() / figures.len() as f64).max(f64::MIN_POSITIVE);
    let mut roles = vec![0_u8; candidates.links()];
    candidates.sources.sets.items().iter().for_each(|&it| roles[candidates.outgoing(it)] |= 1);
    candidates.targets.sets.items().iter().for_each(|&it| roles[candidates.incoming(it)] |= 2);
    let speed = |role: u8| -> f64 {
        let links = (0..roles.len()).filter(|&link| roles[link] & role > 0);
        links.map(|link| mean / figures.least_load(mean, link)).sum()
    };
    1.0 / speed(1).min(speed(2)).min(0.5 * speed(3))
}
