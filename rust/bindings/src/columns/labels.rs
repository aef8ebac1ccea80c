//! Reading columns of labels, and numbering them in order of first appearance.
//!
//! Two columns are of one length, and are read row by row, as the ends of transfers are.

use numpy::ndarray::ArrayView1;
use numpy::{Element, IntoPyArray, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyList, PyTuple};
use rustc_hash::FxHashMap;

use super::Array;

const UNSEEN: u32 = u32::MAX;
const ROWS_IN_A_BLOCK: usize = 256;
/// Integers index a table if it has at most so many entries for each cell.
const TABLE_PER_CELL: u64 = 2;

/// Returns each label's number, and the distinct labels. Labels are equal as in a `dict`.
#[pyfunction(signature = (first, second=None))]
fn number_labels<'py>(
    py: Python<'py>,
    first: PyReadonlyArray1<'py, Py<PyAny>>,
    second: Option<PyReadonlyArray1<'py, Py<PyAny>>>,
) -> PyResult<(Array<'py, u32>, Vec<Bound<'py, PyAny>>)> {
    let columns = arrays(&first, second.as_ref());
    let mut numbering = Numbering::new(py);
    let mut codes = Vec::with_capacity(first.len() * columns.len());
    for begin in (0..first.len()).step_by(ROWS_IN_A_BLOCK) {
        let rows = begin..first.len().min(begin + ROWS_IN_A_BLOCK);
        let cells = rows.flat_map(|row| columns.iter().map(move |it| it[row].bind(py).clone()));
        numbering.number(&cells.collect::<Vec<_>>(), &mut codes)?;
    }
    Ok((codes.into_pyarray(py), numbering.distinct))
}

struct Numbering<'py> {
    distinct: Vec<Bound<'py, PyAny>>,
    /// Each hash has a bucket, which has the number of the first label with that hash.
    bucket_of: FxHashMap<isize, u32>,
    buckets: Vec<u32>,
    /// The numbers of the labels whose bucket was taken.
    others: Bound<'py, PyDict>,
}

impl<'py> Numbering<'py> {
    fn new(py: Python<'py>) -> Self {
        let (distinct, bucket_of, buckets) = Default::default();
        Self { distinct, bucket_of, buckets, others: PyDict::new(py) }
    }

    /// Each step is a short loop of its own, so that its misses in the cache overlap.
    fn number(&mut self, labels: &[Bound<'py, PyAny>], codes: &mut Vec<u32>) -> PyResult<()> {
        let hashes = labels.iter().map(PyAnyMethods::hash).collect::<PyResult<Vec<_>>>()?;
        let bucket = |hash| {
            let next = self.bucket_of.len() as u32;
            *self.bucket_of.entry(hash).or_insert(next) as usize
        };
        let buckets: Vec<usize> = hashes.into_iter().map(bucket).collect();
        self.buckets.resize(self.bucket_of.len(), UNSEEN);
        let owner = |&bucket: &usize| self.distinct.get(self.buckets[bucket] as usize).cloned();
        let owners: Vec<_> = buckets.iter().map(owner).collect();
        for ((label, bucket), owner) in labels.iter().zip(buckets).zip(&owners) {
            let (mut code, next) = (self.buckets[bucket], self.distinct.len() as u32);
            match owner.as_ref().or_else(|| self.distinct.get(code as usize)) {
                None => (code, self.buckets[bucket]) = (next, next),
                Some(owner) if owner.is(label) || owner.eq(label)? => {}
                Some(_) => {
                    code = self.others.call_method1("setdefault", (label, next))?.extract()?;
                }
            }
            if code == next {
                self.distinct.push(label.clone());
            }
            codes.push(code);
        }
        Ok(())
    }
}

fn arrays<'a, 'py, T: Element>(
    first: &'a PyReadonlyArray1<'py, T>,
    second: Option<&'a PyReadonlyArray1<'py, T>>,
) -> Vec<ArrayView1<'a, T>> {
    [first].into_iter().chain(second).map(|column| column.as_array()).collect()
}

fn row_by_row(columns: &[ArrayView1<'_, i64>], mut number: impl FnMut(i64) -> u32) -> Vec<u32> {
    let mut codes = Vec::with_capacity(columns.len() * columns[0].len());
    for row in 0..columns[0].len() {
        for column in columns {
            codes.push(number(column[row]));
        }
    }
    codes
}

/// `number_labels` for integers.
#[pyfunction(signature = (first, second=None))]
fn number_integers<'py>(
    py: Python<'py>,
    first: PyReadonlyArray1<'py, i64>,
    second: Option<PyReadonlyArray1<'py, i64>>,
) -> (Array<'py, u32>, Array<'py, i64>) {
    let columns = arrays(&first, second.as_ref());
    let widened = |(least, most), &label: &i64| (label.min(least), label.max(most));
    let (least, most) =
        columns.iter().fold((i64::MAX, i64::MIN), |span, it| it.fold(span, widened));
    let cells = (first.len() * columns.len()) as u64;
    let mut distinct = Vec::new();
    let mut settle = |number: &mut u32, label: i64| {
        if *number == UNSEEN {
            *number = distinct.len() as u32;
            distinct.push(label);
        }
        *number
    };
    let codes = if most.abs_diff(least) < TABLE_PER_CELL * cells {
        let mut numbers = vec![UNSEEN; most.abs_diff(least) as usize + 1];
        row_by_row(&columns, |it| settle(&mut numbers[(it - least) as usize], it))
    } else {
        let mut numbers = FxHashMap::default();
        row_by_row(&columns, |it| settle(numbers.entry(it).or_insert(UNSEEN), it))
    };
    (codes.into_pyarray(py), distinct.into_pyarray(py))
}

/// Numbers texts of one width, each a row of code points. Also returns where each first appears.
#[pyfunction]
fn number_texts(texts: PyReadonlyArray2<'_, u32>) -> PyResult<(Array<'_, u32>, Array<'_, usize>)> {
    let (py, width) = (texts.py(), texts.as_array().ncols().max(1));
    let (mut numbers, mut first) = (FxHashMap::default(), Vec::new());
    let number = |(row, text)| {
        *numbers.entry(text).or_insert_with(|| {
            first.push(row);
            first.len() as u32 - 1
        })
    };
    let codes: Vec<u32> = texts.as_slice()?.chunks(width).enumerate().map(number).collect();
    Ok((codes.into_pyarray(py), first.into_pyarray(py)))
}

/// The values as int64, if all are plain integers that fit.
#[pyfunction]
fn as_integers<'py>(values: &Bound<'py, PyList>) -> Option<Array<'py, i64>> {
    let mut integers = Vec::with_capacity(values.len());
    for value in values {
        integers.push(value.cast_exact::<PyInt>().ok()?.extract().ok()?);
    }
    Some(integers.into_pyarray(values.py()))
}

/// Where each cell's members begin, and the members end to end, if all cells are plain lists or
/// tuples. With `may_be_empty`, `None` is an empty one.
#[pyfunction]
fn flatten_lists<'py>(
    cells: &Bound<'py, PyList>,
    may_be_empty: bool,
    most_members: usize,
) -> PyResult<Option<(Array<'py, i64>, Bound<'py, PyList>)>> {
    let (mut offsets, mut count) = (Vec::with_capacity(cells.len() + 1), 0);
    offsets.push(0);
    for cell in cells {
        count += match (cell.cast_exact::<PyList>(), cell.cast_exact::<PyTuple>()) {
            (Ok(list), _) => list.len(),
            (_, Ok(tuple)) => tuple.len(),
            _ if may_be_empty && cell.is_none() => 0,
            _ => return Ok(None),
        };
        offsets.push(count as i64);
    }
    if count > most_members {
        return Ok(None);
    }
    let mut members = Vec::with_capacity(count);
    for (cell, _) in cells.iter().zip(offsets.windows(2)).filter(|(_, ends)| ends[0] < ends[1]) {
        match cell.cast_exact::<PyList>() {
            Ok(list) => members.extend(list),
            Err(_) => members.extend(cell.cast_exact::<PyTuple>()?),
        }
    }
    Ok(Some((offsets.into_pyarray(cells.py()), PyList::new(cells.py(), members)?)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(number_labels, module)?)?;
    module.add_function(wrap_pyfunction!(number_integers, module)?)?;
    module.add_function(wrap_pyfunction!(number_texts, module)?)?;
    module.add_function(wrap_pyfunction!(as_integers, module)?)?;
    module.add_function(wrap_pyfunction!(flatten_lists, module)?)
}
