//! Proofs that no choice fits the disks.

use crate::control::Control;
use crate::error::Result;
use crate::scheduling::assign::choice::bound::densest;
use crate::scheduling::assign::choice::{Offer, Room, Vacates};

/// Whether a job is too large for all its targets, some nodes must take more than they can together,
/// or no job can be the first.
pub fn is_hopeless(offer: &Offer, room: &Room, control: &Control) -> Result<bool> {
    let (targets, jobs) = (&offer.candidates.targets, 0..room.size.len());
    let mut most = room.free.clone();
    for job in jobs.clone() {
        for &node in may_vacate(offer, room, job) {
            most[node as usize] += room.size[job];
        }
    }
    let fit_alone = |free: &[i64]| {
        let greatest = |set: &[u32]| set.iter().map(|&it| free[it as usize]).fold(0, i64::max);
        let by_set: Vec<i64> = targets.sets.iter().map(greatest).collect();
        jobs.clone().filter(move |&job| room.size[job] <= by_set[targets.of_job[job] as usize])
    };
    let can_begin = |job: usize| offer.jobs.predecessors(job as u32).is_empty();
    if fit_alone(&most).count() < jobs.len() || !fit_alone(&room.free).any(can_begin) {
        return Ok(true);
    }
    let mut sizes = vec![0.0; targets.sets.len()];
    jobs.for_each(|job| sizes[targets.of_job[job] as usize] += room.size[job] as f64);
    let capacity: Vec<f64> = most.iter().map(|&most| (most as f64).max(0.5)).collect();
    let mut is_target = vec![false; most.len()];
    targets.sets.items().iter().for_each(|&node| is_target[node as usize] = true);
    let suspects = [densest(&targets.sets, &sizes, &capacity, control)?, is_target];
    Ok(suspects.iter().any(|is_inside| must_overflow(offer, room, &most, is_inside)))
}

/// `most` is the free space of each node if every job that can vacate it does.
fn must_overflow(offer: &Offer, room: &Room, most: &[i64], is_inside: &[bool]) -> bool {
    let (targets, inside) = (&offer.candidates.targets, |node: &u32| is_inside[*node as usize]);
    let is_within: Vec<bool> = targets.sets.iter().map(|set| set.iter().all(inside)).collect();
    let (mut taken, mut vacated) = (0, 0);
    for (job, &size) in room.size.iter().enumerate() {
        taken += i128::from(size) * i128::from(is_within[targets.of_job[job] as usize]);
        let helps = may_vacate(offer, room, job).iter().any(inside);
        vacated += i128::from(size) * i128::from(helps);
    }
    let total = |free: &[i64]| -> i128 {
        free.iter().zip(is_inside).filter(|it| *it.1).map(|it| i128::from(*it.0.max(&0))).sum()
    };
    taken > total(most).min(total(&room.free) + vacated)
}

fn may_vacate<'a>(offer: &'a Offer, room: &'a Room, job: usize) -> &'a [u32] {
    match &room.vacates {
        Vacates::Source => offer.candidates.sources.of(job),
        Vacates::Nodes(nodes) => nodes[job].as_slice(),
        Vacates::Nothing => &[],
    }
}
