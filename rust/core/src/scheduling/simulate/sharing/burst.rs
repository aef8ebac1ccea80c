//! Jobs that all start at time 0, without an overhead.
//!
//! Jobs with the same links and top speed are on one *route*. They run at one speed, and finish in
//! order of size. So an event costs time for the routes that it touches, however many jobs they have.

use std::ops::Range;

use rayon::prelude::*;

use super::{Calendar, FairShares};
use crate::scheduling::model::Network;

#[derive(Debug, Clone, Copy)]
struct Member {
    job: u32,
    route: u32,
    size: f64,
}

/// A network's jobs, sorted once for any number of bursts.
pub struct Routes<'a> {
    network: &'a Network,
    /// By route, and then by size.
    members: Vec<Member>,
    /// Each job's place among the members.
    place: Vec<u32>,
}

impl<'a> Routes<'a> {
    pub fn new(network: &'a Network) -> Self {
        let route_of = |job: usize| (&network.links[job], network.top_speed[job].to_bits());
        let mut order: Vec<usize> = (0..network.size.len()).collect();
        order.par_sort_by(|&a, &b| {
            route_of(a).cmp(&route_of(b)).then(network.size[a].total_cmp(&network.size[b]))
        });
        let (mut members, mut place) = (Vec::with_capacity(order.len()), vec![0; order.len()]);
        for (route, jobs) in (0..).zip(order.chunk_by(|&a, &b| route_of(a) == route_of(b))) {
            for &job in jobs {
                place[job] = members.len() as u32;
                members.push(Member { job: job as u32, route, size: network.size[job] });
            }
        }
        Self { network, members, place }
    }

    /// Starts these jobs, which are distinct.
    pub fn burst(&self, jobs: impl Iterator<Item = u32>) -> Burst {
        let mut places: Vec<u32> = jobs.map(|job| self.place[job as usize]).collect();
        places.sort_unstable();
        let members: Vec<_> = places.iter().map(|&place| self.members[place as usize]).collect();
        let (mut shares, mut routes) = (FairShares::new(&self.network.bandwidth), Vec::new());
        let mut first = 0;
        for (number, alike) in (0..).zip(members.chunk_by(|a, b| a.route == b.route)) {
            let job = alike[0].job as usize;
            let (links, top_speed) = (&self.network.links[job], self.network.top_speed[job]);
            shares.add_copies(number, alike.len() as u32, links, top_speed);
            let running = first..first + alike.len();
            first = running.end;
            routes.push(Route { running, moved: 0.0, since: 0.0, speed: 0.0 });
        }
        Burst { members, routes, shares, calendar: Calendar::default(), clock: 0.0 }
    }
}

struct Route {
    /// Places among the burst's members.
    running: Range<usize>,
    /// The data that each running job had moved at the time `since`.
    moved: f64,
    since: f64,
    speed: f64,
}

impl Route {
    fn next_finish(&self, members: &[Member]) -> f64 {
        let smallest = members[self.running.clone()].first();
        smallest
            .map_or(f64::INFINITY, |it| self.since + (it.size - self.moved).max(0.0) / self.speed)
    }
}

/// Yields each job and its finish, the earliest first.
pub struct Burst {
    members: Vec<Member>,
    /// Their numbers are those of the flows, and of the items on the calendar.
    routes: Vec<Route>,
    pub shares: FairShares,
    calendar: Calendar,
    clock: f64,
}

impl Iterator for Burst {
    type Item = (u32, f64);

    fn next(&mut self) -> Option<(u32, f64)> {
        // The finishes of one moment share one update of the speeds.
        if self.calendar.first().0 > self.clock {
            self.shares.settle(|number, speed| {
                let route = &mut self.routes[number as usize];
                route.moved += route.speed * (self.clock - route.since);
                (route.since, route.speed) = (self.clock, speed);
                self.calendar.set(number, route.next_finish(&self.members));
            });
        }
        let (finish, number) = Some(self.calendar.first()).filter(|due| due.0.is_finite())?;
        let route = &mut self.routes[number as usize];
        let member = self.members[route.running.next().expect("only a running job is due")];
        (route.moved, route.since, self.clock) = (member.size, finish, finish);
        self.calendar.set(number, route.next_finish(&self.members));
        self.shares.remove_copy(number);
        Some((member.job, finish))
    }
}
