"""Which resources each job holds, and how many jobs each serves at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, cell_error
from .columns import Column
from .labels import cells, flattened, numbered, row_of

if TYPE_CHECKING:
    from .node_sets import Choice

DIRECTIONS = ("out", "in")


@dataclass(frozen=True, eq=False)
class Holdings:
    """Job `i` holds the `names` at `codes[offsets[i]:offsets[i + 1]]`.

    Without offsets the jobs are transfers, and `codes` has each one's source and then its target.
    With a `choice`, those are only one way to choose, and `names` has every candidate.
    """

    names: Column
    codes: NDArray[np.uint32]
    offsets: NDArray[np.int64] | None = None
    choice: Choice | None = None
    is_offered: bool = False
    """Whether the ends were given as alternatives, if only as one for each job."""

    def __len__(self) -> int:
        return len(self.codes) // 2 if self.offsets is None else len(self.offsets) - 1

    def links(self, duplex: bool) -> NDArray[np.uint32]:
        """The `codes`. Under duplex, node v sends through link 2v and receives through 2v + 1."""
        if not duplex:
            return self.codes
        links = 2 * self.codes
        links[1::2] += 1
        return links

    def possible_links(self, duplex: bool) -> NDArray[np.uint32]:
        """The links that any choice may use."""
        if self.choice is None:
            return self.links(duplex)
        sources, targets = (sets.members for sets in self.choice)
        return np.append(2 * sources, 2 * targets + 1) if duplex else np.append(sources, targets)


@dataclass(frozen=True, eq=False)
class LinkSlots:
    """How many jobs may run at once. `slots` has one count for each link of the `Holdings`.

    A run tells what the user stated from what is only a default. `stated_slots` has 0 for a link
    that got the default, and `usual_slots` is what was stated for all others, or 0.
    """

    slots: NDArray[np.uint32]
    duplex: bool
    max_parallel: int | None
    stated_slots: NDArray[np.uint32] | None = None
    usual_slots: int = 0


def transfer_holdings(source: object, target: object) -> Holdings:
    """Numbers the nodes of transfers."""
    sources = cells("source", source)
    targets = cells("target", target, len(sources))

    def blame(end: int, complaint: str) -> InputError:
        return cell_error(("source", "target")[end % 2], end // 2, complaint)

    return Holdings(*_named(blame, sources, targets))


def listed_holdings(resources: Any) -> Holdings:
    """Numbers resources that are given as one collection for each job."""
    offsets, flat, unordered = flattened("resources", resources)

    def blame(place: int, complaint: str) -> InputError:
        return cell_error("resources", row_of(offsets, place), f"has a member that {complaint}")

    return Holdings(*checked_names(flat, blame, unordered), offsets)


def checked_names(
    column: Column, blame: Callable[[int, str], InputError], unordered: bool
) -> tuple[Column, NDArray[np.uint32]]:
    """The distinct names, and each cell's code. They are `unordered` if some came from a set."""
    names, codes = _named(blame, column)
    if unordered:
        # The order within a set differs from process to process, and must not steer a solver.
        order = np.argsort(np.fromiter(map(repr, names), object, len(names)), kind="stable")
        names, codes = names[order], np.argsort(order).astype(np.uint32)[codes]
    return names, codes


def _named(
    blame: Callable[[int, str], InputError], *columns: Column
) -> tuple[Column, NDArray[np.uint32]]:
    try:
        codes, names = numbered("resources", *columns)
    except InputError as error:
        raise error if error._cell is None else blame(*error._cell[1:]) from None
    if names.dtype == object and set(map(type, names)) != {str}:
        # NaN marks an empty cell in a data frame, and is not even equal to itself.
        for code, name in enumerate(names):
            if isinstance(name, float) and name != name:
                raise blame(int((codes == code).argmax()), "is nan; give a name")
    return names, codes
