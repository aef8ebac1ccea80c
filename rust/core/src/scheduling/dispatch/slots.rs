//! Which of the jobs that compete is the best one that fits.
//!
//! The selection of list scheduling answers that, but it cannot hold more jobs than there are slots.
//! Jobs that were under way before the run may exceed the limits. That *surplus* stays outside the
//! selection, and while any of it runs, each candidate is checked against a plain count.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::baseline::Order;
use crate::scheduling::model::{Contention, Jobs};
use crate::scheduling::simulate::selection::{Ranked, Selection};

#[derive(Debug, Clone)]
pub struct BySlots {
    order: Order,
    selection: Ranked,
    surplus: Option<Box<Surplus>>,
}

impl BySlots {
    /// `running` marks the jobs that hold their slots already.
    pub fn new(jobs: &Jobs, order: &Order, running: &[bool]) -> Self {
        let mut selection = Ranked::new(jobs, &order.jobs);
        let mut surplus = Surplus::new(jobs, &order.jobs);
        for (&rank, _) in order.ranks.iter().zip(running).filter(|(_, is_running)| **is_running) {
            if surplus.obstacle(rank).is_some() {
                surplus.ranks.insert(rank);
            } else {
                selection.release(rank);
                let only = selection.best_candidate().expect("the job fits");
                selection.start(only);
            }
            surplus.start(rank);
        }
        let surplus = (!surplus.ranks.is_empty()).then(|| Box::new(surplus));
        Self { order: order.clone(), selection, surplus }
    }

    /// Lets a job compete.
    #[inline]
    pub fn offer(&mut self, job: u32) {
        self.selection.release(self.order.ranks[job as usize]);
    }

    /// The best job that fits. Those that are no longer `wanted` are dropped on the way.
    #[inline]
    pub fn best(&mut self, wanted: impl Fn(u32) -> bool) -> Option<u32> {
        loop {
            let rank = self.best_rank()?;
            let job = self.order.jobs[rank as usize];
            if wanted(job) {
                return Some(job);
            }
            withdraw(&mut self.selection, rank);
        }
    }

    #[inline]
    fn best_rank(&mut self) -> Option<u32> {
        let Some(surplus) = &mut self.surplus else { return self.selection.best_candidate() };
        while !surplus.is_at_cap() {
            let rank = self.selection.best_candidate()?;
            let Some(obstacle) = surplus.obstacle(rank) else { return Some(rank) };
            surplus.parked.entry(obstacle).or_default().push(rank);
            withdraw(&mut self.selection, rank);
        }
        None
    }

    /// Takes the job that `best` has just named out of the competition.
    pub fn set_aside(&mut self, job: u32) {
        withdraw(&mut self.selection, self.order.ranks[job as usize]);
    }

    #[inline]
    pub fn start(&mut self, job: u32) {
        let best = self.order.ranks[job as usize];
        self.selection.start(best);
        if let Some(surplus) = &mut self.surplus {
            surplus.start(best);
        }
    }

    #[inline]
    pub fn finish(&mut self, job: u32) {
        let rank = self.order.ranks[job as usize];
        let Some(surplus) = &mut self.surplus else { return self.selection.finish(rank) };
        if !surplus.ranks.remove(&rank) {
            self.selection.finish(rank);
        }
        surplus.finish(rank, |parked| self.selection.release(parked));
        if surplus.ranks.is_empty() {
            surplus.parked.values().flatten().for_each(|&parked| self.selection.release(parked));
            self.surplus = None;
        }
    }
}

fn withdraw(selection: &mut Ranked, best: u32) {
    selection.start(best);
    selection.finish(best);
}

/// Counts all running jobs at each *place*: a resource, or in a conflict graph the job itself.
#[derive(Debug, Clone)]
struct Surplus {
    contention: Contention,
    order: Arc<[u32]>,
    ranks: BTreeSet<u32>,
    users: Vec<u32>,
    /// The candidates that wait for room at a place.
    parked: BTreeMap<u32, Vec<u32>>,
}

impl Surplus {
    fn new(jobs: &Jobs, order: &Arc<[u32]>) -> Self {
        let places = match jobs.contention() {
            Contention::Resources(resources) => resources.count(),
            Contention::Conflicts(_) => jobs.len(),
        };
        Self {
            contention: jobs.contention().clone(),
            order: Arc::clone(order),
            ranks: BTreeSet::new(),
            users: vec![0; places],
            parked: BTreeMap::new(),
        }
    }

    fn is_at_cap(&self) -> bool {
        matches!(&self.contention, Contention::Resources(resources)
            if resources.is_capped() && self.is_full(resources.count() as u32 - 1))
    }

    fn is_full(&self, place: u32) -> bool {
        let room = match &self.contention {
            Contention::Resources(resources) => resources.slots()[place as usize],
            Contention::Conflicts(_) => 1,
        };
        self.users[place as usize] >= room
    }

    /// A full place that keeps the job out.
    fn obstacle(&self, rank: u32) -> Option<u32> {
        let job = self.order[rank as usize];
        match &self.contention {
            Contention::Resources(resources) => {
                resources.needs()[job as usize].iter().copied().find(|&at| self.is_full(at))
            }
            Contention::Conflicts(conflicts) => {
                let mut found = None;
                conflicts.for_each_neighbor(job, |other| {
                    found = found.or(self.is_full(other).then_some(other));
                });
                found
            }
        }
    }

    fn start(&mut self, rank: u32) {
        for &place in places(&self.contention, &self.order[rank as usize]) {
            self.users[place as usize] += 1;
        }
    }

    fn finish(&mut self, rank: u32, mut unpark: impl FnMut(u32)) {
        for &place in places(&self.contention, &self.order[rank as usize]) {
            self.users[place as usize] -= 1;
            if !self.is_full(place) {
                self.parked.remove(&place).into_iter().flatten().for_each(&mut unpark);
            }
        }
    }
}

fn places<'a>(contention: &'a Contention, job: &'a u32) -> &'a [u32] {
    match contention {
        Contention::Resources(resources) => &resources.needs()[*job as usize],
        Contention::Conflicts(_) => std::slice::from_ref(job),
    }
}
