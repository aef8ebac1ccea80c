"""Labels get the numbers that a dict would give them, in whatever form they come."""

import numpy as np
import pytest

import sumcolor
from sumcolor._problems.labels import cells, flattened, numbered

POOLS = {
    "near": list(range(-5, 40)),
    "far": [-(2**63), 2**63 - 1, 0, 7, 10**12],
    "huge": [2**64, 1, 2],
    "texts": ["", "a", "ab", "b", "a\0b", "\u00e9", "node-10", "node-1"],
    # -1 and -2 have one hash, and so do 0, "" and 2**61 - 1. 1, 1.0 and True are one label.
    "mixed": [-1, -2, 0, "", 2**61 - 1, 1, 1.0, True, "1", (1, -1), (1, -2), None],
}


def as_objects(values):
    return np.fromiter(values, object, len(values))


def strided(values):
    return np.array(values).repeat(2)[::2]


def packed(values):
    """A field of a record, which is not aligned."""
    array = np.array(values)
    records = np.zeros(len(array), [("flag", "u1"), ("label", array.dtype)])
    records["label"] = array
    return records["label"]


FORMS = [(pool, form) for pool in POOLS for form in (list, tuple, iter, as_objects)]
FORMS += [(pool, form) for pool in ("near", "far", "texts") for form in (np.array, strided, packed)]


@pytest.mark.parametrize(("pool", "form"), FORMS)
@pytest.mark.parametrize("count", [1, 700])
def test_two_columns_are_numbered_row_by_row(pool, form, count):
    rows = np.random.default_rng(0).integers(len(POOLS[pool]), size=(count, 2))
    source, target = ([POOLS[pool][at] for at in column] for column in rows.T)
    numbers = {}
    ends = [end for pair in zip(source, target, strict=True) for end in pair]
    expected = [numbers.setdefault(end, len(numbers)) for end in ends]
    codes, distinct = numbered("node", cells("source", form(source)), cells("target", target))
    assert codes.tolist() == expected
    assert list(map(repr, distinct.tolist())) == list(map(repr, numbers))


@pytest.mark.parametrize("last", [[4, "e"], (4, "e"), {4: 0, "e": 0}])
def test_collections_are_laid_end_to_end(last):
    offsets, members, _ = flattened("after", [[1, 2], None, (), (3,), last], may_be_empty=True)
    assert (offsets.tolist(), members.tolist()) == ([0, 2, 2, 2, 3, 5], [1, 2, 3, 4, "e"])


@pytest.mark.parametrize("labels", [np.array([5, 6, 7]), as_objects(["a", "b", "c"])])
def test_jobs_neither_keep_nor_freeze_the_callers_columns(labels):
    given, expected = labels.copy(), labels.tolist()
    jobs = sumcolor.Jobs.from_transfers(given, given[::-1], [1, 1, 1], ids=given, group=given)
    given[:] = given[0]
    plan = sumcolor.schedule(jobs)
    assert plan.ids.tolist() == plan.source.tolist() == list(plan.group_finish) == expected
