//! Precedence among jobs that share resources: each slot serves a chain of jobs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::reordering::{Placement, Precedence};
use crate::lists::Lists;
use crate::scheduling::model::{Resources, Time};

const NONE: u32 = u32::MAX;
/// A partner is at most so many jobs away on one slot.
const HOPS: usize = 3;

/// One job's use of one resource. Uses are numbered like the items of [`Resources::needs`].
#[derive(Debug, Clone, Copy)]
struct Use {
    job: u32,
    before: u32,
    after: u32,
    /// Where it stands among the items of [`Chains::uses`].
    place: u32,
}

/// A job's use of a resource, and a partner's.
#[derive(Debug, Clone, Copy)]
pub struct Encounter {
    own: u32,
    theirs: u32,
}

pub struct Chains<'a> {
    resources: &'a Resources,
    links: Vec<Use>,
    /// For each resource, in the order that was last followed.
    uses: Lists,
    /// The uses that were moved, each with where it stood.
    moved: Vec<(u32, Use)>,
    steps: usize,
}

impl<'a> Chains<'a> {
    pub fn new(resources: &'a Resources) -> Self {
        let link = |job| Use { job, before: NONE, after: NONE, place: 0 };
        let jobs = resources.needs().iter().zip(0..);
        let links = jobs.flat_map(|(needs, job)| needs.iter().map(move |_| link(job))).collect();
        Self { resources, links, uses: Lists::default(), moved: Vec::new(), steps: 0 }
    }

    #[inline]
    fn links_of(&self, job: u32) -> &[Use] {
        &self.links[self.resources.needs().range(job as usize)]
    }

    #[inline]
    fn job_at(&self, link: u32) -> Option<u32> {
        self.links.get(link as usize).map(|link| link.job)
    }

    #[inline]
    fn join(&mut self, before: u32, after: u32) {
        if let Some(link) = self.links.get_mut(before as usize) {
            link.after = after;
        }
        if let Some(link) = self.links.get_mut(after as usize) {
            link.before = before;
        }
    }

    /// Puts each use of `job` where its position belongs. The use `change.0` goes to the chain of
    /// `change.1`, if that is one; all others stay on their chains.
    fn relocate(
        &mut self,
        job: u32,
        change: (u32, u32),
        placements: &[Placement],
        woken: &mut Vec<u32>,
    ) {
        let position = placements[job as usize].position;
        for moving in self.resources.needs().range(job as usize).map(|at| at as u32) {
            let old = self.links[moving as usize];
            let (mut before, mut after) = (old.before, old.after);
            self.join(before, after);
            if moving == change.0 && change.1 != NONE {
                (before, after) = (change.1, self.links[change.1 as usize].after);
            }
            while self
                .job_at(before)
                .is_some_and(|other| placements[other as usize].position > position)
            {
                (before, after) = (self.links[before as usize].before, before);
                self.steps += 1;
            }
            while self
                .job_at(after)
                .is_some_and(|other| placements[other as usize].position < position)
            {
                (before, after) = (after, self.links[after as usize].after);
                self.steps += 1;
            }
            self.join(before, moving);
            self.join(moving, after);
            if (before, after) != (old.before, old.after) {
                self.moved.push((moving, old));
                woken.extend(self.job_at(old.after).into_iter().chain(self.job_at(after)));
            }
        }
    }
}

impl Precedence for Chains<'_> {
    type Partner = Encounter;

    fn follow(&mut self, by_start: &[u32], placements: &[Placement]) {
        let needs = self.resources.needs();
        let of_job =
            |&job: &u32| needs.range(job as usize).map(|at| (needs.items()[at], at as u32));
        let uses = Lists::group(self.resources.count(), by_start.iter().flat_map(of_job));
        let mut chain_ends = BinaryHeap::new();
        for (resource, &slots) in self.resources.slots().iter().enumerate() {
            chain_ends.clear();
            chain_ends.extend((0..slots).map(|_| Reverse((0, NONE))));
            for (place, &link) in uses.range(resource).zip(&uses[resource]) {
                let finish = placements[self.links[link as usize].job as usize].finish();
                let mut first_free = chain_ends.peek_mut().expect("a resource has a slot");
                let Reverse((_, last)) =
                    std::mem::replace(&mut *first_free, Reverse((finish, link)));
                self.join(last, link);
                self.join(link, NONE);
                self.links[link as usize].place = place as u32;
            }
        }
        self.uses = uses;
    }

    fn partner(&mut self, job: u32, _: &[Placement], rng: &mut Rng) -> Option<(Encounter, u32)> {
        self.steps += 6;
        let own = rng.choice(self.resources.needs().range(job as usize))?;
        let resource = self.resources.needs().items()[own] as usize;
        let (place, all) = (self.links[own].place as usize, self.uses.range(resource));
        let reach = rng.usize(1..=HOPS) * self.resources.slots()[resource] as usize;
        let near = place.saturating_sub(reach).max(all.start)..(place + reach).min(all.end - 1);
        let chosen = rng.choice(near)?;
        let theirs = self.uses.items()[chosen + usize::from(chosen >= place)];
        Some((Encounter { own: own as u32, theirs }, self.links[theirs as usize].job))
    }

    fn reorder(
        &mut self,
        (job, position): (u32, u64),
        (Encounter { own, theirs }, other_position): (Encounter, Option<u64>),
        placements: &mut [Placement],
        disturbed: &mut Vec<u32>,
    ) {
        self.moved.clear();
        let Use { before, after, .. } = self.links[own as usize];
        placements[job as usize].position = position;
        self.relocate(job, (own, theirs), placements, disturbed);
        if let Some(position) = other_position {
            let partner = self.links[theirs as usize].job;
            let chain = [before, after].into_iter().find(|&link| link != NONE && link != theirs);
            placements[partner as usize].position = position;
            self.relocate(partner, (theirs, chain.unwrap_or(NONE)), placements, disturbed);
        }
    }

    fn undo(&mut self) {
        while let Some((link, old)) = self.moved.pop() {
            let Use { before, after, .. } = self.links[link as usize];
            self.join(before, after);
            self.join(old.before, link);
            self.join(link, old.after);
        }
    }

    #[inline]
    fn ready(&mut self, job: u32, placements: &[Placement]) -> Time {
        self.steps += 1 + self.links_of(job).len();
        let before = self.links_of(job).iter().filter_map(|link| self.job_at(link.before));
        before.map(|other| placements[other as usize].finish()).max().unwrap_or(0)
    }

    #[inline]
    fn waiting_for(&self, job: u32, time: Time, placements: &[Placement], found: &mut Vec<u32>) {
        let after = self.links_of(job).iter().filter_map(|link| self.job_at(link.after));
        found.extend(after.filter(|&other| placements[other as usize].start <= time));
    }

    fn steps(&self) -> usize {
        self.steps
    }
}
