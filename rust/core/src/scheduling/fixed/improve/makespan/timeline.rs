//! The jobs with time running forward or backward.

use std::sync::Arc;

use crate::scheduling::model::{Dependencies, Grid, Jobs, Time};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub fn opposite(self) -> Self {
        if self == Self::Forward { Self::Backward } else { Self::Forward }
    }
}

/// A valid schedule in one direction of time.
#[derive(Debug, Clone)]
pub struct Timeline {
    pub direction: Direction,
    pub start: Vec<Time>,
    pub makespan: Time,
}

/// Backward in time, each dependency is reversed, and a release is a time that must pass after the
/// job. A schedule and its mirror image then have the same makespan, or the image has less.
pub struct Timelines<'a> {
    forward: &'a Jobs,
    backward: Jobs,
}

impl<'a> Timelines<'a> {
    pub fn new(forward: &'a Jobs) -> Self {
        let grid = Grid::whole(forward.length().to_vec(), vec![0; forward.len()]);
        let reversed = forward.dependencies().map(Dependencies::reversed).map(Arc::new);
        let backward =
            Jobs::new(grid.expect("the lengths fit"), None, forward.contention().clone());
        Self { forward, backward: backward.with_dependencies(reversed) }
    }

    pub fn jobs(&self, direction: Direction) -> &Jobs {
        if direction == Direction::Forward { self.forward } else { &self.backward }
    }

    /// When each job and its tail are over.
    pub fn ends(&self, direction: Direction, start: &[Time]) -> impl Iterator<Item = Time> {
        let tails = self.jobs(direction.opposite()).release();
        let times = start.iter().zip(self.forward.length()).zip(tails);
        times.map(|((start, length), tail)| start + length + tail)
    }

    pub fn timeline(&self, direction: Direction, start: Vec<Time>) -> Timeline {
        Timeline { direction, makespan: self.ends(direction, &start).max().unwrap_or(0), start }
    }

    pub fn mirrored(&self, timeline: &Timeline) -> Timeline {
        let times = timeline.start.iter().zip(self.forward.length());
        let start = times.map(|(start, length)| timeline.makespan - start - length).collect();
        self.timeline(timeline.direction.opposite(), start)
    }
}
