//! A proper coloring of some edges of a multigraph, and its alternating paths.

use super::cells::Cells;

/// The missing end of a job with fewer than two resources. Every color is free there.
pub const NONE: u32 = u32::MAX;
/// Tables are dense up to so many cells for each edge. A hub among many leaves would need far more.
const CELLS_PER_EDGE: usize = 8;

/// An edge, seen from one end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Arc {
    pub edge: u32,
    pub to: u32,
}

impl Default for Arc {
    fn default() -> Self {
        Self { edge: NONE, to: NONE }
    }
}

/// A path or a cycle whose edges alternate between two colors.
#[derive(Default)]
pub struct Chain {
    pub vertices: Vec<u32>,
    pub edges: Vec<u32>,
    colors: [u32; 2],
}

pub struct Coloring {
    ends: Vec<[u32; 2]>,
    color: Vec<u32>,
    /// The edge of each color at each vertex.
    arcs: Cells<Arc>,
    /// The same as bits, with 64 colors in a row.
    taken: Cells<u64>,
    /// For each vertex, a row of `taken` below which no color is free.
    first_row: Vec<u32>,
    /// The number of edges of each color, and the most that a color should have.
    sizes: Vec<u32>,
    cap: u32,
    /// No color below this had room when it was last looked at.
    first_with_room: u32,
}

impl Coloring {
    /// No edge has a color yet. There are as many colors as the degrees and the cap call for.
    pub fn new(ends: Vec<[u32; 2]>, vertices: usize, cap: u32) -> Self {
        let mut degree = vec![0; vertices];
        real(ends.as_flattened()).for_each(|end| degree[end as usize] += 1);
        let colors = degree.into_iter().fold((ends.len() as u32).div_ceil(cap), u32::max);
        let most_cells = CELLS_PER_EDGE * ends.len();
        Self {
            color: vec![NONE; ends.len()],
            ends,
            arcs: Cells::new(colors, vertices, most_cells),
            taken: Cells::new(colors.div_ceil(64), vertices, most_cells),
            first_row: vec![0; vertices],
            sizes: vec![0; colors as usize],
            cap,
            first_with_room: 0,
        }
    }

    pub fn vertices(&self) -> usize {
        self.first_row.len()
    }

    pub fn edges(&self) -> u32 {
        self.ends.len() as u32
    }

    pub fn colors(&self) -> u32 {
        self.sizes.len() as u32
    }

    pub fn ends(&self, edge: u32) -> [u32; 2] {
        self.ends[edge as usize]
    }

    pub fn color(&self, edge: u32) -> u32 {
        self.color[edge as usize]
    }

    /// How many more edges the cap allows a color. It is negative if the color has too many.
    pub fn room(&self, color: u32) -> i64 {
        i64::from(self.cap) - i64::from(self.sizes[color as usize])
    }

    pub fn into_colors(self) -> Vec<u32> {
        self.color
    }

    pub fn add_color(&mut self) -> u32 {
        self.sizes.push(0);
        self.arcs.grow_to(self.colors());
        self.taken.grow_to(self.colors().div_ceil(64));
        self.colors() - 1
    }

    #[inline]
    pub fn arc(&self, vertex: u32, color: u32) -> Option<Arc> {
        (vertex != NONE).then(|| self.arcs.get(color, vertex)).filter(|arc| arc.edge != NONE)
    }

    /// The colors that are free at a vertex among the 64 from `64 * row`, as bits.
    #[inline]
    pub fn free(&self, vertex: u32, row: u32) -> u64 {
        let exist = u64::MAX >> (64 * (row + 1)).saturating_sub(self.colors());
        if vertex == NONE { exist } else { exist & !self.taken.get(row, vertex) }
    }

    /// The lowest color from `from` on that is free at both ends and has room.
    pub fn lowest_with_room(&mut self, ends: [u32; 2], from: u32) -> Option<u32> {
        while self.first_with_room < self.colors() && self.room(self.first_with_room) <= 0 {
            self.first_with_room += 1;
        }
        let mut first = from.max(self.first_with_room) / 64;
        let rows = self.colors().div_ceil(64);
        for end in real(&ends) {
            let row = &mut self.first_row[end as usize];
            while *row < rows && self.taken.get(*row, end) == u64::MAX {
                *row += 1;
            }
            first = first.max(*row);
        }
        for row in first..rows {
            let mut bits = self.free(ends[0], row) & self.free(ends[1], row);
            while bits != 0 {
                let color = 64 * row + bits.trailing_zeros();
                if self.room(color) > 0 {
                    return Some(color);
                }
                bits &= bits - 1;
            }
        }
        None
    }

    /// The edge has no color, and `color` is free at its ends.
    pub fn paint(&mut self, edge: u32, color: u32) {
        let [one, other] = self.ends(edge);
        for (end, to) in [(one, other), (other, one)].into_iter().filter(|it| it.0 != NONE) {
            *self.arcs.at(color, end) = Arc { edge, to };
            self.toggle(end, color);
        }
        self.color[edge as usize] = color;
        self.sizes[color as usize] += 1;
    }

    pub fn erase(&mut self, edge: u32) {
        let color = std::mem::replace(&mut self.color[edge as usize], NONE);
        for end in real(&self.ends(edge)) {
            *self.arcs.at(color, end) = Arc::default();
            self.toggle(end, color);
        }
        self.sizes[color as usize] -= 1;
    }

    /// The path that leaves `vertex` by the first of `colors`. The second is free there.
    pub fn trace_from(&self, vertex: u32, colors: [u32; 2], chain: &mut Chain) {
        chain.reset(colors);
        self.extend(vertex, colors, NONE, chain);
    }

    /// The whole chain through an edge, in its color and `other`.
    pub fn trace_through(&self, edge: u32, other: u32, chain: &mut Chain) {
        let ([one_end, other_end], colors) = (self.ends(edge), [other, self.color(edge)]);
        chain.reset(colors);
        chain.edges.push(edge);
        if !self.extend(one_end, colors, edge, chain) {
            self.extend(other_end, colors, edge, chain);
        }
    }

    /// Swaps the two colors of a chain.
    pub fn flip(&mut self, chain: &Chain) {
        let [one, other] = chain.colors;
        for &vertex in &chain.vertices {
            let first = self.arcs.get(one, vertex);
            let second = std::mem::replace(self.arcs.at(other, vertex), first);
            *self.arcs.at(one, vertex) = second;
            if (first.edge == NONE) != (second.edge == NONE) {
                self.toggle(vertex, one);
                self.toggle(vertex, other);
            }
        }
        for &edge in &chain.edges {
            let color = &mut self.color[edge as usize];
            self.sizes[*color as usize] -= 1;
            *color ^= one ^ other;
            self.sizes[*color as usize] += 1;
        }
    }

    /// Follows the colors in turn, and says whether that led back to the edge `origin`.
    fn extend(&self, mut at: u32, mut colors: [u32; 2], origin: u32, chain: &mut Chain) -> bool {
        while at != NONE {
            chain.vertices.push(at);
            let Some(Arc { edge, to }) = self.arc(at, colors[0]) else { break };
            if edge == origin {
                return true;
            }
            chain.edges.push(edge);
            (at, colors) = (to, [colors[1], colors[0]]);
        }
        false
    }

    #[inline]
    fn toggle(&mut self, vertex: u32, color: u32) {
        *self.taken.at(color / 64, vertex) ^= 1 << (color % 64);
        let row = &mut self.first_row[vertex as usize];
        *row = (color / 64).min(*row);
    }
}

impl Chain {
    fn reset(&mut self, colors: [u32; 2]) {
        self.vertices.clear();
        self.edges.clear();
        self.colors = colors;
    }
}

fn real(ends: &[u32]) -> impl Iterator<Item = u32> {
    ends.iter().copied().filter(|&end| end != NONE)
}
