//! The nodes that have the most work which only they can do, for their capacity.
//!
//! Nodes are peeled off, the least needed first, and a set's work goes with its first node. Each
//! further pass starts from the loads of those before it, which tends to the densest set (Boob and
//! others, *Flowless: Extracting Densest Subgraphs Without Flow Computations*, 2020).

use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::tournament::Tournament;

/// The members of sets that all passes may visit.
const WORK: usize = 2_000_000;
const MOST_PASSES: usize = 30;

/// Marks the nodes of the densest set that was found. Every capacity is positive.
pub fn densest(
    sets: &Lists,
    work: &[f64],
    capacity: &[f64],
    control: &Control,
) -> Result<Vec<bool>> {
    let (nodes, sets_of) = (capacity.len(), sets.transpose(capacity.len()));
    let (mut load, mut best) = (vec![0.0; nodes], (0.0, vec![false; nodes]));
    for _ in 0..(WORK / (sets.items().len() + nodes).max(1)).clamp(1, MOST_PASSES) {
        let mut needed: Vec<f64> =
            sets_of.iter().map(|sets| sets.iter().map(|&set| work[set as usize]).sum()).collect();
        let key = |node: usize, amount: f64| (amount / capacity[node]).clamp(0.0, f64::MAX).abs();
        let mut least = Tournament::new(nodes);
        (0..nodes).for_each(|node| least.set(node as u32, key(node, load[node] + needed[node])));
        let (mut is_gone, mut peeled) = (vec![false; sets.len()], Vec::with_capacity(nodes));
        while let Some(node) = least.winner() {
            control.checkpoint()?;
            let mut taken = 0.0;
            for set in sets_of[node as usize].iter().map(|&set| set as usize) {
                if !std::mem::replace(&mut is_gone[set], true) {
                    taken += work[set];
                    for other in sets[set].iter().map(|&other| other as usize) {
                        needed[other] -= work[set];
                        least.set(other as u32, key(other, load[other] + needed[other]));
                    }
                }
            }
            least.set(node, f64::INFINITY);
            load[node as usize] += taken;
            peeled.push((node as usize, taken));
        }
        let (mut inside, mut room, mut from) = (0.0, 0.0, None);
        for (at, &(node, taken)) in peeled.iter().enumerate().rev() {
            (inside, room) = (inside + taken, room + capacity[node]);
            if inside / room > best.0 {
                (best.0, from) = (inside / room, Some(at));
            }
        }
        if let Some(from) = from {
            peeled.iter().enumerate().for_each(|(at, &(node, _))| best.1[node] = at >= from);
        }
    }
    Ok(best.1)
}
