//! Passes over whole columns that numpy cannot make exactly or quickly.

mod labels;

use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sumcolor_core::weights::Weights;

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// A copy that the caller's threads cannot change while a solver reads it.
pub fn owned<T: Element + Copy>(column: &PyReadonlyArray1<'_, T>) -> Vec<T> {
    column.as_array().to_vec()
}

/// The weights of `count` items; 1 each if there is no column.
pub fn weights(column: Option<PyReadonlyArray1<'_, f64>>, count: usize) -> Weights {
    column.map_or_else(|| Weights::unit(count), |column| Weights::new(&owned(&column)))
}

/// The exact dot product of non-negative integers, as its high and low halves: the sum is
/// `high * 2^64 + low`.
#[pyfunction]
fn exact_dot(left: PyReadonlyArray1<'_, i64>, right: PyReadonlyArray1<'_, i64>) -> (u128, u128) {
    let (mut high, mut low) = (0, 0);
    for (&a, &b) in left.as_array().iter().zip(right.as_array()) {
        let product = u128::from(a as u64) * u128::from(b as u64);
        high += product >> 64;
        low += u128::from(product as u64);
    }
    (high, low)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    labels::register(module)?;
    module.add_function(wrap_pyfunction!(exact_dot, module)?)
}
