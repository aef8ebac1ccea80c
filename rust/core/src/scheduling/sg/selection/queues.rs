//! The backlog for any jobs: each resource has a sorted queue.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Rank;
use super::rivals::Rivals;
use super::shared::Backlog;
use super::sorted::{Entry, Sorted};

type Needs = SmallVec<[u32; 4]>;

/// The jobs that have the same needs.
#[derive(Debug, Clone)]
struct Group<R> {
    needs: Needs,
    best_waiting: R,
    members: u32,
}

#[derive(Debug, Clone)]
pub struct Queues<R> {
    by_resource: Vec<Sorted<R>>,
    groups: Vec<Group<R>>,
    unused_groups: Vec<u32>,
    group_by_needs: FxHashMap<Needs, u32>,
    group_of: Vec<u32>,
    rivals: Rivals<R>,
}

impl<R: Rank> Default for Queues<R> {
    fn default() -> Self {
        Self {
            by_resource: Vec::new(),
            groups: Vec::new(),
            unused_groups: Vec::new(),
            group_by_needs: FxHashMap::default(),
            group_of: Vec::new(),
            rivals: Rivals::new(0),
        }
    }
}

impl<R: Rank> Queues<R> {
    /// Makes a job known, before its release. `needs` are rising, and at least one. Its index is
    /// the next one, or that of a job that was forgotten.
    pub fn register(&mut self, job: R, needs: &[u32]) {
        let resources = needs[needs.len() - 1] as usize + 1;
        if resources > self.by_resource.len() {
            self.by_resource.resize_with(resources, Sorted::default);
        }
        let group = *self.group_by_needs.entry(needs.into()).or_insert_with(|| {
            let group = Group { needs: needs.into(), best_waiting: R::LAST, members: 0 };
            if let Some(unused) = self.unused_groups.pop() {
                self.groups[unused as usize] = group;
                return unused;
            }
            self.groups.push(group);
            self.groups.len() as u32 - 1
        });
        self.groups[group as usize].members += 1;
        if job.index() == self.group_of.len() {
            self.group_of.push(group);
            self.rivals.add_job();
        }
        self.group_of[job.index()] = group;
    }

    /// Drops what is known of a job that has finished.
    pub fn forget(&mut self, job: R) {
        let number = self.group_of[job.index()];
        let group = &mut self.groups[number as usize];
        group.members -= 1;
        if group.members == 0 {
            self.group_by_needs.remove(&group.needs);
            self.unused_groups.push(number);
        }
    }

    #[inline]
    fn group(&self, job: R) -> &Group<R> {
        &self.groups[self.group_of[job.index()] as usize]
    }

    /// Puts `best` in the queues, in place of the job that stood for the group of `member`.
    #[inline]
    fn offer(&mut self, member: R, best: R) {
        let group = &mut self.groups[self.group_of[member.index()] as usize];
        let former = std::mem::replace(&mut group.best_waiting, best);
        if former == best {
            return;
        }
        for (at, &resource) in group.needs.iter().enumerate() {
            let queue = &mut self.by_resource[resource as usize];
            if best != R::LAST {
                let partner = *group.needs.get(at + 1).unwrap_or(&group.needs[0]);
                queue.insert(Entry { job: best, partner });
            }
            if former != R::LAST {
                queue.remove(former);
            }
        }
    }
}

impl<R: Rank> Backlog for Queues<R> {
    type Job = R;

    #[inline]
    fn needs(&self, job: R) -> &[u32] {
        &self.group(job).needs
    }

    #[inline]
    fn insert(&mut self, job: R) {
        let best = self.rivals.push(self.group(job).best_waiting, job);
        self.offer(job, best);
    }

    #[inline]
    fn remove(&mut self, job: R) {
        debug_assert!(self.offers(job));
        let best = self.rivals.pop(job);
        self.offer(job, best);
    }

    #[inline]
    fn offers(&self, job: R) -> bool {
        job.index() < self.group_of.len() && self.group(job).best_waiting == job
    }

    #[inline]
    fn best(&self, resource: u32, from: R, limits: &[R]) -> R {
        let passes = |job: R, resource: u32| job < limits[resource as usize];
        self.by_resource[resource as usize].find(from, limits[resource as usize], |entry| {
            passes(entry.job, entry.partner)
                && self.needs(entry.job).iter().all(|&at| at == resource || passes(entry.job, at))
        })
    }
}
