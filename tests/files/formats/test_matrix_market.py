"""Matrix Market files as graphs."""

import gzip
import sys

import pytest

from sumcolor import InputError, read_graph

BANNER = "%%MatrixMarket matrix "
PATTERN = BANNER + "coordinate pattern general\n"


@pytest.mark.parametrize(
    "content",
    [
        BANNER + "coordinate pattern symmetric\n% a path, and a lone node\n4 4 2\n2 1\n3 2\n",
        BANNER + "coordinate real general\r\n4 4 3\r\n1 2 -0.5\r\n3 2 0\r\n4 4 1",
        BANNER + "coordinate complex hermitian\n4 4 2\n2 1 1 1\n3 2 0 1\n",
        BANNER + "array integer symmetric\n4 4\n" + "\n".join("0700070000"),
        BANNER + "array integer skew-symmetric\n4 4\n" + "\n".join("700700"),
        gzip.compress((PATTERN + "4 4 2\n1 2\n2 3\n").encode()),
    ],
)
def test_each_entry_is_an_edge_between_nodes_that_count_from_1(saved, content):
    graph = read_graph(saved(content, "graph.txt"))
    assert graph.ids.tolist() == [1, 2, 3, 4]
    assert [ends.tolist() for ends in graph._core.edges()] == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "not readable Matrix Market"),
        ("1 2\n2 3\n", "not readable Matrix Market"),
        (PATTERN + "2 3 1\n1 3\n", "2 by 3 matrix; a graph needs a square one"),
        (PATTERN + "2 2 1\n1 3\n", "not readable Matrix Market"),
        (PATTERN + "2 2 1\n0 1\n", "not readable Matrix Market"),
        (PATTERN + "3 3 2\n1 2\n", "not readable Matrix Market"),
        (PATTERN + "3 3 99999999999\n1 2\n", "is it cut short"),
        (PATTERN + "99999999999 99999999999 1\n1 2\n", "the limit is 5,000,000"),
        (PATTERN + f"2 2 {10**30}\n1 2\n", "not readable Matrix Market"),
        (BANNER + "array real general\n1000000 1000000\n1\n", "is it cut short"),
        (BANNER + "array real symmetric\n% 3 of 6\n3 3\n0\n1\n1\n", "promises 6 entries"),
        (BANNER + "array real skew-symmetric\n3 3\n1\n1\n", "promises 3 entries"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(saved, content, complaint):
    with pytest.raises(InputError, match=f"a.mtx: .*{complaint}"):
        read_graph(saved(content, "a.mtx"))


def test_without_scipy_the_remedy_is_named(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.io", None)
    with pytest.raises(InputError, match=r"needs scipy; .*sumcolor\[matrix\]"):
        read_graph(saved(PATTERN + "2 2 1\n1 2\n"))
