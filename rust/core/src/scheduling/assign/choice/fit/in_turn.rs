//! Choosing nodes and order together: a job goes only where there is room when its turn comes.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::control::Control;
use crate::error::Result;
use crate::scheduling::assign::choice::{Ends, Offer, Room};

/// The targets that a greedy try may look at in vain.
const GREEDY_WORK: usize = 20_000_000;
/// The amounts that the exhaustive search may keep, for the states that it has seen.
const MOST_KEPT: usize = 3_000_000;

/// The ends of each job, and an order.
pub type Found = (Vec<Ends>, Vec<u32>);

pub enum Outcome {
    Found(Found),
    Impossible,
    Unknown,
}

struct State<'a> {
    offer: &'a Offer,
    room: &'a Room,
    left: Vec<i64>,
    ends: Vec<Option<Ends>>,
    order: Vec<u32>,
}

impl<'a> State<'a> {
    fn new(offer: &'a Offer, room: &'a Room) -> Self {
        let ends = vec![None; room.size.len()];
        Self { offer, room, left: room.free.clone(), ends, order: Vec::new() }
    }

    fn is_ready(&self, job: usize) -> bool {
        let mut before = self.offer.jobs.predecessors(job as u32).iter();
        self.ends[job].is_none() && before.all(|&other| self.ends[other as usize].is_some())
    }

    fn has_room(&self, job: usize, node: u32) -> bool {
        self.room.size[job] <= self.left[node as usize].max(0)
    }

    fn run(&mut self, job: usize, ends: Ends) {
        self.shift(job, ends, self.room.size[job]);
        self.ends[job] = Some(ends);
        self.order.push(job as u32);
    }

    fn undo(&mut self, job: usize, ends: Ends) {
        self.shift(job, ends, -self.room.size[job]);
        self.ends[job] = None;
        self.order.pop();
    }

    fn shift(&mut self, job: usize, ends: Ends, size: i64) {
        self.left[ends.target as usize] -= size;
        if let Some(node) = self.room.vacated(job, ends.source) {
            self.left[node as usize] += size;
        }
    }

    fn found(self) -> Option<Found> {
        Some((self.ends.into_iter().collect::<Option<_>>()?, self.order))
    }
}

/// Goes round the jobs, those with few targets and the large ones first. Each relieves its fullest
/// source, and takes the target with the most room or, in a second try, with the least.
pub fn greedy(offer: &Offer, room: &Room, control: &Control) -> Result<Option<Found>> {
    let candidates = &offer.candidates;
    let mut hardest: Vec<usize> = (0..room.size.len()).collect();
    hardest.sort_by_cached_key(|&job| (candidates.targets.of(job).len(), Reverse(room.size[job])));
    for sign in [1, -1] {
        let (mut state, mut waiting, mut work) = (State::new(offer, room), hardest.clone(), 0);
        while !waiting.is_empty() && work < GREEDY_WORK {
            let before = state.order.len();
            for &job in &waiting {
                control.checkpoint()?;
                let left = |node: u32| state.left[node as usize];
                let gain = |node| state.has_room(job, node).then(|| sign * left(node));
                match state.is_ready(job).then(|| candidates.best_pair(job, gain, left)).flatten() {
                    Some(ends) => state.run(job, ends),
                    None => work += candidates.targets.of(job).len(),
                }
            }
            if state.order.len() == before {
                break;
            }
            waiting.retain(|&job| state.ends[job].is_none());
        }
        if let Some(found) = state.found() {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// Tries every job next, with all its ends. It is for a few jobs only.
pub fn exhaustive(offer: &Offer, room: &Room, control: &Control) -> Result<Outcome> {
    if room.size.len() > u32::BITS as usize {
        return Ok(Outcome::Unknown);
    }
    let mut state = State::new(offer, room);
    Ok(match extend(&mut state, 0, &mut FxHashSet::default(), &mut { MOST_KEPT }, control)? {
        Some(true) => Outcome::Found(state.found().expect("all jobs have run")),
        Some(false) => Outcome::Impossible,
        None => Outcome::Unknown,
    })
}

/// Whether the rest can follow the jobs that are `done`, or `None` if the budget has run out.
fn extend(
    state: &mut State<'_>,
    done: u32,
    seen: &mut FxHashSet<(u32, Vec<i64>)>,
    budget: &mut usize,
    control: &Control,
) -> Result<Option<bool>> {
    control.checkpoint()?;
    let rest = (0..state.ends.len()).filter(|&job| done >> job & 1 == 0);
    if rest.clone().next().is_none() {
        return Ok(Some(true));
    }
    let Some(less) = budget.checked_sub(state.left.len()) else { return Ok(None) };
    *budget = less;
    // Room beyond what all the rest takes makes no difference.
    let enough: i64 = rest.clone().map(|job| state.room.size[job]).sum();
    if !seen.insert((done, state.left.iter().map(|&left| left.min(enough)).collect())) {
        return Ok(Some(false));
    }
    for job in rest {
        for ends in state.offer.candidates.pairs(job) {
            if !state.is_ready(job) || !state.has_room(job, ends.target) {
                continue;
            }
            state.run(job, ends);
            match extend(state, done | 1 << job, seen, budget, control)? {
                Some(false) => state.undo(job, ends),
                outcome => return Ok(outcome),
            }
        }
    }
    Ok(Some(false))
}
