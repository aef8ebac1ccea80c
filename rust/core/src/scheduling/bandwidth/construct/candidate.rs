//! What a link needs to know of a waiting job.

use smallvec::SmallVec;

use super::{Ranking, Recipe, Transfers};

/// A pass looks at each job many times, so all of it lies in one cache line.
#[derive(Debug, Clone)]
#[repr(align(64))]
pub struct Candidate {
    pub links: SmallVec<[u32; 4]>,
    pub size: f64,
    pub top_speed: f64,
    pub overhead: f64,
    pub worth: f32,
    pub key: f32,
    pub has_started: bool,
}

impl Candidate {
    pub fn all(transfers: Transfers<'_>, ranking: &Ranking, recipe: &Recipe) -> Vec<Self> {
        let network = transfers.network;
        let candidate = |(job, key): (usize, f32)| Self {
            links: network.links[job].into(),
            size: network.size[job],
            top_speed: network.top_speed[job],
            overhead: network.overhead[job],
            worth: ranking.worth[job],
            key,
            has_started: false,
        };
        ranking.keys(transfers, recipe).into_iter().enumerate().map(candidate).collect()
    }

    /// How long the job takes alone.
    #[inline]
    pub fn duration(&self) -> f64 {
        self.overhead + self.size / self.top_speed
    }
}
