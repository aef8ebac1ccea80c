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
    if "end" in before:
        assert now["end"] <= before["end"] * (1 + TOLERANCE)
    if "lower_bound" in before:
        assert now["lower_bound"] >= before["lower_bound"] * (1 - TOLERANCE)
        ratio, ratio_before = (it["cost"] / it["lower_bound"] for it in (now, before))
        assert ratio <= ratio_before + TOLERANCE
