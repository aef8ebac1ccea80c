"""The manual's recipes for listing and copying, with the real programs."""

import json
import os
import re
import shlex
import shutil
import stat
import subprocess
from pathlib import Path

import pytest

from sumcolor._cli.run import run

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/guides/migrating.md").read_text(encoding="utf-8")
LOCAL, REMOTE = re.findall(r"^\| .*? \| `((?:rsync|sh) .*\{path\}.*?)` \|", MANUAL, re.M)
(BUCKETS,) = re.findall(r"^`(rclone copyto .*)`", MANUAL, re.M)
ENTRIES, OBJECTS = re.findall(r"```sh\n(.*?)```", MANUAL, re.S)
NAMES = ["my photos/a, b.jpg", ".hidden", '"q" it\'s $HOME/x', "back\\slash", " padded ", "007"]
NAMES += ["a\t./b\nc", "deep/er/é*.log", "-rf"]


def need(*programs):
    for program in programs:
        if shutil.which(program) is None and "CI" not in os.environ:
            pytest.skip(f"needs {program}")


@pytest.fixture
def disks(site):
    """Two full disks and two empty ones."""
    for n in (1, 2):
        old = site.folder / f"old-{n}"
        for name in NAMES:
            (old / name).parent.mkdir(parents=True, exist_ok=True)
            (old / name).write_text(name * 100 * n)
        (site.folder / f"new-{n}").mkdir()
    return site


def add_what_only_disks_have(old):
    for folder in ("empty", "deep/empty"):
        (old / folder).mkdir(0o711)
    (old / "dangling").symlink_to("nowhere")
    (old / "deep/link").symlink_to("../my photos")
    (old / "deep/twin").hardlink_to(old / "deep/er/é*.log")
    (old / "007").chmod(0o750)
    (old / "deep/er").chmod(0o700)
    os.utime(old / "007", (1e9, 1e9))


def contents(folder):
    def about(path):
        found = path.lstat()
        if stat.S_ISREG(found.st_mode):
            return found.st_mode, int(found.st_mtime), path.read_bytes()
        return found.st_mode, path.is_symlink() and path.readlink()

    paths = (
        Path(top, name) for top, *kinds in os.walk(folder) for names in kinds for name in names
    )
    return {path.relative_to(folder): about(path) for path in paths}


def listed(site, recipe, **options):
    subprocess.run(
        ["bash", "-eo", "pipefail", "-c", recipe], cwd=site.folder, check=True, **options
    )
    return list(map(json.loads, site.lines("moves.jsonl")))


def copy(site, command, journal, **options):
    arguments = ["--rate", "1MB/s", "--journal", journal, "--", *shlex.split(command)]
    result = site.run(*arguments, file="moves.jsonl", **options)
    assert result.returncode == 0, result.stderr


def spy_on_sync(site):
    """Puts a `sync` first in the path, which notes what the targets held when it was called."""
    (site.folder / "bin").mkdir()
    (site.folder / "bin/sync").write_text("#!/bin/sh\nfind new-? -print0 >> synced\n")
    # As sshd does, it joins the words after the host for a shell.
    (site.folder / "bin/remote").write_text('#!/bin/sh\nshift\nexec sh -c "$*"\n')
    for script in (site.folder / "bin").iterdir():
        script.chmod(0o755)
    path = f"{site.folder / 'bin'}{os.pathsep}{os.environ['PATH']}"
    return os.environ | {"PATH": path, "RSYNC_RSH": "remote"}


def test_the_help_and_the_readme_show_the_recipe_for_disks():
    assert LOCAL in run.__doc__
    assert LOCAL.replace("{path}", "{id}") in (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "command", [LOCAL, REMOTE.replace("{target}", "host:{target}")], ids=["local", "remote"]
)
def test_the_recipes_for_disks_lose_nothing_sync_last_and_are_safe_to_repeat(disks, command):
    need("rsync", "jq")
    old, new, environment = disks.folder / "old-1", disks.folder / "new-1", spy_on_sync(disks)
    add_what_only_disks_have(old)
    sizes = {row["path"]: row["size"] for row in listed(disks, ENTRIES) if row["source"] == "old-1"}
    assert int(sizes["007"]) == 300
    for journal in ("first", "again"):
        copy(disks, command, journal, env=environment)
        for n in (1, 2):
            assert contents(disks.folder / f"new-{n}") == contents(disks.folder / f"old-{n}")
        assert (new / "deep/twin").samefile(new / "deep/er/é*.log")
        synced = set((disks.folder / "synced").read_text().split("\0"))
        assert {f"new-1/{path}" for path in contents(old)} <= synced
        # As a crash would leave them.
        (new / NAMES[0]).write_text("torn")
        (new / "dangling").unlink()


def test_the_recipes_for_object_stores_copy_every_object(disks):
    need("rclone", "jq")
    folders = [f"{age}-{n}" for age in ("old", "new") for n in (1, 2)]
    remotes = (f"[{name}]\ntype = alias\nremote = {disks.folder / name}\n" for name in folders)
    (disks.folder / "rclone.conf").write_text("".join(remotes))
    environment = os.environ | {"RCLONE_CONFIG": str(disks.folder / "rclone.conf")}
    assert len(listed(disks, OBJECTS, env=environment)) == 2 * len(NAMES)
    copy(disks, BUCKETS, "journal", env=environment)
    assert [(disks.folder / "new-2" / name).read_text() for name in NAMES] == [
        name * 200 for name in NAMES
    ]


def test_an_object_of_unknown_size_is_listed(site):
    need("jq")
    rclone = """rclone() { echo '[{"Path": "notes.docx", "Size": -1}]'; }\n"""
    assert [row["size"] for row in listed(site, rclone + OBJECTS)] == [0, 0]
    copy(site, "true", "journal")
