//! How far the running jobs have come, as far as that can be told without asking them.
//!
//! Speeds depend only on who is running. So the gauge lets each job's data flow, at the speed that
//! the model gives it, until the job is reported to have ended, however much data that makes.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::scheduling::model::Network;
use crate::scheduling::simulate::{FairShares, Timers};

/// A running job.
#[derive(Debug, Clone, Copy)]
pub struct Flow {
    pub job: u32,
    /// When its overhead ends.
    pub begins: f64,
    /// It is 0 during the overhead.
    pub speed: f64,
    /// The data that had been sent at the time `since`.
    sent: f64,
    since: f64,
}

impl Flow {
    #[inline]
    pub fn sent(&self, now: f64) -> f64 {
        self.sent + self.speed * (now - self.since)
    }
}

/// Flows have small numbers, which are used again.
#[derive(Debug, Clone)]
pub struct Gauge {
    network: Arc<Network>,
    shares: FairShares,
    flows: Vec<Option<Flow>>,
    vacant: Vec<u32>,
    /// By job, for running jobs only.
    numbers: Vec<u32>,
    on_link: Vec<SmallVec<[u32; 4]>>,
    in_overhead: Timers<f64, u32>,
    /// The jobs whose speeds have changed. The caller takes them.
    pub changed: Vec<u32>,
}

impl Gauge {
    pub fn new(network: &Arc<Network>) -> Self {
        Self {
            network: Arc::clone(network),
            shares: FairShares::new(&network.bandwidth),
            flows: Vec::new(),
            vacant: Vec::new(),
            numbers: vec![0; network.size.len()],
            on_link: vec![SmallVec::new(); network.bandwidth.len()],
            in_overhead: Timers::default(),
            changed: Vec::new(),
        }
    }

    pub fn number(&self, job: u32) -> u32 {
        self.numbers[job as usize]
    }

    #[inline]
    pub fn flow(&self, number: u32) -> &Flow {
        self.flows[number as usize].as_ref().expect("the job is running")
    }

    /// The numbers of the flows on a link.
    #[inline]
    pub fn on_link(&self, link: u32) -> &[u32] {
        &self.on_link[link as usize]
    }

    pub fn running(&self) -> usize {
        self.flows.len() - self.vacant.len()
    }

    /// No speed changes before this time, unless a job starts or stops.
    pub fn next_change(&self) -> Option<f64> {
        self.in_overhead.earliest()
    }

    /// Returns the number of the new flow.
    pub fn start(&mut self, job: u32, begins: f64) -> u32 {
        let number = self.vacant.pop().unwrap_or_else(|| {
            self.flows.push(None);
            self.flows.len() as u32 - 1
        });
        self.flows[number as usize] =
            Some(Flow { job, begins, speed: 0.0, sent: 0.0, since: begins });
        self.numbers[job as usize] = number;
        let links = &self.network.links[job as usize];
        for &link in links {
            self.on_link[link as usize].push(number);
        }
        if !links.is_empty() {
            self.in_overhead.set(begins, number);
        }
        number
    }

    /// Returns the data that the job has sent.
    pub fn stop(&mut self, job: u32, now: f64) -> f64 {
        self.advance(now);
        let number = self.number(job);
        let flow = self.flows[number as usize].take().expect("the job is running");
        self.vacant.push(number);
        for &link in &self.network.links[job as usize] {
            self.on_link[link as usize].retain(|other| *other != number);
        }
        if flow.speed > 0.0 {
            self.shares.remove(number);
            self.settle(now);
        }
        flow.sent(now)
    }

    /// Lets the data flow of the jobs whose overheads have ended by `now`.
    pub fn advance(&mut self, now: f64) {
        while let Some(time) = self.next_change().filter(|&time| time <= now) {
            while let Some(number) = self.in_overhead.pop_due(time) {
                // A job that stopped during its overhead has left its timer behind.
                let is_due = |flow: &&mut Flow| flow.speed == 0.0 && flow.begins <= time;
                if let Some(flow) = self.flows[number as usize].as_mut().filter(is_due) {
                    let job = flow.job as usize;
                    flow.speed = self.network.top_speed[job];
                    self.shares.add(number, &self.network.links[job], flow.speed);
                }
            }
            self.settle(time);
        }
    }

    fn settle(&mut self, now: f64) {
        self.shares.settle(|number, speed| {
            let flow = self.flows[number as usize].as_mut().expect("only a running job flows");
            *flow = Flow { sent: flow.sent(now), since: now, speed, ..*flow };
            self.changed.push(flow.job);
        });
    }
}
