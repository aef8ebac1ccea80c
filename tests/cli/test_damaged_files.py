"""A damaged file is read or refused, never a crash; and what is planned from it passes `check`."""

from collections import Counter
from pathlib import Path

import pytest

from reference.mutations import SAMPLES, mutated

FORMATS = ["csv", "tsv", "parquet", "jsonl", "json", "xlsx"]


@pytest.fixture
def status_of(sumcolor):
    def run(name, content, suffix):
        Path(name).write_bytes(content)
        if name == "plan.csv":
            Path("whole.csv").write_text(SAMPLES["whole.csv"])
            return sumcolor("check whole.csv plan.csv").status
        if not name.startswith(("jobs", "whole", "sizes", "times")):
            return sumcolor(f"color {name} -o out.{suffix}").status
        rate = "--rate 1MB/s" if name == "sizes.tsv" else ""
        status = sumcolor(f"schedule {name} {rate} -o out.{suffix}").status
        if status == 0:
            checked = sumcolor(f"check {name} out.{suffix} {rate}")
            assert checked.status == 0, (content, checked)
        return status

    return run


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_are_sound(status_of, name):
    assert status_of(name, SAMPLES[name].encode(), "csv") == 0


def test_random_damage_is_read_or_refused(status_of):
    statuses = Counter(status_of(*mutated(seed), FORMATS[seed % 6]) for seed in range(200))
    assert statuses.keys() <= {0, 1, 2}
    assert min(statuses[0], statuses[2]) > 30


@pytest.mark.parametrize(
    ("name", "content", "suffix", "status"),
    [
        ("jobs.jsonl", '{"id":1,"resources":"a","length":1}\n{"id":1e18,"length":2}\n', "csv", 0),
        ("jobs.jsonl", r'{"resources":"a\u0000","length":1}', "tsv", 2),
        ("jobs.jsonl", r'{"resources":"a\u0000","length":1}', "parquet", 0),
        ("spans.csv", "\n" * 60 + "start,end\n1,2\n", "csv", 0),
        ("whole.csv", "source,target,length\na,b,5\na,b,3\nb,total,5\n", "jsonl", 0),
    ],
)
def test_what_fuzzing_found_stays_mended(status_of, name, content, suffix, status):
    assert status_of(name, content.encode(), suffix) == status
