//! Bandwidth that running jobs share.
//!
//! A job holds its slots for its overhead, and then its data flows through all its *links* at one
//! speed. The speeds are max-min fair. All amounts here are floats in the user's units.

use crate::lists::{Lists, in_order};

#[derive(Debug, Clone)]
pub struct Network {
    /// What each link moves per unit of time, in all. Links are numbered as the resources are.
    pub bandwidth: Vec<f64>,
    /// Each job's links, rising and distinct.
    pub links: Lists,
    pub size: Vec<f64>,
    pub overhead: Vec<f64>,
    /// Each job's speed when it runs alone. It is infinite if the job has no link and no rate.
    pub top_speed: Vec<f64>,
}

impl Network {
    /// `wanted` may name a link twice. Bandwidths are finite and positive, and rates are positive.
    pub fn new(
        wanted: &Lists,
        bandwidth: Vec<f64>,
        size: Vec<f64>,
        overhead: Vec<f64>,
        rate: &[f64],
    ) -> Self {
        let (mut links, mut distinct) = (Lists::default(), Vec::new());
        for wanted in wanted.iter() {
            distinct.extend(wanted);
            distinct.sort_unstable();
            distinct.dedup();
            links.push(distinct.drain(..));
        }
        let slowest = |(links, &rate): (&[u32], &f64)| {
            links.iter().map(|&link| bandwidth[link as usize]).fold(rate, f64::min)
        };
        let top_speed = links.iter().zip(rate).map(slowest).collect();
        Self { bandwidth, links, size, overhead, top_speed }
    }

    /// How long a job takes when it runs alone. This is its length in [`Jobs`](super::Jobs).
    #[inline]
    pub fn least_duration(&self, job: usize) -> f64 {
        self.overhead[job] + self.size[job] / self.top_speed[job]
    }

    pub fn renumbered(&self, order: &[u32]) -> Self {
        let mut links = Lists::default();
        for &job in order {
            links.push(self.links[job as usize].iter().copied());
        }
        Self {
            bandwidth: self.bandwidth.clone(),
            links,
            size: in_order(&self.size, order),
            overhead: in_order(&self.overhead, order),
            top_speed: in_order(&self.top_speed, order),
        }
    }
}
