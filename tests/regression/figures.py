"""What the solvers give on each shape. Run as a module, it writes the baseline anew."""

import hashlib
import json
from pathlib import Path

import sumcolor
from regression.shapes import SHAPES, inputs

BASELINE = Path(__file__).with_name("baseline.json")


def figures(shape):
    """Totals over the shape's inputs, and a digest of the published algorithms' answers."""
    cost, bound, digest = 0, 0, hashlib.sha256()
    for jobs in inputs(shape):
        plan = sumcolor.schedule(jobs)
        cost, bound = cost + plan.cost, bound + plan.lower_bound
        for published in (sumcolor.sg, sumcolor.schedule_preemptive):
            # Single precision hides the last bit, in which processors' logarithms may differ.
            digest.update(published(jobs).finish.astype("<f4").tobytes())
    return {"cost": cost, "lower_bound": bound, "published": digest.hexdigest()[:16]}


if __name__ == "__main__":
    BASELINE.write_text(json.dumps({shape: figures(shape) for shape in SHAPES}, indent=2) + "\n")
