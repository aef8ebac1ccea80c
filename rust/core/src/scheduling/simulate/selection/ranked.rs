//! The selection that suits a given set of jobs.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::conflicts::ByConflict;
use super::matching::Matching;
use super::pair_table::PairTable;
use super::{ByResource, Fetch, Many, Needs, Pair, Queues, Selection};
use crate::lists::{in_order, places};
use crate::scheduling::model::{Contention, Jobs, Resources};

/// A search reads a whole row of the table, so queues are quicker when rows are longer than this,
const LONGEST_ROW: usize = 4500;
/// or when the table has more cells than this for each job.
const CELLS_PER_JOB: f64 = 0.5;
/// Without preemption few partners are free. A search of a queue goes deeper, so the table wins sooner.
const CELLS_PER_JOB_OF_LIST: f64 = 1.5;
/// A matching keeps each queue in one piece, which is slow to change if it is longer than this.
const LONGEST_QUEUE: u32 = 8192;
/// Fewer jobs with the same needs are quicker to pass over in a queue than to keep in a group.
const SMALLEST_GROUP: u8 = 12;

/// Jobs are named by their place in a fixed order.
#[derive(Debug, Clone)]
pub enum Ranked {
    Table(ByResource<PairTable>),
    SmallMatching(Matching<u32>),
    Matching(Matching<u64>),
    Pairs(ByResource<Queues<u32, Pair>>),
    Many(ByResource<Queues<u32, Many>>),
    Conflicts(ByConflict),
}

impl Ranked {
    pub fn new(jobs: &Jobs, order: &[u32]) -> Self {
        Self::choose(jobs, order, true)
    }

    /// For list scheduling, in which nobody pays.
    pub fn for_list(jobs: &Jobs, order: &[u32]) -> Self {
        Self::choose(jobs, order, false)
    }

    fn choose(jobs: &Jobs, order: &[u32], may_pay: bool) -> Self {
        let resources = match jobs.contention() {
            Contention::Resources(resources) => resources,
            Contention::Conflicts(graph) => {
                return Self::Conflicts(ByConflict::new(Arc::clone(graph), order));
            }
        };
        let scarce = Scarce::new(resources, order);
        let (slots, count, all) = (&scarce.slots, scarce.slots.len(), resources.needs());
        let cap = resources.slots().last().copied().filter(|_| resources.is_capped());
        if resources.most_per_job() > 2 && all.iter().any(|it| scarce.among(it).count() > 2) {
            let many = |&job: &u32| {
                let mut needs: Many = scarce.among(&all[job as usize]).collect();
                needs.sort_unstable();
                needs.extend(needs.is_empty().then_some(scarce.unlimited()));
                needs
            };
            let queues = scarce.queues(order.iter().map(many).collect());
            return Self::Many(ByResource::new(queues, slots, cap));
        }
        let pair = |needs| {
            let mut needs = scarce.among(needs);
            let first = needs.next().unwrap_or(scarce.unlimited());
            Pair::new(first, needs.next().unwrap_or(first))
        };
        let pairs = in_order(&all.iter().map(pair).collect::<Vec<_>>(), order);
        let cells_per_job = if may_pay { CELLS_PER_JOB } else { CELLS_PER_JOB_OF_LIST };
        if count <= LONGEST_ROW && (count * count) as f64 <= cells_per_job * order.len() as f64 {
            return Self::Table(ByResource::new(PairTable::new(count, pairs), slots, cap));
        }
        let suits_matching = |(&slots, &users): (&u32, &u32)| {
            users <= LONGEST_QUEUE && (slots == 1 || users == 0 || !may_pay)
        };
        if cap.is_none() && slots.iter().zip(&scarce.users).all(suits_matching) {
            return Self::matching(scarce, pairs);
        }
        Self::Pairs(ByResource::new(scarce.queues(pairs), slots, cap))
    }

    /// A job without a scarce resource gets a node of its own.
    fn matching(scarce: Scarce, mut pairs: Vec<Pair>) -> Self {
        let (unlimited, Scarce { mut slots, mut users, .. }) = (scarce.unlimited(), scarce);
        for pair in pairs.iter_mut().filter(|pair| pair[0] == unlimited) {
            *pair = Pair::new(slots.len() as u32, slots.len() as u32);
            slots.push(1);
            users.push(1);
        }
        if Matching::<u32>::can_hold(slots.len(), pairs.len()) {
            return Self::SmallMatching(Matching::new(&slots, &users, pairs));
        }
        Self::Matching(Matching::new(&slots, &users, pairs))
    }
}

/// The resources that have more jobs than slots, without the cap, and one more that never runs out.
///
/// They are numbered by their worst job. Of two that fall free together, the lower one finds the
/// jobs that they share; so with input sorted by node, each node searches only its own part.
struct Scarce {
    numbers: Vec<Option<u32>>,
    slots: Vec<u32>,
    users: Vec<u32>,
}

impl Scarce {
    fn new(resources: &Resources, order: &[u32]) -> Self {
        let mut usage = vec![(0_u32, 0_u32); resources.count()];
        for (needs, rank) in resources.needs().iter().zip(places(order)) {
            for &resource in needs {
                let (users, worst) = &mut usage[resource as usize];
                (*users, *worst) = (*users + 1, (*worst).max(rank));
            }
        }
        let given = resources.slots();
        let limited = given.len() - usize::from(resources.is_capped());
        let mut scarce: Vec<usize> = (0..limited).filter(|&at| usage[at].0 > given[at]).collect();
        scarce.sort_by_key(|&resource| usage[resource].1);
        let mut numbers = vec![None; given.len()];
        scarce.iter().zip(0..).for_each(|(&resource, number)| numbers[resource] = Some(number));
        let (slots, users) =
            scarce.iter().map(|&at| (given[at], usage[at].0)).chain([(u32::MAX, 0)]).unzip();
        Self { numbers, slots, users }
    }

    /// The resource for jobs that need no other.
    fn unlimited(&self) -> u32 {
        self.slots.len() as u32 - 1
    }

    fn among(&self, needs: &[u32]) -> impl Iterator<Item = u32> {
        needs.iter().filter_map(|&resource| self.numbers[resource as usize])
    }

    /// Equal needs are counted by their hash alone. A collision only groups a job needlessly.
    fn queues<N: Needs>(&self, by_rank: Vec<N>) -> Queues<u32, N> {
        let mut counts = vec![0_u8; by_rank.len().next_power_of_two()];
        let mask = counts.len() - 1;
        let bucket = |needs: &N| FxBuildHasher.hash_one(needs) as usize & mask;
        by_rank.iter().map(bucket).for_each(|at| counts[at] = counts[at].saturating_add(1));
        let with_grouping = |needs| {
            let is_grouped = counts[bucket(&needs)] >= SMALLEST_GROUP;
            (needs, is_grouped)
        };
        Queues::new(&self.users, by_rank.into_iter().map(with_grouping))
    }
}

/// Defines methods that call the same method of the variant.
macro_rules! delegate {
    ($(fn $method:ident($ranked:ident: $of:ty $(, $name:ident: $type:ty)*) $(-> $out:ty)?;)*) => {$(
        #[inline(always)]
        fn $method($ranked: $of $(, $name: $type)*) $(-> $out)? {
            match $ranked {
                Self::Table(selection) => selection.$method($($name),*),
                Self::SmallMatching(selection) => selection.$method($($name),*),
                Self::Matching(selection) => selection.$method($($name),*),
                Self::Pairs(selection) => selection.$method($($name),*),
                Self::Many(selection) => selection.$method($($name),*),
                Self::Conflicts(selection) => selection.$method($($name),*),
            }
        }
    )*};
}

impl Selection for Ranked {
    type Job = u32;

    delegate! {
        fn release(self: &mut Self, job: u32);
        fn prefetch(self: &Self, what: Fetch, job: u32);
        fn best_candidate(self: &mut Self) -> Option<u32>;
        fn select(self: &mut Self, job: u32, preempted: impl FnMut(u32));
        fn activate(self: &mut Self, job: u32);
        fn start(self: &mut Self, job: u32);
        fn finish(self: &mut Self, job: u32);
    }
}
