//! Weights on an integer grid, so that oracles and bounds compute exactly.

use crate::lists::in_order;

/// The total of all weights stays below 2 to this power, which leaves room for sums of a few totals.
const TOTAL_BITS: i32 = 60;

/// Weights as whole multiples of `2^exponent`, rounded down: a lower bound for them is a lower
/// bound for the weights given. Integers are kept exactly unless their total is enormous.
#[derive(Debug, Clone)]
pub struct Weights {
    units: Vec<u64>,
    exponent: i32,
    are_integers: bool,
}

impl Weights {
    /// Weight 1 for each of `count` items.
    pub fn unit(count: usize) -> Self {
        Self { units: vec![1; count], exponent: 0, are_integers: true }
    }

    /// Takes finite, non-negative values with a finite total.
    pub fn new(values: &[f64]) -> Self {
        let total: f64 = values.iter().sum();
        let exact = total < power_of_two(TOTAL_BITS - 1) && values.iter().all(|&v| is_whole(v));
        let exponent =
            if exact { 0 } else { (total.log2().ceil() as i32 + 1 - TOTAL_BITS).max(-1000) };
        let scale = power_of_two(-exponent);
        let units = values.iter().map(|value| (value * scale) as u64).collect();
        Self { units, exponent, are_integers: exact }
    }

    pub fn renumbered(&self, order: &[u32]) -> Self {
        Self { units: in_order(&self.units, order), ..*self }
    }

    pub fn units(&self) -> &[u64] {
        &self.units
    }

    pub fn exponent(&self) -> i32 {
        self.exponent
    }

    /// Whether the weights were integers, and the units are those very numbers.
    pub fn are_integers(&self) -> bool {
        self.are_integers
    }

    /// An amount counted in units, approximately, in the user's terms.
    pub fn approximate(&self, units: u128) -> f64 {
        units as f64 * power_of_two(self.exponent)
    }
}

/// Exactly `2^exponent`, for the exponent of a normal float.
pub fn power_of_two(exponent: i32) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

#[expect(clippy::float_cmp, reason = "the round trip is exact for whole numbers")]
pub fn is_whole(value: f64) -> bool {
    value as i64 as f64 == value
}

/// The greatest common divisor, or 1 if all numbers are 0.
pub fn common_divisor(numbers: impl Iterator<Item = u64>) -> u64 {
    let mut divisor = 0;
    for mut number in numbers {
        while number > 0 {
            (divisor, number) = (number, divisor % number);
        }
        if divisor == 1 {
            break;
        }
    }
    divisor.max(1)
}
