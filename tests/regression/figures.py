"""What the solvers give on each shape. Run as a module, it writes the baseline anew."""

import hashlib
import json
from pathlib import Path

import sumcolor
from regression.shapes import COLORING_SHAPES, FEATURE_SHAPES, SHAPES, inputs

BASELINE = Path(__file__).with_name("baseline.json")


def published_answers(shape, problem):
    if shape in FEATURE_SHAPES:
        return []
    if shape not in COLORING_SHAPES:
        return [sumcolor.sg(problem).finish, sumcolor.schedule_preemptive(problem).finish]
    return [sumcolor.acs(problem).colors] if isinstance(problem, sumcolor.Intervals) else []


def figures(shape):
    """Totals over the shape's inputs, and a digest of the published algorithms' answers."""
    cost, bound, digest = 0, 0, hashlib.sha256()
    for problem in inputs(shape):
        answer = (sumcolor.color if shape in COLORING_SHAPES else sumcolor.schedule)(problem)
        cost, bound = cost + answer.cost, bound + answer.lower_bound
        for column in published_answers(shape, problem):
            # Single precision hides the last bit, in which processors' logarithms may differ.
            digest.update(column.astype("<f4").tobytes())
    return {"cost": cost, "lower_bound": bound, "published": digest.hexdigest()[:16]}


if __name__ == "__main__":
    BASELINE.write_text(json.dumps({shape: figures(shape) for shape in SHAPES}, indent=2) + "\n")
