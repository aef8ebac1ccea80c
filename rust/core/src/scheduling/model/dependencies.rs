//! Jobs that cannot start until others have finished.

use super::Time;
use crate::lists::Lists;

/// A directed graph on the jobs, without a cycle. Jobs of length 0 keep their edges.
#[derive(Debug, Clone)]
pub struct Dependencies {
    predecessors: Lists,
    successors: Lists,
    topological_order: Vec<u32>,
}

/// Jobs of which each waits for the next, and the last for the first.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cycle(pub Vec<u32>);

impl Dependencies {
    /// Takes, for each job, the jobs that it waits for. A list may name a job twice.
    pub fn new(predecessors: Lists) -> Result<Self, Cycle> {
        let count = predecessors.len();
        let successors = predecessors.transpose(count);
        let mut dependencies = Self { predecessors, successors, topological_order: Vec::new() };
        dependencies.topological_order = dependencies.sorted(&[]);
        if dependencies.topological_order.len() < count {
            return Err(dependencies.cycle());
        }
        Ok(dependencies)
    }

    #[inline]
    pub fn predecessors(&self) -> &Lists {
        &self.predecessors
    }

    #[inline]
    pub fn successors(&self) -> &Lists {
        &self.successors
    }

    /// All jobs, each after its predecessors.
    pub fn topological_order(&self) -> &[u32] {
        &self.topological_order
    }

    /// For each job, how many entries its list of predecessors has.
    pub fn in_degrees(&self) -> Vec<u32> {
        self.predecessors.iter().map(|before| before.len() as u32).collect()
    }

    /// All jobs in a topological order that follows `order`. A job whose turn comes too early goes
    /// right after its last predecessor, and so does one that `order` leaves out.
    pub fn sorted(&self, order: &[u32]) -> Vec<u32> {
        // A job waits for its predecessors, and for its turn.
        let mut waits = self.in_degrees();
        for &job in order {
            waits[job as usize] += 1;
        }
        let mut sorted = Vec::with_capacity(waits.len());
        sorted.extend((0..waits.len() as u32).filter(|&job| waits[job as usize] == 0));
        let (mut followed, mut turns) = (0, order.chunks(1));
        loop {
            let relieved = match sorted.get(followed) {
                Some(&job) => {
                    followed += 1;
                    &self.successors[job as usize]
                }
                None => match turns.next() {
                    Some(turn) => turn,
                    None => return sorted,
                },
            };
            for &job in relieved {
                waits[job as usize] -= 1;
                if waits[job as usize] == 0 {
                    sorted.push(job);
                }
            }
        }
    }

    /// Each job's *head*: the earliest start that its release and the paths to it allow.
    pub fn heads(&self, mut release: Vec<Time>, length: impl Fn(usize) -> Time) -> Vec<Time> {
        for job in self.topological_order.iter().map(|&job| job as usize) {
            let finish = release[job] + length(job);
            for &next in &self.successors[job] {
                release[next as usize] = finish.max(release[next as usize]);
            }
        }
        release
    }

    /// Each job's *tail*: the longest path that can begin only when it has finished.
    pub fn tails(&self, length: impl Fn(usize) -> Time) -> Vec<Time> {
        let mut tails = vec![0; self.predecessors.len()];
        for job in self.topological_order.iter().rev().map(|&job| job as usize) {
            let through = |&next: &u32| length(next as usize) + tails[next as usize];
            tails[job] = self.successors[job].iter().map(through).max().unwrap_or(0);
        }
        tails
    }

    /// Marks also every job that waits for a marked one, directly or through others.
    pub fn with_descendants(&self, mut is_marked: Vec<bool>) -> Vec<bool> {
        for job in self.topological_order.iter().map(|&job| job as usize) {
            is_marked[job] |= self.predecessors[job].iter().any(|&it| is_marked[it as usize]);
        }
        is_marked
    }

    /// Each job waits for those that were its successors.
    pub fn reversed(&self) -> Self {
        let Self { predecessors, successors, mut topological_order } = self.clone();
        topological_order.reverse();
        Self { predecessors: successors, successors: predecessors, topological_order }
    }

    /// The job `order[i]` gets the number `i`, and `number` is the inverse of `order`.
    pub fn renumbered(&self, order: &[u32], number: &[u32]) -> Self {
        let new = |&job: &u32| number[job as usize];
        let renumbered = |lists: &Lists| lists.in_order(order, |job| Some(new(job)));
        let (predecessors, successors) =
            rayon::join(|| renumbered(&self.predecessors), || renumbered(&self.successors));
        // Where the numbers themselves will do, a pass reads memory in order.
        let is_in_order = |(before, job): (&[u32], u32)| before.iter().all(|&other| other < job);
        let topological_order = if predecessors.iter().zip(0..).all(is_in_order) {
            (0..order.len() as u32).collect()
        } else {
            self.topological_order.iter().map(new).collect()
        };
        Self { predecessors, successors, topological_order }
    }

    /// Each job that the topological order lacks waits for another such job, so a walk closes.
    fn cycle(&self) -> Cycle {
        let mut is_stuck = vec![true; self.predecessors.len()];
        for &job in &self.topological_order {
            is_stuck[job as usize] = false;
        }
        let mut place_in_walk = vec![None; is_stuck.len()];
        let mut walk = Vec::new();
        let mut job = is_stuck.iter().position(|&stuck| stuck).expect("a job is stuck");
        loop {
            if let Some(place) = place_in_walk[job].replace(walk.len()) {
                return Cycle(walk.split_off(place));
            }
            walk.push(job as u32);
            let mut before = self.predecessors[job].iter().map(|&other| other as usize);
            job = before.find(|&other| is_stuck[other]).expect("it waits for a stuck job");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waiting_for(lists: &[&[u32]]) -> Result<Dependencies, Cycle> {
        let mut predecessors = Lists::default();
        for list in lists {
            predecessors.push(list.iter().copied());
        }
        Dependencies::new(predecessors)
    }

    #[test]
    fn a_cycle_has_only_the_jobs_on_it() {
        assert_eq!(waiting_for(&[&[1], &[4, 2], &[3], &[1], &[]]).unwrap_err().0, [1, 2, 3]);
        assert_eq!(waiting_for(&[&[], &[1]]).unwrap_err().0, [1]);
    }

    #[test]
    fn an_early_or_missing_job_follows_its_last_predecessor() {
        let dependencies = waiting_for(&[&[2, 2], &[], &[], &[0], &[]]).unwrap();
        assert_eq!(dependencies.sorted(&[0, 1, 2, 4]), [1, 2, 0, 3, 4]);
    }

    #[test]
    fn heads_and_tails_are_longest_paths() {
        let dependencies = waiting_for(&[&[], &[0], &[0], &[1, 2]]).unwrap();
        let length = |job: usize| [1, 5, 2, 3][job];
        assert_eq!(dependencies.heads(vec![0, 0, 9, 0], length), [0, 1, 9, 11]);
        assert_eq!(dependencies.tails(length), [8, 3, 3, 0]);
    }
}
