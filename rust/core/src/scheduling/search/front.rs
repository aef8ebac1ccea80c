//! The things that no other beats in both cost and end.

use std::ops::Deref;

use crate::scheduling::model::{Aim, Score, Scored};

/// By rising end, and so by falling cost.
pub struct Front<T>(Vec<Scored<T>>);

impl<T> Front<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Whether an item is at least as good in both.
    pub fn covers(&self, score: Score) -> bool {
        self.0.iter().any(|other| covers(other.score, score))
    }

    /// An item replaces one that is just as good, so that a search can cross a plateau.
    pub fn offer(&mut self, item: Scored<T>) {
        self.0.retain(|other| !covers(item.score, other.score));
        if !self.covers(item.score) {
            let place = self.0.partition_point(|other| other.score.makespan < item.score.makespan);
            self.0.insert(place, item);
        }
    }

    /// Judges all items by the aim's deadline, and drops the late ones but the first and the last.
    pub fn drop_late(&mut self, aim: Aim<'_>) {
        self.0.iter_mut().for_each(|item| item.score = aim.rejudged(item.score));
        let next = self.place_of_best() + 1;
        self.0.drain(next..next.max(self.0.len() - 1));
    }

    /// Drops the items that end before the best one.
    pub fn drop_early(&mut self) {
        self.0.drain(..self.place_of_best());
    }

    /// The place of the cheapest item that is in time, or else of the earliest.
    pub fn place_of_best(&self) -> usize {
        self.0.partition_point(|item| item.score.overrun == 0).saturating_sub(1)
    }

    pub fn least_by(&self, measure: impl Fn(Score) -> f64) -> Option<&Scored<T>> {
        self.0.iter().min_by(|a, b| measure(a.score).total_cmp(&measure(b.score)))
    }

    pub fn into_items(self) -> Vec<Scored<T>> {
        self.0
    }
}

impl<T> Deref for Front<T> {
    type Target = [Scored<T>];

    fn deref(&self) -> &[Scored<T>] {
        &self.0
    }
}

fn covers(one: Score, other: Score) -> bool {
    one.makespan <= other.makespan && (one.cost, one.job_cost) <= (other.cost, other.job_cost)
}
