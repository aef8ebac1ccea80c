//! The relaxation with each group as one piece of work on each machine: a concurrent open shop.

use crate::lists::Lists;
use crate::scheduling::bound::Relaxation;
use crate::scheduling::bound::demand::Demand;
use crate::scheduling::model::{Groups, Time};

/// All that one group asks of one machine.
#[derive(Debug, Clone, Copy)]
struct Load {
    work: Time,
    release: Time,
    /// See [`Demand::lead`].
    lead: f64,
}

pub struct GroupLoads<'a> {
    weight: &'a [u64],
    slots: Vec<u32>,
    origin: Time,
    /// Each group's machines. It has work on all of them.
    needs: Lists,
    /// In step with the items of `needs`.
    loads: Vec<Load>,
    /// For each group, its first head, and its finish if it had the machines to itself.
    spans: Vec<(Time, Time)>,
}

impl<'a> GroupLoads<'a> {
    pub fn new(relaxation: &Relaxation<'_>, groups: &'a Groups) -> Self {
        let slots = relaxation.slots.to_vec();
        let (mut needs, mut spans) = (Lists::default(), Vec::with_capacity(groups.count()));
        let mut loads = Vec::with_capacity(relaxation.needs.items().len());
        let empty = Load { work: 0, release: Time::MAX, lead: 0.0 };
        let (mut sums, mut machines) = (vec![empty; slots.len()], Vec::new());
        for members in groups.members().iter() {
            let (mut head, mut finish) = (Time::MAX, 0);
            for job in members.iter().map(|&job| job as usize) {
                head = head.min(relaxation.head(job));
                finish = finish.max(relaxation.head(job) + relaxation.length(job));
                for &machine in &relaxation.needs[job] {
                    let (sum, work) = (&mut sums[machine as usize], relaxation.work(job, machine));
                    if sum.work == 0 && work > 0 {
                        machines.push(machine);
                    }
                    if work > 0 {
                        sum.work += work;
                        sum.release = sum.release.min(relaxation.release(job, machine));
                        sum.lead += 0.5 * (work as f64).powi(2);
                    }
                }
            }
            for &machine in &machines {
                let sum = std::mem::replace(&mut sums[machine as usize], empty);
                let slots = slots[machine as usize];
                // The work leads least if all jobs end together, or if it fills all slots.
                let side_by_side = (1.0 - members.len() as f64 * f64::EPSILON) * sum.lead;
                let work = sum.work as f64;
                let lead = (side_by_side / work).max(0.5 * work / f64::from(slots));
                finish = finish.max(sum.release + sum.work / Time::from(slots));
                loads.push(Load { lead, ..sum });
            }
            needs.push(machines.drain(..));
            spans.push((head, finish));
        }
        let origin = relaxation.jobs.grid().origin();
        Self { weight: groups.weight(), slots, origin, needs, loads, spans }
    }

    /// A group's machines, each with the group's work there.
    #[inline]
    pub fn of_group(&self, group: u32) -> impl Iterator<Item = (u32, Time)> + Clone {
        let work = self.loads[self.needs.range(group as usize)].iter().map(|load| load.work);
        self.needs[group as usize].iter().copied().zip(work)
    }
}

impl Demand for GroupLoads<'_> {
    fn origin(&self) -> Time {
        self.origin
    }

    fn weight(&self) -> &[u64] {
        self.weight
    }

    fn needs(&self) -> &Lists {
        &self.needs
    }

    fn slots(&self) -> &[u32] {
        &self.slots
    }

    fn head(&self, group: usize) -> Time {
        self.spans[group].0
    }

    fn length(&self, group: usize) -> Time {
        self.spans[group].1 - self.spans[group].0
    }

    fn work(&self, _: usize, a_use: usize) -> Time {
        self.loads[a_use].work
    }

    fn release(&self, _: usize, a_use: usize) -> Time {
        self.loads[a_use].release
    }

    fn lead(&self, a_use: usize, _: Time) -> f64 {
        self.loads[a_use].lead
    }
}
