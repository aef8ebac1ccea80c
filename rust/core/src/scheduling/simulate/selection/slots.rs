//! Who holds the slots of one resource.

use std::collections::BTreeSet;

use super::Rank;

#[derive(Debug, Clone)]
pub struct Slots<R> {
    free: u32,
    threshold: R,
    /// None with a single slot, where the threshold is the paying job.
    #[expect(clippy::box_collection, reason = "most resources have none, and should stay small")]
    paying: Option<Box<BTreeSet<R>>>,
}

impl<R: Rank> Slots<R> {
    pub fn new(count: u32) -> Self {
        Self { free: count, threshold: R::LAST, paying: (count > 1).then(Box::default) }
    }

    /// A job must be better than this to get a slot. It is `R::LAST` while a slot is free. After
    /// that it is the worst paying holder, or `R::FIRST` if all holders are active.
    #[inline]
    pub fn threshold(&self) -> R {
        self.threshold
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.free == 0
    }

    #[inline]
    pub fn is_single(&self) -> bool {
        self.paying.is_none()
    }

    /// Gives a slot to a job that is paying, or with `None` to an active one.
    #[inline]
    pub fn acquire(&mut self, paying: Option<R>) {
        self.free -= 1;
        match &mut self.paying {
            None => self.threshold = paying.unwrap_or(R::FIRST),
            Some(holders) => {
                holders.extend(paying);
                self.update_threshold();
            }
        }
    }

    /// Takes a slot back from a job that is paying, or with `None` from an active one.
    #[inline]
    pub fn vacate(&mut self, paying: Option<R>) {
        self.free += 1;
        self.threshold = R::LAST;
        if let (Some(holders), Some(job)) = (&mut self.paying, paying) {
            holders.remove(&job);
        }
    }

    #[inline]
    pub fn activate(&mut self, job: R) {
        self.vacate(Some(job));
        self.acquire(None);
    }

    fn update_threshold(&mut self) {
        if let (0, Some(holders)) = (self.free, &self.paying) {
            self.threshold = holders.last().copied().unwrap_or(R::FIRST);
        }
    }
}
