"""Rows are found in JSON of any usual shape, and its numbers stay as written."""

import json

import pytest

from reference.contents import rows_of
from sumcolor import InputError, read_jobs

MOVES = [("a", "b", 10**7), ("a", "c", 2 * 10**7)]
HEADER = ["source", "target", "size"]
RECORDS = [dict(zip(HEADER, move, strict=True)) for move in MOVES]
DOCUMENTS = {
    "deep": {"links": [{"code": 1}], "result": {"count": 2, "items": RECORDS}},
    "lists of cells": [HEADER, *MOVES],
    "columns and data": {"columns": HEADER, "index": [0, 1], "data": MOVES},
    "a list for each column": {name: [row[name] for row in RECORDS] for name in HEADER},
    "an object for each column": {n: dict(enumerate(r[n] for r in RECORDS)) for n in HEADER},
    "rows by id": dict(zip("xy", RECORDS, strict=True)),
}


@pytest.mark.parametrize("frame", ["[{},{}]", "{}\n{}\n"])
@pytest.mark.parametrize(
    "cells", [["1.10", "2"], ["1e3", "2.0"], ["1.10", '"x"'], ["1" + "0" * 25, "0.50"]]
)
def test_the_numbers_of_json_stay_as_written(read, frame, cells):
    rows = [f'{{"resources": "a", "length": 1.500, "version": {cell}}}' for cell in cells]
    given = read(frame.format(*rows))
    assert given.table.columns[2].to_list() == [cell.strip('"') for cell in cells]
    assert given.length.tolist() == [1.5, 1.5]


def test_json_values_of_mixed_types_are_all_names(saved):
    text = '{"source":7,"target":"007","length":1}\n\n{"source":"NA","target":7,"length":"2 min"}\n'
    jobs = read_jobs(saved(text.replace(":1}", ':"1 s"}')))
    assert rows_of(jobs) == [(0, ["7", "007"], 1, 1, 0), (1, ["NA", "7"], 120, 1, 0)]


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("shape", DOCUMENTS)
def test_rows_are_found_within_json(saved, moves, shape, indent):
    assert moves(saved(json.dumps(DOCUMENTS[shape], indent=indent))) == MOVES


def test_objects_in_a_row_as_jq_prints_them(saved, moves):
    assert moves(saved("\n".join(json.dumps(row, indent=2) for row in RECORDS))) == MOVES


def test_a_lone_row_is_not_taken_for_a_wrapper(saved, moves):
    assert moves(saved(json.dumps({**RECORDS[1], "parts": RECORDS}))) == MOVES[1:]


def test_a_second_list_of_jobs_is_not_passed_over_in_silence(saved, moves):
    with pytest.warns(UserWarning, match="only '.may' was read, not '.june'"):
        assert moves(saved(json.dumps({"may": RECORDS, "june": RECORDS[:1]}))) == MOVES


@pytest.mark.parametrize("name", ["a.json", "a.jsonl"])
def test_an_empty_file_is_refused_and_an_empty_list_is_not(saved, moves, name):
    with pytest.raises(InputError, match="is empty; jobs need"):
        moves(saved(" \n", name))
    assert moves(saved("[]", name)) == moves(saved('{"moves": []}', name)) == []
