//! The view that every lower bound takes: machines that do not know of each other.
//!
//! A machine is a resource's slots, a link's bandwidth, or a clique of a conflict graph. A job has a
//! *use* of each of its machines. In any valid schedule, a machine with c slots does at most c units
//! of work in a tick, and a use does at most one, between its release and its job's finish. A link
//! has one slot, since jobs that share it do no more than if they took turns at full speed.
//!
//! All times here are rounded down.

use std::borrow::Cow;

use super::cliques;
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::model::{Contention, Jobs, Time};

/// A quotient of floats is shrunk by this factor, which is more than rounding can have added.
const BELOW: f64 = 1.0 - 4.0 * f64::EPSILON;

pub struct Relaxation<'a> {
    pub jobs: &'a Jobs,
    /// Each job's machines. Resources and cliques keep their numbers, and links follow them.
    pub needs: Cow<'a, Lists>,
    pub slots: Cow<'a, [u32]>,
    first_link: u32,
    /// The releases, raised by the longest paths. Empty without dependencies.
    heads: Vec<Time>,
}

impl<'a> Relaxation<'a> {
    pub fn new(jobs: &'a Jobs, control: &Control) -> Result<Self> {
        let (mut needs, mut slots) = match jobs.contention() {
            Contention::Resources(held) => {
                (Cow::Borrowed(held.needs()), Cow::Borrowed(held.slots()))
            }
            Contention::Conflicts(conflicts) => {
                let cliques = cliques::cover(jobs, conflicts, control)?;
                (Cow::Owned(cliques.transpose(jobs.len())), Cow::Owned(vec![1; cliques.len()]))
            }
        };
        let first_link = slots.len() as u32;
        if let Some(network) = jobs.network() {
            let mut both = Lists::default();
            for ((held, links), &size) in needs.iter().zip(network.links.iter()).zip(&network.size)
            {
                let links = links.iter().filter(|_| size > 0.0).map(|link| first_link + link);
                both.push(held.iter().copied().chain(links));
            }
            needs = Cow::Owned(both);
            slots.to_mut().extend(network.bandwidth.iter().map(|_| 1));
        }
        let mut relaxation = Self { jobs, needs, slots, first_link, heads: Vec::new() };
        if let Some(dependencies) = jobs.dependencies() {
            let release = (0..jobs.len()).map(|job| jobs.grid().release_below(job)).collect();
            relaxation.heads = dependencies.heads(release, |job| relaxation.length(job));
        }
        Ok(relaxation)
    }

    /// The machines from this number on are links.
    pub fn first_link(&self) -> u32 {
        self.first_link
    }

    /// No schedule starts the job sooner.
    #[inline]
    pub fn head(&self, job: usize) -> Time {
        self.heads.get(job).copied().unwrap_or_else(|| self.jobs.grid().release_below(job))
    }

    /// The job takes no less.
    #[inline]
    pub fn length(&self, job: usize) -> Time {
        let grid = self.jobs.grid();
        match self.jobs.network() {
            None => grid.length_below(job),
            Some(network) => grid.down(BELOW * network.least_duration(job)),
        }
    }

    /// The work of the job's use of a machine.
    #[inline]
    pub fn work(&self, job: usize, machine: u32) -> Time {
        match (self.jobs.network(), machine.checked_sub(self.first_link)) {
            (Some(network), Some(link)) => {
                self.jobs.grid().down(BELOW * network.size[job] / network.bandwidth[link as usize])
            }
            _ => self.length(job),
        }
    }

    /// When that work can begin. On a link it waits for the job's overhead.
    #[inline]
    pub fn release(&self, job: usize, machine: u32) -> Time {
        let network = self.jobs.network().filter(|_| machine >= self.first_link);
        self.head(job) + network.map_or(0, |network| self.jobs.grid().down(network.overhead[job]))
    }
}
