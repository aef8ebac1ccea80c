"""Runs the examples of the manual: `pycon` blocks as doctests, `console` blocks in a shell."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import sumcolor
import sumcolor.migrate

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*/*.md"))]
BLOCK = re.compile(r"^```(pycon|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# A command goes on after a backslash, and through a here-document.
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*(?:.*<<'?(\w+)'?.*\n(?:.*\n)*?\2$|.*))", re.MULTILINE)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [sumcolor, sumcolor.migrate]
EXPORTED = {name: getattr(module, name) for module in MODULES for name in module.__all__}
del EXPORTED["__version__"]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page):
    names = {}
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, None, None)
            outcome = doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False)
            assert outcome.attempted
            assert not outcome.failed
            names = example.globs
        else:
            script = "\n".join(command for command, _ in COMMAND.findall(block))
            assert script
            subprocess.run(["bash", "-exc", script], check=True, stdin=subprocess.DEVNULL)


def links_of(page):
    """The file and the anchor of each link within the repository."""
    links = LINK.findall(page.read_text(encoding="utf-8"))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in links]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for file, anchor in links_of(page):
        assert file.exists()
        assert not anchor or anchor in anchors_of(file)


def test_the_readme_links_every_page_and_every_example():
    examples = [*(ROOT / "examples").glob("*.py"), *(ROOT / "examples").glob("*/*.txt")]
    linked = {file for file, _ in links_of(PAGES[0])}
    assert {file.resolve() for file in [*PAGES[1:], *examples]} <= linked


@pytest.mark.parametrize("name", EXPORTED)
def test_the_examples_of_a_docstring_run(name):
    exported = EXPORTED[name]
    assert inspect.getdoc(exported)
    for example in doctest.DocTestFinder().find(exported, module=False, globs={}):
        assert not doctest.DocTestRunner(optionflags=FLAGS).run(example).failed


def test_the_reference_names_all_that_is_public():
    reference = (ROOT / "docs/reference/api.md").read_text(encoding="utf-8")
    assert [name for name in EXPORTED if not re.search(rf"\b{name}\b", reference)] == []
    public = {name for module in MODULES for name in dir(module) if not name.startswith("_")}
    assert public == {*EXPORTED, "migrate"}


@pytest.mark.parametrize("name", sumcolor.migrate.__all__)
def test_the_reference_has_the_methods_and_arguments_of_a_migration(name):
    reference = (ROOT / "docs/reference/api.md").read_text(encoding="utf-8")
    section = reference.partition("## Migrations")[2].partition("\n## ")[0]
    methods = [method for method in dir(EXPORTED[name]) if not method.startswith("_")]
    words = [name, *methods, *inspect.signature(EXPORTED[name]).parameters]
    assert [word for word in words if not re.search(rf"\b{word}\b", section)] == []
