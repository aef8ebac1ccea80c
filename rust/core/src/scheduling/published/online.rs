//! SG for jobs that arrive while it runs (section 3.3).

use super::engine::{Engine, Transition};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::model::{MAX_TIME, Moment, Ratio};
use crate::scheduling::simulate::selection::{Backlog, ByResource, Many, Queues, Rank};

/// The resource for jobs that need no other. The caller's resources come after it.
const UNLIMITED: u32 = 0;

/// A job's priority: by length over weight, and then by arrival.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    ratio: Ratio,
    arrival: u64,
    number: u32,
}

impl Rank for Priority {
    const FIRST: Self = Self { ratio: Ratio::ZERO, arrival: 0, number: 0 };
    const LAST: Self = Self { ratio: Ratio::INFINITE, arrival: u64::MAX, number: u32::MAX };

    #[inline]
    fn index(self) -> usize {
        self.number as usize
    }
}

/// What happened while the clock advanced. The numbers in `finished` and `unused` are free again.
#[derive(Debug, Default)]
pub struct Outcome {
    /// Jobs and their starts, in order of time.
    pub started: Vec<(u32, Moment)>,
    pub finished: Vec<u32>,
    /// Resources that no job in the system needs.
    pub unused: Vec<u32>,
}

/// Jobs and resources are numbered by the caller: from 0, with no gaps, and again once they are
/// free. Space then follows the most jobs that were in the system at one time.
#[derive(Debug)]
pub struct Online {
    engine: Engine<ByResource<Queues<Priority, Many>>, Moment>,
    beta: u64,
    arrivals: u64,
    /// For each resource, how many jobs in the system need it.
    users: Vec<u32>,
    /// Each job's integer length, and their sum over the jobs in the system.
    lengths: Vec<u64>,
    total_length: u64,
}

impl Online {
    /// For jobs with at most `k` resources, where `k` is at least 2.
    pub fn new(k: u32) -> Self {
        let queues = Queues::new(&[], std::iter::empty());
        Self {
            engine: Engine::new(ByResource::new(queues, &[u32::MAX], None), Vec::new()),
            beta: 2 * u64::from(k - 1),
            arrivals: 0,
            users: vec![0],
            lengths: Vec::new(),
            total_length: 0,
        }
    }

    /// Fails if integer times could overflow with one more job of this length.
    pub fn check_room(&self, length: Moment) -> Result<()> {
        let work = u128::from(self.total_length + length.whole_part()) * u128::from(self.beta + 1);
        if u128::from(self.engine.now().whole_part()) + work > u128::from(MAX_TIME) {
            let remedy = "use a coarser unit, or give floats";
            return Err(Error::Input(format!(
                "length is {length}; times would overflow, so {remedy}"
            )));
        }
        Ok(())
    }

    /// Releases a job now, for which [`Self::check_room`] has passed.
    pub fn submit(&mut self, number: u32, resources: &[u32], length: Moment, weight: f64) {
        let mut needs: Many = resources.iter().map(|resource| resource + 1).collect();
        needs.sort_unstable();
        needs.dedup();
        needs.extend(resources.is_empty().then_some(UNLIMITED));
        for &resource in &needs {
            if resource as usize == self.users.len() {
                self.users.push(0);
                self.engine.selection.add_resource(1);
            }
            self.users[resource as usize] += 1;
        }
        if number as usize == self.lengths.len() {
            self.lengths.push(0);
        }
        self.lengths[number as usize] = length.whole_part();
        self.total_length += length.whole_part();

        self.arrivals += 1;
        let ratio = Ratio::new(length.into(), weight.into());
        let job = Priority { ratio, arrival: self.arrivals, number };
        self.engine.selection.backlog.register(job, needs);
        self.engine.release(job, length.times(self.beta), length);
    }

    /// Makes every decision before `until`. With `None`, the clock stops when the last job ends.
    pub fn advance(&mut self, until: Option<Moment>) -> Result<Outcome> {
        let (mut outcome, mut finished) = (Outcome::default(), Vec::new());
        let mut observe = |event, job: Priority, now| match event {
            Transition::Started => outcome.started.push((job.number, now)),
            Transition::Finished => finished.push(job),
            Transition::Selected | Transition::Preempted => {}
        };
        match (until, self.engine.now()) {
            (Some(until), now) if until < now => {
                let complaint = format!("time is {until}, but the clock is at {now}");
                return Err(Error::Input(format!("{complaint}; it cannot go back")));
            }
            (Some(until), _) => self.engine.advance(until, &Control::default(), &mut observe)?,
            (None, _) => self.engine.drain(&mut observe),
        }
        for job in finished {
            self.forget(job, &mut outcome);
        }
        Ok(outcome)
    }

    fn forget(&mut self, job: Priority, outcome: &mut Outcome) {
        for &resource in self.engine.selection.backlog.needs(job) {
            self.users[resource as usize] -= 1;
            if self.users[resource as usize] == 0 && resource != UNLIMITED {
                outcome.unused.push(resource - 1);
            }
        }
        self.total_length -= self.lengths[job.index()];
        outcome.finished.push(job.number);
    }
}
