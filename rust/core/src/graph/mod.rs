//! Conflict structures: explicit graphs, and the shapes that stand for one.

mod adjacency;

pub use adjacency::Graph;

/// Who conflicts with whom, in the form that the user gave.
#[derive(Debug)]
pub enum Conflicts {
    Graph(Graph),
}

impl Conflicts {
    pub fn len(&self) -> usize {
        match self {
            Self::Graph(graph) => graph.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}
