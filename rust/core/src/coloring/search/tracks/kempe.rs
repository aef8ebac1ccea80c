//! Recolors two tracks at once.
//!
//! Wherever both tracks have a gap, they can trade what follows. The pieces between two such cuts
//! are a Kempe chain, and giving the heavier side of each chain the lower color is optimal.

use std::hint::select_unpredictable;

use super::layout::Layout;

#[derive(Debug, Clone, Copy, Default)]
pub struct Piece<Place> {
    pub place: Place,
    pub weight: i64,
    /// The position from left to right among all items.
    pub rank: u32,
    /// A piece that reaches out of its stretch keeps its color. It is in the first or last chain.
    pub reaches_left: bool,
    pub reaches_right: bool,
}

/// Buffers that last from one pair of tracks to the next.
#[derive(Default)]
pub struct Exchange<Place> {
    /// Both tracks from left to right, with twice the chain's number, plus 1 on the upper track.
    merged: Vec<(Piece<Place>, u32)>,
    /// For each chain, the weight up to its end on the upper track, less that on the lower.
    excess: Vec<i64>,
    flips: Vec<bool>,
}

impl<Place: Copy + Default> Exchange<Place> {
    /// Flips each chain that would bring down more weight than its threshold. Returns the weight
    /// brought down in all, or `None` if nothing moved.
    pub fn run(
        &mut self,
        layout: &impl Layout<Place = Place>,
        [lower, upper]: [&mut Vec<Piece<Place>>; 2],
        thresholds: impl Iterator<Item = f32>,
    ) -> Option<i64> {
        let count = lower.len() + upper.len();
        if count == 0 {
            return None;
        }
        let chains = self.find_chains(layout, lower, upper);
        let from = usize::from(self.merged[0].0.reaches_left);
        let reaches_right =
            |track: &[Piece<Place>]| track.last().is_some_and(|end| end.reaches_right);
        let to = chains - usize::from(reaches_right(lower) || reaches_right(upper));

        self.flips.clear();
        self.flips.resize(chains, false);
        let (mut lowered, mut moved) = (0, false);
        for (chain, threshold) in (from..to).zip(thresholds) {
            let gain = self.excess[chain + 1] - self.excess[chain];
            let flip = gain as f32 > threshold;
            self.flips[chain] = flip;
            lowered += gain * i64::from(flip);
            moved |= flip;
        }
        if !moved {
            return None;
        }

        // Each piece is written to both tracks and kept in one: a branch would be a coin toss.
        lower.resize(count, Piece::default());
        upper.resize(count, Piece::default());
        let mut raised = 0;
        for (at, &(piece, tag)) in self.merged[..count].iter().enumerate() {
            lower[at - raised] = piece;
            upper[raised] = piece;
            raised += usize::from((tag & 1 == 1) != self.flips[tag as usize / 2]);
        }
        lower.truncate(count - raised);
        upper.truncate(raised);
        Some(lowered)
    }

    /// Fills `merged` and `excess`, and returns the number of chains.
    fn find_chains(
        &mut self,
        layout: &impl Layout<Place = Place>,
        lower: &[Piece<Place>],
        upper: &[Piece<Place>],
    ) -> usize {
        let count = lower.len() + upper.len();
        if self.merged.len() < count {
            self.merged.resize(count, Default::default());
            self.excess.resize(count + 1, 0);
        }
        let (merged, totals) = (&mut self.merged[..count], &mut self.excess[..=count]);
        let (mut low, mut high, mut chains, mut excess) = (0, 0, 0, 0);
        let clears = |before: Option<&Piece<Place>>, next: Option<&Piece<Place>>| {
            before.zip(next).is_none_or(|(left, right)| layout.precedes(left.place, right.place))
        };
        for slot in merged {
            let (next_low, next_high) = (lower.get(low), upper.get(high));
            let is_cut = clears(lower.get(low.wrapping_sub(1)), next_high)
                & clears(upper.get(high.wrapping_sub(1)), next_low);
            let (piece, is_upper) = match (next_low, next_high) {
                (Some(below), Some(above)) => {
                    let is_upper = above.rank < below.rank;
                    (select_unpredictable(is_upper, above, below), is_upper)
                }
                (Some(below), None) => (below, false),
                (None, _) => (&upper[high], true),
            };
            chains += usize::from(is_cut);
            excess += select_unpredictable(is_upper, piece.weight, -piece.weight);
            totals[chains] = excess;
            *slot = (*piece, 2 * (chains as u32 - 1) + u32::from(is_upper));
            high += usize::from(is_upper);
            low += usize::from(!is_upper);
        }
        chains
    }
}
