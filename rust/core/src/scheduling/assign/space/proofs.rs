//! Proofs that no order fits.

use rustc_hash::FxHashSet;

use super::order::Puzzle;
use super::sweep::Direction;
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::{Claim, Dependencies};

/// Exhaustive search gives up after so many sets of jobs, which are all those of 17 jobs.
const MOST_SETS: usize = 1 << 17;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Exhaustive {
    Found(Vec<u32>),
    NoOrder,
    GaveUp,
}

/// Whether some job never has room, even if no other job used any space up.
pub fn is_hopeless(of: Direction<'_>) -> bool {
    let (claims, mut room) = (&of.space.claims, of.space.free.clone());
    let mut unmet = of.waits.map_or_else(|| vec![0; claims.len()], Dependencies::in_degrees);
    let mut waiting = vec![Vec::new(); room.len()];
    let mut givers = vec![0; room.len()];
    for (job, claim) in claims.iter().enumerate() {
        claim.takes().into_iter().for_each(|node| waiting[node].push((claim.size, job)));
        claim.gives().into_iter().for_each(|node| givers[node] += 1);
        unmet[job] += u32::from(claim.takes().is_some());
    }
    for jobs in &mut waiting {
        jobs.sort_unstable_by(|one, other| other.cmp(one));
    }
    let mut possible: Vec<_> = (0..claims.len()).filter(|&job| unmet[job] == 0).collect();
    let mut relieved: Vec<_> = (0..room.len()).collect();
    let mut count = 0;
    loop {
        let mut meet = |job: usize, possible: &mut Vec<usize>| {
            unmet[job] -= 1;
            possible.extend((unmet[job] == 0).then_some(job));
        };
        for node in relieved.drain(..) {
            let is_open = of.is_backward && givers[node] == 0;
            while let Some((_, job)) = waiting[node].pop_if(|it| is_open || it.0 <= room[node]) {
                meet(job, &mut possible);
            }
        }
        let Some(job) = possible.pop() else { return count < claims.len() };
        count += 1;
        if let Some(node) = claims[job].gives() {
            (room[node], givers[node]) = (room[node] + claims[job].size, givers[node] - 1);
            relieved.push(node);
        }
        for &next in of.waits.map_or(&[][..], |it| &it.successors()[job]) {
            meet(next as usize, &mut possible);
        }
    }
}

/// Tries every order of up to 128 jobs. The space that is left depends only on which are done.
pub fn exhaustive(puzzle: &Puzzle, control: &Control) -> Result<Exhaustive> {
    let claims = &puzzle.space.claims[..];
    if claims.len() > u128::BITS as usize {
        return Ok(Exhaustive::GaveUp);
    }
    let before = |job: usize| {
        let jobs = puzzle.waits.as_ref().map_or(&[][..], |it| &it.predecessors()[job]);
        jobs.iter().fold(0, |set, other| set | 1 << other)
    };
    let mut search = Search {
        claims,
        before: (0..claims.len()).map(before).collect(),
        free: puzzle.space.free.clone(),
        order: Vec::new(),
        seen: FxHashSet::default(),
    };
    let is_found = search.completes(0, control)?;
    Ok(match (is_found, search.seen.len() > MOST_SETS) {
        (true, _) => Exhaustive::Found(search.order),
        (false, true) => Exhaustive::GaveUp,
        (false, false) => Exhaustive::NoOrder,
    })
}

struct Search<'a> {
    claims: &'a [Claim],
    before: Vec<u128>,
    free: Vec<i64>,
    order: Vec<u32>,
    seen: FxHashSet<u128>,
}

impl Search<'_> {
    fn completes(&mut self, done: u128, control: &Control) -> Result<bool> {
        if self.order.len() == self.claims.len() {
            return Ok(true);
        }
        if self.seen.len() > MOST_SETS || !self.seen.insert(done) {
            return Ok(false);
        }
        control.checkpoint()?;
        let can_go = |&job: &usize| {
            let claim = self.claims[job];
            (done >> job & 1 == 0)
                && self.before[job] & !done == 0
                && claim.takes().is_none_or(|node| self.free[node] >= claim.size)
        };
        let mut next: Vec<_> = (0..self.claims.len()).filter(can_go).collect();
        // A job that uses nothing up is never in the way.
        let is_harmless = |claim: Claim| claim.takes().is_none() || claim.takes() == claim.gives();
        if let Some(&job) = next.iter().find(|&&job| is_harmless(self.claims[job])) {
            next = vec![job];
        }
        for job in next {
            self.shift(job, 1);
            self.order.push(job as u32);
            if self.completes(done | 1 << job, control)? {
                return Ok(true);
            }
            self.order.pop();
            self.shift(job, -1);
        }
        Ok(false)
    }

    fn shift(&mut self, job: usize, sign: i64) {
        let claim = self.claims[job];
        claim.takes().into_iter().for_each(|node| self.free[node] -= sign * claim.size);
        claim.gives().into_iter().for_each(|node| self.free[node] += sign * claim.size);
    }
}
