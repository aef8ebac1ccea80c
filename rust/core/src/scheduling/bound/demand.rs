//! What the split-weight bound needs to know of the things whose finishes cost: jobs, or groups.

use super::Relaxation;
use crate::lists::Lists;
use crate::scheduling::model::Time;

/// Weighted items that each have work on some machines. A *use* is a place among the items of
/// [`Self::needs`]. Times mean what they do in [`Relaxation`].
pub trait Demand: Sync {
    /// Nothing is released sooner.
    fn origin(&self) -> Time;

    fn weight(&self) -> &[u64];

    fn needs(&self) -> &Lists;

    fn slots(&self) -> &[u32];

    fn head(&self, item: usize) -> Time;

    fn length(&self, item: usize) -> Time;

    fn work(&self, item: usize, a_use: usize) -> Time;

    fn release(&self, item: usize, a_use: usize) -> Time;

    /// The least time by which a use's `work` is done, on average, before its item finishes.
    fn lead(&self, a_use: usize, work: Time) -> f64;

    /// Turns a bound that was computed in floats, with times counted from the origin, into one in
    /// cost units. Each of its `operations` may have raised it by half an epsilon.
    fn proved_cost(&self, value: f64, operations: usize) -> u128 {
        let weight: u64 = self.weight().iter().sum();
        u128::from(weight) * u128::from(self.origin())
            + (value * (1.0 - operations as f64 * f64::EPSILON)).ceil() as u128
    }
}

impl Demand for Relaxation<'_> {
    fn origin(&self) -> Time {
        self.jobs.grid().origin()
    }

    #[inline]
    fn weight(&self) -> &[u64] {
        self.jobs.weight()
    }

    fn needs(&self) -> &Lists {
        &self.needs
    }

    fn slots(&self) -> &[u32] {
        &self.slots
    }

    #[inline]
    fn head(&self, job: usize) -> Time {
        self.head(job)
    }

    #[inline]
    fn length(&self, job: usize) -> Time {
        self.length(job)
    }

    #[inline]
    fn work(&self, job: usize, a_use: usize) -> Time {
        self.work(job, self.needs.items()[a_use])
    }

    #[inline]
    fn release(&self, job: usize, a_use: usize) -> Time {
        self.release(job, self.needs.items()[a_use])
    }

    #[inline]
    fn lead(&self, _: usize, work: Time) -> f64 {
        0.5 * work as f64
    }
}
