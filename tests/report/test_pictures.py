import sys

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import PathCollection

import sumcolor
from sumcolor import Intervals, Jobs, Permutation, Trapezoids
from sumcolor._cli.app import run_command


@pytest.fixture(autouse=True)
def no_display():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@pytest.fixture
def ax():
    return pyplot.figure(figsize=(4, 3), dpi=40).subplots()


def bars(ax):
    """The row, start and end of each bar."""
    corners = (path.vertices[:4] for path in ax.collections[0].get_paths())
    return sorted((round(xy[:, 1].mean()), xy[:, 0].min(), xy[:, 0].max()) for xy in corners)


def rows(ax):
    return [tick.get_text() for tick in ax.get_yticklabels()]


def test_a_transfer_shows_in_the_rows_of_both_its_nodes(ax):
    plan = sumcolor.schedule(Jobs.from_transfers(["a", "hub"], ["hub", "b"], [5, 2]))
    assert plan.plot(ax) is ax
    assert rows(ax) == ["hub", "a", "b"]
    assert bars(ax) == [(0, 0, 2), (0, 2, 7), (1, 2, 7), (2, 0, 2)]


def test_jobs_that_share_a_row_do_not_hide_each_other(ax):
    sumcolor.schedule(Jobs([["a"], ["a"]], [3, 3], slots=2)).plot(ax)
    upper, lower = sorted(sorted(path.vertices[:, 1]) for path in ax.collections[0].get_paths())
    assert upper[-1] <= lower[0] + 1e-9


def test_a_conflict_graph_has_a_row_for_each_job(ax):
    sumcolor.schedule(Jobs.from_conflicts(nx.Graph([("long", "short")]), length=[4, 1])).plot(ax)
    assert (rows(ax), bars(ax)) == (["short", "long"], [(0, 0, 1), (1, 1, 5)])


def test_a_preempted_job_shows_in_pieces(ax):
    plan = sumcolor.schedule_preemptive(Jobs([["a"], ["a"]], [10, 1], release=[0, 2]))
    assert bars(plan.plot(ax)) == [(0, 0, 2), (0, 2, 3), (0, 3, 11)]


def test_the_share_done_is_drawn_against_file_order():
    figure = sumcolor.schedule(Jobs([["a"], ["a"]], [9, 1])).plot().figure
    ours, theirs = figure.axes[1].get_lines()
    assert ours.get_label() == "this plan: mean finish 5.5"
    assert theirs.get_label() == "file order: mean finish 9.5"
    for line, shares in ((ours, [0, 0.5, 0.5, 1]), (theirs, [0, 0, 0.5, 1])):
        assert np.interp([0.5, 5, 9.5, 10], *line.get_data()).tolist() == shares


def test_intervals_lie_in_the_lanes_of_their_colors(ax):
    sumcolor.color(Intervals([0, 1, 4], [9, 4, 6])).plot(ax)
    assert bars(ax) == [(1, 1, 4), (1, 4, 6), (2, 0, 9)]


def test_many_spans_become_an_image_that_is_empty_where_they_are_not(ax):
    start = np.concatenate([np.arange(5000), np.arange(5000), np.arange(5000, 10000)])
    sumcolor.color(Intervals(start, start + 1)).plot(ax)
    opacity = ax.images[0].get_array()[..., 3]
    half = opacity.shape[1] // 2
    assert not ax.collections
    assert opacity[0].min() > 0.99
    assert (opacity[1, :half].min(), opacity[1, half + 1 :].max()) == pytest.approx((1, 0))


def test_trapezoids_fill_each_line_and_their_names_stay_apart(ax):
    start = np.array([[0, 1000], [0, 1004], [5, 1002]])
    sumcolor.color(Trapezoids(start, start + 1)).plot(ax)
    x, y = np.vstack([path.vertices for path in ax.collections[0].get_paths()]).T
    assert np.ptp(y[x == 0]) == np.ptp(y[x == 1]) == np.ptp(y)
    assert len({name.get_position() for name in ax.texts}) == 3


def test_neighbors_are_painted_differently(ax):
    graph = nx.petersen_graph()
    sumcolor.color(graph).plot(ax)
    paint = next(c for c in ax.collections if isinstance(c, PathCollection)).get_facecolors()
    assert all((paint[u] != paint[v]).any() for u, v in graph.edges)


def test_a_large_graph_shows_the_size_of_each_color(ax):
    sumcolor.color(nx.star_graph(1000)).plot(ax)
    assert [bar.get_height() for bar in ax.patches] == [1000, 1]


def test_names_are_drawn_as_they_are(ax):
    names = [r"$\undefined{x$", "\x1b[31m"]
    sumcolor.schedule(Jobs.from_transfers(names[:1], names[1:], [1], ids=["$a^^$"])).plot(ax)
    ax.figure.canvas.draw()
    assert rows(ax) == [names[0], r"\x1b[31m"]


DAYS = np.array(["2025-03-01", "2025-03-05"], "datetime64[D]")
UNUSUAL = {
    "no jobs": Jobs([], []),
    "no time": Jobs([["a"]], [0]),
    "no weight": Jobs([["a"]], [1], weight=[0]),
    "no resources": Jobs([[], []], [1, 2.5]),
    "huge times": Jobs([["a"], ["a"]], [2**58, 1]),
    "many lone jobs": Jobs([[]] * 5000, np.arange(5000)),
    "duplex": Jobs.from_transfers([1, 2], [2, 2], [1, 2], duplex=True),
    "no intervals": Intervals([], []),
    "one point": Intervals([1e18], [1e18]),
    "many points": Intervals(np.zeros(5000), np.zeros(5000)),
    "dates": Intervals(DAYS, DAYS + np.timedelta64(7, "D")),
    "durations": Intervals(DAYS - DAYS[0], DAYS - DAYS[0] + np.timedelta64(7, "D")),
    "permutation": Permutation([2, 0, 1]),
    "trapezoids": Trapezoids([[0, 3], [2, 0]], [[1, 4], [3, 1]]),
    "one node": nx.empty_graph(1),
    "many colors": nx.complete_graph(120),
}


@pytest.mark.parametrize("name", UNUSUAL)
def test_unusual_inputs_are_drawn_without_a_warning(name, ax):
    problem = UNUSUAL[name]
    ax = (
        sumcolor.schedule(problem).plot()
        if isinstance(problem, Jobs)
        else sumcolor.color(problem).plot(ax)
    )
    ax.figure.draw_without_rendering()
    assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


@pytest.mark.parametrize(
    ("command", "name", "mark"),
    [("schedule", "a.png", b"\x89PNG"), ("color", "a.svg", b"<?xml"), ("color", "a.PDF", b"%PDF")],
)
def test_the_commands_draw_in_the_format_of_the_extension(tmp_path, capsys, command, name, mark):
    path = tmp_path / "rows.csv"
    path.write_text("id,resources,length,start,end\n東京,東京,5 min,0,1\n", encoding="utf-8")
    assert run_command([command, str(path), "--plot", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(mark)
    assert capsys.readouterr().err == ""


def test_without_matplotlib_the_error_names_the_extra(monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        with pytest.raises(ImportError, match=r"sumcolor\[plot\]"):
            sumcolor.color(Intervals([0], [1])).plot()
        assert run_command(["color", "never-read.csv", "--plot", "a.png"]) == 2
    assert "sumcolor[plot]" in capsys.readouterr().err


def test_jobs_of_one_group_have_one_color(ax):
    sumcolor.schedule(sumcolor.Jobs([[0], [1], [2]], [3, 2, 1], group=list("pqp"))).plot(ax)
    first, second, third = map(tuple, ax.collections[0].get_facecolors())
    assert first == third != second
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["q", "p"]


@pytest.mark.parametrize("most_replayed", [0, 10])
def test_a_panel_shows_the_bandwidth_in_use(monkeypatch, most_replayed):
    monkeypatch.setattr("sumcolor._report.pictures.usage._MOST_REPLAYED", most_replayed)
    jobs = sumcolor.Jobs.from_transfers(["a"], ["b"], [2], bandwidth={"a": 4, "b": 1}, overhead=2)
    usage = sumcolor.schedule(jobs).plot().figure.axes[1]
    assert rows(usage) == ["b", "a"]
    halves = np.asarray(usage.images[0].get_array()).reshape(2, 2, -1).mean(axis=2)
    assert halves == pytest.approx(np.array([[0, 1], [0, 0.25]]))
