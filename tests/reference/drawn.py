"""Hypothesis strategies for small problems with any mix of features."""

import itertools

from hypothesis import strategies as st

from reference.exhaustive import NODES, Tiny


def amounts(least, most, *, whole):
    """Fractions have few digits, as in a file. Most of them are not exact as floats."""
    if whole:
        return st.integers(least, most)
    return st.integers(10 * least, 10 * most).map(lambda tenths: tenths / 10)


@st.composite
def problems(draw, most_jobs, *, graphs=True, bandwidth=True, zeros=True):
    """Each feature is on or off by its own draw, so a failure shrinks to those that it needs."""
    size, whole = draw(st.integers(1, most_jobs)), not draw(st.booleans())
    jobs = range(size)

    def column(cells):
        return draw(st.lists(cells, min_size=size, max_size=size))

    def maybe(strategy):
        return draw(st.none() | strategy)

    def some(choices):
        return sorted(draw(st.sets(st.sampled_from(choices)))) if choices else []

    lengths = amounts(0 if zeros else 1, 12, whole=whole)
    order, has_after = draw(st.permutations(jobs)), draw(st.booleans())
    tiny = Tiny(
        length=[draw(lengths)] * size if draw(st.booleans()) else column(lengths),
        weight=column(amounts(0, 5, whole=whole)) if draw(st.booleans()) else [1] * size,
        release=column(amounts(0, 9, whole=whole)) if draw(st.booleans()) else [0] * size,
        group=column(st.sampled_from(maybe(st.just("abc")) or "a"))
        if draw(st.booleans())
        else None,
        after=[some(order[: order.index(job)])[:2] if has_after else [] for job in jobs],
    )
    if graphs and draw(st.integers(0, 3)) == 3:
        tiny.edges = some(list(itertools.combinations(jobs, 2)))
        return tiny
    nodes = st.sampled_from(NODES)
    tiny.ends, tiny.duplex = column(st.tuples(nodes, nodes)), draw(st.booleans())
    links = list(itertools.product(NODES, ("in", "out")) if tiny.duplex else NODES)
    tiny.slots = maybe(st.fixed_dictionaries(dict.fromkeys(links, st.integers(1, 3))))
    tiny.max_parallel = maybe(st.integers(1, 3))
    if bandwidth and draw(st.booleans()):
        speeds = amounts(1, 5, whole=whole)
        tiny.bandwidth = draw(st.fixed_dictionaries(dict.fromkeys(links, speeds)))
        tiny.rate, tiny.overhead = maybe(speeds), draw(amounts(0, 2, whole=whole))
    return tiny
