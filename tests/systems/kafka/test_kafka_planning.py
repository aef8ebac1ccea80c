"""From the tools' outputs to the waves, their forecast and their files."""

import csv
import itertools
import json
from pathlib import Path

import pytest

import kafka_outputs as outputs
from kafka_outputs import Partition, migration, play_waves, replicas_in, save
from sumcolor import InputError
from sumcolor.migrate import KafkaWaves

GB = 10**9
ONE = [Partition("t", 0, GB, [1, 2], [3, 2], 2)]


def table():
    with Path("moves.csv").open() as file:
        return list(csv.DictReader(file))


def written_waves():
    return [replicas_in(path) for path in sorted(Path("out").glob("wave-*.json"))]


@pytest.mark.parametrize("seed", range(6))
def test_the_files_do_the_reassignment_as_forecast(sumcolor, seed):
    partitions = migration(12 + 5 * seed, old=4 + seed, new=3, moved=1 + seed % 3, seed=seed)
    partitions[0] = partitions[0]._replace(size=0)
    options = "--waves 5 --throttle 10MB/s --wait 3s --out-dir out -o moves.csv --json"
    plan = json.loads(sumcolor(save(partitions, "."), options).out)
    waves = written_waves()
    assert 1 < len(waves) <= 5
    assert [len(wave) for wave in waves] == [it["partitions"] for it in plan["waves"]]
    placed = sorted(item for wave in waves for item in wave.items())
    assert placed == sorted((it.name, it.new) for it in partitions)
    assert replicas_in("out/rollback.json") == {it.name: it.old for it in partitions}

    finish = play_waves(partitions, waves, 1e7, 3)
    assert {row["id"]: float(row["finish"]) for row in table()} == pytest.approx(finish)
    assert plan["lower_bound"] <= plan["cost"] == pytest.approx(sum(finish.values()))
    at_once = play_waves(partitions, [[it.name for it in partitions]], 1e7, 3).values()
    assert plan["file_order"]["cost"] == pytest.approx(sum(at_once))
    assert plan["cost"] < sum(at_once)
    assert plan["makespan"] <= 1.02 * max(at_once) + 3 * (len(waves) - 1) + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_few_partitions_get_nearly_the_best_of_all_divisions(sumcolor, seed):
    partitions = migration(5, old=3, new=3, moved=2, seed=seed)
    costs = []
    for numbers in itertools.product(range(3), repeat=len(partitions)):
        waves = [
            [it.name for it, number in zip(partitions, numbers, strict=True) if number == wave]
            for wave in sorted(set(numbers))
        ]
        costs.append(sum(play_waves(partitions, waves, 5e7, 2).values()))
    options = "--waves 3 --wait 2s --finish-by 100h --json"
    plan = json.loads(sumcolor(save(partitions, "."), options).out)
    assert plan["lower_bound"] <= min(costs) * (1 + 1e-9)
    assert 1 - 1e-9 <= plan["cost"] / min(costs) <= 1.03


def test_waits_delay_the_end_only_if_waves_are_asked_for(sumcolor):
    command = save([Partition("t", at, GB, [1], [2], 1) for at in range(4)], ".")
    assert json.loads(sumcolor(command, "--wait 5s --json").out)["makespan"] == 80
    assert "--waves N accepts" in sumcolor(command, "--wait 5s").out
    plan = json.loads(sumcolor(command, "--wait 5s --waves 9 --json").out)
    assert [(it["start"], it["finish"]) for it in plan["waves"]] == [
        (0, 20),
        (25, 45),
        (50, 70),
        (75, 95),
    ]
    assert json.loads(sumcolor(command, "--wait 5s --finish-by 86s --json").out)["makespan"] == 85
    assert "at least 80 s" in sumcolor(command, "--finish-by 70s --out-dir out", status=2).err
    assert not Path("out").exists()


def test_an_end_that_no_waves_reach_is_reported(sumcolor):
    """Broker 1 has 120 s of work, but for 60 s it has only a third of each of its two targets."""
    large = [Partition("t", 0, 3 * GB, [1], [2, 3], 1)]
    small = [Partition("u", at, GB, [4 + at], [2 + at % 2], 4 + at) for at in range(4)]
    printed = sumcolor(save(large + small, "."), "--waves 1 --finish-by 130s", status=1)
    assert "2 min 20 s" in printed.out
    assert "No waves were found that end by" in printed.out


def test_the_seed_decides_the_plan_at_any_thread_count(sumcolor):
    command = save(migration(20), ".")
    first, second = (sumcolor(command, f"--waves 4 -o - --threads {n}").out for n in (1, 3))
    assert first == second


def test_the_leader_sends_or_else_the_first_replica(sumcolor):
    command = save(ONE, ".")
    assert "first replica" not in sumcolor(command, "-o moves.csv").out
    assert [(row["source"], row["size"]) for row in table()] == [("2", str(GB))]
    assert "first replica is taken for the leader" in sumcolor(command[:-2], "-o moves.csv").out
    assert [(row["source"], row["target"]) for row in table()] == [("1", "3")]


def test_schedule_reads_the_table(sumcolor):
    sumcolor(save(ONE, "."), "-o moves.csv")
    printed = sumcolor(["schedule", "moves.csv"], "--bandwidth 50MB/s --duplex --json")
    assert json.loads(printed.out)["makespan"] == 20


@pytest.mark.parametrize("new", [[3, 2], [2, 1]])
def test_a_bare_reassignment_is_planned_but_its_rollback_needs_the_topics(sumcolor, new):
    partitions = [Partition("t", 0, GB, [1, 2], new, 1)]
    command = save(partitions, ".")
    Path("plan.txt").write_text(outputs.assignment(partitions))
    assert "guessed order" in sumcolor(command[:-2]).out
    assert "give --topics" in sumcolor(command[:-2], "--out-dir out -o moves.csv", status=2).err
    assert not Path("out").exists()
    assert not Path("moves.csv").exists()
    assert "guessed order" not in sumcolor(command, "--out-dir out").out
    assert replicas_in("out/rollback.json") == {"t-0": [1, 2]}


def test_python_gives_what_the_command_does(sumcolor):
    command = save(migration(12, old=4, new=3), ".")
    figures = json.loads(sumcolor(command, "--waves 3 --out-dir out -o moves.csv --json").out)
    plan = KafkaWaves(Path("plan.txt"), log_dirs="log-dirs.txt", topics="topics.txt").plan(waves=3)
    assert plan.summary().to_dict() | {"seconds": 0} == figures | {"seconds": 0}
    assert list(plan.columns()) == list(table()[0])
    assert plan.wave.tolist() == [int(row["wave"]) for row in table()]
    plan.write(Path("same"))
    assert all(it.read_text() == Path("same", it.name).read_text() for it in Path("out").iterdir())
    with pytest.raises(InputError, match="give another out_dir"):
        plan.write("same")
    text = str(KafkaWaves("plan.txt", log_dirs="log-dirs.txt").plan(waves=1).summary())
    assert "Without topics" in text
    assert "--" not in text


def test_the_table_has_no_noise_of_floats(sumcolor):
    partitions = [Partition("u", at, 1_234_567 * (at + 1), [1], [2], 1) for at in range(20)]
    sumcolor(save(partitions, "."), "--throttle 10MB/s -o moves.csv")
    assert max(len(row["finish"].partition(".")[2]) for row in table()) <= 7


def test_only_what_changes_is_in_a_wave(sumcolor):
    kept, reordered, shrunk = (
        Partition("u", at, GB, [1, 2], new, 1) for at, new in enumerate(([1, 2], [2, 1], [2]))
    )
    sumcolor(save([kept, reordered, shrunk], "."), "--out-dir out -o moves.csv")
    assert written_waves() == [{"u-1": [2, 1], "u-2": [2]}]
    assert table() == []
    assert "no wave to write" in sumcolor(save([kept], "."), "--out-dir none").out
    assert not Path("none").exists()


def test_newer_topics_leave_out_what_has_moved_since(sumcolor):
    other = Partition("t", 1, GB, [1], [3], 1)
    command = save([*ONE, other], ".")
    Path("topics.txt").write_text(outputs.topics([ONE[0]._replace(old=[3, 2]), other]))
    printed = sumcolor(command, "--out-dir out").out
    assert "is believed (t-0)" in printed
    assert "may be old (t-0)" in printed
    assert written_waves() == [{"t-1": [3]}]


def test_partitions_without_a_leader_or_on_the_move_are_left_out(sumcolor):
    command = save([*ONE, *(Partition("u", at, GB, [1], [3], 1) for at in (0, 1))], ".")
    Path("topics.txt").write_text(
        outputs.topics(ONE) + "Topic: u Partition: 0 Leader: none Replicas: 1 Isr:\n"
        "Topic: u Partition: 1 Leader: 1 Replicas: 4,1 Isr: 1 Adding Replicas: 4\n"
    )
    printed = sumcolor(command, "--out-dir out", status=1).out
    assert "u-0 has no leader" in printed
    assert "u-1 is being reassigned" in printed
    assert written_waves() == [{"t-0": [3, 2]}]


def test_named_folders_are_kept_and_can_be_rolled_back(sumcolor):
    command = save(ONE, ".")
    Path("plan.txt").write_text(outputs.assignment(ONE).replace('"any","any"', '"any","/ssd"'))
    assert "between a broker's folders: 1 GB" in sumcolor(command, "--out-dir out").out
    for name, folders in (("wave-01", ["any", "/ssd"]), ("rollback", ["/data", "/data"])):
        (entry,) = json.loads(Path(f"out/{name}.json").read_text())["partitions"]
        assert entry["log_dirs"] == folders
    assert "--replica-alter-log-dirs-throttle" in Path("out/run-waves.sh").read_text()


@pytest.mark.parametrize("file", ["log-dirs.txt", "topics.txt"])
def test_a_partition_that_a_file_lacks_is_named(sumcolor, file):
    command = save(ONE, ".")
    Path("plan.txt").write_text(outputs.assignment(ONE))
    Path(file).write_text(Path(file).read_text().replace("t-0", "u-0").replace(": t", ": u"))
    assert f"t-0 is to be reassigned, but is not in {file}" in sumcolor(command, status=2).err


@pytest.mark.parametrize("name", ["wave-07.json", "rollback.json", "run-waves.sh"])
def test_an_earlier_plan_is_neither_replaced_nor_joined(sumcolor, name):
    Path("out").mkdir()
    Path("out", name).write_text("earlier")
    printed = sumcolor(save(ONE, "."), "--out-dir out -o moves.csv", status=2)
    assert f"{name} from an earlier plan" in printed.err
    assert {path.name: path.read_text() for path in Path("out").iterdir()} == {name: "earlier"}
    assert not Path("moves.csv").exists()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--waves 0", "from 1 to 200"),
        ("--throttle 0.1B/s", "--throttle is"),
        ("--wait soon", "--wait is"),
        ("--out-dir plan.txt", "cannot write in plan.txt"),
        ("--out-dir plan.txt/out", "cannot write in plan.txt/out"),
        ("--out-dir . -o rollback.json", "--out-dir needs"),
        ("-o topics.txt", "also an input"),
    ],
)
def test_a_faulty_option_is_refused(sumcolor, options, complaint):
    assert complaint in sumcolor(save(ONE, "."), options, status=2).err
