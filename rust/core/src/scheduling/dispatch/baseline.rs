//! What a run sets out from.

use std::sync::Arc;

use crate::scheduling::model::Jobs;

/// The baseline schedule: the plan that a run sets out to follow. Columns are by job, in the
/// user's unit of time.
#[derive(Debug)]
pub struct Baseline {
    pub jobs: Arc<Jobs>,
    pub start: Vec<f64>,
    /// How long each job takes when nothing slows it down.
    pub length: Vec<f64>,
    pub release: Vec<f64>,
    /// The jobs that were done before time 0.
    pub completed: Vec<bool>,
    /// The jobs that were under way at time 0. None of them is completed.
    pub running: Vec<bool>,
    /// Whether the user chose the plan, whose order must then be kept.
    pub is_binding: bool,
}
