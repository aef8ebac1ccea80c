//! The links that should look for a job to start, now or later.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::scheduling::simulate::Timers;

#[derive(Default, Clone)]
struct Status {
    is_listed: bool,
    /// When the link looks again, whatever happens. It is in the past if no alarm is set.
    alarm: f64,
    /// The links whose first job is far back in this one's queue, and since when.
    held_up: VecDeque<(u32, f64)>,
    is_held_up: bool,
}

pub struct Agenda {
    status: Vec<Status>,
    /// The bits of the key of a link's first job, and the link.
    listed: BinaryHeap<Reverse<(u32, u32)>>,
    alarms: Timers<f64, u32>,
}

impl Agenda {
    pub fn new(links: usize) -> Self {
        let (listed, alarms) = Default::default();
        Self { status: vec![Status::default(); links], listed, alarms }
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    #[inline]
    pub fn list(&mut self, link: u32, first_key: f32) {
        if !std::mem::replace(&mut self.status[link as usize].is_listed, true) {
            self.listed.push(Reverse((first_key.to_bits(), link)));
        }
    }

    /// The listed link with the most urgent job.
    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        let Reverse((_, link)) = self.listed.pop()?;
        self.status[link as usize].is_listed = false;
        Some(link)
    }

    /// It does nothing if `time` is infinite, or an earlier alarm is set.
    #[inline]
    pub fn set_alarm(&mut self, link: u32, time: f64, now: f64) {
        let alarm = &mut self.status[link as usize].alarm;
        if time.is_finite() && (*alarm <= now || time < *alarm) {
            *alarm = time;
            self.alarms.set(time, link);
        }
    }

    pub fn next_alarm(&self) -> Option<f64> {
        self.alarms.earliest()
    }

    #[inline]
    pub fn pop_alarm(&mut self, now: f64) -> Option<u32> {
        self.alarms.pop_due(now)
    }

    #[inline]
    pub fn hold_up(&mut self, link: u32, by: u32, now: f64) {
        if !std::mem::replace(&mut self.status[link as usize].is_held_up, true) {
            self.status[by as usize].held_up.push_back((link, now));
        }
    }

    /// The link that `by` has held up longest, if that began before `now`.
    #[inline]
    pub fn pop_held_up(&mut self, by: u32, now: f64) -> Option<u32> {
        let held_up = &mut self.status[by as usize].held_up;
        let &(link, _) = held_up.front().filter(|entry| entry.1 < now)?;
        held_up.pop_front();
        self.status[link as usize].is_held_up = false;
        Some(link)
    }
}
