//! Branch and bound over the class that takes the next color.
//!
//! All weights are positive here. So in every optimal coloring, each class is a maximal independent
//! set of the vertices without a lower color, and no class is heavier than the one before. Classes of
//! equal weight can trade colors, so we also ask that they go by their last vertices, falling. Call such a
//! coloring *orderly*. Colors count from 1 again for each part that is left.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::meter::Meter;
use super::pricing::{Pricing, Quote};
use super::sets::Set;

/// Parts of up to so many vertices are searched sooner than they are priced.
pub const MAX_UNPRICED: usize = 11;

/// By rising color.
pub type Classes<const W: usize> = SmallVec<[Set<W>; 2]>;

/// What a search below a limit has found out about a part.
#[derive(Debug, Clone)]
pub struct Outcome<const W: usize> {
    /// No orderly coloring is cheaper.
    pub bound: u128,
    /// A coloring that costs just that. There is one if the bound is below the limit.
    pub classes: Option<Classes<W>>,
}

impl<const W: usize> Outcome<W> {
    fn at_least(bound: u128) -> Self {
        Self { bound, classes: None }
    }
}

/// Admits the classes that are lighter than `weight`, and those as heavy that lie below vertex `end`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ceiling {
    weight: u64,
    end: usize,
}

impl Ceiling {
    const NONE: Self = Self { weight: u64::MAX, end: 0 };

    fn admits<const W: usize>(self, class: Class<W>) -> bool {
        (class.weight, class.members.last()) < (self.weight, Some(self.end))
    }
}

pub struct Branching<const W: usize> {
    pub pricing: Pricing<W>,
    weights: Vec<u64>,
    known: FxHashMap<Set<W>, (Ceiling, Outcome<W>)>,
    /// The table of known parts is emptied at this size.
    max_known: usize,
}

/// A part for which the first class is being chosen.
struct Node<'a, const W: usize> {
    part: Set<W>,
    weight: u64,
    /// The first class weighs at least as much as any vertex.
    heaviest: u64,
    ceiling: Ceiling,
    quote: Option<&'a Quote<W>>,
    /// Its bound is the limit until a coloring is found.
    best: Outcome<W>,
}

#[derive(Clone, Copy)]
struct Class<const W: usize> {
    members: Set<W>,
    weight: u64,
    profit: i64,
}

/// The quote for a wider part, and how many colors have been given since.
type Inherited<'a, const W: usize> = Option<(&'a Quote<W>, usize)>;

impl<const W: usize> Branching<W> {
    pub fn new(neighbors: Vec<Set<W>>, weights: Vec<u64>, max_known: usize) -> Self {
        Self {
            pricing: Pricing::new(neighbors, &weights),
            weights,
            known: FxHashMap::default(),
            max_known,
        }
    }

    /// The optimum of all vertices, if it is below `limit`.
    pub fn search(
        &mut self,
        limit: u128,
        quote: Option<&Quote<W>>,
        meter: &mut Meter,
    ) -> Option<Outcome<W>> {
        let all = Set::below(self.weights.len());
        self.solve(all, Ceiling::NONE, limit, quote.map(|quote| (quote, 0)), meter)
    }

    fn weight(&self, set: Set<W>) -> u64 {
        set.members().map(|vertex| self.weights[vertex]).sum()
    }

    fn solve(
        &mut self,
        part: Set<W>,
        ceiling: Ceiling,
        limit: u128,
        inherited: Inherited<W>,
        meter: &mut Meter,
    ) -> Option<Outcome<W>> {
        meter.spend(100 + 10 * part.len())?;
        let (weight, neighbors) = (self.weight(part), &self.pricing.sets.neighbors);
        let linked: Set<W> =
            part.members().filter(|&at| !(neighbors[at] & part).is_empty()).collect();
        if linked.is_empty() {
            return Some(Outcome { bound: weight.into(), classes: Some(smallvec![part]) });
        }
        let heaviest = part.members().map(|vertex| self.weights[vertex]).max().unwrap_or(0);
        if heaviest > ceiling.weight || self.packed_cost(part, weight, ceiling) >= limit {
            return Some(Outcome::at_least(limit));
        }

        let component = self.component(linked);
        if component != part {
            let mut halves = [component, part - component];
            if linked != part {
                halves = [part - linked, linked];
            } else if halves[0].len() > halves[1].len() {
                halves.reverse();
            }
            return self.solve_apart(halves, limit, inherited, meter);
        }

        if let Some((wider, outcome)) = self.known.get(&part)
            && ceiling <= *wider
            && (outcome.bound >= limit || outcome.classes.is_some())
        {
            return Some(outcome.clone());
        }
        let quote = match inherited.filter(|_| part.len() > MAX_UNPRICED) {
            Some((wider, skipped)) => Some(self.pricing.narrow(wider, part, skipped, meter)?),
            None => None,
        };
        let bound = quote.as_ref().map_or(0, |quote| self.pricing.bound(quote));
        let best = Outcome::at_least(limit.max(bound));
        let mut node = Node { part, weight, heaviest, ceiling, quote: quote.as_ref(), best };
        if bound < limit {
            let class = Class { members: Set::EMPTY, weight: 0, profit: 0 };
            self.grow(&mut node, class, part, Set::EMPTY, meter)?;
        }
        if self.known.len() >= self.max_known {
            self.known.clear();
        }
        self.known.insert(part, (ceiling, node.best.clone()));
        Some(node.best)
    }

    /// What a `part` of this `weight` costs if every class is as heavy as the ceiling allows.
    fn packed_cost(&self, part: Set<W>, weight: u64, ceiling: Ceiling) -> u128 {
        let full = self.weight(part & Set::below(ceiling.end)) / ceiling.weight;
        let (mut left, mut cost) = (weight, 0);
        // There are no more classes than vertices.
        for color in 0..part.len() as u64 {
            cost += u128::from(left);
            left = left.saturating_sub(ceiling.weight - u64::from(color >= full));
            if left == 0 {
                return cost;
            }
        }
        u128::MAX
    }

    /// The component of the first vertex of `part`.
    fn component(&self, part: Set<W>) -> Set<W> {
        let mut reached: Set<W> = part.members().take(1).collect();
        let mut frontier = reached;
        while let Some(vertex) = frontier.first().filter(|_| reached != part) {
            frontier.remove(vertex);
            let new = (self.pricing.sets.neighbors[vertex] & part) - reached;
            (reached, frontier) = (reached | new, frontier | new);
        }
        reached
    }

    /// Two halves without an edge between them are solved one by one. That drops the ceiling, which
    /// can only lower the bound.
    fn solve_apart(
        &mut self,
        [small, large]: [Set<W>; 2],
        limit: u128,
        inherited: Inherited<W>,
        meter: &mut Meter,
    ) -> Option<Outcome<W>> {
        let room = limit.saturating_sub(self.weight(large).into());
        let first = self.solve(small, Ceiling::NONE, room, inherited, meter)?;
        let Some(mut classes) = first.classes.filter(|_| first.bound < room) else {
            return Some(Outcome::at_least(limit));
        };
        let second = self.solve(large, Ceiling::NONE, limit - first.bound, inherited, meter)?;
        let classes = second.classes.map(|others| {
            classes.resize(classes.len().max(others.len()), Set::EMPTY);
            classes.iter_mut().zip(others).for_each(|(class, other)| *class = *class | other);
            classes
        });
        Some(Outcome { bound: first.bound + second.bound, classes })
    }

    /// Tries each maximal set that has `class`, some `open` vertices, and none that were `passed`
    /// over. It is the method of Bron and Kerbosch, with a pivot.
    fn grow(
        &mut self,
        node: &mut Node<W>,
        class: Class<W>,
        mut open: Set<W>,
        mut passed: Set<W>,
        meter: &mut Meter,
    ) -> Option<()> {
        meter.spend(30 + 7 * W * (open | passed).len())?;
        let neighbors = &self.pricing.sets.neighbors;
        let rivals = |vertex: usize| neighbors[vertex].with(vertex) & open;
        let choices = (passed | open).members().map(rivals).min_by_key(|rivals| rivals.len());
        if choices.is_some_and(Set::is_empty) {
            return Some(());
        }
        if let Some(quote) = node.quote {
            for vertex in open.members() {
                self.pricing.sets.values[vertex] = self.pricing.profit(quote, vertex);
            }
            let profit = class.profit + self.pricing.sets.bound(open, meter)?;
            if self.pricing.in_units(quote.given_first(profit)) >= node.best.bound {
                return Some(());
            }
        }
        let Some(mut choices) = choices else { return self.give_color(node, class, meter) };
        while let Some(vertex) = choices.last() {
            choices.remove(vertex);
            open.remove(vertex);
            let larger = Class {
                members: class.members.with(vertex),
                weight: class.weight + self.weights[vertex],
                profit: class.profit + node.quote.map_or(0, |it| self.pricing.profit(it, vertex)),
            };
            if node.ceiling.admits(larger) {
                let neighbors = self.pricing.sets.neighbors[vertex];
                self.grow(node, larger, open - neighbors, passed - neighbors, meter)?;
            }
            passed.insert(vertex);
        }
        Some(())
    }

    fn give_color(&mut self, node: &mut Node<W>, class: Class<W>, meter: &mut Meter) -> Option<()> {
        let (last, rest) = (class.members.last().unwrap_or(0), node.part - class.members);
        if class.weight < node.heaviest {
            return Some(());
        }
        // Naming the next vertex that is left lets more visits share an entry of the table.
        let end = (rest & Set::below(last)).last().map_or(0, |vertex| vertex + 1);
        let ceiling = Ceiling { weight: class.weight, end };
        // Every vertex pays for this color, and the rest for those after it.
        let limit = node.best.bound.saturating_sub(node.weight.into());
        let outcome =
            self.solve(rest, ceiling, limit, node.quote.map(|quote| (quote, 1)), meter)?;
        if let Some(mut classes) = outcome.classes.filter(|_| outcome.bound < limit) {
            classes.insert(0, class.members);
            node.best =
                Outcome { bound: u128::from(node.weight) + outcome.bound, classes: Some(classes) };
        }
        Some(())
    }
}
