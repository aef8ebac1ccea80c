//! The selection that suits a given set of jobs.

use std::sync::Arc;

use super::Selection;
use super::conflicts::Independent;
use super::lanes::Lanes;
use super::pairs::Pairs;
use super::queues::Queues;
use super::shared::Shared;
use crate::scheduling::model::{Jobs, Resources, Sharing};

/// A lane is shifted whole, so it must not be longer than this,
const MOST_IN_LANE: usize = 8192;
/// and it is scanned job by job, so the table is quicker when so many jobs join the same two nodes.
const USERS_PER_PARTNER: usize = 4;
/// Without preemption few partners are free, so scans go deep and the table wins sooner.
const USERS_PER_PARTNER_OF_LIST: usize = 1;
/// A row of the table is scanned whole, so sorted queues are quicker when rows are longer than this,
const MOST_IN_TABLE: usize = 3000;
/// or when there are more cells than this for each job.
const CELLS_PER_JOB: usize = 64;

/// Jobs are named by their place in a fixed order.
#[derive(Debug, Clone)]
pub enum Ranked {
    Pairs(Shared<Pairs>),
    Lanes(Shared<Lanes>),
    Queues(Shared<Queues<u32>>),
    Conflicts(Independent),
}

impl Ranked {
    pub fn new(jobs: &Jobs, order: &[u32]) -> Self {
        Self::choose(jobs, order, USERS_PER_PARTNER)
    }

    /// For list scheduling, in which nobody pays.
    pub fn for_list(jobs: &Jobs, order: &[u32]) -> Self {
        Self::choose(jobs, order, USERS_PER_PARTNER_OF_LIST)
    }

    fn choose(jobs: &Jobs, order: &[u32], users_per_partner: usize) -> Self {
        match jobs.sharing() {
            Sharing::Resources(resources) => Self::sharing(resources, order, users_per_partner),
            Sharing::Conflicts(graph) => {
                Self::Conflicts(Independent::new(Arc::clone(graph), order))
            }
        }
    }

    fn sharing(resources: &Resources, order: &[u32], users_per_partner: usize) -> Self {
        let mut rank_of = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&job, rank)| rank_of[job as usize] = rank);
        let scarce = Scarce::new(resources, &rank_of);
        let cap = resources.slots().last().copied().filter(|_| resources.is_capped());
        let count = scarce.slots.len();

        let all_needs = resources.needs();
        let suits_lanes = scarce.most_users <= MOST_IN_LANE
            && scarce.most_users <= users_per_partner * count
            && Lanes::can_hold(count, order.len());
        let suits_table = count <= MOST_IN_TABLE && count * count <= CELLS_PER_JOB * order.len();
        if (suits_lanes || suits_table)
            && (resources.most_per_job() <= 2
                || all_needs.iter().all(|needs| scarce.among(needs).count() <= 2))
        {
            let mut ends = vec![[0; 2]; order.len()];
            for (needs, &rank) in all_needs.iter().zip(&rank_of) {
                let mut needs = scarce.among(needs);
                let first = needs.next().unwrap_or(scarce.ample());
                ends[rank as usize] = [first, needs.next().unwrap_or(first)];
            }
            if !suits_lanes {
                return Self::Pairs(Shared::new(Pairs::new(count, ends), &scarce.slots, cap));
            }
            let mut slots = scarce.slots;
            slots.resize(count.next_power_of_two(), 1);
            return Self::Lanes(Shared::new(Lanes::new(slots.len(), ends), &slots, cap));
        }

        let (mut queues, mut needs) = (Queues::default(), Vec::new());
        for (&job, rank) in order.iter().zip(0..) {
            needs.clear();
            needs.extend(scarce.among(&all_needs[job as usize]));
            needs.sort_unstable();
            needs.extend(needs.is_empty().then_some(scarce.ample()));
            queues.register(rank, &needs);
        }
        Self::Queues(Shared::new(queues, &scarce.slots, cap))
    }
}

/// The resources that have more jobs than slots, without the cap, and one more that never runs out.
///
/// They are numbered by their worst job. Of two that fall free together, the lower one covers the
/// jobs that they share; so with input sorted by node, each node scans only its own part.
struct Scarce {
    numbers: Vec<Option<u32>>,
    slots: Vec<u32>,
    /// The most jobs that need one of them.
    most_users: usize,
}

impl Scarce {
    fn new(resources: &Resources, rank_of: &[u32]) -> Self {
        let mut usage = vec![(0_u32, 0_u32); resources.count()];
        for (needs, &rank) in resources.needs().iter().zip(rank_of) {
            for &resource in needs {
                let (users, worst) = &mut usage[resource as usize];
                (*users, *worst) = (*users + 1, rank.max(*worst));
            }
        }
        let given = resources.slots();
        let limited = given.len() - usize::from(resources.is_capped());
        let mut scarce: Vec<usize> = (0..limited).filter(|&at| usage[at].0 > given[at]).collect();
        scarce.sort_by_key(|&resource| usage[resource].1);
        let mut numbers = vec![None; given.len()];
        scarce.iter().zip(0..).for_each(|(&resource, number)| numbers[resource] = Some(number));
        let slots = scarce.iter().map(|&resource| given[resource]).chain([u32::MAX]).collect();
        let is_free = |needs: &&[u32]| needs.iter().all(|&at| numbers[at as usize].is_none());
        let free_jobs = resources.needs().iter().filter(is_free).count();
        let most_users = scarce.iter().map(|&at| usage[at].0 as usize).fold(free_jobs, usize::max);
        Self { numbers, slots, most_users }
    }

    /// The resource for jobs that need no other.
    fn ample(&self) -> u32 {
        self.slots.len() as u32 - 1
    }

    fn among(&self, needs: &[u32]) -> impl Iterator<Item = u32> {
        needs.iter().filter_map(|&resource| self.numbers[resource as usize])
    }
}

macro_rules! delegate {
    ($ranked:ident.$method:ident($($argument:ident),*)) => {
        match $ranked {
            Self::Pairs(selection) => selection.$method($($argument),*),
            Self::Lanes(selection) => selection.$method($($argument),*),
            Self::Queues(selection) => selection.$method($($argument),*),
            Self::Conflicts(selection) => selection.$method($($argument),*),
        }
    };
}

impl Selection for Ranked {
    type Job = u32;

    #[inline]
    fn release(&mut self, job: u32) {
        delegate!(self.release(job));
    }

    #[inline]
    fn expect(&self, job: u32) {
        delegate!(self.expect(job));
    }

    #[inline]
    fn best_candidate_hinting(&mut self, hint: impl Fn(u32)) -> Option<u32> {
        delegate!(self.best_candidate_hinting(hint))
    }

    #[inline]
    fn select(&mut self, job: u32, preempted: impl FnMut(u32)) {
        delegate!(self.select(job, preempted));
    }

    #[inline]
    fn activate(&mut self, job: u32) {
        delegate!(self.activate(job));
    }

    #[inline]
    fn start(&mut self, job: u32) {
        delegate!(self.start(job));
    }

    #[inline]
    fn finish(&mut self, job: u32) {
        delegate!(self.finish(job));
    }
}
