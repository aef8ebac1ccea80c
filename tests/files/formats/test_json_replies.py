"""A reply that failed, or is only a page, does not pass for the whole list."""

import json

import pytest

from sumcolor import InputError

ROW = {"source": "a", "target": "b", "length": 1}
HEADER = ["source", "target", "size"]
MOVES = [("a", "b", 10**7), ("a", "c", 2 * 10**7)]
RECORDS = [dict(zip(HEADER, move, strict=True)) for move in MOVES]


@pytest.mark.parametrize(
    "sign",
    [
        {"error": "timeout"},
        {"has_more": True},
        {"nextPageToken": "x"},
        {"IsTruncated": True},
        {"total": 2},
        {"links": {"next": "/moves?page=2"}},
        {"meta": {"page": 1, "total_pages": 3}},
        {"_shards": {"failed": 1}},
    ],
)
def test_a_reply_that_failed_or_is_one_page_is_noted(kinds, sign):
    assert kinds(json.dumps({"moves": [ROW], **sign})) == {"failed-export"}
    assert kinds(json.dumps({"result": {"moves": [ROW], **sign}})) == {"failed-export"}


def test_a_whole_reply_is_not_noted(kinds):
    signs = {"error": None, "has_more": False, "next": None, "total": 1, "pages": 1}
    assert kinds(json.dumps({"moves": [ROW], **signs})) == set()
    assert kinds(json.dumps({"x": {**ROW, "count": 9}, "y": {**ROW, "count": 9}})) == set()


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
