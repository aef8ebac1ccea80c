//! Keeping each color within the cap on jobs that run at once.

use super::coloring::{Chain, Coloring};
use crate::control::Control;
use crate::error::Result;

/// If one color has more edges than another, some path of the two begins and ends with the first.
/// Flipping it moves one edge over. All colors together have room for all edges.
pub fn keep_to_cap(coloring: &mut Coloring, control: &Control) -> Result<()> {
    let crowded: Vec<_> = (0..coloring.colors()).filter(|&at| coloring.room(at) < 0).collect();
    if crowded.is_empty() {
        return Ok(());
    }
    let mut members = vec![Vec::new(); coloring.colors() as usize];
    (0..coloring.edges()).for_each(|edge| members[coloring.color(edge) as usize].push(edge));
    let (mut chain, mut roomy) = (Chain::default(), 0);
    for color in crowded {
        let mut edges = std::mem::take(&mut members[color as usize]);
        while coloring.room(color) < 0 {
            control.checkpoint()?;
            while coloring.room(roomy) <= 0 {
                roomy += 1;
            }
            // The lightest edges come last, and are the cheapest to move.
            for at in (0..edges.len()).rev() {
                let edge = edges[at];
                let is_end =
                    coloring.ends(edge).iter().any(|&end| coloring.arc(end, roomy).is_none());
                if !is_end || coloring.color(edge) != color {
                    continue;
                }
                coloring.trace_through(edge, roomy, &mut chain);
                if chain.edges.len() % 2 == 1 {
                    coloring.flip(&chain);
                    edges.extend(chain.edges.iter().filter(|&&it| coloring.color(it) == color));
                    if coloring.room(color) == 0 || coloring.room(roomy) == 0 {
                        break;
                    }
                }
            }
        }
    }
    Ok(())
}
