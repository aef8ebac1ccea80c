//! Shapes that lie from left to right, so that each color class is a track.

use crate::graph::{Intervals, Span, Trapezoids};

/// Items conflict unless one precedes the other.
pub trait Layout: Sync {
    /// All that it takes to compare an item with another.
    type Place: Copy + Default + Send + Sync;

    /// Every item with its place, each before all that it precedes.
    fn places(&self) -> impl Iterator<Item = (u32, Self::Place)>;

    fn precedes(&self, left: Self::Place, right: Self::Place) -> bool;

    /// Whether an item that precedes another also precedes all that come after that one, so that
    /// the line can be cut into stretches.
    const HAS_STRETCHES: bool;
}

impl Layout for Intervals {
    type Place = Span;
    const HAS_STRETCHES: bool = true;

    fn places(&self) -> impl Iterator<Item = (u32, Span)> {
        self.by_start().iter().map(|&item| (item, self.span(item)))
    }

    #[inline]
    fn precedes(&self, left: Span, right: Span) -> bool {
        left.end <= right.start
    }
}

impl Layout for Trapezoids {
    type Place = u32;
    const HAS_STRETCHES: bool = false;

    fn places(&self) -> impl Iterator<Item = (u32, u32)> {
        self.left_to_right().into_iter().map(|item| (item, item))
    }

    #[inline]
    fn precedes(&self, left: u32, right: u32) -> bool {
        Trapezoids::precedes(self, left, right)
    }
}
