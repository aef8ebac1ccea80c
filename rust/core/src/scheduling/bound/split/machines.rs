//! All machines, each scheduled as if there were no other.

use std::ops::Range;

use rayon::prelude::*;

use super::machine::{Machine, Operation};
use super::{BLOCK, span};
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::bound::demand::Demand;
use crate::scheduling::model::Time;

pub struct Machines<'a, D> {
    demand: &'a D,
    /// The operations of each machine, by release.
    operations: Lists<Operation>,
    /// In step with the items of `operations`, counted from the origin. Empty if all are 0.
    releases: Vec<Time>,
    flow: Vec<f32>,
}

impl<'a, D: Demand> Machines<'a, D> {
    pub fn new(demand: &'a D) -> Self {
        let (needs, slots, origin) = (demand.needs(), demand.slots(), demand.origin());
        let uses = (0..needs.len()).flat_map(|job| {
            needs.range(job).zip(&needs[job]).map(move |(share, &machine)| (job, machine, share))
        });
        let operation = |(job, machine, share)| {
            (machine, Operation { length: demand.work(job, share), share: share as u32 })
        };
        let release = |(job, machine, share)| (machine, demand.release(job, share) - origin);
        let mut operations = Lists::group(slots.len(), uses.clone().map(operation));
        let mut releases = Vec::new();
        if uses.clone().any(|a_use| release(a_use).1 > 0) {
            releases = Lists::group(slots.len(), uses.map(release)).into_items();
            sort_by_release(&mut operations, &mut releases);
        }
        Self { demand, flow: vec![0.0; operations.items().len()], operations, releases }
    }

    pub fn operations(&self) -> &[Operation] {
        self.operations.items()
    }

    /// Each operation's time from release to finish, as of the last [`Self::solve`].
    pub fn flow(&self) -> &[f32] {
        &self.flow
    }

    /// The sum of the machines' least costs, given the density of each share.
    pub fn solve(&mut self, density: &[f64], control: &Control) -> Result<f64> {
        let slots = self.demand.slots();
        let solve = |(numbers, flow): (Range<usize>, &mut [f32])| {
            control.checkpoint()?;
            let mut machine = Machine::default();
            let mut rest = flow;
            let costs = numbers.map(|number| {
                let operations = &self.operations[number];
                let flow =
                    rest.split_off_mut(..operations.len()).expect("one flow for each operation");
                let releases = self.releases.get(self.operations.range(number)).unwrap_or(&[]);
                let lead = |operation: Operation| {
                    self.demand.lead(operation.share as usize, operation.length)
                };
                machine.solve((operations, releases), lead, density, slots[number], flow)
            });
            Ok(costs.sum::<f64>())
        };
        let blocks =
            blocks(&self.operations).map(|lists| (lists.clone(), span(&self.operations, &lists)));
        let mut rest = &mut self.flow[..];
        let work: Vec<_> = blocks
            .map(|(lists, span)| (lists, rest.split_off_mut(..span.len()).unwrap()))
            .collect();
        Ok(work.into_par_iter().map(solve).collect::<Result<Vec<f64>>>()?.iter().sum())
    }
}

/// Sorts each machine's operations, and the releases that are in step with them.
fn sort_by_release(operations: &mut Lists<Operation>, releases: &mut [Time]) {
    let mut both = Vec::new();
    for machine in 0..operations.len() {
        let releases = &mut releases[operations.range(machine)];
        both.extend(releases.iter().copied().zip(operations[machine].iter().copied()));
        both.sort_by_key(|&(release, _)| release);
        for (place, sorted) in releases.iter_mut().zip(&mut operations[machine]).zip(both.drain(..))
        {
            (*place.0, *place.1) = sorted;
        }
    }
}

/// Runs of lists with about `BLOCK` items in all.
fn blocks<T>(lists: &Lists<T>) -> impl Iterator<Item = Range<usize>> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let first = next;
        while next < lists.len() && lists.range(next).start - lists.range(first).start < BLOCK {
            next += 1;
        }
        (first < next).then_some(first..next)
    })
}
