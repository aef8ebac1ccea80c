"""Holds the sources and the targets of a plan against those that its jobs may have."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._files.schemas.ends import ENDS
from .._files.schemas.jobs import JobsFile
from .._files.schemas.plans import PlanFile
from .._messages import quoted
from .._problems.choice import choice_of
from .._problems.limits import Network
from .._problems.resources import Holdings
from .planned_times import Faults


@dataclass(frozen=True, eq=False)
class _WithoutStrangers(PlanFile):
    """Nothing is known of a node that no job may use, so its jobs are not checked any further."""

    whole: PlanFile | None = None

    def missing_jobs(self) -> NDArray[np.intp]:
        return PlanFile.missing_jobs(self.whole or self)

    def spare_rows(self) -> NDArray[np.intp]:
        return PlanFile.spare_rows(self.whole or self)


def as_chosen(
    jobs: JobsFile, plan: PlanFile, network: Network | None, duplex: bool
) -> tuple[JobsFile, PlanFile, Network | None]:
    """The jobs between the nodes that the plan gives them."""
    assert isinstance(jobs.sharing, Holdings)
    assert plan.ends is not None
    is_known = (plan.ends >= 0).all(axis=0)
    codes = np.where(is_known.repeat(2), plan.ends.T.ravel(), jobs.sharing.codes)
    holdings = Holdings(jobs.sharing.names, codes.astype(np.uint32))
    return (
        replace(jobs, sharing=holdings, space=jobs.space and jobs.space.with_ends(holdings)),
        replace(
            _WithoutStrangers(**vars(plan), whole=plan), rows=np.where(is_known, plan.rows, -1)
        ),
        network and network.with_ends(holdings, duplex),
    )


def wrong_ends(holdings: Holdings, plan: PlanFile) -> Faults:
    assert plan.ends is not None
    choice = choice_of(holdings)
    is_listed = [sets.allows(codes) for sets, codes in zip(choice, plan.ends, strict=True)]

    def describe(job: int) -> str:
        row = int(plan.rows[job])
        for end, listed in zip(ENDS, is_listed, strict=True):
            if not listed[job]:
                node = quoted(plan.table[end][row])
                return f"{plan.table.place(row)} has the {end} {node}, which its job may not use"
        return f"{plan.table.place(row)} sends from a node to itself"

    return np.flatnonzero((plan.rows >= 0) & ~choice.allows(*plan.ends)), describe
