//! All machines, each scheduled as if there were no other.

use std::ops::Range;

use rayon::prelude::*;

use super::machine::{Density, Machine, Operation};
use super::{BLOCK, span};
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::bound::demand::Demand;
use crate::scheduling::model::Time;

pub struct Machines<'a> {
    slots: &'a [u32],
    /// The operations of each machine, by release. The other columns are in step with its items.
    operations: Lists<Operation>,
    /// Counted from the origin. Empty if all are 0.
    releases: Vec<Time>,
    density: Vec<Density>,
    flow: Vec<f32>,
}

impl<'a> Machines<'a> {
    /// Also returns the place of each use among the operations.
    pub fn new(demand: &'a impl Demand) -> (Self, Vec<u32>) {
        let (needs, slots, origin) = (demand.needs(), demand.slots(), demand.origin());
        let uses = (0..needs.len()).flat_map(|job| needs.range(job).map(move |a_use| (job, a_use)));
        let release = |(job, a_use)| demand.release(job, a_use) - origin;
        let (offsets, mut places) = places_by_machine(needs.items(), slots.len());
        let mut releases = Vec::new();
        if uses.clone().any(|a_use| release(a_use) > 0) {
            let mut timed = vec![(0, 0); places.len()];
            uses.clone().for_each(|it| timed[places[it.1] as usize] = (release(it), it.1 as u32));
            offsets.windows(2).for_each(|ends| timed[ends[0]..ends[1]].sort_unstable());
            timed.iter().zip(0..).for_each(|(&(_, a_use), at)| places[a_use as usize] = at);
            releases = timed.into_iter().map(|(release, _)| release).collect();
        }
        let mut operations = vec![Operation::default(); places.len()];
        uses.for_each(|(job, a_use)| {
            let length = demand.work(job, a_use);
            let lead = demand.lead(a_use, length);
            operations[places[a_use] as usize] = Operation { length, lead };
        });
        let operations = Lists::from_parts(offsets, operations);
        let density = places.iter().map(|_| Density::default()).collect();
        (Self { slots, operations, releases, density, flow: vec![0.0; places.len()] }, places)
    }

    pub fn density(&self) -> &[Density] {
        &self.density
    }

    /// Each operation's time from release to finish, as of the last [`Self::solve`].
    pub fn flow(&self) -> &[f32] {
        &self.flow
    }

    /// The sum of the machines' least costs, at the densities that have been set.
    pub fn solve(&mut self, control: &Control) -> Result<f64> {
        let solve = |(numbers, flow): (Range<usize>, &mut [f32])| {
            control.checkpoint()?;
            let mut machine = Machine::default();
            let mut rest = flow;
            let costs = numbers.map(|number| {
                let operations = &self.operations[number];
                let flow =
                    rest.split_off_mut(..operations.len()).expect("one flow for each operation");
                let releases = self.releases.get(self.operations.range(number)).unwrap_or(&[]);
                let density = &self.density[self.operations.range(number)];
                machine.solve((operations, releases), density, self.slots[number], flow)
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

/// Where each machine's uses begin, and each use's place, if they are dealt in their order.
fn places_by_machine(machine_of_use: &[u32], machines: usize) -> (Vec<usize>, Vec<u32>) {
    let mut offsets = vec![0; machines + 1];
    for &machine in machine_of_use {
        offsets[machine as usize + 1] += 1;
    }
    (0..machines).for_each(|machine| offsets[machine + 1] += offsets[machine]);
    let mut next: Vec<_> = offsets.iter().map(|&offset| offset as u32).collect();
    let place = |&machine: &u32| {
        next[machine as usize] += 1;
        next[machine as usize] - 1
    };
    (offsets, machine_of_use.iter().map(place).collect())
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
