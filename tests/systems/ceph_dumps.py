"""Makes what `ceph pg dump` and `ceph osd dump` print."""

import random

FSID = "00000000-0000-4000-8000-000000000001"
MIB = 2**20
NONE = 2**31 - 1
WAITING = "active+remapped+backfill_wait"
REPLICATED, CODED = 1, 2


def pg(pgid, acting, up=None, mib=40, state=None, objects=None, misplaced=0, **fields):
    """Pool 1 is replicated, and pool 2 has two data shards."""
    up = acting if up is None else up
    return {
        "pgid": pgid,
        "state": state or ("active+clean" if up == acting else WAITING),
        "up": up,
        "acting": acting,
        "acting_primary": next((osd for osd in acting if osd != NONE), -1),
        "stat_sum": {
            "num_bytes": mib * MIB,
            "num_objects": mib // 4 if objects is None else objects,
            "num_objects_misplaced": misplaced,
        },
        **fields,
    }


def osd_map(pgs, osds=6, out=(), down=(), flags="sortbitwise", pg_num=64):
    return {
        "fsid": FSID,
        "flags": flags,
        "pools": [
            {"pool": REPLICATED, "pool_name": "rep", "type": 1, "size": 3, "pg_num": pg_num},
            {"pool": CODED, "pool_name": "ec", "type": 3, "size": 3, "pg_num": pg_num}
            | {"erasure_code_profile": "k2m1"},
        ],
        "osds": [
            {"osd": osd, "up": int(osd not in down), "in": int(osd not in out)}
            for osd in range(osds)
        ],
        "erasure_code_profiles": {"k2m1": {"k": "2", "m": "1"}},
        "pg_temp": [
            {"pgid": p["pgid"], "osds": p["acting"]} for p in pgs if p["up"] != p["acting"]
        ],
    }


def drain(count, osds, leaving, seed=0):
    """So many PGs of unequal sizes, each with a copy or two on the last `leaving` OSDs."""
    rng, staying = random.Random(seed), osds - leaving
    pgs = []
    for number in range(count):
        up = rng.sample(range(staying), 3)
        acting = up.copy()
        moving = rng.sample(range(3), 2 if leaving > 1 and rng.random() < 0.2 else 1)
        for place, osd in zip(moving, rng.sample(range(staying, osds), len(moving)), strict=True):
            acting[place] = osd
        mib = round(rng.choice([2_000, 8_000, 60_000]) * rng.uniform(0.9, 1.1))
        pgs.append(pg(f"{rng.choice([REPLICATED, CODED])}.{number:x}", acting, up, mib))
    return pgs, osd_map(pgs, osds, out=range(staying, osds), pg_num=count)
