//! The colored items from left to right, and how they are cut into tiles that share nothing.

use std::ops::Range;

use super::kempe::Piece;
use super::layout::Layout;
use super::tile::Tile;

pub struct Line<'a, L: Layout> {
    layout: &'a L,
    places: Vec<L::Place>,
    /// This and all else here is by rank.
    pub items: Vec<u32>,
    pub weights: Vec<u64>,
}

pub struct Stretch {
    /// The ranks that start here.
    pub own: Range<usize>,
    /// The ranks that reach in from the left.
    carried: Vec<usize>,
}

impl<'a, L: Layout> Line<'a, L> {
    pub fn new(layout: &'a L, weights: &[u64]) -> Self {
        let (items, places): (Vec<u32>, _) = layout.places().unzip();
        let weights = items.iter().map(|&item| weights[item as usize]).collect();
        Self { layout, places, items, weights }
    }

    /// Cuts before the ranks `first`, `first + length` and so on.
    pub fn stretches(&self, first: usize, length: usize) -> Vec<Stretch> {
        let count = self.places.len();
        let mut stretches = Vec::new();
        let mut next = Stretch { own: 0..first.min(count), carried: Vec::new() };
        while !next.own.is_empty() {
            let end = next.own.end;
            let carried = next.ranks().filter(|&rank| self.reaches(rank, end)).collect();
            let own = end..(end + length).min(count);
            stretches.push(std::mem::replace(&mut next, Stretch { own, carried }));
        }
        stretches
    }

    /// The tracks of the colors in `band`, which rise, within a stretch.
    pub fn tile(&self, stretch: &Stretch, band: &[u32], colors: &[u32]) -> Tile<L::Place> {
        let mut track_of = vec![usize::MAX; band.last().map_or(0, |&top| top as usize + 1)];
        band.iter().enumerate().for_each(|(track, &color)| track_of[color as usize] = track);
        let mut tracks = vec![Vec::new(); band.len()];
        for rank in stretch.ranks() {
            if let Some(track) =
                track_of.get(colors[rank] as usize).and_then(|&at| tracks.get_mut(at))
            {
                track.push(Piece {
                    place: self.places[rank],
                    weight: self.weights[rank] as i64,
                    rank: rank as u32,
                    reaches_left: rank < stretch.own.start,
                    reaches_right: self.reaches(rank, stretch.own.end),
                });
            }
        }
        // One empty track is room enough to try another color.
        let used = tracks.iter().rposition(|track| !track.is_empty()).map_or(0, |top| top + 2);
        tracks.truncate(used);
        Tile { colors: band[..tracks.len()].to_vec(), tracks }
    }

    fn reaches(&self, rank: usize, cut: usize) -> bool {
        self.places.get(cut).is_some_and(|&next| !self.layout.precedes(self.places[rank], next))
    }
}

impl Stretch {
    fn ranks(&self) -> impl Iterator<Item = usize> {
        self.carried.iter().copied().chain(self.own.clone())
    }
}
