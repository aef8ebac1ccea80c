from report_pages import Page
from systems.ceph_runs import DRAIN


def test_the_report_of_a_drain_has_its_settings_through_a_crash(ceph, sumcolor, kill):
    ceph.pools = {1: {"pg_num": 3}}
    kill(f"{DRAIN} --report plan.html")
    assert sumcolor("report ceph.journal -o cut.html")[0] == 0
    assert sumcolor(DRAIN)[0] == 0
    assert sumcolor("report ceph.journal -o run.html")[0] == 0
    plan, cut, run = map(Page, ("plan.html", "cut.html", "run.html"))
    for page in (plan, cut, run):
        assert "moving data off osd.5 (Ceph)" in page.text[""]
        assert "osd.5: a CRUSH weight of" in page.text["changes"]
        assert "To call the drain off" in page.text["changes"]
        assert "Ceph's own order" in page.text["progress"]
    assert ["is pinned: ceph osd" in page.text["changes"] for page in (cut, run)] == [True, False]
    assert run.rows("left")["osd.5"]["Left"] == "0 B"
