//! What is known of the links: who runs on them, what work they have left, and which must hurry.

use std::sync::Arc;

use super::gauge::{Flow, Gauge};
use crate::scheduling::dispatch::pace::Pace;
use crate::scheduling::dispatch::{Baseline, FittedLine, SpeedFit};
use crate::scheduling::model::Network;
use crate::scheduling::simulate::FairShares;

/// No link hurries while it can be done in this many times the planned time. A good plan lets even
/// its busiest links idle now and then, and a job out of turn upsets the order of all that follow.
const LEEWAY: f64 = 1.02;
/// Until jobs have finished, sizes are taken to be off by this part.
const FIRST_SCATTER: f64 = 0.2;
/// A job may end early by this many times the mean error,
const ERRORS_OF_DOUBT: f64 = 1.5;
/// but an idle gap is not worth an overlap of more than this many times its length.
const OVERLAP_PER_GAP: f64 = 5.0;
/// Slack below this part of the time left is none. A link that works a little would else be looked
/// at again at ever shorter intervals.
const LEAST_SLACK: f64 = 0.01;

#[derive(Debug, Clone)]
pub struct Loads {
    pub network: Arc<Network>,
    pub gauge: Gauge,
    /// Of the times that data takes at top speed. Its overhead is what the model lacks, and the time
    /// until a finish is reported.
    pub line: FittedLine,
    scatter: f64,
    /// The speeds as they will soon be: with the jobs in their overhead, and without those that
    /// may be about to end. Its flows are numbered as the gauge's are.
    outlook: FairShares,
    is_in_outlook: Vec<bool>,
    /// For each link, the sizes of the jobs that have not started.
    unstarted: Vec<f64>,
    beginning: f64,
    /// A length of the run that is short enough, at the estimated speed.
    allowed_length: f64,
    /// The end to aim for, as of the last survey.
    end: f64,
}

impl Loads {
    pub fn new(network: &Arc<Network>, plan: &Baseline, pace: &Pace) -> Self {
        let beginning = plan.beginning();
        let mut links = Self {
            network: Arc::clone(network),
            gauge: Gauge::new(network),
            line: pace.fit.line(),
            scatter: FIRST_SCATTER,
            outlook: FairShares::new(&network.bandwidth),
            is_in_outlook: Vec::new(),
            unstarted: vec![0.0; network.bandwidth.len()],
            beginning,
            allowed_length: LEEWAY * (pace.planned_end() - beginning),
            end: 0.0,
        };
        let left = (0..plan.start.len()).filter(|&job| !plan.completed[job]);
        left.for_each(|job| links.count_unstarted(job as u32, 1.0));
        links.survey(0.0);
        links
    }

    pub fn learn(&mut self, fit: &SpeedFit) {
        (self.line, self.scatter) = (fit.line(), fit.scatter(FIRST_SCATTER));
    }

    pub fn count(&self) -> u32 {
        self.unstarted.len() as u32
    }

    /// Adds a job to the work that has not started, or with a `sign` of -1 takes it away.
    pub fn count_unstarted(&mut self, job: u32, sign: f64) {
        for &link in &self.network.links[job as usize] {
            self.unstarted[link as usize] += sign * self.network.size[job as usize];
        }
    }

    pub fn start(&mut self, job: u32, begins: f64) {
        self.count_unstarted(job, -1.0);
        let (number, links) = (self.gauge.start(job, begins), &self.network.links[job as usize]);
        self.is_in_outlook.resize(self.is_in_outlook.len().max(number as usize + 1), false);
        if !links.is_empty() {
            self.is_in_outlook[number as usize] = true;
            self.outlook.add(number, links, self.network.top_speed[job as usize]);
            self.settle_outlook();
        }
    }

    /// Returns the data that the job has sent.
    pub fn stop(&mut self, job: u32, now: f64) -> f64 {
        self.leave_outlook(self.gauge.number(job));
        self.gauge.stop(job, now)
    }

    pub fn flows(&self, link: u32) -> impl Iterator<Item = &Flow> {
        self.gauge.on_link(link).iter().map(|&number| self.gauge.flow(number))
    }

    /// A job's size, in the gauge's terms: grown by the slowdown.
    #[inline]
    pub fn size(&self, job: u32) -> f64 {
        self.line.slowdown * self.network.size[job as usize]
    }

    #[inline]
    pub fn left(&self, flow: &Flow, now: f64) -> f64 {
        (self.size(flow.job) - flow.sent(now)).max(0.0)
    }

    /// The part of a link's bandwidth that will soon be unused.
    pub fn spare(&self, link: u32) -> f64 {
        1.0 - self.outlook.load(link) / self.network.bandwidth[link as usize]
    }

    /// Takes the jobs out of the outlook that may be about to end. Returns when the next one will.
    pub fn update_outlook(&mut self, link: u32, now: f64) -> f64 {
        let mut next = f64::INFINITY;
        for at in 0..self.gauge.on_link(link).len() {
            let number = self.gauge.on_link(link)[at];
            if self.is_in_outlook[number as usize] {
                match self.leaves_at(self.gauge.flow(number), now) {
                    time if time <= now => self.leave_outlook(number),
                    time => next = next.min(time),
                }
            }
        }
        next
    }

    /// Aims for the allowed end, or for the earliest that the work on the links still permits.
    pub fn survey(&mut self, now: f64) {
        let longest = (0..self.count()).map(|link| self.time_needed(link, now)).fold(0.0, f64::max);
        self.end = (now + longest).max(self.beginning + self.line.slowdown * self.allowed_length);
    }

    /// How long the link can idle before it is a bottleneck, or `None` if it is one.
    pub fn slack(&self, link: u32, now: f64) -> Option<f64> {
        let slack = self.end - now - self.time_needed(link, now);
        (slack > LEAST_SLACK * (self.end - now).max(0.0)).then_some(slack)
    }

    fn time_needed(&self, link: u32, now: f64) -> f64 {
        let running: f64 = self.flows(link).map(|flow| self.left(flow, now)).sum();
        let data = running + self.line.slowdown * self.unstarted[link as usize];
        data / self.network.bandwidth[link as usize]
    }

    /// When a successor must start if the link is not to idle. That is an overhead before the
    /// expected end, and earlier by the likely error, unless the gap is too short to be worth it.
    fn leaves_at(&self, flow: &Flow, now: f64) -> f64 {
        let job = flow.job as usize;
        let (overhead, top_speed) = (self.network.overhead[job], self.network.top_speed[job]);
        let gap = (overhead + self.line.overhead) * top_speed;
        let doubt =
            (ERRORS_OF_DOUBT * self.scatter * self.size(flow.job)).min(OVERLAP_PER_GAP * gap);
        let certain = (self.left(flow, now) - doubt).max(0.0);
        let speed = if flow.speed > 0.0 { flow.speed } else { top_speed };
        now.max(flow.begins) + certain / speed - overhead
    }

    fn leave_outlook(&mut self, number: u32) {
        if std::mem::take(&mut self.is_in_outlook[number as usize]) {
            self.outlook.remove(number);
            self.gauge.changed.push(self.gauge.flow(number).job);
            self.settle_outlook();
        }
    }

    fn settle_outlook(&mut self) {
        self.outlook.settle(|number, _| self.gauge.changed.push(self.gauge.flow(number).job));
    }
}
