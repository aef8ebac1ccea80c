"""Headless Chromium, for the tests and the benchmark of the report."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
FLAGS += ["--disable-background-networking", "--disable-component-update"]
FLAGS += ["--disable-dev-shm-usage", "--window-size=1100,1000"]


@contextmanager
def chromium():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if None in (program, driver):
        (pytest.fail if "CI" in os.environ else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # As root, it does not start with its sandbox.
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


def until(browser, condition):
    return WebDriverWait(browser, 120, poll_frequency=0.05).until(lambda _: condition())


def load(browser, path):
    """Returns the seconds until every chart was drawn. The page must not complain of anything."""
    browser.get_log("browser")
    browser.get(Path(path).resolve().as_uri())
    state = """const excuse = document.getElementById("no-charts");
        const isOver = !excuse || /could not/.test(excuse.innerText);
        return document.body.dataset.drawnAfter ?? isOver"""
    drawn_after = until(browser, lambda: browser.execute_script(state))
    assert browser.get_log("browser") == []
    return int(drawn_after) / 1000
