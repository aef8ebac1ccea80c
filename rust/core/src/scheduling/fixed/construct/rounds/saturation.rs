//! DSATUR (Brélaz, 1979): the vertex that sees most colors takes its lowest free one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use crate::control::Control;
use crate::error::Result;
use crate::graph::Conflicts;

#[derive(Clone, Default)]
struct Vertex {
    /// A bit for each color of a neighbor.
    seen: SmallVec<[u64; 2]>,
    saturation: u32,
    /// The neighbors that have no color yet.
    degree: u32,
    is_open: bool,
}

/// A color for each of `members`, in their order. Other vertices are left out of the graph.
pub fn color_by_saturation(
    conflicts: &Conflicts,
    members: &[u32],
    control: &Control,
) -> Result<Vec<u32>> {
    let mut vertices = vec![Vertex::default(); conflicts.len()];
    for &member in members {
        control.checkpoint()?;
        vertices[member as usize].is_open = true;
        conflicts.for_each_neighbor(member, |other| vertices[other as usize].degree += 1);
    }
    let entry = |vertex: &Vertex, number: u32| (vertex.saturation, vertex.degree, Reverse(number));
    let mut queue: BinaryHeap<_> =
        members.iter().map(|&member| entry(&vertices[member as usize], member)).collect();
    let mut colors = vec![0; conflicts.len()];
    while let Some((_, _, Reverse(next))) = queue.pop() {
        let vertex = &mut vertices[next as usize];
        if !std::mem::take(&mut vertex.is_open) {
            continue;
        }
        control.checkpoint()?;
        let seen = std::mem::take(&mut vertex.seen);
        let word = seen.iter().take_while(|&&bits| bits == u64::MAX).count();
        let bit = seen.get(word).map_or(0, |bits| bits.trailing_ones());
        colors[next as usize] = 64 * word as u32 + bit;
        conflicts.for_each_neighbor(next, |number| {
            let other = &mut vertices[number as usize];
            if other.is_open {
                other.degree -= 1;
                other.seen.resize(other.seen.len().max(word + 1), 0);
                if other.seen[word] >> bit & 1 == 0 {
                    other.seen[word] |= 1 << bit;
                    other.saturation += 1;
                    queue.push(entry(other, number));
                }
            }
        });
        // Outdated entries could otherwise be as many as the edges.
        if queue.len() > 2 * members.len() {
            queue.retain(|&(saturation, _, Reverse(number))| {
                let vertex = &vertices[number as usize];
                vertex.is_open && vertex.saturation == saturation
            });
        }
    }
    Ok(members.iter().map(|&member| colors[member as usize]).collect())
}
