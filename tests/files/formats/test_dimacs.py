"""The DIMACS format, with the oddities of published files."""

import gzip

import pytest

from sumcolor import InputError, read_dimacs, read_graph, read_jobs, sg


@pytest.mark.parametrize(
    "content",
    [
        "c a path, and a lone vertex\np edge 4 2\ne 1 2\ne 2 3\n",
        "p edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "p edge 4 4\ne 1 2\ne 2 3\n",
        "p edges 4 3\r\n\r\n e 1 2 \r\ne 2 2\r\nc more\r\ne\t2\t3",
        "p band 4 3\ne 1 1 10\ne 1 2 7\ne 2 3 1\n",
        "p col 4 1\ne 1 2\ne 2 3\n",
        gzip.compress(b"p edge 4 2\ne 1 2\ne 2 3\n"),
    ],
)
def test_dimacs_is_read_with_the_oddities_of_published_files(saved, content):
    graph = read_dimacs(saved(content, "graph"))
    assert (list(graph), sorted(graph.edges)) == ([1, 2, 3, 4], [(1, 2), (2, 3)])
    own = read_graph(saved(content, "graph"))
    assert own.ids.tolist() == [1, 2, 3, 4]
    assert {frozenset(ends) for ends in zip(own.u, own.v, strict=True)} == {
        frozenset((0, 1)),
        frozenset((1, 2)),
    }


def test_vertices_with_lengths_are_jobs(saved):
    path = saved("p edge 3 1\ne 1 2\nn 1 5\nn 3 2\n", "graph.txt")
    assert dict(read_dimacs(path).nodes(data="length")) == {1: 5, 2: None, 3: 2}
    assert sg(read_jobs(path), beta=0).to_dict() == {1: (1, 6), 2: (0, 1), 3: (0, 2)}
    with pytest.raises(InputError, match="is a conflict graph; drop slots"):
        read_jobs(path, slots=2)


def test_a_dimacs_file_that_is_cut_short_is_pointed_out(saved):
    with pytest.warns(UserWarning, match="promises 5 edges and has 1"):
        read_dimacs(saved("p edge 4 5\ne 1 2\n"))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("c nothing\n", "it has no graph"),
        ("e 1 2\np edge 2 1\n", "line 1: .* begins with 'p edge"),
        ("p edge 2 1\ne 1 3\n", "line 2: .* vertex '3' is out of range, so give one from 1 to 2"),
        ("p edge 2 1\ne 0 1\n", "line 2: .* vertex '0' is out of range"),
        ("p edge 2 1\ne 1 " + "9" * 5000, "line 2: .* out of range"),
        ("c\n\np edge 2 2\ne 1 2\nc\ne 1 4294967298\n", "line 6: .* out of range"),
        ("p edge 2 1\ne 1 2x\n", "line 2: .* vertex '2x'"),
        ("p edge 2 1\ne 1\n", "line 2: .* give both ends"),
        ("c\np edge 99999999999 1\n", "line 2: .* the limit is 5,000,000 vertices"),
        ("p edge 2 99999999999999\n", "line 1: .* the limit is 200,000,000 edges"),
        ("p edge -2 1\n", "line 1"),
        ("p edge 2 0\np edge 3 0\n", "line 2: .* after the one 'p' line"),
        ("p edge 2 0\nn 1 -5\n", "line 2: .* give a length of 0 or more"),
        ("p edge 2 0\nn 1 5\nn 1 6\n", "line 3: .* already has the length 5"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_dimacs_line_is_named(saved, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read_dimacs(saved(content))


def test_dimacs_lines_about_how_a_graph_was_made_are_skipped(saved):
    text = "p edge 2 1\nd 2 L2\nv 0.5 1\nv 1 1\nx MINLENGTH 3\ne 1 2\n"
    assert list(read_dimacs(saved(text, "a.col")).edges) == [(1, 2)]
