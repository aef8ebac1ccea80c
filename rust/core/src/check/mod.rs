//! The checker's own simulation of max-min fair sharing. It has no code in common with the planner's.

mod routes;

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use self::routes::Routes;
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;

/// Each has a positive size and a finite top speed, which none of its links is slower than.
pub struct Flows {
    pub begin: Vec<f64>,
    pub size: Vec<f64>,
    pub top_speed: Vec<f64>,
    /// In rising order.
    pub links: Lists,
    pub bandwidth: Vec<f64>,
}

/// A time or an amount, and the number of what has it.
#[derive(Clone, Copy, PartialEq)]
struct Keyed(f64, usize);

impl Eq for Keyed {}

impl Ord for Keyed {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0).then(self.1.cmp(&other.1))
    }
}

impl PartialOrd for Keyed {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

fn sorted(times: impl Iterator<Item = f64>) -> Vec<Keyed> {
    // Adding 0 turns -0 into 0.
    let mut events: Vec<_> = times.zip(0..).map(|(time, at)| Keyed(time + 0.0, at)).collect();
    events.sort_unstable();
    events
}

impl Flows {
    /// When each flow ends.
    pub fn replay(&self, control: &Control) -> Result<Vec<f64>> {
        let (mut net, mut finish) = (Routes::new(self), self.begin.clone());
        let mut waiting = sorted(self.begin.iter().copied()).into_iter().peekable();
        // For each route, how much it must have moved for each of its flows to end, and its next end.
        let mut goals = vec![BTreeSet::<Keyed>::new(); net.all.len()];
        let (mut due, mut ends) = (vec![0.0; net.all.len()], BTreeSet::<Keyed>::new());
        let (mut touched, mut begun) = (Vec::new(), Vec::new());
        while let Some(&Keyed(now, _)) = waiting.peek().into_iter().chain(ends.first()).min() {
            control.checkpoint()?;
            while let Some(&Keyed(_, route)) = ends.first().filter(|end| end.0 <= now) {
                ends.pop_first();
                let reached = goals[route].first().map_or(0.0, |goal| goal.0);
                while let Some(&Keyed(_, flow)) = goals[route].first().filter(|it| it.0 <= reached)
                {
                    goals[route].pop_first();
                    finish[flow] = now;
                    net.end(flow);
                }
                touched.push(route);
            }
            while let Some(Keyed(_, flow)) = waiting.next_if(|next| next.0 <= now) {
                net.begin(flow);
                begun.push(flow);
            }
            net.settle(now, |route, _| touched.push(route));
            for flow in begun.drain(..) {
                let goal = net.of(flow).moved + net.of(flow).rest_at(now) + self.size[flow];
                goals[net.of_flow[flow]].insert(Keyed(goal, flow));
                touched.push(net.of_flow[flow]);
            }
            for number in touched.drain(..) {
                ends.remove(&Keyed(due[number], number));
                if let Some(Keyed(goal, _)) = goals[number].first() {
                    let route = &net.all[number];
                    let left = goal - route.moved - route.moved_rest;
                    due[number] = now.max(route.since + left / route.speed);
                    ends.insert(Keyed(due[number], number));
                }
            }
        }
        Ok(finish)
    }

    /// For each flow, if all end at `finish`: what it moves, its leeway, and its last speed.
    ///
    /// The leeway is the sum of each change of its speed times the moment of that change.
    pub fn deliveries(&self, finish: &[f64], control: &Control) -> Result<Vec<[f64; 3]>> {
        let mut net = Routes::new(self);
        // While a flow runs, its row has the figures of its route at its beginning.
        let mut rows = vec![[0.0; 3]; finish.len()];
        self.for_each_moment(finish, control, |now, are_ends, together| {
            if are_ends {
                for &flow in together {
                    let (route, [before, rest, offset]) = (net.of(flow), rows[flow]);
                    let moved = (route.moved - before) + (route.rest_at(now) - rest);
                    rows[flow] = [moved, route.leeway + offset, route.speed];
                }
            }
            change(&mut net, now, are_ends, together, |_, _| {});
            if !are_ends {
                for &flow in together {
                    let route = net.of(flow);
                    let offset = route.speed * now.abs() - route.leeway;
                    rows[flow] = [route.moved, route.rest_at(now), offset];
                }
            }
        })?;
        Ok(rows)
    }

    /// Each `[flow, since, until, speed]` at one speed, if the flows end at `finish`.
    pub fn stretches(&self, finish: &[f64], control: &Control) -> Result<Vec<[f64; 4]>> {
        let (mut net, mut rows) = (Routes::new(self), Vec::new());
        let mut running = vec![BTreeMap::new(); net.all.len()];
        self.for_each_moment(finish, control, |now, are_ends, together| {
            for &flow in together {
                let on_route = &mut running[net.of_flow[flow]];
                match on_route.remove(&flow) {
                    Some(since) => rows.push([flow as f64, since, now, net.of(flow).speed]),
                    None => _ = on_route.insert(flow, now),
                }
            }
            change(&mut net, now, are_ends, together, |route, speed| {
                for (&flow, since) in &mut running[route] {
                    rows.push([flow as f64, std::mem::replace(since, now), now, speed]);
                }
            });
        })?;
        Ok(rows)
    }

    /// Visits the flows that begin or end together. At each time, some begin before others end.
    fn for_each_moment(
        &self,
        finish: &[f64],
        control: &Control,
        mut visit: impl FnMut(f64, bool, &[usize]),
    ) -> Result<()> {
        let (count, mut together) = (finish.len(), Vec::new());
        let ends = self.begin.iter().zip(finish).map(|(&begin, &finish)| begin.max(finish));
        let events = sorted(self.begin.iter().copied().chain(ends));
        let moment = |event: &Keyed| (event.0.to_bits(), event.1 >= count);
        for events in events.chunk_by(|one, other| moment(one) == moment(other)) {
            control.checkpoint()?;
            together.clear();
            together.extend(events.iter().map(|event| event.1 % count));
            visit(events[0].0, events[0].1 >= count, &together);
        }
        Ok(())
    }
}

fn change(
    net: &mut Routes,
    now: f64,
    are_ends: bool,
    flows: &[usize],
    changed: impl FnMut(usize, f64),
) {
    for &flow in flows {
        if are_ends { net.end(flow) } else { net.begin(flow) }
    }
    net.settle(now, changed);
}
