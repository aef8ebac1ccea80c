"""The manual's recipes lead from a listing of files to a plan of every one of them."""

import csv
import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs" / "migrating.md"
FILES = {"old-1/my photos/a, b.jpg": 300_000, "old-1/mail/in": 50_000, "old-2/logs/é.log": 9000}
ODD_NAMES = ['"quoted" name', '"draft"', "it's $HOME", "back\\slash", " padded ", "007"]
FILES |= {f"old-2/{name}/file": 20_000 for name in ODD_NAMES}


@pytest.fixture
def planned(sumcolor):
    """Runs the recipe that uses these tools, and returns the rows of the plan."""

    def plan(*tools):
        for tool in tools:
            if shutil.which(tool) is None:
                pytest.skip(f"{tool} is not installed")
        for name, size in FILES.items():
            Path(name).parent.mkdir(parents=True)
            Path(name).write_bytes(random.Random(0).randbytes(size))
        blocks = re.findall(r"```sh\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
        (recipe,) = (block for block in blocks if f"{tools[0]} " in block)
        subprocess.run(["bash", "-eo", "pipefail", "-c", recipe], check=True)
        assert sumcolor(f"schedule {recipe.split()[-1]} --rate 1kB/s -o plan.csv").status == 0
        with Path("plan.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return plan


def sizes_in(rows):
    assert all(row["target"] == row["source"].replace("old", "new") for row in rows)
    return {
        f"{row['source']}/{row['path']}": 1000 * (float(row["finish"]) - float(row["start"]))
        for row in rows
    }


def test_rclone_lists_a_move_for_each_file(planned):
    assert sizes_in(planned("rclone", "jq")) == FILES


def test_du_lists_a_move_for_each_folder(planned):
    folders = {str(Path(name).parent): size for name, size in FILES.items()}
    # du counts whole blocks, and the folder's own.
    assert sizes_in(planned("du", "jq")) == pytest.approx(folders, abs=16_384)


def test_du_keeps_tabs_and_line_breaks_in_a_name(planned):
    Path("old-1/a\tb\nc").mkdir(parents=True)
    assert "old-1/a\tb\nc" in sizes_in(planned("du", "jq"))


@pytest.mark.parametrize("tools", [("rclone", "jq"), ("du", "jq", "rclone")], ids=["rclone", "du"])
def test_the_manuals_run_copies_all_that_a_recipe_lists(planned, sumcolor, tools):
    planned(*tools)
    (line,) = re.findall(r"^sumcolor (run .*)", MANUAL.read_text(encoding="utf-8"), re.MULTILINE)
    assert sumcolor(line).status == 0
    for name in FILES:
        assert Path(name.replace("old", "new", 1)).read_bytes() == Path(name).read_bytes()
