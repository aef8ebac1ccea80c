"""`version-1.pickle` was written by the first release, and must never be rewritten.

It is a list of `(solver's name, problem, result, result.to_dict(), result.cost)`.
"""

import pickle
from pathlib import Path

import pytest

import sumcolor


@pytest.mark.parametrize("case", range(9))
def test_a_stored_result_is_intact_and_its_problem_can_be_solved_again(case):
    stored = pickle.loads(Path(__file__).with_name("version-1.pickle").read_bytes())
    solver, problem, result, answer, cost = stored[case]
    assert (result.to_dict(), result.cost) == (answer, cost)
    again = getattr(sumcolor, solver)(problem)
    assert type(again) is type(result)
    assert again.cost == cost
    # Defaults must stand in for whatever a later version adds to a result.
    for name in dir(again):
        assert hasattr(result, name)
