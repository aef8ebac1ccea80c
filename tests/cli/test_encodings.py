"""`--encoding` names the code page of every text file of a command."""

from pathlib import Path


def test_a_code_page_covers_the_jobs_and_the_nodes_but_not_our_plan(sumcolor):
    Path("jobs.csv").write_text("source,target,length\nŁódź,a,5\nŁódź,b,5\n", "cp1250")
    Path("nodes.csv").write_text("node,slots\nŁódź,2\n", "cp1250")
    refused = sumcolor("schedule jobs.csv")
    assert (refused.status, "--encoding" in refused.err) == (2, True)
    options = "--slots-file nodes.csv --encoding cp1250"
    assert sumcolor(f"schedule jobs.csv {options} -o plan.csv --json").json["makespan"] == 5
    plan = Path("plan.csv").read_text("utf-8")
    assert "Łódź" in plan
    assert sumcolor(f"check jobs.csv plan.csv {options}").status == 0
    Path("plan.csv").write_text(plan, "cp1250")
    assert sumcolor(f"check jobs.csv plan.csv {options}").status == 0


def test_a_graph_to_color_may_have_a_code_page(sumcolor):
    Path("graph.edges").write_text("Łódź Kraków\n", "cp1250")
    assert "Kraków" in sumcolor("color graph.edges --encoding cp1250 -o -").out
