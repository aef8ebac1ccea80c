//! Numbers for the labels that are in use. A number is given out again when its label has left.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pyo3::{PyTraverseError, PyVisit};

use super::numbers::complaint;

pub struct Numbering {
    numbers: Py<PyDict>,
    labels: Vec<Option<Py<PyAny>>>,
    free: Vec<u32>,
}

impl Numbering {
    pub fn new(py: Python<'_>) -> Self {
        Self { numbers: PyDict::new(py).unbind(), labels: Vec::new(), free: Vec::new() }
    }

    /// `name` is what to call a label that is not hashable.
    pub fn find(&self, name: &str, label: &Bound<'_, PyAny>) -> PyResult<Option<u32>> {
        match self.numbers.bind(label.py()).get_item(label) {
            Err(error) if error.is_instance_of::<PyTypeError>(label.py()) => {
                Err(complaint(name, label, "it is not hashable, so use a string, number or tuple"))
            }
            found => found?.map(|number| number.extract()).transpose(),
        }
    }

    /// Numbers a label that has no number.
    pub fn add(&mut self, label: &Bound<'_, PyAny>) -> PyResult<u32> {
        let number = self.free.last().copied().unwrap_or(self.labels.len() as u32);
        self.numbers.bind(label.py()).set_item(label, number)?;
        if self.free.pop().is_none() {
            self.labels.push(None);
        }
        self.labels[number as usize] = Some(label.clone().unbind());
        Ok(number)
    }

    pub fn label(&self, number: u32) -> &Py<PyAny> {
        self.labels[number as usize].as_ref().expect("the number is in use")
    }

    pub fn remove(&mut self, py: Python<'_>, number: u32) -> PyResult<()> {
        self.numbers.bind(py).del_item(self.label(number))?;
        self.labels[number as usize] = None;
        self.free.push(number);
        Ok(())
    }

    pub fn traverse(&self, visit: &PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.numbers)?;
        self.labels.iter().try_for_each(|label| visit.call(label))
    }
}
