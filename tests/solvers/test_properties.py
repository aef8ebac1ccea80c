"""What holds of the solvers, the dispatcher and the checker under any mix of features."""

import json
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sumcolor
from dispatching import finishes
from reference.drawn import problems
from reference.exhaustive import outcomes
from sumcolor._cli.app import run_command

ENDS = st.sampled_from([None, "earliest"])


def exact_times(tiny, start):
    start = dict(enumerate(map(Fraction, start)))
    return start, tiny.finishes(start)


def slack_of(plan):
    return 0 if plan.finish.dtype.kind == "i" else 1e-11 * plan.makespan


@settings(max_examples=80)
@given(problems(10), ENDS, st.sampled_from([None, 0]), st.integers(0, 3))
def test_a_plan_keeps_all_rules_and_tells_its_true_cost(tiny, finish_by, time_limit, seed):
    plan = sumcolor.schedule(tiny.jobs(), finish_by=finish_by, time_limit=time_limit, seed=seed)
    start, finish = exact_times(tiny, plan.start.tolist())
    assert tiny.is_valid(start, finish, slack_of(plan))
    assert plan.finish.tolist() == pytest.approx(list(finish.values()), rel=0, abs=slack_of(plan))
    assert plan.cost == pytest.approx(tiny.cost(finish), rel=1e-10)


@settings(max_examples=60)
@given(problems(3), ENDS)
def test_no_plan_beats_a_bound(tiny, finish_by):
    plan, found = sumcolor.schedule(tiny.jobs(), finish_by=finish_by), outcomes(tiny)
    # A size over a speed is rounded before it is bounded.
    rounding = 1 + Fraction(1, 10**14) if tiny.bandwidth else 1
    assert plan.lower_bound <= rounding * min(cost for cost, _ in found)
    assert plan.makespan_bound <= rounding * min(end for _, end in found)


@settings(max_examples=30)
@given(problems(10), ENDS)
def test_the_thread_count_changes_no_plan(tiny, finish_by):
    one, three = (sumcolor.schedule(tiny.jobs(), finish_by=finish_by, threads=n) for n in (1, 3))
    assert (one.to_dict(), one.lower_bound) == (three.to_dict(), three.lower_bound)


@settings(max_examples=30)
@given(problems(8, bandwidth=False, zeros=False), ENDS)
def test_a_run_follows_its_plan_while_the_estimates_come_true(tiny, finish_by):
    plan = sumcolor.schedule(jobs := tiny.jobs(), finish_by=finish_by)
    finish = finishes(sumcolor.Dispatcher(jobs, plan=plan), tiny.length)
    assert finish == pytest.approx(plan.finish.tolist())


@settings(max_examples=150)
@given(problems(8), st.data())
def test_a_run_keeps_all_rules_and_ends_whatever_happens(tiny, data):
    jobs = range(len(tiny.length))
    done = data.draw(st.sets(st.sampled_from(jobs)), label="completed")
    running = data.draw(st.sets(st.sampled_from(jobs)), label="running") - done
    plan = sumcolor.schedule(tiny.jobs(), time_limit=0)
    dispatcher = sumcolor.Dispatcher(tiny.jobs(), plan=plan, completed=done, running=running)
    now, lost, failures = 0, set(), 0
    for _ in range(100 * len(jobs)):
        for job in dispatcher.ready(now):
            assert job not in done | running | lost
            assert tiny.release[job] <= now
            assert done >= set(tiny.after[job])
            for users, room in tiny.limits():
                assert job not in users or len(running & set(users)) < room
            running.add(job)
        if not running:
            if not dispatcher.is_active():
                break
            assert dispatcher.wake_at > now
            now = dispatcher.wake_at
            continue
        now += data.draw(st.sampled_from([1, 0, 0.1, 30]), label="wait")
        running.remove(job := data.draw(st.sampled_from(sorted(running)), label="job"))
        event = data.draw(st.sampled_from(["done"] * 4 + ["failed", "abandon"]), label="event")
        if event == "abandon":
            lost |= {job, *dispatcher.abandon(job, now)}
        elif event == "failed" and (failures := failures + 1) < 10:
            lost |= set(dispatcher.failed(job, now))
        else:
            dispatcher.done(job, now)
            done.add(job)
    assert not dispatcher.is_active()
    assert done | lost == set(jobs)
    assert not done & lost


def written(path, rows):
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return str(path)


def check_command(tiny, start, folder):
    rows = [
        {
            "id": f"j{job}",
            "source": f"n{source}",
            "target": f"n{target}",
            "size" if tiny.bandwidth else "length": tiny.length[job],
            "release": tiny.release[job],
            "waits": "|".join(f"j{other}" for other in tiny.after[job]),
        }
        for job, (source, target) in enumerate(tiny.ends)
    ]
    starts = [{"id": f"j{job}", "start": at} for job, at in enumerate(start)]
    words = ["check", written(folder / "jobs.jsonl", rows), written(folder / "plan.jsonl", starts)]
    limits = {"slots": tiny.slots, "bandwidth": tiny.bandwidth}
    nodes = [
        ({"node": f"n{link[0]}", "direction": link[1]} if tiny.duplex else {"node": f"n{link}"})
        | {name: by_link[link] for name, by_link in limits.items() if by_link}
        for link in tiny.slots or tiny.bandwidth or ()
    ]
    options = {
        "--after": any(tiny.after) and "waits",
        "--slots-file": nodes and written(folder / "nodes.jsonl", nodes),
        "--max-parallel": tiny.max_parallel,
        "--rate": tiny.rate,
        "--overhead": tiny.overhead,
    }
    words += [f"{flag}={value}" for flag, value in options.items() if value]
    return words + ["--duplex"] * tiny.duplex


@settings(max_examples=100)
@given(problems(6, graphs=False), st.data())
def test_the_checker_passes_a_plan_exactly_if_it_keeps_all_rules(tmp_path_factory, tiny, data):
    start = sumcolor.schedule(tiny.jobs(), time_limit=0).start.tolist()
    for job in data.draw(st.sets(st.sampled_from(range(len(start))), max_size=2), label="moved"):
        start[job] = max(0, start[job] + data.draw(st.integers(-6, 6), label="shift"))
    status = run_command(check_command(tiny, start, tmp_path_factory.mktemp("check")))
    # A plan that breaks a rule only by rounding may get either verdict.
    times = exact_times(tiny, start)
    assert status in {int(not tiny.is_valid(*times, slack)) for slack in (0, 1e-7)}
