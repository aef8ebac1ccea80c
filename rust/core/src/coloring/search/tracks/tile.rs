//! Anneals a tile: some of the tracks, over one stretch of the line.

use fastrand::Rng;

use super::kempe::{Exchange, Piece};
use super::layout::Layout;
use crate::coloring::search::chance::{between, thresholds};
use crate::control::Control;

/// What it costs to take up a pair of tracks, counted in pieces.
const OVERHEAD: usize = 8;
/// The temperature is set, and the clock read, after so many pieces at the most.
const PIECES_PER_STAGE: usize = 1 << 18;
const MIN_STAGES: usize = 32;

pub struct Tile<Place> {
    /// Rising.
    pub colors: Vec<u32>,
    pub tracks: Vec<Vec<Piece<Place>>>,
}

impl<Place: Copy + Default> Tile<Place> {
    /// Recolors pairs of tracks until it has visited each piece `visits` times on average, cooling
    /// from `heat` to nothing. Returns by how much the cost fell, which may be negative.
    pub fn anneal(
        &mut self,
        layout: &impl Layout<Place = Place>,
        visits: usize,
        heat: f32,
        control: &Control,
        rng: &mut Rng,
    ) -> i128 {
        let count = self.tracks.len();
        if count < 2 {
            return 0;
        }
        let work = visits * self.tracks.iter().map(Vec::len).sum::<usize>();
        let stages = work.div_ceil(PIECES_PER_STAGE).max(MIN_STAGES);
        // Near colors trade most often, but any two can.
        let distances: Vec<usize> = (0..256)
            .map(|_| (between(1.0, count as f32, rng.f32()) as usize).min(count - 1))
            .collect();
        let cost_before = cfg!(debug_assertions).then(|| self.cost());
        let (mut exchange, mut gain, mut done) = (Exchange::default(), 0, 0);
        for stage in 1..=stages {
            if control.should_stop() {
                break;
            }
            // Even at the end, chains that gain nothing flip at random.
            let temperature = (heat * (1.0 - stage as f32 / stages as f32)).max(1e-3);
            while done < work / stages * stage {
                let distance = distances[usize::from(rng.u8(..))];
                let low = rng.usize(..count - distance);
                let pair = [low, low + distance];
                let step = self.colors[pair[1]] - self.colors[low];
                let tracks = self.tracks.get_disjoint_mut(pair).expect("two different tracks");
                done += tracks[0].len() + tracks[1].len() + OVERHEAD;
                let weight_before = cfg!(debug_assertions).then(|| weight(tracks[0]));
                let scale = temperature / step as f32;
                let lowered = exchange.run(layout, tracks, thresholds(rng).map(|at| at * scale));
                let lowered = lowered.unwrap_or(0);
                debug_assert_eq!(weight_before, Some(weight(&self.tracks[low]) - lowered));
                gain += i128::from(lowered) * i128::from(step);
            }
        }
        debug_assert_eq!(cost_before, Some(self.cost() + gain));
        gain
    }

    fn cost(&self) -> i128 {
        let paid = |(track, &color): (&Vec<_>, &u32)| i128::from(weight(track)) * i128::from(color);
        self.tracks.iter().zip(&self.colors).map(paid).sum()
    }
}

fn weight<Place>(track: &[Piece<Place>]) -> i64 {
    track.iter().map(|piece| piece.weight).sum()
}
