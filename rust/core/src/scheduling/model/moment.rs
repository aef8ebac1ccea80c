//! Time for a caller who may mix integers and floats, and whose jobs are not known in advance.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Sub};

use super::priority::Amount;

/// A number that is not negative. As in Python, integers stay exact until they meet a float.
#[derive(Debug, Clone, Copy)]
pub enum Moment {
    Whole(u64),
    Real(f64),
}

impl Moment {
    #[inline]
    pub fn approximate(self) -> f64 {
        match self {
            Self::Whole(value) => value as f64,
            Self::Real(value) => value,
        }
    }

    /// The integer, or 0 for a float.
    pub fn whole_part(self) -> u64 {
        if let Self::Whole(value) = self { value } else { 0 }
    }

    pub fn times(self, factor: u64) -> Self {
        match self {
            Self::Whole(value) => Self::Whole(value * factor),
            Self::Real(value) => Self::Real(value * factor as f64),
        }
    }
}

impl Default for Moment {
    fn default() -> Self {
        Self::Whole(0)
    }
}

impl From<Moment> for Amount {
    fn from(moment: Moment) -> Self {
        match moment {
            Moment::Whole(value) => value.into(),
            Moment::Real(value) => value.into(),
        }
    }
}

impl Add for Moment {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        match (self, other) {
            (Self::Whole(left), Self::Whole(right)) => Self::Whole(left + right),
            // A large integer may round down as a float, and the clock must not go back.
            _ => self.max(Self::Real(self.approximate() + other.approximate())),
        }
    }
}

impl Sub for Moment {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        match (self, other) {
            (Self::Whole(left), Self::Whole(right)) => Self::Whole(left - right),
            _ => Self::Real(self.approximate() - other.approximate()),
        }
    }
}

impl Ord for Moment {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let mixed = |whole: u64, real: f64| {
            (whole as f64).total_cmp(&real).then_with(|| whole.cmp(&(real as u64)))
        };
        match (*self, *other) {
            (Self::Whole(left), Self::Whole(right)) => left.cmp(&right),
            (Self::Real(left), Self::Real(right)) => left.to_bits().cmp(&right.to_bits()),
            (Self::Whole(left), Self::Real(right)) => mixed(left, right),
            (Self::Real(left), Self::Whole(right)) => mixed(right, left).reverse(),
        }
    }
}

impl PartialOrd for Moment {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Moment {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Moment {}

impl fmt::Display for Moment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(value) => write!(formatter, "{value}"),
            Self::Real(value) => write!(formatter, "{value:?}"),
        }
    }
}
