//! The order of section 3.3: by length over weight, compared exactly.

use rayon::prelude::*;

use super::{Dependencies, Jobs};
use crate::sorting::Sorter;

/// The bits of fraction in the first word of a [`Ratio`].
const LEADING_FRACTION_BITS: u32 = 53;

/// A number that is not negative, as `mantissa * 2^exponent` with the mantissa's top bit set.
#[derive(Debug, Clone, Copy)]
pub struct Amount {
    mantissa: u64,
    exponent: i32,
}

impl Amount {
    fn new(mantissa: u64, exponent: i32) -> Self {
        let shift = mantissa.leading_zeros() % 64;
        Self { mantissa: mantissa << shift, exponent: exponent - shift as i32 }
    }
}

impl From<u64> for Amount {
    fn from(value: u64) -> Self {
        Self::new(value, 0)
    }
}

impl From<f64> for Amount {
    /// Takes 0 or a normal float.
    fn from(value: f64) -> Self {
        let bits = value.to_bits();
        let mantissa = if value > 0.0 { bits & ((1 << 52) - 1) | 1 << 52 } else { 0 };
        Self::new(mantissa, (bits >> 52) as i32 - 1075)
    }
}

/// Length over weight, as a float with 11 bits of exponent and 117 of fraction. Lengths have at
/// most 62 significant bits and weights 53, so unequal ratios differ within the first 116.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ratio(u64, u64);

impl Ratio {
    pub const ZERO: Self = Self(0, 0);
    pub const INFINITE: Self = Self(u64::MAX, u64::MAX);

    #[inline]
    pub fn leading_bits(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    pub fn new(length: Amount, weight: Amount) -> Self {
        if length.mantissa == 0 {
            return Self::ZERO;
        }
        if weight.mantissa == 0 {
            return Self::INFINITE;
        }
        let borrow = u32::from(length.mantissa < weight.mantissa);
        let exponent = 1024 + length.exponent - weight.exponent - borrow as i32;
        let divisor = u128::from(weight.mantissa);
        let remainder = ((u128::from(length.mantissa) << borrow) - divisor) << 64;
        let fraction = ((remainder / divisor) << 64) | (((remainder % divisor) << 64) / divisor);
        let bits = (exponent as u128) << 117 | fraction >> 11;
        Self((bits >> 64) as u64, bits as u64)
    }
}

/// The jobs by rising length over weight, as the user gave them. Ties keep the input order.
pub fn smith_order(jobs: &Jobs) -> Vec<u32> {
    let ratio = |job: u32| {
        let length = match jobs.grid().real_times() {
            Some(real) => real.length[job as usize].into(),
            None => jobs.length()[job as usize].into(),
        };
        Ratio::new(length, jobs.given_weight(job as usize).into())
    };
    // Each word has the leading bits of a ratio, and then the job.
    let job_mask = jobs.len().next_power_of_two() as u64 - 1;
    let word = |job: u32| ratio(job).0 & !job_mask | u64::from(job);
    let mut words: Vec<_> = (0..jobs.len() as u32).into_par_iter().map(word).collect();
    Sorter::default().sort(&mut words);
    let job = |word: &u64| (word & job_mask) as u32;
    if !are_far_apart(jobs, LEADING_FRACTION_BITS - job_mask.count_ones()) {
        words.par_chunk_by_mut(|one, other| one ^ other <= job_mask).for_each(|ties| {
            if ties.len() > 1 && !ties.is_sorted_by_key(|word| ratio(job(word))) {
                ties.sort_by_cached_key(|word| ratio(job(word)));
            }
        });
    }
    words.iter().map(job).collect()
}

/// Whether unequal ratios are sure to differ within so many `bits` of fraction. Those of whole numbers
/// differ by at least one part in the largest length times the largest weight.
fn are_far_apart(jobs: &Jobs, bits: u32) -> bool {
    let most = |column: &[u64]| u128::from(column.iter().copied().max().unwrap_or(0));
    jobs.grid().real_times().is_none()
        && jobs.weights().are_integers()
        && most(jobs.length()) * most(jobs.weight()) < 1 << bits
}

/// Length over weight, where a job that others wait for takes on their length and weight if that
/// makes it more urgent, as in Horn's rule for trees. A job gives equal parts to all it waits for.
pub fn ratios_with_successors(jobs: &Jobs, dependencies: &Dependencies) -> Vec<f32> {
    let own = |(&length, &weight): (&u64, &u64)| (length as f32, weight as f32);
    let mut blocks: Vec<_> = jobs.length().iter().zip(jobs.weight()).map(own).collect();
    let mut behind = Vec::new();
    for &job in dependencies.topological_order().iter().rev() {
        behind.extend(jobs.successors(job).iter().map(|&next| {
            let ((length, weight), parts) = (blocks[next as usize], jobs.predecessors(next).len());
            (length / parts as f32, weight / parts as f32)
        }));
        behind.sort_unstable_by(|one, other| (one.0 / one.1).total_cmp(&(other.0 / other.1)));
        let block = &mut blocks[job as usize];
        for (length, weight) in behind.drain(..) {
            if length / weight < block.0 / block.1 {
                *block = (block.0 + length, block.1 + weight);
            }
        }
    }
    blocks.into_iter().map(|(length, weight)| length / weight).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::lists::Lists;
    use crate::scheduling::model::{Contention, Grid, Resources};

    #[test]
    fn ratios_that_nearly_tie_are_in_their_exact_order() {
        let mut rng = fastrand::Rng::with_seed(0);
        for (bits, count) in (8..40).flat_map(|bits| [(bits, 5), (bits, 3000)]) {
            let mut column = || (0..count).map(|_| (1 << bits) + rng.u64(..9)).collect::<Vec<_>>();
            let (length, weight) = (column(), column());
            let product = |one: u32, other: u32| {
                u128::from(length[one as usize]) * u128::from(weight[other as usize])
            };
            let mut expected: Vec<u32> = (0..count as u32).collect();
            expected.sort_by(|&one, &other| product(one, other).cmp(&product(other, one)));

            let needs = Lists::from_parts(vec![0; count + 1], Vec::new());
            let resources = Arc::new(Resources::new(&needs, Vec::new(), None, &length));
            let grid = Grid::whole(length, vec![0; count]).unwrap();
            let weight = weight.iter().map(|&weight| weight as f64).collect();
            let jobs = Jobs::new(grid, Some(weight), Contention::Resources(resources));
            assert_eq!(smith_order(&jobs), expected, "{bits} bits");
        }
    }
}
