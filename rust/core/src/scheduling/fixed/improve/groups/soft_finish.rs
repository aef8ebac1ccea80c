//! The groups' cost with each last finish smoothed, so that annealing feels the jobs just before it.
//!
//! A group's *soft finish* is `b ln Σ exp(finish / b)` over its jobs, where the *blur* b is a time.
//! It is at least the last finish, and equals it for a single job or as the blur goes to 0.

use crate::lists::Lists;
use crate::scheduling::fixed::improve::price::Price;
use crate::scheduling::fixed::improve::reordering::Placement;
use crate::scheduling::model::{Aim, Groups, Time};

/// A job that finishes so many blurs before the soft finish has no say in it.
const FAR: f64 = 9.0;
/// What was left out of a sum counts for more as the sum falls. So a soft finish is added up afresh
/// once it is so many blurs below its peak.
const MOST_FALL: f64 = 3.0;

#[derive(Debug, Clone, Copy)]
struct Group {
    soft_finish: f64,
    /// The highest soft finish since it was last added up.
    peak: f64,
    blur: f64,
    weight: f64,
}

pub struct SoftFinishes<'a> {
    of_job: &'a [u32],
    members: &'a Lists,
    groups: Vec<Group>,
    /// Times count from its origin, so that timestamps cost no precision.
    aim: Aim<'a>,
    /// What a job's tick after the deadline costs.
    penalty: f64,
    /// The groups as they were before the current move.
    replaced: Vec<(u32, Group)>,
}

impl<'a> SoftFinishes<'a> {
    pub fn new(aim: Aim<'a>, groups: &'a Groups, members: &'a Lists, penalty: f64) -> Self {
        let group =
            |&weight: &u64| Group { soft_finish: 0.0, peak: 0.0, blur: 1.0, weight: weight as f64 };
        Self {
            of_job: groups.of_job(),
            members,
            groups: groups.weight().iter().map(group).collect(),
            aim,
            penalty,
            replaced: Vec::new(),
        }
    }

    /// Takes effect at the next [`Price::reset`]. Blurs are positive.
    pub fn set_blurs(&mut self, blurs: impl Iterator<Item = f64>) {
        self.groups.iter_mut().zip(blurs).for_each(|(group, blur)| group.blur = blur);
    }

    fn add_up(&mut self, group: usize, placements: &[Placement]) {
        let finish = |&job: &u32| (placements[job as usize].finish() - self.aim.origin) as f64;
        let (finishes, blur) = (self.members[group].iter().map(finish), self.groups[group].blur);
        let last = finishes.clone().fold(0.0, f64::max);
        let near =
            finishes.map(|finish| (finish - last) / blur).filter(|&blurs| blurs > -2.0 * FAR);
        let soft_finish = last + blur * near.map(f64::exp).sum::<f64>().ln();
        self.groups[group] = Group { soft_finish, peak: soft_finish, ..self.groups[group] };
    }
}

impl Price for SoftFinishes<'_> {
    fn reset(&mut self, placements: &[Placement]) {
        for group in 0..self.groups.len() {
            self.add_up(group, placements);
        }
    }

    #[inline]
    fn change(&mut self, job: u32, old: Time, placements: &[Placement]) -> f64 {
        let (group, new) = (self.of_job[job as usize], placements[job as usize].finish());
        let for_deadline = self.penalty * self.aim.added_overrun(old, new);
        let before @ Group { soft_finish, peak, blur, weight } = self.groups[group as usize];
        let in_blurs =
            |finish: Time| ((finish - self.aim.origin) as i64 as f64 - soft_finish) / blur;
        let (old, new) = (in_blurs(old), in_blurs(new));
        if old.max(new) < -FAR {
            return for_deadline;
        }
        let sum = (1.0 - old.exp()).max(0.0) + new.min(FAR).exp();
        let changed = soft_finish + blur * (sum.ln() + (new - FAR).max(0.0));
        self.replaced.push((group, before));
        self.groups[group as usize] =
            Group { soft_finish: changed, peak: peak.max(changed), ..before };
        if changed < peak - MOST_FALL * blur {
            self.add_up(group as usize, placements);
        }
        for_deadline + weight * (self.groups[group as usize].soft_finish - soft_finish)
    }

    #[inline]
    fn settle(&mut self, is_kept: bool) {
        for (group, before) in self.replaced.drain(..).rev().filter(|_| !is_kept) {
            self.groups[group as usize] = before;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheduling::fixed::improve::chains::Chains;
    use crate::scheduling::fixed::improve::moves::{Moves, Tolerance};
    use crate::scheduling::fixed::improve::reordering::Reordering;
    use crate::scheduling::fixed::{by_start, shift_left};
    use crate::testing::{Shape, resources_of};

    #[test]
    fn the_price_of_a_move_is_the_change_in_the_smoothed_cost() {
        const BLUR: f64 = 3.0;
        let (mut rng, mut kept) = (fastrand::Rng::with_seed(0), 0);
        for seed in 0..20 {
            let of_job = (0..40).map(|job| job % 7).collect();
            let jobs = Shape::default().jobs(seed).with_groups(Some(of_job));
            let (aim, groups) = (Aim::new(&jobs), jobs.groups().unwrap());
            let members = groups.members();
            let cost = |start: &[Time]| {
                let finish: Vec<_> = jobs.finishes(start).collect();
                let term = |&job: &u32| (finish[job as usize] as f64 / BLUR).exp();
                let soft = members.iter().map(|all| BLUR * all.iter().map(term).sum::<f64>().ln());
                soft.zip(groups.weight()).map(|(soft, &weight)| soft * weight as f64).sum::<f64>()
            };
            let price = SoftFinishes::new(aim, groups, &members, 0.0);
            let mut reordering = Reordering::priced(aim, price, Chains::new(resources_of(&jobs)));
            reordering.price.set_blurs(std::iter::repeat(BLUR));
            let order: Vec<_> = (0..40).collect();
            let start = shift_left(&jobs, &order, &crate::control::Control::default()).unwrap();
            reordering.set(&start, &by_start(&jobs, &start));
            let tolerance = Tolerance { in_the_end: 20.0, on_the_way: 200.0 };
            for job in order {
                let before = cost(&reordering.start());
                let change = reordering.try_move(job, tolerance, &mut rng);
                assert!((before + change - cost(&reordering.start())).abs() < 1.0, "seed {seed}");
                kept += usize::from(change.abs() > 10.0);
            }
        }
        assert!(kept > 50);
    }
}
