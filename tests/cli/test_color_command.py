from pathlib import Path

import networkx as nx
import pytest


def test_the_output_is_the_input_with_color(sumcolor):
    outcome = sumcolor("color spans.csv -o colors.csv")
    assert Path("colors.csv").read_text() == (
        "id,start,end,color\nfreight,0,9,2\nlocal,1,4,1\nexpress,4,6,1\n"
    )
    assert "The sum of colors is 4, with 2 colors." in outcome.out
    assert "optimal" in outcome.out


def test_closed_makes_touching_ends_conflict(sumcolor):
    figures = sumcolor("color spans.csv --closed --json").json
    assert (figures["cost"], figures["lower_bound"], figures["num_colors"]) == (6, 6, 3)


@pytest.mark.parametrize("method", ["acs", "max-is", "nicoloso"])
def test_each_published_method_is_offered(sumcolor, method):
    figures = sumcolor(f"color spans.csv --method {method} --json").json
    assert figures["method"].lower().startswith(method.replace("-", ""))


def test_bed_keeps_its_own_coordinates(sumcolor):
    Path("genes.bed").write_text("chr1\t0\t9\ta\nchr2\t0\t9\tb\nchr1\t1\t2\tc\nchr1\t3\t4\td\n")
    sumcolor("color genes.bed -o colors.bed")
    assert Path("colors.bed").read_text() == (
        "chr1\t0\t9\ta\t2\nchr2\t0\t9\tb\t1\nchr1\t1\t2\tc\t1\nchr1\t3\t4\td\t1\n"
    )


@pytest.mark.parametrize("name", ["star.col", "star.edges", "star.graphml"])
def test_a_graph_gets_a_row_for_each_node(sumcolor, name):
    Path("star.col").write_text("p edge 3 2\ne 1 2\ne 1 3\n")
    nx.write_edgelist(nx.star_graph([1, 2, 3]), "star.edges")
    nx.write_graphml(nx.star_graph([1, 2, 3]), "star.graphml")
    outcome = sumcolor(f"color {name} -o -")
    assert outcome.out == "id,color\n1,2\n2,1\n3,1\n"
    assert outcome.err.startswith("Colored 3 nodes with 2 edges")


def test_weights_count(sumcolor):
    Path("heavy.csv").write_text("start,end,weight\n0,9,10\n1,4,1\n4,6,1\n")
    assert sumcolor("color heavy.csv --json").json["cost"] == 14


def test_no_intervals_are_ordinary(sumcolor):
    Path("none.csv").write_text("start,end\n")
    assert sumcolor("color none.csv -o -")[:2] == (0, "start,end,color\n")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("ring.edges --closed", "--closed is for intervals"),
        ("ring.edges --method nicoloso", "interval"),
        ("spans.csv --method acs --time-limit 1", "drop --time-limit"),
        ("spans.csv --column size=id", "'size' is not a role"),
    ],
)
def test_an_option_that_does_not_fit_is_status_2(sumcolor, line, complaint):
    nx.write_edgelist(nx.cycle_graph(5), "ring.edges")
    outcome = sumcolor(f"color {line}")
    assert outcome.status == 2
    assert complaint in outcome.err
