"""Saved shards and lists of moves, as people paste and save them."""

import json

import pytest

from sumcolor import InputError
from sumcolor._files.source import Source
from sumcolor._systems.opensearch.move_files import Move, requested_moves
from sumcolor._systems.opensearch.shards import saved_shards

MOVE = {"index": "logs", "shard": 10, "from_node": "a", "to_node": "b"}
BODY = json.dumps({"commands": [{"move": MOVE}]}, indent=2)


def source(text):
    return Source("file", "", text.encode())


def copies(**cells):
    row = {"index": "logs", "shard": "0", "prirep": "p", "state": "RELOCATING", "store": "1"}
    return saved_shards(source(json.dumps([row | {"node": "a -> 127.0.0.1 ID b"} | cells])))[0]


@pytest.mark.parametrize(
    "text",
    [
        f"POST /_cluster/reroute?explain=true\n{BODY}",
        f"```json\n{BODY}\n```\n",
        f"// For Monday.\r\n\r\nPOST _cluster/reroute\r\n{BODY}",
        "index,shard,from_node,to_node\nlogs,10.0,a,b\n",
        "# For Monday.\nindex,shard,from_node,to_node\nlogs,10,a,b\n",
    ],
)
def test_moves_as_they_are_pasted_or_saved(text):
    assert requested_moves(source(text)) == [Move("logs", 10, "a", "b")]


def test_a_second_request_is_not_dropped_in_silence():
    with pytest.raises(InputError, match="line 14 "):
        requested_moves(source(f"POST _cluster/reroute\n{BODY}\n" * 2))


def test_a_move_under_way_is_seen_between_no_break_spaces():
    found = copies(node="a -> 127.0.0.1 ID b".replace(" ", "\xa0"))
    assert found.select("node", "moving_to").rows() == [("a", "b")]


@pytest.mark.parametrize(("column", "value"), [("prirep", "P"), ("state", "initializing")])
def test_an_unknown_word_is_refused_and_not_taken_for_the_usual_one(column, value):
    with pytest.raises(InputError, match=f"row 1: {column} is '{value}'"):
        copies(**{column: value})
