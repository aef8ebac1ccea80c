//! The ways to color part of a bag, up to the naming of the colors.

use rustc_hash::FxHashMap;

use crate::graph::Elimination;

const LARGEST_BAG: usize = Elimination::WIDEST + 1;

/// A label for each vertex of a bag: 0 if it is uncolored, else its color, where colors are numbered
/// from 1 as they first appear.
type Labels = [u8; LARGEST_BAG];

/// One way to color a bag.
#[derive(Debug, Clone, Copy, Default)]
pub struct State {
    labels: Labels,
    /// The states of one more vertex that begin with this one, by the label of that vertex.
    pub first_extension: u32,
    pub extensions: u8,
    /// The earlier vertices that have the color of the last, as bits.
    pub sharing: u16,
}

/// The states with at most k colors, for bags of each size.
#[derive(Debug)]
pub struct BagStates {
    by_size: Vec<Vec<State>>,
    projections: FxHashMap<(usize, u16), Vec<u32>>,
}

impl BagStates {
    pub fn new(largest_bag: usize, k: usize) -> Self {
        let mut by_size = vec![vec![State::default()]];
        for size in 0..largest_bag {
            let mut larger = Vec::new();
            for state in &mut by_size[size] {
                let colors = state.labels.into_iter().max().unwrap_or(0);
                state.first_extension = larger.len() as u32;
                state.extensions = (usize::from(colors) + 1).min(k) as u8 + 1;
                for label in 0..state.extensions {
                    let mut labels = state.labels;
                    labels[size] = label;
                    let same = (0..size).filter(|&at| label != 0 && labels[at] == label);
                    let sharing = same.fold(0, |bits, at| bits | 1 << at);
                    larger.push(State { labels, sharing, ..State::default() });
                }
            }
            by_size.push(larger);
        }
        Self { by_size, projections: FxHashMap::default() }
    }

    pub fn of_size(&self, size: usize) -> &[State] {
        &self.by_size[size]
    }

    /// For each state of a bag, the state of those of its vertices whose bits are in `kept`.
    pub fn projection(&mut self, size: usize, kept: u16) -> &[u32] {
        self.projections.entry((size, kept)).or_insert_with(|| {
            let project = |state: &State| {
                let places = (0..size).filter(|at| kept >> at & 1 == 1);
                locate(&self.by_size, places.map(|at| state.labels[at])).0 as u32
            };
            self.by_size[size].iter().map(project).collect()
        })
    }

    /// The state of a bag with these colors (0 for none), and the color that each label stands for.
    pub fn state_of(&self, colors: impl Iterator<Item = u8>) -> (usize, [u8; LARGEST_BAG + 1]) {
        locate(&self.by_size, colors)
    }
}

fn locate(
    by_size: &[Vec<State>],
    colors: impl Iterator<Item = u8>,
) -> (usize, [u8; LARGEST_BAG + 1]) {
    let (mut label_of, mut color_of) = ([0; LARGEST_BAG + 1], [0; LARGEST_BAG + 1]);
    let (mut state, mut labels) = (0, 0);
    for (states, color) in by_size.iter().zip(colors) {
        if color != 0 && label_of[usize::from(color)] == 0 {
            labels += 1;
            (label_of[usize::from(color)], color_of[labels]) = (labels, color);
        }
        state = states[state].first_extension as usize + label_of[usize::from(color)];
    }
    (state, color_of)
}
