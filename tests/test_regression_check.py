import json

import pytest

import compare


def saved(path, name, seconds, **figures):
    run = {"fullname": name, "stats": {"median": seconds}, "extra_info": figures}
    path.write_text(json.dumps({"benchmarks": [run]}))
    return path


@pytest.mark.parametrize(
    ("name", "seconds", "cost", "complaint"),
    [("a", 2, 100, "time rose"), ("a", 1, 101, "cost rose"), ("b", 1, 100, "in common")],
)
def test_a_slower_or_worse_run_fails(tmp_path, name, seconds, cost, complaint):
    baseline = saved(tmp_path / "old", "a", 1, cost=100)
    with pytest.raises(SystemExit, match=complaint):
        compare.main(baseline, saved(tmp_path / "new", name, seconds, cost=cost))


def test_noise_passes(tmp_path, capsys):
    compare.main(saved(tmp_path / "old", "a", 1, cost=100), saved(tmp_path / "new", "a", 1.1))
    assert "no regression in 1" in capsys.readouterr().out
