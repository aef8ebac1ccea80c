//! Gap insertion: in a fixed order, each job takes the first stretch of time in which it fits.

use smallvec::SmallVec;

use super::vacancies::{Gap, Vacancies};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::lists::Lists;
use crate::scheduling::fixed::Gaps;
use crate::scheduling::model::{Contention, Dependencies, Jobs, Resources, Time};
use crate::scheduling::simulate::Lots;

/// The gaps that all jobs together may look at, and the fewest for one job. A job that has used up
/// its share skips to the latest gaps, so a pass takes linear time.
const LOOKS: usize = 30_000_000;
const FEWEST_LOOKS_PER_JOB: usize = 32;
/// A pass gives up if keeping the vacancies takes as long as so many looks, for each job.
const UPKEEP_PER_JOB: usize = 1000;
const LOOKS_PER_STEP: usize = 8;
/// The jobs' data is fetched in batches, so that the processor can wait for many at once.
const BATCH: usize = 64;

/// Writes the starts of all jobs. `order` need not be topological.
pub fn insert_into_gaps(
    jobs: &Jobs,
    order: &[u32],
    start: &mut [Time],
    control: &Control,
) -> Result<()> {
    Inserter::new(jobs).forward(&jobs.in_topological(order), start, control)
}

/// Makes passes of gap insertion, and keeps its memory from one to the next.
pub struct Inserter<'a> {
    jobs: &'a Jobs,
    room: Room<'a>,
    looks: usize,
}

enum Room<'a> {
    Resources(&'a Resources, Vec<Vacancies>),
    Neighbors(Gaps<'a>),
}

/// A job that is about to be placed.
#[derive(Clone, Copy)]
struct Request<'a> {
    needs: &'a [u32],
    length: Time,
    ready: Time,
    /// The search does not skip past this time.
    known_fit: Time,
}

impl<'a> Inserter<'a> {
    pub fn new(jobs: &'a Jobs) -> Self {
        let room = match jobs.contention() {
            Contention::Conflicts(conflicts) => Room::Neighbors(Gaps::new(jobs, conflicts)),
            Contention::Resources(held) => {
                Room::Resources(held, held.slots().iter().copied().map(Vacancies::new).collect())
            }
        };
        Self { jobs, room, looks: 0 }
    }

    /// The work of all passes so far, in steps of a few dozen nanoseconds.
    pub fn steps(&self) -> u64 {
        (self.looks / LOOKS_PER_STEP) as u64
    }

    /// A [`Self::pass`] with the jobs' own releases and dependencies.
    pub fn forward(&mut self, order: &[u32], start: &mut [Time], control: &Control) -> Result<()> {
        let successors = self.jobs.dependencies().map(Dependencies::successors);
        self.pass(order, self.jobs.release().to_vec(), successors, start, control)
    }

    /// Places the jobs of `order`, in which each comes before its `successors`, and writes their
    /// starts. If `start` holds a valid schedule and `order` is by rising start, no job is delayed.
    /// If the jobs take space, `order` must fit it.
    pub fn pass(
        &mut self,
        order: &[u32],
        mut ready: Vec<Time>,
        successors: Option<&Lists>,
        start: &mut [Time],
        control: &Control,
    ) -> Result<()> {
        let length = self.jobs.length();
        let reach = (LOOKS / order.len().max(1)).max(FEWEST_LOOKS_PER_JOB);
        let (mut upkeep, mut requests) = (0, Vec::with_capacity(BATCH));
        let (needs, mut lots) = (self.clear(), self.jobs.space().map(|space| Lots::new(space)));
        for (batch, shortest) in order.chunks(BATCH).zip(shortest_left(order, length)) {
            if upkeep > UPKEEP_PER_JOB * order.len() + LOOKS || control.should_stop() {
                self.looks += upkeep;
                return Err(Error::GaveUp);
            }
            requests.extend(batch.iter().map(|&job| job as usize).map(|job| Request {
                needs: needs.map_or(&[], |needs| &needs[job]),
                length: length[job],
                ready: ready[job],
                known_fit: start[job],
            }));
            for (&job, mut request) in batch.iter().zip(requests.drain(..)) {
                request.ready = successors.map_or(request.ready, |_| ready[job as usize]);
                request.ready = request.ready.max(lots.as_mut().map_or(0, |it| it.room_from(job)));
                let at = self.place(job, request, (reach, shortest), &mut upkeep);
                if let Some(lots) = &mut lots {
                    lots.place(job, at, at + request.length);
                }
                start[job as usize] = at;
                for &next in successors.map_or(&[][..], |lists| &lists[job as usize]) {
                    ready[next as usize] = ready[next as usize].max(at + request.length);
                }
            }
        }
        self.looks += upkeep + 2 * LOOKS_PER_STEP * order.len();
        Ok(())
    }

    /// Removes all jobs, and returns their resources if they have any.
    fn clear(&mut self) -> Option<&'a Lists> {
        match &mut self.room {
            Room::Neighbors(gaps) => {
                gaps.clear();
                None
            }
            Room::Resources(held, vacancies) => {
                vacancies.iter_mut().zip(held.slots()).for_each(|(it, &slots)| it.clear(slots));
                Some(held.needs())
            }
        }
    }

    #[inline]
    fn place(
        &mut self,
        job: u32,
        request: Request<'_>,
        (reach, shortest): (usize, Time),
        upkeep: &mut usize,
    ) -> Time {
        match &mut self.room {
            _ if request.length == 0 => request.ready,
            Room::Neighbors(gaps) => {
                let at = gaps.insert_from(job, request.ready);
                self.looks += 4 * gaps.last_degree();
                at
            }
            Room::Resources(_, vacancies) => {
                let mut cursors = Cursors::new();
                let from = first_fit(vacancies, request, reach, &mut cursors, &mut self.looks);
                let taken = Gap { from, to: from + request.length };
                for (&need, &gap) in request.needs.iter().zip(&cursors) {
                    *upkeep += vacancies[need as usize].take(gap, taken, shortest);
                }
                from
            }
        }
    }
}

/// For each of a job's resources, the number of a gap.
type Cursors = SmallVec<[usize; 4]>;

/// The first start at which the job's resources all have a gap, and the numbers of these gaps. It
/// looks at `reach` gaps from when the job is ready, and then at the last `reach` of each resource.
#[inline]
fn first_fit(
    vacancies: &[Vacancies],
    Request { needs, length, ready, known_fit }: Request<'_>,
    reach: usize,
    cursors: &mut Cursors,
    looks: &mut usize,
) -> Time {
    let of_job = || needs.iter().map(|&need| &vacancies[need as usize]);
    let (mut at, mut allowed) = (ready, reach);
    'search: loop {
        cursors.clear();
        cursors.extend(of_job().map(|vacancies| vacancies.gap_until(at + length)));
        let (mut agreed, mut turn) = (0, 0);
        while agreed < needs.len() {
            let gaps = &vacancies[needs[turn] as usize].gaps()[cursors[turn]..];
            let fits = |gap: &Gap| gap.from.max(at) + length <= gap.to;
            let Some(passed) = gaps.iter().take(allowed).position(fits) else {
                let recent = |it: &Vacancies| it.gaps()[it.gaps().len().saturating_sub(reach)].from;
                at = of_job().map(recent).fold(0, Time::max).min(known_fit).max(at);
                (*looks, allowed) = (*looks + allowed, usize::MAX);
                continue 'search;
            };
            (*looks, allowed) = (*looks + passed + 2, allowed - passed);
            cursors[turn] += passed;
            agreed = if gaps[passed].from <= at { agreed + 1 } else { 1 };
            at = at.max(gaps[passed].from);
            turn = if turn + 1 == needs.len() { 0 } else { turn + 1 };
        }
        return at;
    }
}

/// For each batch of `order`, the shortest positive length in it or after it.
fn shortest_left(order: &[u32], length: &[Time]) -> Vec<Time> {
    let mut shortest = Time::MAX;
    let lower = |batch: &[u32]| {
        let lengths = batch.iter().map(|&job| length[job as usize]);
        shortest = lengths.filter(|&length| length > 0).fold(shortest, Time::min);
        shortest
    };
    let mut by_batch: Vec<_> = order.chunks(BATCH).rev().map(lower).collect();
    by_batch.reverse();
    by_batch
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Shape, resources_of, with_dependencies};

    #[test]
    fn each_job_takes_the_first_tick_at_which_it_is_ready_and_fits() {
        for seed in 0..200 {
            let (jobs, mut rng) =
                (Shape::random(150, seed).jobs(seed), fastrand::Rng::with_seed(seed));
            let jobs = with_dependencies(jobs, seed % 2, &mut rng);
            let mut order: Vec<_> = (0..jobs.len() as u32).collect();
            rng.shuffle(&mut order);
            let mut start = vec![Time::MAX; jobs.len()];
            insert_into_gaps(&jobs, &order, &mut start, &Control::default()).unwrap();

            let held = resources_of(&jobs);
            let mut free: Vec<_> = held.slots().iter().map(|&slots| vec![slots; 7000]).collect();
            for &job in jobs.in_topological(&order).iter() {
                let finish = |&job: &u32| start[job as usize] + jobs.length()[job as usize];
                let ready = jobs.predecessors(job).iter().map(finish);
                let ready = ready.fold(jobs.release()[job as usize], Time::max) as usize;
                let (needs, length) =
                    (&held.needs()[job as usize], jobs.length()[job as usize] as usize);
                let fits = |&at: &usize| {
                    needs.iter().all(|&need| !free[need as usize][at..at + length].contains(&0))
                };
                let at = (ready..7000).find(fits).unwrap();
                assert_eq!(start[job as usize], at as Time, "seed {seed}");
                for &need in needs {
                    free[need as usize][at..at + length].iter_mut().for_each(|slots| *slots -= 1);
                }
            }
        }
    }
}
