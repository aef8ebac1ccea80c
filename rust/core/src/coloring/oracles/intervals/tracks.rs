//! Greedy ways to put unweighted intervals on tracks, by rising end.

use multiversion::multiversion;

use super::marks::Marks;
use crate::coloring::oracle::UNCOLORED;
use crate::graph::Span;

/// A largest set that fits on `k` tracks: each interval goes on the track that became free last
/// before its start. Item `i` may follow the items below `cleared[i]`. Time about O(1) for each item.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
pub fn best_fit(items: &[u32], cleared: &[u32], k: usize) -> Vec<u32> {
    let mut classes = vec![UNCOLORED; items.len()];
    let mut track_of = vec![0; cleared.len()];
    // The last item on each track, and the first of those to end.
    let mut last_items = Marks::new(cleared.len());
    let mut earliest = items[0] as usize;
    let mut tracks = 0;
    for (&item, class) in items.iter().zip(&mut classes) {
        let (item, cleared) = (item as usize, cleared[item as usize] as usize);
        if earliest < cleared
            && let Some(previous) = last_items.before(cleared)
        {
            *class = track_of[previous];
            last_items.remove(previous);
            last_items.insert(item);
            earliest = last_items.next_from(earliest);
        } else if tracks < k {
            *class = tracks as u32;
            tracks += 1;
            last_items.insert(item);
        } else {
            continue;
        }
        track_of[item] = *class;
    }
    classes
}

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
