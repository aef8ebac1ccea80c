import gzip

import networkx as nx
import pytest

from sumcolor import InputError, Intervals, read_dimacs, read_jobs, sg
from sumcolor._files.schemas.graphs import load_colorable

GRAPHML = """<?xml version="1.0" encoding="{}"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="node" attr.name="weight" attr.type="double"><default>2</default></key>
<graph edgedefault="directed">
<node id="Zürich"><data key="w">0.5</data></node><node id="007"/><node id="alone"/>
<edge source="Zürich" target="007"/>
</graph></graphml>"""


def graph_in(path, **columns):
    return load_colorable(path, False, columns)[1]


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


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("# SNAP\n# FromNodeId\tToNodeId\n007\t7\n7\tNA\n", "graph.txt"),
        ("007 7 {'weight': 3}\n7 NA {}\n", "graph.edgelist"),
        ("% KONECT\n007 7 0.5\n7   NA 2\n", "graph"),
        ("007,7\n7,NA\n", "graph.edges"),
        ("# from to\n# by hand\n007 7\n7 NA\n", "graph.edges"),
        ("weight,from,to\n1,007,7\n1,7,NA\n", "graph.edges"),
        ("Source,Target,Weight\n007,7,1\n7,NA,2\n", "graph.csv"),
        ("from,to\n007,7\n7,NA\n", "graph.csv"),
    ],
)
def test_edge_lists_keep_names_as_text(saved, content, name):
    assert list(graph_in(saved(content, name)).edges) == [("007", "7"), ("7", "NA")]


def test_numbers_under_from_and_to_could_be_either(saved):
    path = saved("from,to\n1,2\n")
    with pytest.raises(InputError, match="could be intervals or edges"):
        graph_in(path)
    assert isinstance(graph_in(path, start="from"), Intervals)
    assert isinstance(graph_in(path, source="from"), nx.Graph)


def test_a_csv_without_a_header_is_not_taken_for_edges(saved):
    with pytest.raises(InputError, match="Add a header"):
        graph_in(saved("1,5\n2,7\n"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_graphml_keeps_weights_and_lone_nodes(saved, encoding):
    graph = graph_in(saved(GRAPHML.format(encoding).encode(encoding), "graph.xml"))
    assert dict(graph.nodes(data="weight")) == {"Zürich": 0.5, "007": 2, "alone": 2}
    assert list(graph.edges) == [("Zürich", "007")]


def test_graphml_may_declare_a_code_page(saved):
    content = GRAPHML.format("iso-8859-2").replace("Zürich", "Łódź").encode("iso-8859-2")
    assert "Łódź" in graph_in(saved(content, "graph.graphml"))


def test_broken_graphml_is_an_input_error(saved):
    with pytest.raises(InputError, match=r"not readable GraphML: .* line 7"):
        graph_in(saved(GRAPHML.format("utf-8")[:-5], "graph.graphml"))


def test_an_edge_between_two_words_is_not_taken_for_a_header(saved):
    graph = graph_in(saved("a b\nfrom to\nstart end\n", "words.edges"))
    assert list(graph.edges) == [("a", "b"), ("from", "to"), ("start", "end")]


def test_nodes_of_graphml_that_are_not_read_are_pointed_out(saved):
    second = '<graph><node id="other"/></graph></graphml>'
    with pytest.warns(UserWarning, match="has 4 nodes, of which 3 were read"):
        graph_in(saved(GRAPHML.format("utf-8").replace("</graphml>", second)))


@pytest.mark.parametrize("content", [GRAPHML.format("utf-8"), "p edge 2 1\ne 1 2\n"])
def test_a_column_that_a_graph_cannot_have_is_not_ignored(saved, content):
    with pytest.raises(InputError, match="has no columns; drop columns"):
        graph_in(saved(content), weight="cost")


def test_dimacs_lines_about_how_a_graph_was_made_are_skipped(saved):
    text = "p edge 2 1\nd 2 L2\nv 0.5 1\nv 1 1\nx MINLENGTH 3\ne 1 2\n"
    assert list(read_dimacs(saved(text, "a.col")).edges) == [(1, 2)]


def test_an_empty_edge_list_is_a_failed_export(saved):
    with pytest.raises(InputError, match="it is empty"):
        load_colorable(saved("", "a.edges"), False, {})
