"""A pin holds any PG where it is, and its release leaves what the operator had."""

from itertools import permutations

import msgspec
import pytest

from sumcolor._systems.ceph.backfills import backfills_in
from sumcolor._systems.ceph.dumps import OsdMap, Pg
from sumcolor._systems.ceph.upmaps import Pin, Upmap
from systems import ceph_dumps
from systems.ceph_stand_in import StandIn

OSD_MAP = msgspec.convert(ceph_dumps.osd_map([]), OsdMap)


def pin_of(pgid, acting, up, found, leaving=()):
    moves = backfills_in([msgspec.convert(ceph_dumps.pg(pgid, acting, up), Pg)], OSD_MAP)
    return Pin.of(moves[0], found, leaving, "") if moves else None


@pytest.mark.parametrize("pgid", ["1.0", "2.0"], ids=["replicated", "erasure-coded"])
@pytest.mark.parametrize("own", [(), ((1, 3),), ((2, 4), (0, 2)), ((0, 1),)], ids=str)
def test_a_pin_holds_every_arrangement_and_its_release_restores_the_entry(pgid, own):
    ceph = StandIn({pgid: [0, 1, 2]}, {})
    ceph.pairs[pgid] = own
    up = ceph.up(pgid)
    for acting in map(list, permutations(range(6), 3)):
        if pin := pin_of(pgid, acting, up, Upmap(own)):
            ceph.pairs[pgid], ceph.wholes[pgid] = pin.holding.pairs, pin.holding.whole
            held = ceph.up(pgid)
            assert held == acting if pgid == "2.0" else sorted(held) == sorted(acting)
            assert held[0] == acting[0] or up[0] in acting
            # The monitors drop a pair that does not start from CRUSH's choice.
            assert all(old in (0, 1, 2) for old, _ in pin.holding.pairs)
            assert pin.lifted_from(pin.holding) == pin.lifted_from(Upmap()) == Upmap(own)


def test_what_the_operator_writes_over_a_pin_stays():
    pin = pin_of("1.0", [0, 3, 5], [0, 3, 2], Upmap(((1, 3),)))
    assert pin.holding == Upmap(((1, 3), (2, 5)))
    assert pin.lifted_from(Upmap(((0, 4),))) == Upmap(((0, 4),))
    assert pin.lifted_from(Upmap((*pin.holding.pairs, (0, 4)))) == Upmap(((1, 3), (0, 4)))
