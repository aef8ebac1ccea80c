"""Planning from saved output, which needs no server."""

import csv
import json
import random
import shlex
from collections import defaultdict
from pathlib import Path

import pytest

from sumcolor._cli.app import run_command

MB = 2**20
SAVED = Path(__file__).with_name("opensearch_saved")


@pytest.fixture
def sumcolor(tmp_path, monkeypatch, capsys):
    """Runs a command line, checks its status, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert run_command(shlex.split(line)) == status
        return "".join(capsys.readouterr())

    return run


def save(**indices):
    """Each index has one shard: its size, and its nodes with the primary's first."""
    rows = [
        {"index": index, "shard": "0", "prirep": "pr"[at > 0], "store": size, "node": node}
        | {"state": "RELOCATING" if "->" in node else "STARTED"}
        for index, (size, *nodes) in indices.items()
        for at, node in enumerate(nodes)
    ]
    Path("shards.json").write_text(json.dumps(rows))


def plan():
    rows = csv.DictReader(Path("plan.csv").read_text().splitlines())
    return {row["id"]: row for row in rows}


def ask(*moves):
    rows = "".join(f"{index},0,{origin},{target}\n" for index, origin, target in moves)
    Path("moves.csv").write_text("index,shard,from_node,to_node\n" + rows)
    return "opensearch shards.json --moves moves.csv -o plan.csv"


@pytest.mark.parametrize("seed", range(5))
def test_a_drain_played_through_empties_the_nodes_and_restarts_no_copy(sumcolor, seed):
    chance, nodes = random.Random(seed), list("abcdefg")
    indices = {
        f"i{at}": (chance.randint(1, 500 * MB), *chance.sample(nodes, chance.randint(1, 3)))
        for at in range(40)
    }
    save(**indices)
    sumcolor("opensearch shards.json --drain a,b -o plan.csv")
    holders = {index: list(holders) for index, (_, *holders) in indices.items()}
    busy_until = defaultdict(float)
    for row in sorted(plan().values(), key=lambda row: float(row["start"])):
        index, copies = row["index"], holders[row["index"]]
        assert (row["source"], int(row["size"])) == (copies[0], indices[index][0])
        assert row["target"] not in copies
        assert float(row["start"]) >= busy_until[index]
        copies[copies.index(row["from_node"])] = row["target"]
        busy_until[index] = float(row["finish"])
    assert {node for copies in holders.values() for node in copies} == set("cdefg")


def test_a_node_that_sends_much_receives_little(sumcolor):
    save(big=(900 * MB, "x"), small=(MB, "x"), sent=(800 * MB, "a", "x"), b=(1, "b"), c=(1, "c"))
    sumcolor("opensearch shards.json --drain x -o plan.csv")
    assert plan()["small/0/x"]["target"] == "a"


def test_the_forecast_follows_the_default_throttle_or_the_options(sumcolor):
    save(logs=("400mb", "a"), other=("1kb", "b"))
    line = "opensearch shards.json --drain a --json -o plan.csv"
    figures = json.loads(sumcolor(line).splitlines()[0])
    assert figures["drained"] == [{"node": "a", "shards": 1, "size": 400 * MB, "finish": 10.4}]
    assert '"makespan": 4.0' in sumcolor(f"{line} --bandwidth 100MiB/s --overhead 0")
    Path("nodes.csv").write_text("node,bandwidth\nb,10MiB/s\n")
    assert '"makespan": 40.4' in sumcolor(f"{line} --slots-file nodes.csv")


def test_schedule_and_moves_read_the_plan_back(sumcolor):
    save(both=(90 * MB, "a", "b"), one=(20 * MB, "c", "a"), other=(MB, "d"))
    ours = sumcolor("opensearch shards.json --drain a,b --json -o plan.csv")
    limits = "--bandwidth 40MiB/s --overhead 0.4 --slots 2 --after after --finish-by earliest"
    theirs = json.loads(sumcolor(f"schedule plan.csv {limits} --json"))
    figures = json.loads(ours.splitlines()[0])
    assert figures.keys() >= theirs.keys()
    assert figures["cost"] == theirs["cost"]
    sumcolor("opensearch shards.json --moves plan.csv -o again.csv")
    assert Path("again.csv").read_text() == Path("plan.csv").read_text()


def test_a_replica_waits_for_a_primary_under_way_and_is_sent_from_its_new_node(sumcolor):
    save(logs=(MB, "a -> 127.0.0.1 UAlPfJG4RaKGVEeu2IjIWQ hot one", "b"), other=(MB, "c"))
    sumcolor("opensearch shards.json --drain a,b -o plan.csv")
    replica = plan()["logs/0/b"]
    assert (replica["source"], replica["target"], replica["after"]) == ("hot one", "c", "logs/0/a")


def test_a_primary_moves_first_if_its_node_would_send_too_much(sumcolor):
    both_leave = {f"i{at}": (10 * MB, "a", "b") for at in range(8)}
    save(**both_leave, **{f"on-{node}": (1, node) for node in "cdef"})
    sumcolor("opensearch shards.json --drain a,b -o plan.csv")
    rows = plan()
    ends = [row[end] for row in rows.values() for end in ("source", "target")]
    assert max(map(ends.count, ends)) <= 9  # With every primary last, node a would send all 16.
    for id, row in rows.items():
        if row["source"] != "a":
            primary = id.removesuffix("b") + "a"
            assert (row["source"], row["after"]) == (rows[primary]["target"], primary)


def test_the_copies_of_a_shard_move_in_the_order_of_the_file(sumcolor):
    save(first=(MB, "a", "b"), last=(MB, "a", "b"), others=(MB, "c", "d"))
    sumcolor(ask(("first", "a", "c"), ("first", "b", "d"), ("last", "b", "d"), ("last", "a", "c")))
    assert {id: (row["source"], row["after"]) for id, row in plan().items()} == {
        "first/0/a": ("a", ""),
        "first/0/b": ("c", "first/0/a"),
        "last/0/b": ("a", ""),
        "last/0/a": ("a", "last/0/b"),
    }


def test_by_default_a_slightly_later_end_is_taken_for_a_far_lower_mean(sumcolor):
    small = {f"i{at}": (24 * MB, "a") for at in range(8)}
    save(large=(4000 * MB, "a", "b"), others=(MB, "c", "d", "e"), **small)
    line = ask(("large", "a", "c"), ("large", "b", "d"), *((index, "a", "e") for index in small))
    default, earliest = (
        json.loads(sumcolor(f"{line} --json {end}").splitlines()[0])
        for end in ("", "--finish-by earliest")
    )
    # The two large moves take 200.8 s in a row, and each small one before them adds 0.6 s.
    assert earliest["makespan"] <= 1.01 * 200.8 < default["makespan"] <= 1.04 * 200.8
    assert default["cost"] < 0.5 * earliest["cost"]


def test_a_copy_that_no_node_can_take_is_reported(sumcolor):
    save(everywhere=(MB, "a", "b"), logs=(MB, "a"))
    text = sumcolor("opensearch shards.json --drain a -o plan.csv", status=1)
    assert "everywhere/0/a: every other node has a copy" in text
    assert list(plan()) == ["logs/0/a"]


def test_a_node_that_cannot_be_emptied_is_never_gone(sumcolor):
    line = f"opensearch {SAVED}/never-empty.json --drain n1,n2"
    rows = [" ".join(row.split()) for row in sumcolor(line, status=1).splitlines()]
    assert rows[-4:-2] == ["n1 1 1.07 GB never: 1 shard stays", "n2 0 0 B never: 1 shard stays"]
    figures = json.loads(sumcolor(f"{line} --json", status=1).splitlines()[0])
    assert [(it["finish"], it["staying"]) for it in figures["drained"]] == [(None, 1), (None, 1)]


def test_a_search_node_gets_no_other_copy(sumcolor):
    sumcolor(f"opensearch {SAVED}/search-replica.json --drain data-1 -o plan.csv")
    targets = {id: row["target"] for id, row in plan().items()}
    assert targets == {"goods/0/data-1": "data-3", "logs/0/data-1": "data-2"}


def test_a_search_replica_goes_only_to_a_search_node_which_fetches_it(sumcolor):
    rows = json.loads((SAVED / "search-replica.json").read_text())
    text = sumcolor(f"opensearch {SAVED}/search-replica.json --drain search-1", status=1)
    assert "search replicas go to search nodes" in text
    rows.append(rows[3] | {"prirep": "s", "node": "search-2"})
    Path("shards.json").write_text(json.dumps(rows))
    sumcolor("opensearch shards.json --drain search-1 -o plan.csv")
    assert [(row["source"], row["target"]) for row in plan().values()] == [("search-2",) * 2]


def test_the_text_of_cat_shards_is_planned_as_its_json_is(sumcolor):
    save(goods=("1gb", "data-1", "data-2"), logs=("1gb", "data-3", "data-1"))
    sumcolor("opensearch shards.json --drain data-1 -o plan.csv")
    sumcolor(f"elasticsearch {SAVED}/text.txt --drain data-1 -o text.csv")
    assert len(plan()) == 2
    assert Path("text.csv").read_text() == Path("plan.csv").read_text()


def test_every_file_is_read_in_the_code_page_that_is_named(sumcolor):
    files = {
        "shards.txt": "index shard prirep state store node\n"
        "logs 0 p STARTED 1gb köln\nother 0 p STARTED 1gb zürich\n",
        "moves.csv": "index,shard,from_node,to_node\nlogs,0,köln,zürich\n",
        "approved.csv": "id,target,size,start\nlogs/0/köln,zürich,1e9,0\n",
        "nodes.csv": "node,bandwidth\nzürich,1MiB/s\n",
    }
    for name, text in files.items():
        Path(name).write_text(text, "cp1252")
    line = "opensearch shards.txt --moves moves.csv --plan approved.csv --slots-file nodes.csv"
    assert "--encoding" in sumcolor(line, status=2)
    sumcolor(f"{line} --encoding cp1252 -o plan.csv")
    assert float(plan()["logs/0/köln"]["finish"]) == pytest.approx(1024, abs=1)


def test_a_size_that_saved_output_lacks_is_not_taken_for_nothing(sumcolor):
    save(closed=(None, "a"), small=(MB, "b"), large=(3 * MB, "b"))
    assert "Of unknown size" in sumcolor("opensearch shards.json --drain a -o plan.csv")
    assert int(plan()["closed/0/a"]["size"]) == 2 * MB


def test_an_approved_plan_keeps_its_targets_and_its_order_when_sizes_change(sumcolor):
    indices = {f"i{at}": ((10 + at) * MB, "a", "b") for at in range(8)}
    others = {f"on-{node}": (1, node) for node in "cdef"}
    save(**indices, **others)
    line = "opensearch shards.json --drain a,b -o plan.csv"

    def moves():
        return {(id, row["source"], row["target"]) for id, row in plan().items()}

    sumcolor(line)
    approved = moves()
    Path("plan.csv").rename("approved.csv")
    save(**{f"i{at}": ((18 - at) * MB, "a", "b") for at in range(8)}, **others)
    sumcolor(line)
    assert moves() != approved
    sumcolor(f"{line} --plan approved.csv")
    assert moves() == approved


@pytest.mark.parametrize(
    ("holders", "status"), [(["b", "c"], 0), (["a", "c"], 0), (["d", "c"], 1), (["a", "b"], 1)]
)
def test_an_approved_move_must_be_made_or_still_possible(sumcolor, holders, status):
    Path("approved.csv").write_text("id,target,size,start\nlogs/0/a,b,1,0\nown/0/a,b,1,0\n")
    save(logs=(1, *holders), own=(1, "a"), others=(1, "b", "c", "d"))
    text = sumcolor("opensearch shards.json --drain a --plan approved.csv", status)
    assert ("logs/0/a can no longer go to b" in text) == bool(status)


def test_a_move_waits_for_its_target_to_be_free_and_a_swap_is_reported(sumcolor):
    save(chain=(MB, "a", "b"), swap=(MB, "a", "b"), made=(MB, "c"))
    moves = [("chain", "b", "a"), ("chain", "a", "c"), ("swap", "a", "b"), ("swap", "b", "a")]
    text = sumcolor(ask(*moves, ("made", "a", "c")), status=1)
    assert {id: (row["source"], row["after"]) for id, row in plan().items()} == {
        "chain/0/a": ("a", ""),
        "chain/0/b": ("c", "chain/0/a"),
    }
    assert "2 moves cannot be made" in text
    assert "Made already: 1 move" in text


def test_a_move_that_seems_made_from_an_unknown_node_names_it(sumcolor):
    save(logs=(MB, "a", "b"))
    assert "misspelt, empty or gone: 'typo'" in sumcolor(ask(("logs", "typo", "b")))


@pytest.mark.parametrize(("role", "health"), [("p", "red"), ("r", "yellow")])
def test_saved_output_shows_the_health(sumcolor, role, health):
    save(logs=(MB, "a"), other=(MB, "b"))
    assert "The cluster is" not in sumcolor("opensearch shards.json --drain a")
    lost = {"index": "lost", "shard": "0", "prirep": role, "state": "UNASSIGNED"}
    Path("shards.json").write_text(json.dumps([*json.loads(Path("shards.json").read_text()), lost]))
    assert f"The cluster is {health}" in sumcolor("opensearch shards.json --drain a")


def test_an_empty_list_of_moves_is_no_error(sumcolor):
    save(logs=(MB, "a"))
    Path("moves.json").write_text('{"dry_run": true, "commands": []}')
    assert "no jobs" in sumcolor("opensearch shards.json --moves moves.json")


@pytest.mark.parametrize(
    ("options", "content", "complaint"),
    [
        ("shards.json", "", "either --drain"),
        ("shards.json --drain a --moves f", "", "either --drain"),
        ("shards.json --drain x", "", "no node 'x' to drain; the nodes are a, b"),
        ("shards.json --drain a,b", "", "every node"),
        ("shards.json --drain a --execute", "", "only for planning"),
        ("shards.json --drain a --group-by rack", "", "--group-by is 'rack'"),
        ("shards.json --drain a -o shards.json", "", "shards.json"),
        ("shards.json --moves f", '{"commands": [{"cancel": {}}]}', "command 1 is not a move"),
        ("shards.json --moves f", '{"commands": [', "not JSON"),
        ("shards.json --moves f", "index,shard,from,to\nl,x,a,b\n", "number of a shard"),
        ("shards.json --moves f", "index,shard,from,to\nl,0,a,b\nl,0,a,c\n", "2 times"),
        ("shards.json --moves f", "index,shard,to\nl,0,a\n", "moves need"),
        ("f --drain a", "logs 0 p STARTED", "save it from _cat/shards?v"),
        ("f --drain a", '[{"index": ', "not JSON"),
        ("f --drain a", '{"error": 1}', "not a list of shards"),
        ("f --drain a", '[{"index": "l"}]', "no column shard"),
        ("shards.json --plan f", "id,target,size,start", "as when the plan was written"),
        ("shards.json --drain a --plan f -o f", "id,target,size,start\n", "also an input"),
        ("https://127.0.0.1:1 --drain a --key-file f", "", "needs its client certificate"),
        ("missing --drain a", "", "missing is no file"),
        ("http://127.0.0.1:port --drain a", "", "not valid"),
        ("http://127.0.0.1:1 --drain a --ca-file f", "", "https://"),
        ("https://127.0.0.1:1 --drain a --ca-file f", "words", "f has no certificate"),
    ],
)
def test_bad_input_is_named(sumcolor, options, content, complaint):
    save(logs=(MB, "a"), other=(MB, "b"))
    Path("f").write_text(content)
    assert complaint in sumcolor(f"opensearch {options}", status=2)


@pytest.mark.parametrize("scheme", ["", "https://"])
def test_a_password_in_the_url_is_refused_and_not_repeated(sumcolor, scheme):
    text = sumcolor(f"opensearch {scheme}admin:s3cret@127.0.0.1:1 --drain a", status=2)
    assert "OPENSEARCH_PASSWORD" in text
    assert "s3cret" not in text


def test_a_node_is_relieved_before_it_gets_more_and_what_never_fits_is_named(sumcolor):
    save(small=(5 * MB, "a"), large=(90 * MB, "b"), huge=(99 * MB, "a"), other=(1, "c"))
    Path("nodes.csv").write_text("node,free\nb,1 MiB\n")
    line = ask(("small", "a", "b"), ("huge", "a", "b"), ("large", "b", "c"))
    said = sumcolor(f"{line} --slots-file nodes.csv", status=1)
    assert "huge/0/a to b: no room on b, which lacks" in said
    assert float(plan()["small/0/a"]["start"]) >= float(plan()["large/0/b"]["finish"])


def test_a_move_under_way_goes_on_though_it_does_not_fit_and_takes_the_room(sumcolor):
    save(begun=(9 * MB, "a -> 127.0.0.1 id b"), small=(MB, "a"), there=(1, "b"))
    Path("nodes.csv").write_text("node,free\nb,5 MiB\n")
    said = sumcolor(f"{ask(('small', 'a', 'b'))} --slots-file nodes.csv", status=1)
    assert (list(plan()), "small/0/a to b: no room" in said) == (["begun/0/a"], True)


def test_a_drain_keeps_to_the_stated_free_space(sumcolor):
    save(one=(9 * MB, "x"), two=(8 * MB, "x"), a=(1, "a"), b=(1, "b"))
    Path("nodes.csv").write_text("node,free\na,7 MiB\nb,1 GiB\n")
    sumcolor("opensearch shards.json --drain x -o plan.csv --slots-file nodes.csv")
    assert [row["target"] for row in plan().values()] == ["b", "b"]
