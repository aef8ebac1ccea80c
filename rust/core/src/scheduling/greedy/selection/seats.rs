//! Who holds the slots of one resource.

use std::collections::BTreeSet;

use super::Rank;

#[derive(Debug, Clone)]
pub struct Seats<R> {
    free: u32,
    is_single: bool,
    bar: R,
    /// Unused with a single slot, where the bar says who pays.
    paying: BTreeSet<R>,
}

impl<R: Rank> Seats<R> {
    pub fn new(slots: u32) -> Self {
        Self { free: slots, is_single: slots == 1, bar: R::LAST, paying: BTreeSet::new() }
    }

    /// Only better jobs get a slot. With all slots taken, this is the worst paying holder, or
    /// `R::FIRST` if all are active.
    #[inline]
    pub fn bar(&self) -> R {
        self.bar
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.free == 0
    }

    #[inline]
    pub fn is_single(&self) -> bool {
        self.is_single
    }

    #[inline]
    pub fn add_paying(&mut self, job: R) {
        self.free -= 1;
        if self.is_single {
            self.bar = job;
        } else {
            self.paying.insert(job);
            self.lower_bar();
        }
    }

    #[inline]
    pub fn add_active(&mut self) {
        self.free -= 1;
        self.lower_bar();
    }

    #[inline]
    pub fn activate(&mut self, job: R) {
        self.forget(job);
        self.lower_bar();
    }

    #[inline]
    pub fn remove_paying(&mut self, job: R) {
        self.forget(job);
        self.remove_active();
    }

    #[inline]
    pub fn remove_active(&mut self) {
        self.free += 1;
        self.bar = R::LAST;
    }

    #[inline]
    fn forget(&mut self, job: R) {
        if !self.is_single {
            self.paying.remove(&job);
        }
    }

    #[inline]
    fn lower_bar(&mut self) {
        if self.is_full() {
            self.bar = self.paying.last().copied().unwrap_or(R::FIRST);
        }
    }
}
