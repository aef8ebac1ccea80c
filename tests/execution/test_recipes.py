"""The manual's commands for copying, with the real programs."""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from sumcolor._cli.run import run

DOCS = Path(__file__).parents[2] / "docs"
RECIPES = re.findall(
    r"^\| .*? \| `((?:rclone|rsync|sh) .*\{path\}.*?)` \|",
    (DOCS / "migrating.md").read_text(),
    re.M,
)
FILES = ["video.mp4", "deep/er/it's here.txt", "folder/one", "folder/inner/two", "deep/tree/three"]
PATHS = [*FILES[:2], "folder", "deep/tree"]


def contents(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {str(file.relative_to(folder)): file.read_text() for file in files}


def test_the_manual_has_recipes_and_the_help_shows_one_of_them():
    assert {recipe.split()[0] for recipe in RECIPES} == {"rclone", "rsync"}
    assert run.__doc__.strip().rpartition(" -- ")[2] in RECIPES


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_recipe_copies_files_and_folders_and_is_safe_to_repeat(site, recipe):
    command = shlex.split(recipe)
    if shutil.which(command[0]) is None and "CI" not in os.environ:
        pytest.skip(f"needs {command[0]}")
    old, new = site.folder / "old", site.folder / "new"
    for name in FILES:
        (old / name).parent.mkdir(parents=True, exist_ok=True)
        (old / name).write_text(name)
    new.mkdir()
    remotes = (f"[{disk.name}]\ntype = alias\nremote = {disk}\n" for disk in (old, new))
    (site.folder / "rclone.conf").write_text("".join(remotes))
    environment = os.environ | {"RCLONE_CONFIG": str(site.folder / "rclone.conf")}
    site.write_jobs(
        [("old", "new", 1, path) for path in PATHS], ("source", "target", "length", "path")
    )
    for journal in ("first", "again"):
        result = site.run("--journal", journal, "--", *command, env=environment)
        assert (result.returncode, result.stderr.count("failed with")) == (0, 0)
        assert contents(new) == contents(old)
        # As a crash would leave them.
        (new / FILES[0]).write_text("vid")
        (new / FILES[3]).unlink()
