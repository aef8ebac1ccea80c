//! The banker's rule, by which a run neither overfills a node nor runs out of room.
//!
//! It holds a *safe order*, in which the jobs that have not started fit one at a time once the running
//! ones are done. A job may start out of turn if it has room now, and if the order stays safe with the
//! job at its front. That takes space only from the earlier jobs on its target, so only they are asked.
//! The first job of the order always passes once nothing runs.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Baseline;
use super::outlook::Outlook;
use super::roster::State;
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::assign::space::{Puzzle, fitting_order, longest_order};
use crate::scheduling::model::{Claim, Dependencies, Space};

/// When a node changes, so many of the jobs that wait for it are looked at.
const WINDOW: usize = 16;

#[derive(Debug, Clone)]
pub struct Banker {
    space: Arc<Space>,
    /// By node: what is free at this moment.
    free: Vec<i64>,
    /// By job: whether it has ever started. One that failed may have left its data, and keeps its space.
    holds: Vec<bool>,
    safe: Arc<SafeOrder>,
    outlooks: Vec<Outlook>,
    /// By node: the jobs that were refused, by their places on it.
    refused: Vec<BTreeSet<(u32, u32)>>,
    /// The jobs that were refused, and may now pass.
    pub hopeful: Vec<u32>,
}

#[derive(Debug)]
struct SafeOrder {
    jobs: Vec<u32>,
    /// By job: its places among the changes to the node that it takes from, and to the one it vacates.
    places: Vec<[u32; 2]>,
}

impl Banker {
    /// Fails if no safe order is found. `wanted` is the order of the plan.
    pub fn new(plan: &Baseline, wanted: &[u32], control: &Control) -> Result<Option<Self>> {
        let Some(space) = plan.jobs.space() else { return Ok(None) };
        let state = |job: u32| plan.first_state(job as usize);
        let holds: Vec<_> =
            (0..wanted.len() as u32).map(|job| state(job) != State::Waiting).collect();
        let mut free = space.free.clone();
        for (job, claim) in space.claims.iter().enumerate() {
            if let Some(node) = claim.takes().filter(|_| holds[job]) {
                free[node] -= claim.size;
            }
            if let Some(node) = claim.gives().filter(|_| plan.completed[job]) {
                free[node] += claim.size;
            }
        }
        let mut banker = Self {
            space: Arc::clone(space),
            refused: vec![BTreeSet::new(); free.len()],
            free,
            holds,
            safe: Arc::new(SafeOrder { jobs: Vec::new(), places: Vec::new() }),
            outlooks: Vec::new(),
            hopeful: Vec::new(),
        };
        let puzzle = banker.puzzle(plan, state);
        banker.adopt(&puzzle.space, fitting_order(&puzzle, wanted, None, control)?, state);
        Ok(Some(banker))
    }

    /// Whether a job may start now. If not, it comes back in `hopeful`.
    #[inline]
    pub fn admits(&mut self, job: u32) -> bool {
        let Some(node) = self.needs_room(job).filter(|&node| !self.has_room(job, node)) else {
            return true;
        };
        self.refused[node].insert((self.safe.places[job as usize][0], job));
        false
    }

    #[inline]
    pub fn start(&mut self, job: u32) {
        let (claim, [taking, giving]) = (self.claim(job), self.safe.places[job as usize]);
        let takes = self.needs_room(job);
        self.holds[job as usize] = true;
        if let Some(node) = takes {
            self.free[node] -= claim.size;
            self.outlooks[node].bring_to_front(taking);
        }
        claim.gives().into_iter().for_each(|node| self.outlooks[node].bring_to_front(giving));
        takes.into_iter().chain(claim.gives()).for_each(|node| self.look_again(node));
    }

    #[inline]
    pub fn done(&mut self, job: u32) {
        let claim = self.claim(job);
        if let Some(node) = claim.gives() {
            self.free[node] += claim.size;
            self.look_again(node);
        }
    }

    /// Stops counting on a job that was given up. Returns whether the order is still safe.
    pub fn forget(&mut self, job: u32) -> bool {
        let (claim, [taking, giving]) = (self.claim(job), self.safe.places[job as usize]);
        if let Some(node) = self.needs_room(job) {
            self.outlooks[node].remove(taking);
            self.refused[node].remove(&(taking, job));
            self.look_again(node);
        }
        claim.gives().is_none_or(|node| {
            let outlook = &mut self.outlooks[node];
            outlook.bring_to_front(giving);
            outlook.front -= claim.size;
            outlook.least_before(outlook.len()) >= 0
        })
    }

    /// Looks for a new safe order. Returns the waiting jobs that it has no room for, which must be
    /// given up and not be forgotten.
    pub fn reorder(&mut self, plan: &Baseline, state: impl Fn(u32) -> State) -> Vec<u32> {
        let puzzle = self.puzzle(plan, &state);
        let mut order = longest_order(&puzzle, &self.safe.jobs, &Control::default())
            .expect("nothing interrupts it");
        let mut is_lost = vec![true; self.holds.len()];
        for &job in &order {
            is_lost[job as usize] = false;
        }
        let lost: Vec<_> = (0..is_lost.len() as u32).filter(|&job| is_lost[job as usize]).collect();
        let mut space = Space::clone(&puzzle.space);
        for &job in &lost {
            space.claims[job as usize] = Claim::NONE;
        }
        order.extend(&lost);
        self.adopt(&space, order, state);
        let refused = self.refused.iter_mut().flat_map(std::mem::take);
        self.hopeful.extend(refused.map(|(_, job)| job));
        lost
    }

    /// What is left to order. Jobs that are over claim nothing, and only waiting jobs wait.
    fn puzzle(&self, plan: &Baseline, state: impl Fn(u32) -> State) -> Puzzle {
        let is_over = |job: u32| matches!(state(job), State::Done | State::Abandoned);
        let claim = |job: u32| match self.claim(job) {
            _ if is_over(job) => Claim::NONE,
            claim => Claim::new(claim.size, self.needs_room(job), claim.gives()),
        };
        let jobs = 0..self.holds.len() as u32;
        let waits = plan.jobs.dependencies().map(|_| {
            let mut before = Lists::default();
            for job in jobs.clone() {
                before.push(
                    plan.jobs
                        .predecessors(job)
                        .iter()
                        .copied()
                        .filter(|_| state(job) == State::Waiting),
                );
            }
            Arc::new(Dependencies::new(before).expect("there is no cycle among fewer edges"))
        });
        Puzzle::new(
            Space { free: self.free.clone(), claims: jobs.map(claim).collect() }.into(),
            waits,
        )
    }

    /// `left` has the claims of the puzzle that `order` solves.
    fn adopt(&mut self, left: &Space, order: Vec<u32>, state: impl Fn(u32) -> State) {
        let mut changes = vec![Vec::new(); self.free.len()];
        let mut places = vec![[0; 2]; order.len()];
        for &job in &order {
            let claim = left.claims[job as usize];
            let both = [(claim.takes(), -claim.size), (claim.gives(), claim.size)];
            for (place, (node, change)) in places[job as usize].iter_mut().zip(both) {
                if let Some(changes) = node.map(|node| &mut changes[node]) {
                    *place = changes.len() as u32;
                    changes.push(change);
                }
            }
        }
        self.outlooks =
            changes.iter().zip(&self.free).map(|(it, &free)| Outlook::new(free, it)).collect();
        for job in
            order.iter().filter(|&&job| matches!(state(job), State::Running | State::Inherited))
        {
            if let Some(node) = left.claims[*job as usize].gives() {
                self.outlooks[node].bring_to_front(places[*job as usize][1]);
            }
        }
        self.safe = Arc::new(SafeOrder { jobs: order, places });
    }

    #[inline]
    fn claim(&self, job: u32) -> Claim {
        self.space.claims[job as usize]
    }

    #[inline]
    fn needs_room(&self, job: u32) -> Option<usize> {
        self.claim(job).takes().filter(|_| !self.holds[job as usize])
    }

    #[inline]
    fn has_room(&self, job: u32, node: usize) -> bool {
        let (size, place) = (self.claim(job).size, self.safe.places[job as usize][0]);
        size <= self.free[node] && size <= self.outlooks[node].least_before(place as usize)
    }

    fn look_again(&mut self, node: usize) {
        let first = self.refused[node].iter().take(WINDOW).copied();
        for entry in first.filter(|&(_, job)| self.has_room(job, node)).collect::<Vec<_>>() {
            self.refused[node].remove(&entry);
            self.hopeful.push(entry.1);
        }
    }
}
