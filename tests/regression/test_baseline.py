import json

import pytest

from regression.figures import BASELINE, figures
from regression.shapes import SHAPES

TOLERANCE = 0.002


@pytest.mark.parametrize("shape", SHAPES)
def test_no_answer_is_worse_than_the_baseline(shape):
    before, now = json.loads(BASELINE.read_text())[shape], figures(shape)
    assert now["published"] == before["published"]
    assert now["cost"] <= before["cost"] * (1 + TOLERANCE)
    assert now["lower_bound"] >= before["lower_bound"] * (1 - TOLERANCE)
    assert now["cost"] / now["lower_bound"] <= before["cost"] / before["lower_bound"] + TOLERANCE
