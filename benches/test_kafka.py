"""Kafka's waves beside the plan without waves, and planning a large reassignment."""

import json

import numpy as np
import pytest

import kafka_outputs
import sumcolor
from sumcolor._cli.app import run_command

THROTTLE, WAIT = 50_000_000, 15


@pytest.mark.parametrize("skew", [1.0, 1.5, 2.0])
@pytest.mark.parametrize("moved", [1, 3])
def test_kafka_waves(size, measure, figures, tmp_path, capsys, moved, skew):
    """From 24 brokers to 8 new ones in 20 waves. The targets: mean <= 1.25, and end <= 1.05.

    The sizes are log-normal. The files of the waves are replayed by the checker's simulator.
    """
    partitions = kafka_outputs.migration(size(5000, 30), moved=moved, skew=skew)
    command = [*kafka_outputs.save(partitions, tmp_path), "--json", "--out-dir", str(tmp_path)]
    command += ["--waves", "20", "--throttle", str(THROTTLE), "--wait", str(WAIT)]
    assert measure(lambda: run_command(command), rounds=1) == 0
    forecast = json.loads(capsys.readouterr().out)
    waves = [kafka_outputs.replicas_in(path) for path in sorted(tmp_path.glob("wave-*.json"))]
    finish = np.array([*kafka_outputs.play_waves(partitions, waves, THROTTLE, WAIT).values()])

    copies = [(it.leader, target, it.size) for it in partitions for target in it.added]
    assert len(finish) == len(copies)
    jobs = sumcolor.Jobs.from_transfers(*zip(*copies, strict=True), bandwidth=THROTTLE, duplex=True)
    free = sumcolor.schedule(jobs, finish_by="earliest")
    figures.update(
        waves=len(waves),
        mean=finish.mean() / free.mean_flow_time,
        end=finish.max() / free.makespan,
        mean_over_all_at_once=finish.mean() / forecast["file_order"]["mean_flow_time"],
        end_over_all_at_once=finish.max() / forecast["file_order"]["makespan"],
        mean_forecast_error=forecast["mean_flow_time"] / finish.mean() - 1,
        end_forecast_error=forecast["makespan"] / finish.max() - 1,
    )
    assert max(abs(figures["mean_forecast_error"]), abs(figures["end_forecast_error"])) < 0.01


@pytest.mark.parametrize(("moved", "old", "new"), [(1, 24, 8), (3, 24, 8), (3, 100, 100)])
def test_kafka_plan(size, measure, figures, tmp_path, capsys, moved, old, new):
    """From saved output to written waves. The target is 20 s."""
    partitions = kafka_outputs.migration(size(100_000, 30), old, new, moved)
    command = [*kafka_outputs.save(partitions, tmp_path), "--json", "--out-dir", str(tmp_path)]
    assert measure(lambda: run_command(command), rounds=1) == 0
    plan = json.loads(capsys.readouterr().out)
    figures.update(moves=plan["jobs"], solving=plan["seconds"], gap=plan["gap"])
    figures["end_over_all_at_once"] = plan["makespan"] / plan["file_order"]["makespan"]
