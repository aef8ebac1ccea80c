//! A table with a column for each vertex, of which little may be in use.

use rustc_hash::FxHashMap;

/// Rows can be added. A cell that was never written holds the default value.
pub enum Cells<T> {
    /// Row by row, since an alternating path stays within two rows.
    Dense {
        columns: usize,
        cells: Vec<T>,
    },
    Sparse(FxHashMap<(u32, u32), T>),
}

impl<T: Copy + Default> Cells<T> {
    /// The table is dense if that takes no more than `most_cells`.
    pub fn new(rows: u32, columns: usize, most_cells: usize) -> Self {
        match rows as usize * columns {
            count if count <= most_cells => {
                Self::Dense { columns, cells: vec![T::default(); count] }
            }
            _ => Self::Sparse(FxHashMap::default()),
        }
    }

    pub fn grow_to(&mut self, rows: u32) {
        if let Self::Dense { columns, cells } = self {
            cells.resize(rows as usize * *columns, T::default());
        }
    }

    #[inline]
    pub fn get(&self, row: u32, column: u32) -> T {
        match self {
            Self::Dense { columns, cells } => cells[row as usize * columns + column as usize],
            Self::Sparse(cells) => cells.get(&(row, column)).copied().unwrap_or_default(),
        }
    }

    #[inline]
    pub fn at(&mut self, row: u32, column: u32) -> &mut T {
        match self {
            Self::Dense { columns, cells } => &mut cells[row as usize * *columns + column as usize],
            Self::Sparse(cells) => cells.entry((row, column)).or_default(),
        }
    }
}
