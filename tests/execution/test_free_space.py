"""Runs under free space, and what a resume makes of it."""

import warnings

import pytest

from sumcolor import InputError, Jobs, run, status

failing = set()
called = []


def action(id):
    called.append(id)
    if id in failing:
        raise OSError("no")


@pytest.fixture
def sitting(tmp_path):
    """Runs rows of id, source, target and size on one journal, and returns the ids that ran."""

    def sit(rows, free, fail=(), allow=(), **more):
        ids, source, target, size = zip(*rows, strict=True)
        more = {"max_parallel": 1, "size": size, "free_space": free} | more
        jobs = Jobs.from_transfers(source, target, [0.001 * it for it in size], ids=ids, **more)
        failing.clear(), called.clear(), failing.update(fail)
        sit.run = run(jobs, action, journal=sit.journal, allow=allow)
        return list(called)

    sit.journal = tmp_path / "journal"
    return sit


FIRST, SECOND = ("first", "a", "b", 60), ("second", "a", "b", 30)
THIRD = "third", "a", "b", 20


def test_a_job_that_loses_its_room_is_skipped_with_that_cause_and_done_on_a_resume(sitting):
    rows = [("in", "a", "b", 2), ("out", "b", "c", 9), ("next", "c", "d", 1)]
    more = {"vacates": "source", "after": [[], [], ["in"]]}
    assert sitting(rows, {"b": 1}, fail=["out"], **more) == ["out"]
    causes = {job["id"]: job["cause"] for job in status(sitting.journal).skipped}
    assert causes == {"in": "its target has no room without out", "next": "it was to follow out"}
    assert sitting(rows, {"b": 1}, **more) == ["out", "in", "next"]


@pytest.mark.parametrize("rows", [[FIRST, SECOND], [SECOND]], ids=["kept", "dropped"])
@pytest.mark.parametrize("fail", [[], ["first"]], ids=["done", "failed"])
def test_an_unchanged_value_is_charged_with_all_that_has_started(sitting, rows, fail):
    sitting([FIRST], {"b": 100}, fail)
    with pytest.raises(InputError, match=r"cannot fit.*10 on 'b'"):
        sitting([*rows, THIRD], {"b": 100})
    assert "second" in sitting(rows, {"b": 100})


def test_a_value_that_was_measured_again_is_not_charged_twice(sitting):
    sitting([FIRST], {"b": 100})
    assert sitting([FIRST, SECOND], {"b": 41}) == ["second"]
    with pytest.raises(InputError, match="cannot fit"):
        sitting([FIRST, SECOND, ("fourth", "a", "b", 9)], {"b": 8})


def test_more_room_than_the_journal_explains_must_be_meant(sitting):
    """110 may be the first 100, corrected."""
    sitting([FIRST], {"b": 100})
    with pytest.raises(InputError, match="more-room: more is stated for 'b'"):
        sitting([FIRST, SECOND, THIRD], {"b": 110})
    assert sitting([FIRST, SECOND, THIRD], {"b": 110}, allow=["more-room"]) == ["third", "second"]
    assert sitting([("fourth", "a", "b", 60)], {"b": 110}) == ["fourth"]
    with pytest.raises(InputError, match="cannot fit"):
        sitting([("fifth", "a", "b", 1)], {"b": 110})


def test_a_failed_attempt_keeps_its_space_from_jobs_that_would_come_first(sitting):
    relief = "relief", "b", "c", 90
    sitting([FIRST], {"b": 70}, fail=["first"], vacates="source")
    order = sitting([FIRST, relief, THIRD], {"b": 70}, vacates="source")
    assert order.index("relief") < order.index("third")


def test_space_that_finished_jobs_have_freed_counts_after_their_rows_are_gone(sitting):
    sitting([("relief", "b", "c", 90)], {"b": 0}, vacates="source")
    assert sorted(sitting([FIRST, SECOND], {"b": 0}, vacates="source")) == ["first", "second"]


def test_free_space_that_is_first_stated_on_a_resume_may_be_old(sitting):
    sitting([FIRST], None)
    with pytest.raises(InputError, match="more-room"):
        sitting([FIRST, SECOND], {"b": 80})


def test_a_resume_does_not_forget_the_free_space(sitting):
    sitting([FIRST], {"b": 100, "c": 100})
    with pytest.raises(InputError, match=r"unused-limit: .* limits on free space"):
        sitting([FIRST, SECOND, THIRD], None)
    with pytest.raises(InputError, match="cannot fit"):
        sitting([FIRST, SECOND, THIRD, ("other", "a", "c", 1)], {"c": 100}, allow=["unused-limit"])


def test_a_plan_for_duplex_keeps_its_directions_and_the_space(tmp_path):
    rows = {"source": list("abb"), "target": list("bcd"), "length": [0.002, 0.009, 0.001]}
    jobs = Jobs.from_transfers(
        **rows, slots=2, free_space={"b": 0}, size=[5, 4, 1], vacates="source"
    )
    failing.clear(), called.clear()
    run(jobs, action, plan=[0.01, 0.001, 0], journal=tmp_path / "journal")
    assert called == [2, 1, 0]


@pytest.mark.parametrize("free", [None, {"b": 100}])
def test_a_failed_job_has_no_more_space_than_it_took(sitting, free):
    sitting([FIRST], free, fail=["first"])
    with pytest.raises(InputError, match="cannot fit"):
        sitting([("first", "a", "b", 101)], {"b": 100})


def test_a_failed_job_that_has_grown_is_charged_once_with_its_new_size(sitting):
    sitting([FIRST], {"b": 100}, fail=["first"])
    assert sitting([("first", "a", "b", 80)], {"b": 100}) == ["first"]
    with pytest.raises(InputError, match=r"cannot fit.*10 on 'b'"):
        sitting([SECOND], {"b": 100})
    assert sitting([THIRD], {"b": 100}) == ["third"]


def test_space_comes_back_to_the_node_that_has_sent_in_the_end(sitting):
    free = {"a": 0, "b": 100, "z": 0}
    more = {"vacates": "source", "allow": ["unused-limit"]}
    with warnings.catch_warnings(action="ignore"):
        sitting([FIRST], free, fail=["first"], **more)
        sitting([("first", "z", "b", 60)], free, **more)
        with pytest.raises(InputError, match="cannot fit"):
            sitting([("back", "b", "a", 60)], free, **more)
        assert sitting([("back", "b", "z", 60)], free, **more) == ["back"]


def test_a_failed_job_is_not_tried_again_on_a_disk_that_other_data_has_filled(sitting):
    """Its own attempt may have taken 60 of the 100."""
    sitting([FIRST], {"b": 100}, fail=["first"])
    with pytest.raises(InputError, match=r"cannot fit.*50 on 'b'"):
        sitting([FIRST], {"b": 10})
    assert sitting([FIRST], {"b": 45}) == ["first"]
