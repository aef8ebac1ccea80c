"""What the published coloring algorithms share: the class of a graph, and checked options."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.coloring import Classified, classify, find_clash
from .._core.run import SolverCall
from .._errors import InputError
from .._problems.columns import as_floats, whole_number
from .._problems.graphs import ConflictGraph
from .._results.colorings import Coloring

_LARGEST_GRID = 1_000_000


def classified(run: SolverCall, problem: ConflictGraph, remedy: str) -> Classified:
    """The graph with its exact oracle. `remedy` ends the error for a graph that has none."""
    found = classify(run, problem.core, as_floats(problem.weight), None)
    if found is None:
        raise InputError(
            "the graph has a component in none of the classes that were tried (interval, "
            "bipartite, partial k-tree of width up to 5, comparability, co-comparability), so "
            f"there is no exact way to find its heaviest k-colorable subgraphs; {remedy}"
        )
    return found


def checked_q(q: object) -> float:
    """The growth of ACS's rounds."""
    if _is_number(q) and isinstance(q, Real):
        try:
            if 1 <= float(q) < math.inf:
                return float(q)
        except OverflowError:
            pass
    raise InputError(f"q is {q!r}; give a finite number of at least 1")


def checked_alphas(alphas: object) -> int | list[float] | None:
    """A grid size, a list of values, or `None` for all."""
    if isinstance(alphas, np.ndarray):
        alphas = alphas.tolist()
    if isinstance(alphas, str) and alphas == "all":
        return None
    if isinstance(alphas, int | np.integer):
        return whole_number("alphas", alphas, 1, _LARGEST_GRID)
    if isinstance(alphas, Iterable) and not isinstance(alphas, str | bytes | Mapping):
        values = list(alphas)
        for at, value in enumerate(values):
            if not (_is_number(value) and 0 <= value < 1):
                raise InputError(f"alphas[{at}] is {value!r}; give a number with 0 <= α < 1")
        if values:
            return [float(value) for value in values]
    choices = 'a whole grid size, a list of one or more values such as [0.5], or "all"'
    raise InputError(f"alphas is {alphas!r}; give {choices}")


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def ranked_colors(problem: ConflictGraph, coloring: object) -> NDArray[np.uint32]:
    """Checks a coloring of the whole graph. Returns the rank of each item's color, from 0."""
    if isinstance(coloring, Coloring) and np.array_equal(coloring.ids, problem.ids):
        ranks = np.unique(coloring.colors, return_inverse=True)[1].astype(np.uint32)
    elif isinstance(coloring, Coloring | Mapping):
        mapping = coloring.to_dict() if isinstance(coloring, Coloring) else coloring
        ranks = _ranks_from_mapping(problem.ids.tolist(), mapping)
    else:
        found = type(coloring).__name__
        raise InputError(f"coloring is a {found}; give a Coloring, or a mapping from id to color")
    if clash := find_clash(problem.core, ranks):
        u, v = problem.ids[list(clash)].tolist()
        raise InputError(f"{u!r} and {v!r} conflict but have one color; give a proper coloring")
    return ranks


def _is_missing(color: Any) -> bool:
    try:
        return color is None or bool(color != color)
    except TypeError:  # The NA of pandas is neither equal to itself nor unequal.
        return True


def _ranks_from_mapping(ids: list[Any], mapping: Mapping[Any, Any]) -> NDArray[np.uint32]:
    for item in ids:
        if item not in mapping:
            raise InputError(f"coloring has no color for {item!r}; color every item")
        if _is_missing(mapping[item]):
            raise InputError(f"the color of {item!r} is {mapping[item]}; color every item")
    if len(mapping) > len(ids):
        known = set(ids)
        stranger = next(item for item in mapping if item not in known)
        raise InputError(f"coloring has {stranger!r}, which is not in the graph; leave it out")
    try:
        rank = {color: at for at, color in enumerate(sorted(set(mapping.values())))}
    except TypeError as error:
        raise InputError(f"the colors cannot be put in order ({error}); give numbers") from None
    return np.array([rank[mapping[item]] for item in ids], np.uint32)
