//! Max-min fair speeds, kept up to date as flows come and go.
//!
//! Each link has a *level*, and a flow runs at the least of its top speed and its links' levels.
//! The speeds are max-min fair exactly if no link is overloaded and each link with a finite level
//! is full. A link that breaks this is *refilled*: it gets the level that fills it, given those of
//! the other links. That may upset its neighbors, which are refilled in turn. The lowest wrong
//! level is right after two sweeps and then stays so, and hence the repair ends.

use std::collections::VecDeque;

use smallvec::SmallVec;

/// A load that is within this part of the bandwidth counts as equal to it.
const ROUNDING: f64 = 1e-14;
/// The tolerance doubles after so many refills for each link, so that rounding cannot make a cycle.
const REFILLS_PER_DOUBLING: usize = 64;
/// A link's bandwidth, in the units of its demand.
const FULL: u64 = 1 << 62;

#[derive(Debug, Clone)]
struct Link {
    bandwidth: f64,
    level: f64,
    load: f64,
    /// The sum of its flows' top speeds. Unlike the load it gathers no rounding, so a link that
    /// thousands of flows just fill is not refilled at each event.
    demand: u128,
    flows: SmallVec<[u32; 4]>,
    is_upset: bool,
    has_changed: bool,
}

#[derive(Debug, Clone, Default)]
struct Flow {
    speed: f64,
    top_speed: f64,
    /// How many alike flows it stands for. The speeds are those of each.
    copies: u32,
    /// Each link, and the flow's place in that link's list.
    links: SmallVec<[(u32, u32); 2]>,
    has_changed: bool,
}

/// The caller numbers the flows. Memory grows with the largest number, so it should reuse them.
#[derive(Debug, Clone)]
pub struct FairShares {
    links: Vec<Link>,
    flows: Vec<Flow>,
    upset: VecDeque<u32>,
    changed: Vec<u32>,
    changed_links: Vec<u32>,
    /// For each flow of the link being refilled, the speed that all else allows it, and its copies.
    limits: Vec<(f64, f64)>,
    tolerance: f64,
    visits: u64,
}

impl FairShares {
    pub fn new(bandwidth: &[f64]) -> Self {
        let idle = |&bandwidth: &f64| Link {
            bandwidth,
            level: f64::INFINITY,
            load: 0.0,
            demand: 0,
            flows: SmallVec::new(),
            is_upset: false,
            has_changed: false,
        };
        Self {
            links: bandwidth.iter().map(idle).collect(),
            flows: Vec::new(),
            upset: VecDeque::new(),
            changed: Vec::new(),
            changed_links: Vec::new(),
            limits: Vec::new(),
            tolerance: ROUNDING,
            visits: 0,
        }
    }

    /// From now on, a link's load may be off by this part of its bandwidth. A link with thousands
    /// of flows is then refilled once in many events.
    pub fn tolerate(&mut self, error: f64) {
        self.tolerance = error.max(ROUNDING);
    }

    /// The sum of the speeds on a link.
    #[inline]
    pub fn load(&self, link: u32) -> f64 {
        self.links[link as usize].load
    }

    #[inline]
    pub fn pop_changed_link(&mut self) -> Option<u32> {
        self.changed_links.pop().inspect(|&link| self.links[link as usize].has_changed = false)
    }

    /// How often a refill has looked at a flow. It measures the work done.
    pub fn visits(&self) -> u64 {
        self.visits
    }

    /// `links` are distinct. If there are any, `top_speed` is finite.
    pub fn add(&mut self, flow: u32, links: &[u32], top_speed: f64) {
        self.add_copies(flow, 1, links, top_speed);
    }

    /// Adds one or more alike flows under one number.
    pub fn add_copies(&mut self, flow: u32, copies: u32, links: &[u32], top_speed: f64) {
        if flow as usize >= self.flows.len() {
            self.flows.resize_with(flow as usize + 1, Flow::default);
        }
        let (new, mut speed) = (&mut self.flows[flow as usize], top_speed);
        (new.speed, new.top_speed, new.copies) = (0.0, top_speed, copies);
        for &number in links {
            let link = &mut self.links[number as usize];
            new.links.push((number, link.flows.len() as u32));
            link.flows.push(flow);
            link.demand += link.demand_of(top_speed) * u128::from(copies);
            speed = speed.min(link.level);
        }
        self.set_speed(flow, speed, None);
    }

    pub fn remove_copy(&mut self, number: u32) {
        let flow = &mut self.flows[number as usize];
        if flow.copies == 1 {
            return self.remove(number);
        }
        flow.copies -= 1;
        for &(link, _) in &flow.links {
            let link = &mut self.links[link as usize];
            link.demand -= link.demand_of(flow.top_speed);
        }
        let change = -flow.speed;
        self.change_loads(number, change, None);
    }

    pub fn remove(&mut self, flow: u32) {
        self.set_speed(flow, 0.0, None);
        let Flow { top_speed, copies, .. } = self.flows[flow as usize];
        while let Some((number, place)) = self.flows[flow as usize].links.pop() {
            let link = &mut self.links[number as usize];
            link.demand -= link.demand_of(top_speed) * u128::from(copies);
            link.flows.swap_remove(place as usize);
            if let Some(&moved) = link.flows.get(place as usize) {
                let places = self.flows[moved as usize].links.iter_mut();
                places.filter(|entry| entry.0 == number).for_each(|entry| entry.1 = place);
            } else if link.flows.is_empty() {
                (link.load, link.level) = (0.0, f64::INFINITY);
            }
        }
    }

    /// Makes the speeds fair again, and reports each flow whose speed may have changed since the
    /// last call. A flow that was removed is not reported.
    #[inline]
    pub fn settle(&mut self, mut report: impl FnMut(u32, f64)) {
        let (mut tolerance, mut refills) = (self.tolerance, 0);
        while let Some(number) = self.upset.pop_front() {
            let link = &mut self.links[number as usize];
            link.is_upset = false;
            if link.is_off(tolerance) {
                self.refill(number);
                refills += 1;
                if refills == REFILLS_PER_DOUBLING * self.links.len() {
                    (tolerance, refills) = (2.0 * tolerance, 0);
                }
            }
        }
        for number in self.changed.drain(..) {
            let flow = &mut self.flows[number as usize];
            flow.has_changed = false;
            if flow.speed > 0.0 {
                report(number, flow.speed);
            }
        }
    }

    fn refill(&mut self, number: u32) {
        let link = &self.links[number as usize];
        let limit = |&flow: &u32| {
            let flow = &self.flows[flow as usize];
            let others = flow.links.iter().filter(|entry| entry.0 != number);
            let levels = others.map(|entry| self.links[entry.0 as usize].level);
            (levels.fold(flow.top_speed, f64::min), f64::from(flow.copies))
        };
        self.limits.clear();
        self.limits.extend(link.flows.iter().map(limit));
        self.visits += self.limits.len() as u64;
        let (level, load) = water_level(link.bandwidth, &self.limits);
        for place in 0..self.limits.len() {
            let flow = self.links[number as usize].flows[place];
            self.set_speed(flow, self.limits[place].0.min(level), Some(number));
        }
        let link = &mut self.links[number as usize];
        (link.level, link.load) = (level, load);
    }

    #[inline]
    fn set_speed(&mut self, number: u32, speed: f64, refilled: Option<u32>) {
        let flow = &mut self.flows[number as usize];
        let change = speed - std::mem::replace(&mut flow.speed, speed);
        if change == 0.0 {
            return;
        }
        if !std::mem::replace(&mut flow.has_changed, true) {
            self.changed.push(number);
        }
        let change = change * f64::from(flow.copies);
        self.change_loads(number, change, refilled);
    }

    /// Updates the loads of the flow's links, but for the one being refilled.
    #[inline]
    fn change_loads(&mut self, number: u32, change: f64, refilled: Option<u32>) {
        let flow = &self.flows[number as usize];
        for &(other, _) in flow.links.iter().filter(|entry| Some(entry.0) != refilled) {
            let link = &mut self.links[other as usize];
            link.load += change;
            if !std::mem::replace(&mut link.has_changed, true) {
                self.changed_links.push(other);
            }
            if !link.is_upset && link.is_off(self.tolerance) {
                link.is_upset = true;
                self.upset.push_back(other);
            }
        }
    }
}

impl Link {
    #[inline]
    fn demand_of(&self, top_speed: f64) -> u128 {
        u128::from((top_speed / self.bandwidth * FULL as f64) as u64)
    }

    #[inline]
    fn is_off(&self, tolerance: f64) -> bool {
        let (excess, allowed) = (self.load - self.bandwidth, tolerance * self.bandwidth);
        let is_short = self.demand > u128::from(FULL + (ROUNDING * FULL as f64) as u64);
        (excess > allowed && is_short) || (excess < -allowed && self.level.is_finite())
    }
}

/// The level at which flows with these limits and copies fill the bandwidth, and their load. The
/// level is infinite if all fit at their limits.
fn water_level(bandwidth: f64, limits: &[(f64, f64)]) -> (f64, f64) {
    let all: f64 = limits.iter().map(|&(_, copies)| copies).sum();
    let (mut level, mut held) = (bandwidth / all, 0.0);
    loop {
        let below = limits.iter().filter(|&&(limit, _)| limit <= level);
        let (count, load) = below.fold((0.0, 0.0), |(count, load), (limit, copies)| {
            (count + copies, load + limit * copies)
        });
        if count >= all {
            return (f64::INFINITY, load);
        }
        if count <= held {
            return (level, bandwidth);
        }
        (level, held) = (level.max((bandwidth - load) / (all - count)), count);
    }
}
