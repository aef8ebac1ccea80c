//! A largest set of unweighted intervals that fits on k tracks. They go by rising end, and each goes
//! on the track that became free last before its start.

use std::borrow::Cow;
use std::ops::Range;

use multiversion::multiversion;

use super::marks::Marks;
use crate::coloring::oracle::{Split, Subgraph};

/// So many of the latest intervals that were taken have a bit in one word.
const RECENT: usize = 64;
/// The results of so many intervals are gathered in the cache.
const BLOCK: usize = 512;
/// Room for a block, and for the recent intervals before it.
const RING: usize = 2 * BLOCK;

/// The interval `items[i]` may follow the first `cleared[i]` of them. The notes of the rest say the
/// same of it. Time about O(1) for each interval.
pub fn best_fit(items: &[u32], cleared: &[u32], k: usize) -> Split {
    let mut colored: Vec<[u32; 2]> = Vec::with_capacity(items.len());
    let [mut rest, mut notes, mut taken_before] = [(); 3].map(|()| Vec::with_capacity(items.len()));
    let (mut sizes, mut idle) = (vec![0; k], IdleTracks::new(items.len(), k));
    let mut sweep = Sweep {
        recent: 0,
        taken: 0,
        flushed: 0,
        items: [0; RING],
        tracks: [0; RING],
        rest: [0; BLOCK],
        notes: [0; BLOCK],
    };
    for (block, cleared) in items.chunks(BLOCK).zip(cleared.chunks(BLOCK)) {
        taken_before.resize(taken_before.len() + block.len(), 0);
        let mut next = 0;
        loop {
            next = on_recent_tracks(
                &mut sweep,
                block,
                cleared,
                &mut taken_before,
                next,
                idle.free_from,
            );
            let Sweep { recent, taken, items, tracks, .. } = &mut sweep;
            if next == block.len() {
                break;
            } else if *recent >> (RECENT - 1) == 1 {
                idle.insert(*taken - RECENT);
                *recent &= u64::MAX >> 1;
            } else {
                let track_of = |at: usize| colored.get(at).map_or(tracks[at % RING], |it| it[1]);
                let track = idle.take(taken_before[cleared[next] as usize] as usize, track_of);
                (items[*taken % RING], tracks[*taken % RING]) = (block[next], track);
                (*recent, *taken, next) = (*recent << 1 | 1, *taken + 1, next + 1);
            }
        }
        let newly_taken = sweep.flushed..sweep.taken;
        let left = block.len() - newly_taken.len();
        rest.extend_from_slice(&sweep.rest[..left]);
        notes.extend_from_slice(&sweep.notes[..left]);
        let pairs = newly_taken.map(|at| [sweep.items[at % RING], sweep.tracks[at % RING]]);
        colored.extend(pairs.inspect(|&[_, track]| sizes[track as usize] += 1));
        sweep.flushed = sweep.taken;
    }
    colored.shrink_to_fit();
    sizes.truncate(idle.unused.start as usize);
    Split { colored, sizes, rest: Subgraph { items: rest, weights: None, notes: Some(notes) } }
}

/// For each of some `items`, how many of them it may follow, given that for all items.
pub fn cleared_within<'a>(items: &[u32], cleared: &'a [u32]) -> Cow<'a, [u32]> {
    if items.len() == cleared.len() {
        return cleared.into();
    }
    let mut before = vec![0; cleared.len()];
    for &item in items {
        before[item as usize] = 1;
    }
    before.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum));
    items.iter().map(|&item| before[cleared[item as usize] as usize]).collect()
}

struct Sweep {
    /// Bit `i` is set if the interval that was taken `i` before the latest is the last on its track.
    recent: u64,
    /// How many intervals were taken so far, and before this block.
    taken: usize,
    flushed: usize,
    /// The latest that were taken.
    items: [u32; RING],
    tracks: [u32; RING],
    /// Those of this block that were left out.
    rest: [u32; BLOCK],
    notes: [u32; BLOCK],
}

/// Decides the intervals of a block from `next` on, until a track becomes idle or an idle one is
/// needed. Returns the first that is undecided. `taken_before` reaches to the end of the block.
///
/// Whether an interval fits is a coin toss, so there is no branch on it: each is written to both
/// outputs, and one advances.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn on_recent_tracks(
    sweep: &mut Sweep,
    block: &[u32],
    cleared: &[u32],
    taken_before: &mut [u32],
    mut next: usize,
    idle_from: usize,
) -> usize {
    let Sweep { mut recent, mut taken, flushed, .. } = *sweep;
    let (cleared, first) = (&cleared[..block.len()], taken_before.len() - block.len());
    while next < block.len() && recent >> (RECENT - 1) == 0 {
        taken_before[first + next] = taken as u32;
        let ended = taken_before[cleared[next] as usize] as usize;
        let free = recent & (u64::MAX << (taken - ended).min(RECENT - 1));
        let fits = usize::from(free != 0);
        // One test for "no recent track is free, and an idle one is".
        if (ended + 1) & fits.wrapping_sub(1) > idle_from {
            break;
        }
        let previous = taken.wrapping_sub(free.trailing_zeros() as usize + 1);
        sweep.tracks[taken % RING] = sweep.tracks[previous % RING];
        sweep.items[taken % RING] = block[next];
        let left = (next + flushed - taken) % BLOCK;
        (sweep.rest[left], sweep.notes[left]) = (block[next], cleared[next] - ended as u32);
        recent = (recent ^ (free & free.wrapping_neg())) << fits | fits as u64;
        (taken, next) = (taken + fits, next + 1);
    }
    (sweep.recent, sweep.taken) = (recent, taken);
    next
}

/// The tracks that are unused, or whose last intervals are no longer recent. Intervals are
/// numbered as they were taken.
struct IdleTracks {
    last_intervals: Marks,
    count: usize,
    earliest: usize,
    unused: Range<u32>,
    /// One of them is free once so many intervals have ended.
    free_from: usize,
}

impl IdleTracks {
    fn new(intervals: usize, tracks: usize) -> Self {
        let last_intervals = Marks::new(intervals);
        Self { last_intervals, count: 0, earliest: 0, unused: 0..tracks as u32, free_from: 0 }
    }

    #[inline]
    fn insert(&mut self, last_interval: usize) {
        self.last_intervals.insert(last_interval);
        if self.count == 0 {
            self.earliest = last_interval;
        }
        self.count += 1;
        self.free_from = self.free_from.min(last_interval + 1);
    }

    /// The track that became free last, or else a new one. Takes `ended >= self.free_from`.
    #[inline]
    fn take(&mut self, ended: usize, track_of: impl Fn(usize) -> u32) -> u32 {
        let is_any_free = self.count > 0 && self.earliest < ended;
        let track = if is_any_free && let Some(last) = self.last_intervals.before(ended) {
            self.last_intervals.remove(last);
            self.count -= 1;
            if self.count > 0 && last == self.earliest {
                self.earliest = self.last_intervals.next_from(last);
            }
            track_of(last)
        } else {
            self.unused.next().expect("some track is free")
        };
        if self.unused.is_empty() {
            self.free_from = if self.count > 0 { self.earliest + 1 } else { usize::MAX };
        }
        track
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn best_fit_takes_the_track_that_became_free_last() {
        let mut rng = fastrand::Rng::with_seed(0);
        for (reach, kept) in [(3, 1.0), (30, 0.5), (300, 1.0), (300, 0.05), (3000, 0.8)] {
            let clear = |item: u32| item.saturating_sub((rng.f32().powi(3) * reach as f32) as u32);
            let cleared: Vec<u32> = (0..4000).map(clear).collect();
            let items: Vec<u32> = (0..4000).filter(|_| rng.f32() < kept).collect();
            for k in [1, 2, 10, 63, 64, 65, items.len()] {
                let (mut last, mut colored, mut rest) = (Vec::new(), Vec::new(), Vec::new());
                for &item in &items {
                    let free = (0..last.len()).filter(|&at| last[at] < cleared[item as usize]);
                    let track = free.max_by_key(|&at| last[at]).unwrap_or(last.len());
                    if track < k {
                        last.resize(last.len().max(track + 1), 0);
                        last[track] = item;
                        colored.push([item, track as u32]);
                    } else {
                        rest.push(item);
                    }
                }
                let size = |track| colored.iter().filter(|it| it[1] == track).count() as u64;
                let sizes: Vec<u64> = (0..last.len() as u32).map(size).collect();
                let found = best_fit(&items, &cleared_within(&items, &cleared), k);
                assert_eq!(found.rest.notes.as_deref(), Some(&*cleared_within(&rest, &cleared)));
                assert_eq!((found.colored, found.sizes, found.rest.items), (colored, sizes, rest));
            }
        }
    }
}
