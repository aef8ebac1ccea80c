//! The search for low color sums.
