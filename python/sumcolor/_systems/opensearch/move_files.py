"""The moves that a user asks for: a body for `_cluster/reroute`, or a table."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from ..._files.formats.reading import is_text, read_table
from ..._files.headers import Layout
from ..._files.source import Source
from ..._messages import quoted
from .shards import parsed_json

_LAYOUT = Layout(
    "moves need index, shard, from_node and to_node",
    {"index": "", "shard": "", "from": "fromnode", "source": "", "to": "tonode target"},
    [("index", "shard", "from", "to"), ("index", "shard", "source", "to")],
    takes_names=False,
)
# A pasted body may come below its request, as in "POST _cluster/reroute", or in a code fence.
_ABOVE = re.compile(rb"(?:\s|POST\s.*|(?:```|//|#).*)*+")
_BODY = re.compile(rb'\{(?:\s*"\w+"\s*:\s*\w+\s*,)*\s*"commands"\s*:')
_FORM = '{"move": {"index": "logs", "shard": 0, "from_node": "n1", "to_node": "n2"}}'


class Move(NamedTuple):
    """A copy of a shard leaves its `origin`, which need not be the node that sends the data."""

    index_name: str
    shard: int
    origin: str
    target: str

    @property
    def id(self) -> str:
        return f"{self.index_name}/{self.shard}/{self.origin}"


def requested_moves(source: Source) -> list[Move]:
    body = _body_in(source)
    moves = _of_table(source) if body is None else _of_body(body)
    for id, count in Counter(move.id for move in moves).most_common(1):
        if count > 1:
            raise source.error(f"it moves the copy {quoted(id)} {count} times; keep one of them")
    return moves


def _body_in(source: Source) -> Source | None:
    if not is_text(source):
        return None
    # The empty lines keep the numbers of the others, for errors.
    text = _ABOVE.sub(lambda above: b"\n" * above[0].count(b"\n"), source.text, count=1)
    if not _BODY.match(text.lstrip()):
        return None
    return replace(source, data=text.rstrip().removesuffix(b"```"))


def _of_body(source: Source) -> list[Move]:
    commands = parsed_json(source, "correct it")["commands"]
    if not isinstance(commands, list):
        raise source.error(f'"commands" is not a list; give a list of {_FORM}')
    moves = list(map(_of_command, commands))
    if None in moves:
        raise source.error(f"command {moves.index(None) + 1} is not a move such as {_FORM}")
    return [move for move in moves if move is not None]


def _of_command(command: Any) -> Move | None:
    match command:
        case {"move": {"index": str(index), "from_node": str(origin), "to_node": str(target)}}:
            shard = str(command["move"].get("shard"))
            if re.fullmatch("[0-9]{1,9}", shard) and (index + origin + target).isprintable():
                return Move(index, int(shard), origin, target)
    return None


def _of_table(source: Source) -> list[Move]:
    table = read_table(source, _LAYOUT)
    # A data frame with a gap in the column saves 3 as 3.0.
    shards = table.text("shard").str.strip_suffix(".0").cast(pl.UInt32, strict=False)
    table.reject("shard", shards.is_null(), "give the number of a shard")
    origins = table.names("from" if "from" in table else "source")
    return list(map(Move, table.names("index"), shards, origins, table.names("to")))
