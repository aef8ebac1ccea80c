//! Passes over whole columns that numpy cannot make exactly or quickly.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use rustc_hash::FxHashMap;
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

/// Numbers hashable labels in order of first appearance. Returns each one's number, and the
/// distinct labels.
#[pyfunction]
fn number_labels<'py>(
    labels: &Bound<'py, PyAny>,
) -> PyResult<(Array<'py, u32>, Bound<'py, PyList>)> {
    let py = labels.py();
    let numbers = PyDict::new(py);
    let mut codes = Vec::new();
    for label in labels.try_iter()? {
        let label = label?;
        if let Some(number) = numbers.get_item(&label)? {
            codes.push(number.extract()?);
        } else {
            codes.push(numbers.len() as u32);
            numbers.set_item(label, numbers.len())?;
        }
    }
    Ok((codes.into_pyarray(py), numbers.keys()))
}

/// `number_labels` for integers.
#[pyfunction]
fn number_integers<'py>(
    py: Python<'py>,
    labels: PyReadonlyArray1<'py, i64>,
) -> (Array<'py, u32>, Array<'py, i64>) {
    let mut numbers = FxHashMap::default();
    let mut distinct = Vec::new();
    let number = |&label: &i64| {
        *numbers.entry(label).or_insert_with(|| {
            distinct.push(label);
            distinct.len() as u32 - 1
        })
    };
    let codes: Vec<u32> = labels.as_array().iter().map(number).collect();
    (codes.into_pyarray(py), distinct.into_pyarray(py))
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
    module.add_function(wrap_pyfunction!(number_labels, module)?)?;
    module.add_function(wrap_pyfunction!(number_integers, module)?)?;
    module.add_function(wrap_pyfunction!(exact_dot, module)?)
}
