"""Compressed, archived, joined or wrapped in JSON, a table gives the same jobs."""

import gzip
import io
import json
import tarfile
import zipfile

import pytest

from sumcolor import InputError
from sumcolor._files.schemas.graphs import load_colorable

MOVES = [("a", "b", 10**7), ("a", "c", 2 * 10**7)]
HEADER = ["source", "target", "size"]
RECORDS = [dict(zip(HEADER, move, strict=True)) for move in MOVES]
CSV = b"source,target,size\na,b,10 MB\na,c,20 MB\n"


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(name, data):
    content, entry = io.BytesIO(), tarfile.TarInfo(name)
    entry.size = len(data)
    with tarfile.open(fileobj=content, mode="w") as archive:
        archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


@pytest.mark.parametrize("name", ["header-twice.csv", "wrapped.json"])
def test_saved_wrappings(as_saved, moves, name):
    assert moves(as_saved / name) == MOVES


def test_zstandard(as_saved, saved, moves):
    packed = (as_saved / "moves.csv.zst").read_bytes()
    assert moves(as_saved / "moves.csv.zst") == MOVES
    assert moves(saved(b"\x50\x2a\x4d\x18\x04\0\0\0size" + packed)) == MOVES
    assert moves(saved(packed + packed)) == MOVES + MOVES
    with pytest.raises(InputError, match="damaged or cut short"):
        moves(saved(packed[:-9]))


@pytest.mark.parametrize(
    "content",
    [zipped({"may/a.csv": CSV, "__MACOSX/._a.csv": b"x"}), gzip.compress(tarred("a.csv", CSV))],
    ids=["zip", "tar.gz"],
)
def test_an_archive_of_one_file_is_that_file(saved, moves, content):
    assert moves(saved(content)) == MOVES


def test_an_archive_of_several_files_is_refused(saved, moves):
    with pytest.raises(InputError, match="an archive of 2 files"):
        moves(saved(zipped({"a.csv": CSV, "b.csv": CSV})))


DOCUMENTS = {
    "deep": {"links": [{"code": 1}], "result": {"count": 2, "items": RECORDS}},
    "lists of cells": [HEADER, *MOVES],
    "columns and data": {"columns": HEADER, "index": [0, 1], "data": MOVES},
    "a list for each column": {name: [row[name] for row in RECORDS] for name in HEADER},
    "an object for each column": {n: dict(enumerate(r[n] for r in RECORDS)) for n in HEADER},
    "rows by id": dict(zip("xy", RECORDS, strict=True)),
}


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


@pytest.mark.parametrize(
    "document",
    [
        {"error": "access denied", "details": []},
        {"errors": [], "moves": None},
        {"errors": []},
        {"errors": [{"code": 7}], "moves": []},
        {"success": False, "data": []},
        {"status": 503, "items": []},
        {"status": "FAILED", "items": []},
        {"message": "Forbidden", "items": []},
        {"code": 7, "hints": []},
        [["error", "access denied"]],
    ],
    ids=json.dumps,
)
@pytest.mark.parametrize("indent", [None, 2])
def test_a_failed_export_is_not_a_table_of_no_jobs(saved, moves, document, indent):
    with pytest.raises(InputError, match=r"has no rows|no column for"):
        moves(saved(json.dumps(document, indent=indent), "moves.json"))


@pytest.mark.parametrize(
    "document",
    [
        {"errors": [], "moves": []},
        {"error": None, "ok": True, "status": 200, "count": 0, "next": None, "items": []},
        {"volumes": []},
        {"count": 0, "shards": []},
        {"error": "none", "status": "no errors", "moves": []},
        [HEADER],
    ],
    ids=json.dumps,
)
def test_an_export_that_found_nothing_is_a_table_of_no_jobs(saved, moves, document):
    assert moves(saved(json.dumps(document), "moves.json")) == []


def test_rows_beside_an_error_draw_a_warning(saved, moves):
    with pytest.warns(UserWarning, match="reports a failure.*timed out"):
        assert moves(saved(json.dumps({"error": "timed out", "moves": RECORDS}))) == MOVES


@pytest.mark.parametrize(
    ("header", "repeat"),
    [
        ("source,target", "source,target"),
        ("source,target", "Source,TARGET"),
        ("source_node,target_node", "Source Node,TargetNode"),
        ("from,to", "From,To"),
    ],
)
def test_a_repeated_header_is_no_edge(saved, header, repeat):
    with pytest.warns(UserWarning, match="line 3 repeats the header"):
        _, graph = load_colorable(saved(f"{header}\na,b\n{repeat}\nb,c\n"), False, {})
    assert list(graph.edges) == [("a", "b"), ("b", "c")]
