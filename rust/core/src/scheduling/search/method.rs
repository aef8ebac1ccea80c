//! How a plan came about.

use std::fmt;

/// The construction that built a plan, and then the local searches that improved it.
#[derive(Debug, Clone)]
pub struct Method(Vec<&'static str>);

impl Method {
    /// A search that improves a plan again and again is named once.
    pub fn then(mut self, search: &'static str) -> Self {
        if !self.0.contains(&search) {
            self.0.push(search);
        }
        self
    }
}

impl From<&'static str> for Method {
    fn from(construction: &'static str) -> Self {
        Self(vec![construction])
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.join(", then "))
    }
}
