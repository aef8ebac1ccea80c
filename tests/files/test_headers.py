"""Which column plays which role, and the advice when none does."""

import pytest

from reference.contents import rows_of
from sumcolor import InputError, read_jobs


@pytest.mark.parametrize("speed", [{"rate": 1}, {"bandwidth": 1}])
def test_with_a_speed_the_advice_asks_for_sizes(saved, speed):
    with pytest.raises(InputError, match=r"no column for size .* columns={'size': 'NAME'}"):
        read_jobs(saved("source,target,volume,wait_ms\na,b,1,1\n"), **speed)


def test_the_advice_for_unknown_headers_keeps_both_ends(as_saved, saved, moves):
    advice = "{'source': 'from_disk', 'target': 'to_disk', 'size': 'used_gb'}"
    with pytest.raises(InputError, match=advice):
        moves(as_saved / "own-headers.csv")
    columns = {"source": "from_disk", "target": "to_disk", "size": "used_gb"}
    assert moves(as_saved / "own-headers.csv", columns=columns) == [("a", "b", 10**10)]
    with pytest.raises(InputError, match=r"{'source': 'NAME', 'target': 'NAME'"):
        moves(saved("old,new,size\na,b,1\n"))


def test_other_headers_are_named_with_columns(saved):
    path = saved("old host,source,target,took\na,x,b,3\n")
    jobs = read_jobs(path, columns={"source": "Old Host", "length": "took"})
    assert rows_of(jobs) == [(0, ["a", "b"], 3, 1, 0)]
