"""Graphs as GraphML, or as lists of edges."""

import subprocess
import sys

import polars as pl
import pytest

from sumcolor import Graph, InputError, Intervals, read_graph
from sumcolor._files.schemas.graphs import load_colorable


def graph_in(path, **columns):
    return load_colorable(path, False, columns)[1]


def edges_of(graph):
    return list(zip(graph.ids[graph.u].tolist(), graph.ids[graph.v].tolist(), strict=True))


GRAPHML = """<?xml version="1.0" encoding="{}"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="node" attr.name="weight" attr.type="double"><default>2</default></key>
<graph edgedefault="directed">
<node id="Zürich"><data key="w">0.5</data></node><node id="007"/><node id="alone"/>
<edge source="Zürich" target="007"/>
</graph></graphml>"""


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
    for read in (graph_in, read_graph):
        graph = read(saved(content, name))
        assert graph.ids.tolist() == ["007", "7", "NA"]
        assert edges_of(graph) == [("007", "7"), ("7", "NA")]


def test_numbers_under_from_and_to_could_be_either(saved):
    path = saved("from,to\n1,2\n")
    with pytest.raises(InputError, match="could be intervals or edges"):
        graph_in(path)
    assert isinstance(graph_in(path, start="from"), Intervals)
    assert isinstance(graph_in(path, source="from"), Graph)
    assert edges_of(read_graph(path)) == [("1", "2")]


def test_a_csv_without_a_header_is_not_taken_for_edges(saved):
    with pytest.raises(InputError, match="Add a header"):
        graph_in(saved("1,5\n2,7\n"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_graphml_keeps_weights_and_lone_nodes(saved, encoding):
    graph = graph_in(saved(GRAPHML.format(encoding).encode(encoding), "graph.xml"))
    assert dict(zip(graph.ids, graph.weight, strict=True)) == {"Zürich": 0.5, "007": 2, "alone": 2}
    assert edges_of(graph) == [("Zürich", "007")]


def test_graphml_may_declare_a_code_page(saved):
    content = GRAPHML.format("iso-8859-2").replace("Zürich", "Łódź").encode("iso-8859-2")
    assert "Łódź" in graph_in(saved(content, "graph.graphml")).ids


def test_broken_graphml_is_an_input_error(saved):
    with pytest.raises(InputError, match=r"not readable GraphML: .* line 7"):
        graph_in(saved(GRAPHML.format("utf-8")[:-5], "graph.graphml"))


def test_an_edge_between_two_words_is_not_taken_for_a_header(saved):
    graph = graph_in(saved("a b\nfrom to\nstart end\n", "words.edges"))
    assert edges_of(graph) == [("a", "b"), ("from", "to"), ("start", "end")]


def test_nodes_of_graphml_that_are_not_read_are_pointed_out(saved):
    second = '<graph><node id="other"/></graph></graphml>'
    with pytest.warns(UserWarning, match="has 4 nodes, of which 3 were read"):
        graph_in(saved(GRAPHML.format("utf-8").replace("</graphml>", second)))


@pytest.mark.parametrize("content", [GRAPHML.format("utf-8"), "p edge 2 1\ne 1 2\n"])
def test_a_column_that_a_graph_cannot_have_is_not_ignored(saved, content):
    with pytest.raises(InputError, match="has no columns; drop columns"):
        graph_in(saved(content), weight="cost")


def test_an_empty_edge_list_is_a_failed_export(saved):
    with pytest.raises(InputError, match="it is empty"):
        load_colorable(saved("", "a.edges"), False, {})


def test_a_bad_weight_in_graphml_names_its_file_and_node(saved):
    with pytest.raises(InputError, match=r"a.graphml: weight of node 'Zürich' is -1"):
        read_graph(saved(GRAPHML.format("utf-8").replace("0.5", "-1"), "a.graphml"))


def test_a_graph_is_read_from_a_data_frame():
    frame = pl.DataFrame({"left": ["a", "b"], "right": ["b", "c"]})
    graph = read_graph(frame, columns={"source": "left", "target": "right"})
    assert edges_of(graph) == [("a", "b"), ("b", "c")]


def test_the_command_colors_graph_files_without_networkx(saved):
    matrix = "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n"
    contents = {"a.col": "p edge 2 1\ne 1 2\n", "a.edges": "x y\n", "a.mtx": matrix}
    paths = [str(saved(content, name)) for name, content in contents.items()]
    program = (
        "import sys; sys.modules.update(networkx=None, rustworkx=None, igraph=None)\n"
        "from sumcolor._cli.color import color\n"
        "for path in sys.argv[1:]: color(path)"
    )
    done = subprocess.run([sys.executable, "-c", program, *paths], capture_output=True, text=True)
    assert (done.stdout + done.stderr).count("Colored 2 nodes with 1 edge") == 3, done.stderr


def test_empty_lines_and_comments_count_in_the_number_of_a_line(saved):
    with pytest.raises(InputError, match="line 7: found 'c'"):
        read_graph(saved('\n\n# "one\na b\n\n \nc\n', "a.edges"))


@pytest.mark.parametrize(
    ("content", "edge"),
    [
        ("a b {'weight': 1, 'length': 2}\n", ("a", "b")),
        ("a b 0,5\n", ("a", "b")),
        ("Doe, J\tRoe, K\n", ("Doe, J", "Roe, K")),
        ("(0, 0)\t(0, 1)\t{}\n", ("(0, 0)", "(0, 1)")),
        ("New York,Los Angeles,5\n", ("New York", "Los Angeles")),
        ("a, b, 5\n", ("a", "b")),
    ],
)
def test_a_comma_sets_fields_apart_only_if_nothing_else_does(saved, content, edge):
    assert edges_of(read_graph(saved(content, "a.edges"))) == [edge]


@pytest.mark.parametrize(
    ("content", "found"),
    [
        ('a b\nb "New York"\n', "line 2, column 'target' is '\"New'"),
        ("(0, 0) (0, 1) {}\n", r"'source' is '\(0'"),
        ("a -> b\n", "'target' is '->'"),
        ("1; 2\n", "'source' is '1;'"),
        ("1 2\t0.5\n", "'source' is '1 2'"),
        ("1,2,5\n,3,5\n", "line 2, column 'source' is empty"),
    ],
)
def test_a_line_that_splits_in_the_wrong_places_is_refused(saved, content, found):
    with pytest.raises(InputError, match=found):
        read_graph(saved(content, "a.edges"))


def test_an_unknown_header_above_numbers_is_pointed_out(saved):
    with pytest.warns(UserWarning, match="line 1 looks like a header"):
        read_graph(saved("node1 node2\n1 2\n", "a.edges"))


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", [(1, 2), (2, 3)]),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", [(2, 1)]),
        (
            GRAPHML.format("utf-8").replace(
                '<edge source="Zürich" target="007"/>', '<edge source="alone" target="007"/>' * 2
            ),
            [("alone", "007")] * 2,
        ),
    ],
)
def test_the_edges_of_a_file_are_fit_to_be_transfers(saved, content, edges):
    assert edges_of(read_graph(saved(content, "graph"))) == edges
