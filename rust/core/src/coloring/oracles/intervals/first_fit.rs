//! MaxIS on unweighted intervals, which go by rising end.

use crate::graph::Span;

/// Each interval goes on the first track that is free. Every track is then a largest independent set
/// of what the tracks before it left, so this is MaxIS. Time O(n log tracks).
pub fn first_fit(spans: &[Span]) -> Vec<u32> {
    // A binary tree over the tracks, in which each node holds the earliest end below it.
    let mut ends = vec![0; 2];
    let assign = |span: &Span| {
        if ends[1] > span.start {
            ends = with_twice_the_tracks(&ends);
        }
        let tracks = ends.len() / 2;
        let mut node = 1;
        while node < tracks {
            node = 2 * node + usize::from(ends[2 * node] > span.start);
        }
        let track = node - tracks;
        let mut earliest = span.end;
        while node > 0 {
            ends[node] = earliest;
            earliest = earliest.min(ends[node ^ 1]);
            node /= 2;
        }
        track as u32
    };
    spans.iter().map(assign).collect()
}

fn with_twice_the_tracks(ends: &[u32]) -> Vec<u32> {
    let tracks = ends.len() / 2;
    let mut grown = vec![0; 4 * tracks];
    grown[2 * tracks..3 * tracks].copy_from_slice(&ends[tracks..]);
    for node in (1..2 * tracks).rev() {
        grown[node] = grown[2 * node].min(grown[2 * node + 1]);
    }
    grown
}
