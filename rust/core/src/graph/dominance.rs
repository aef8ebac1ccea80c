//! The left-to-right order of trapezoids, without listing its pairs.

use super::{Diagram, Trapezoids, positions};
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;

/// An item's left or right side.
#[derive(Debug, Clone, Copy)]
struct Side {
    item: u32,
    is_start: bool,
}

impl Diagram {
    /// Item `i` is trapezoid `i`. With d lines there are O(n log^(d-1) n) nodes and arcs.
    pub fn of_trapezoids(trapezoids: &Trapezoids, control: &Control) -> Result<Self> {
        let rank = positions(&trapezoids.left_to_right());
        // At one coordinate: what ends there, then items of no width, then what starts there.
        let place = |Side { item, is_start }: Side, line: usize| {
            let (start, end) = (trapezoids.start(item)[line], trapezoids.end(item)[line]);
            let group = if start == end { 1 } else { 2 * u8::from(is_start) };
            (if is_start { start } else { end }, group, rank[item as usize], !is_start)
        };
        let along = |line: usize, mut sides: Vec<Side>| {
            sides.sort_unstable_by_key(|&side| place(side, line));
            (line, sides)
        };

        let mut wiring = Wiring { nodes: trapezoids.len() as u32, arcs: Vec::new() };
        let both = |item| [Side { item, is_start: true }, Side { item, is_start: false }];
        // In a task, every end precedes every start on the lines before `line`.
        let mut tasks = vec![along(0, (0..wiring.nodes).flat_map(both).collect())];
        while let Some((line, sides)) = tasks.pop() {
            control.checkpoint()?;
            let sides = from_first_end_to_last_start(&sides);
            if sides.is_empty() {
                continue;
            }
            if line + 1 == trapezoids.lines() {
                wiring.join_ends_to_later_starts(sides);
            } else if sides.is_sorted_by_key(|side| side.is_start) {
                tasks.push(along(line + 1, sides.to_vec()));
            } else {
                let (left, right) = sides.split_at(sides.len() / 2);
                let ends = left.iter().filter(|side| !side.is_start);
                let across = ends.chain(right.iter().filter(|side| side.is_start));
                tasks.push(along(line + 1, across.copied().collect()));
                tasks.extend([(line, left.to_vec()), (line, right.to_vec())]);
            }
        }
        Ok(Self::new(Lists::group(wiring.nodes as usize, wiring.arcs.iter().copied())))
    }
}

fn from_first_end_to_last_start(sides: &[Side]) -> &[Side] {
    let sides = &sides[sides.iter().take_while(|side| side.is_start).count()..];
    &sides[..sides.len() - sides.iter().rev().take_while(|side| !side.is_start).count()]
}

struct Wiring {
    nodes: u32,
    arcs: Vec<(u32, u32)>,
}

impl Wiring {
    /// Takes sides that begin with an end. A junction gathers the ends so far whenever that saves
    /// more arcs than a node costs.
    fn join_ends_to_later_starts(&mut self, sides: &[Side]) {
        let mut sources = Vec::new();
        let mut starts_to_come = sides.iter().filter(|side| side.is_start).count();
        for run in sides.chunk_by(|a, b| a.is_start == b.is_start) {
            if !run[0].is_start {
                sources.extend(run.iter().map(|side| side.item));
                continue;
            }
            let served = starts_to_come.min(run.len() + 1);
            if sources.len() * served > sources.len() + served + 2 {
                self.arcs.extend(sources.drain(..).map(|source| (source, self.nodes)));
                sources.push(self.nodes);
                self.nodes += 1;
            }
            for &source in &sources {
                self.arcs.extend(run.iter().map(|side| (source, side.item)));
            }
            starts_to_come -= run.len();
        }
    }
}
