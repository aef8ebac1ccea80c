import base64
import re
from pathlib import Path

import pytest
from selenium.webdriver import ActionChains

import sumcolor
from browser import chromium, load, until
from clocks import Clock
from report_pages import Page

MARKUP = ['<a href="x.html">a</a>', "</script><b>b", "&lt;i&gt; %{x}", "<br>$x$ {{7*7}}"]


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


def show(browser, **columns):
    plan = sumcolor.schedule(sumcolor.read_jobs(columns, rate="10MB/s"), time_limit=0.01)
    plan.summary().to_html("plan.html")
    load(browser, "plan.html")


def find(browser, selector):
    return browser.find_elements("css selector", selector)


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((it) => it.textContent)"
    return browser.execute_script(script, selector)


def hover(browser, bar):
    """The lines of the label."""
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", bar)
    ActionChains(browser, 0).move_to_element(find(browser, "#gantt h2")[0]).perform()
    until(browser, lambda: not find(browser, "#gantt .hovertext"))
    ActionChains(browser, 0).move_to_element(bar).perform()
    return until(browser, lambda: texts(browser, "#gantt .hovertext .line"))


def bars(browser):
    return find(browser, "#gantt .point path")


def test_a_bar_names_its_job_and_tells_sending_from_receiving(browser, monkeypatch):
    Clock(monkeypatch, "2026-10-24 22:00")
    show(browser, id=["in", "out"], source=["a", "hub"], target=["hub", "b"], size=[36e9, 360e9])
    assert texts(browser, "#gantt .y2tick")[:2] == ["sends", "receives"]
    sent, received = bars(browser)[:2]
    assert sent.value_of_css_property("fill") != received.value_of_css_property("fill")
    when = "planned: from Sat 24 Oct, 23:00:00 CEST, for 10 h"
    assert hover(browser, sent) == ["out", "360 GB from hub to b", when]
    assert hover(browser, received)[0] == "in"
    # The browser is in another zone, and the clocks go back in this night.
    hours = [it[:5] for it in texts(browser, "#gantt .xtick")]
    assert hours[:7] == ["22:00", "23:00", "00:00", "01:00", "02:00", "02:00", "03:00"]


def test_zooming_in_tells_small_jobs_apart(browser):
    count = 1500
    ids = [f"job-{number}" for number in range(count)]
    show(browser, id=ids, source=["a"] * count, target=["b"] * count, size=[1e8] * count)
    assert hover(browser, bars(browser)[0])[0] == "1,500 transfers"
    ticks, area = texts(browser, "#gantt .xtick"), find(browser, "#gantt .nsewdrag")[0]
    drag = ActionChains(browser, 0).click_and_hold(area).move_by_offset(10, 0).move_by_offset(20, 0)
    drag.release().perform()
    until(browser, lambda: len(bars(browser)) > 20)
    assert texts(browser, "#gantt .xtick") != ticks
    assert hover(browser, bars(browser)[10])[0] in ids
    ActionChains(browser, 0).double_click(area).perform()
    until(browser, lambda: texts(browser, "#gantt .xtick") == ticks)


def test_every_node_and_every_job_can_be_found(browser):
    ids, sources = ([f"{kind}-{number:02}" for number in range(30)] for kind in ("job", "old"))
    show(browser, id=ids, source=sources, target=["new"] * 30, size=[1e8] * 30)
    first = texts(browser, "#gantt .ytick")
    browser.execute_script("document.querySelector('#gantt .next').click()")
    until(browser, lambda: sorted(first + texts(browser, "#gantt .ytick")) == ["new", *sources])
    find(browser, "#gantt input")[0].send_keys("JOB-07")
    until(browser, lambda: texts(browser, "#gantt .ytick") == ["new", "old-07"])
    find(browser, "#left input")[0].send_keys("old-29")
    until(browser, lambda: texts(browser, "#left .grid h3") == ["old-29"])
    assert browser.get_log("browser") == []


def test_markup_in_names_stays_text(browser):
    show(browser, id=MARKUP, source=MARKUP, target=["new"] * 4, size=[1e9, 2e9, 3e9, 4e9])
    for selector in ("#gantt .ytick", "#left .grid h3", "#work td:first-child"):
        assert set(MARKUP) <= set(texts(browser, selector))
    for number, (name, bar) in enumerate(zip(MARKUP, bars(browser), strict=False), 1):
        assert hover(browser, bar)[:2] == [name, f"{number} GB from {name} to new"]
    assert find(browser, "a[href], svg a") == []


def test_the_page_loads_nothing_and_lets_nothing_be_loaded(browser):
    show(browser, source=["a"], target=["b"], size=[1e9])
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    addresses = [it.get("src", it.get("href")) for _, it in Page("plan.html").tags]
    assert set(addresses) == {None, "data:,"}
    Path("beside.js").write_text("window.hasRun = true")
    browser.execute_script("""
        window.refused = [];
        addEventListener("securitypolicyviolation", (it) => refused.push(it.effectiveDirective));
        const add = (tag, fields) =>
            document.body.append(Object.assign(document.createElement(tag), fields));
        add("script", {src: "beside.js"});
        add("script", {textContent: "window.hasRun = true"});
        add("img", {src: "beside.png"});
        add("link", {rel: "stylesheet", href: "beside.css"});
        fetch("beside.js").catch(() => {});
    """)
    expected = ["connect-src", "img-src", "script-src-elem", "script-src-elem", "style-src-elem"]
    until(browser, lambda: sorted(browser.execute_script("return refused")) == expected)
    assert browser.execute_script("return window.hasRun") is None


def test_a_run_shows_planned_beside_real_and_prints(browser):
    def action(id):
        assert id != "bad"

    given = sumcolor.Jobs.from_transfers(["a", "a"], ["b", "b"], [0.01, 0.02], ids=["good", "bad"])
    sumcolor.run(given, action, journal="journal")
    sumcolor.report("journal", "run.html")
    load(browser, "run.html")
    assert texts(browser, "#gantt .y2tick")[:2] == ["sends, planned", "sends, real"]
    assert hover(browser, bars(browser)[1])[-1] == "failed: AssertionError"
    printed = base64.b64decode(browser.print_page())
    assert 1 <= len(re.findall(rb"/Type /Page\b", printed)) <= 3
