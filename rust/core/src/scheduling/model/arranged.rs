//! The jobs in the form that makes every pass over them quick.

use std::borrow::Cow;

use super::{Jobs, Sharing, smith_order};
use crate::lists::in_order;

/// Jobs with resources are numbered roughly as they will run, so that a pass reads memory in order,
/// and need only the resources that have more users than slots.
pub struct Arranged<'a> {
    pub jobs: Cow<'a, Jobs>,
    pub smith_order: Vec<u32>,
    pub input_order: Vec<u32>,
}

impl<'a> Arranged<'a> {
    pub fn new(given: &'a Jobs) -> Self {
        let smith_order = smith_order(given);
        let mut input_order: Vec<u32> = (0..given.len() as u32).collect();
        let Sharing::Resources(resources) = given.sharing() else {
            return Self { jobs: Cow::Borrowed(given), smith_order, input_order };
        };
        let mut order = smith_order.clone();
        if given.release().windows(2).any(|pair| pair[0] != pair[1]) {
            order.sort_by_cached_key(|&job| given.release()[job as usize]);
        }
        for (&job, number) in order.iter().zip(0..) {
            input_order[job as usize] = number;
        }
        Self {
            jobs: Cow::Owned(given.renumbered(
                &order,
                &input_order,
                resources.scarce_in_order(&order),
            )),
            smith_order: in_order(&input_order, &smith_order),
            input_order,
        }
    }
}
