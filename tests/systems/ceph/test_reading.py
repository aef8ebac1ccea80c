"""The forms in which Ceph's output is saved, and the mistakes."""

import gzip
import json
from pathlib import Path

import pytest

from systems.ceph_dumps import pg

PGS = [pg("1.0", [0, 1, 5], [0, 1, 2]), pg("2.1e", [0, 1, 5], [0, 1, 3])]
LISTED = json.dumps({"pg_ready": True, "pg_stats": PGS})
SAVED = "ceph --pgs pgs.json --osds osds.json"


@pytest.fixture(autouse=True)
def saved(save, folder):
    save(PGS)


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"pg_ready": True, "pg_map": {"pg_stats": PGS}}, indent=4).encode(),
        json.dumps(PGS).encode(),
        f"dumped pgs\n\n{LISTED}".encode(),
        f"{LISTED}dumped all\r\n".encode(),
        LISTED.replace('"pg_ready"', '"score": -inf, "pg_ready"').encode(),
        LISTED.encode("utf-16"),
        gzip.compress(LISTED.encode(), mtime=0),
    ],
    ids=["pg dump", "list", "stderr first", "stderr last", "inf", "utf-16", "gzip"],
)
def test_every_form_gives_the_same_plan(plan, content):
    usual, _ = plan()
    Path("pgs.json").write_bytes(content)
    assert list(usual) == ["1.0", "2.1e"]
    assert plan()[0] == usual


def test_a_list_with_no_match_has_nothing_to_do(save, plan):
    save([])
    Path("pgs.json").write_text('{"pg_ready":true}')
    rows, said = plan()
    assert rows == {}
    assert "No PG is waiting" in said


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "it is empty"),
        ("PG  OBJECTS  DEGRADED\n1.0  17  0\n", "--format json"),
        (LISTED[:-20], "truncated"),
        ("{}", "no pg_stats"),
        ('{"pg_ready":false}', "does not know all PGs"),
        (LISTED.replace("stat_sum", "other"), "stat_sum"),
        (LISTED.replace('"up": [0', '"up": ["x"'), "$.pg_stats[0].up[0]"),
        (LISTED.replace("2.1e", "--yes"), "pgid"),
        (LISTED.replace("2.1e", "1.0"), "PG 1.0 is listed twice"),
        (LISTED.replace("2.1e", "7.1e"), "no pool for PG 7.1e"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_list_is_refused_by_its_cause(sumcolor, content, complaint):
    Path("pgs.json").write_text(content)
    status, said = sumcolor(SAVED)
    assert status == 2
    assert complaint in said


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("ceph --pgs osds.json --osds pgs.json", "osds.json: it has no pg_stats"),
        ("ceph --pgs pgs.json --osds pgs.json", "ceph osd dump"),
        ("ceph --pgs pgs.json", "give both"),
        (f"{SAVED} --execute", "only for planning"),
        (f"{SAVED} -o pgs.json", "pgs.json"),
        (f"{SAVED} --group-by rack", "give one of"),
        (f"{SAVED} --drain 5", "for a live cluster"),
        ("ceph --drain 4-6", "cannot drain '4-6'"),
        ("ceph --drain ''", "--drain names nothing"),
        ("ceph --program ''", "the program is empty"),
        ("""ceph --program 'sudo "ceph'""", "No closing quotation"),
        ("ceph --program 'cephadm shell -- ceph'", "cannot run 'cephadm'"),
        ("ceph --conf missing.conf", "cannot read missing.conf"),
        ("ceph --conf osds.json", "install ceph-common"),
    ],
)
def test_faulty_options_are_refused(sumcolor, line, complaint):
    status, said = sumcolor(line)
    assert status == 2
    assert complaint in said
    assert Path("pgs.json").read_text() == LISTED
