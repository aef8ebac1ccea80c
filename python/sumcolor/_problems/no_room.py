"""Saying why jobs do not fit the free space, and what would help."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .._errors import Jammed, NoRoom
from .._messages import abridged, counted, quoted
from .._units import shortfall
from .jobs import Jobs


@contextmanager
def explaining_no_room(jobs: Jobs) -> Iterator[None]:
    """The core knows nodes and amounts only as numbers."""
    try:
        yield
    except Jammed as jammed:
        raise _no_room(jobs, *jammed.args) from None


@contextmanager
def naming_left_out(name_of: Callable[[Any], str]) -> Iterator[None]:
    """For jobs whose ids are only positions, which their user knows by other names."""
    try:
        yield
    except NoRoom as error:
        rest = str(error).removesuffix(_named(error.left_out_ids, quoted))
        error.args = (rest + _named(error.left_out_ids, name_of),)
        raise


def _named(ids: list[Any], name_of: Callable[[Any], str]) -> str:
    return f"{counted(len(ids), 'job')} ({abridged(list(map(name_of, ids[:20])))})"


def _no_room(
    jobs: Jobs, is_proved: bool, lacks: list[tuple[int, int]], left_out: list[int]
) -> NoRoom:
    space = jobs._space
    assert space is not None
    names = space.names.tolist()
    by_amount = sorted(lacks, key=lambda it: -it[1])
    more = {names[node]: space.amount(units) for node, units in by_amount}
    found = (
        "the jobs cannot fit the free space, in any order"
        if is_proved
        else "found no order in which the jobs fit the free space, though there may be one"
    )
    in_bytes = jobs._bytes is not None
    amounts = abridged(
        [f"{shortfall(it, in_bytes)} on {quoted(name)}" for name, it in more.items()]
    )
    ids = jobs.ids[left_out].tolist()
    error = NoRoom(
        f"{found}; they would with more space on {counted(len(more), 'node')} ({amounts}), "
        f"or without {_named(ids, quoted)}"
    )
    error.is_proved, error.shortfall, error.left_out = is_proved, more, left_out
    error.left_out_ids = ids
    return error
