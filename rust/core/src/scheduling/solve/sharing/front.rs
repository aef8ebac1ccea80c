//! The things that no other beats in both cost and end.
//!
//! One best plan is not enough: the deadline of `FinishBy::Earliest` moves as earlier ends are
//! found, and a plan that is cheap and a little late is a good one to vary.

use crate::scheduling::model::{Score, Time};

/// By rising end, and so by falling cost.
pub struct Front<T>(Vec<(Score, T)>);

impl<T> Front<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// An item replaces one with the same score, so that a search can cross a plateau.
    pub fn offer(&mut self, score: Score, item: T) {
        let covers = |a: &Score, b: &Score| {
            a.makespan <= b.makespan && (a.cost, a.job_cost) <= (b.cost, b.job_cost)
        };
        if self.0.iter().any(|(other, _)| covers(other, &score) && *other != score) {
            return;
        }
        self.0.retain(|(other, _)| !covers(&score, other));
        let place = self.0.partition_point(|(other, _)| other.makespan < score.makespan);
        self.0.insert(place, (score, item));
    }

    pub fn earliest(&self) -> Option<&(Score, T)> {
        self.0.first()
    }

    pub fn cheapest(&self) -> Option<&(Score, T)> {
        self.0.last()
    }

    pub fn into_items(self) -> impl DoubleEndedIterator<Item = (Score, T)> {
        self.0.into_iter()
    }

    /// Drops all that end after `deadline`, but for the earliest.
    pub fn drop_late(&mut self, deadline: Time) {
        self.0.truncate(self.0.partition_point(|(score, _)| score.makespan <= deadline).max(1));
    }

    /// Drops all but the cheapest.
    pub fn drop_dear(&mut self) {
        self.0.drain(..self.0.len().saturating_sub(1));
    }

    pub fn least_by(&self, measure: impl Fn(&Score) -> f64) -> Option<&(Score, T)> {
        self.0.iter().min_by(|a, b| measure(&a.0).total_cmp(&measure(&b.0)))
    }
}
