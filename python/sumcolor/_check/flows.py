"""The data that jobs move through links, and which of it is ever slowed by other data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# A spreadsheet keeps 15 digits of a float, so two that agree this far count as equal.
ROUNDING = 2e-14
# Top speeds that add up to so many times a bandwidth just fill it, but for rounding.
_FULL = 1 + 1e-10


@dataclass(frozen=True, eq=False)
class Flows:
    """Flow `flow[i]` passes through `link[i]`. The pairs are distinct, and in order."""

    begin: Floats
    size: Floats
    top_speed: Floats
    flow: NDArray[np.int64]
    link: NDArray[np.int64]
    bandwidth: Floats

    @classmethod
    def of(
        cls,
        begin: ArrayLike,
        size: ArrayLike,
        uses: tuple[ArrayLike, ArrayLike],
        bandwidth: ArrayLike,
        rate: ArrayLike,
    ) -> Flows:
        """`uses` are a column of flows and one of links, in which a pair may be repeated."""
        begins, sizes, widths, speeds = (
            np.array(column, np.float64) for column in (begin, size, bandwidth, rate)
        )
        flow, link = (np.asarray(column, np.int64) for column in uses)
        pairs = np.sort(flow * len(widths) + link)
        flow, link = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], max(1, len(widths)))
        np.minimum.at(speeds, flow, widths[link])
        return cls(begins, sizes, speeds, flow, link, widths)

    def time_alone(self) -> Floats:
        return self.size / self.top_speed

    def takes_time(self) -> NDArray[np.bool_]:
        """Whether a flow has data, and something that limits its speed."""
        return (self.size > 0) & np.isfinite(self.top_speed)

    def crowded(self, finish: Floats) -> NDArray[np.bool_]:
        """Whether a flow is ever on a link that cannot give all its flows their top speeds.

        The others run at their top speeds and slow no flow, so a simulation can leave them out.
        """
        flow, link = (column[self.size[self.flow] > 0] for column in (self.flow, self.link))
        # A flow that follows another may begin a rounding too soon. Yet none is too short to count.
        early = np.minimum(np.abs(finish) * ROUNDING, (finish - self.begin) / 2)
        until = np.maximum(finish - early, np.nextafter(self.begin, np.inf))
        # By link and then by time, and at one time the ends come first.
        links = np.tile(link, 2)
        order = np.lexsort((np.append(until[flow], self.begin[flow]), links))
        share = self.top_speed[flow] / self.bandwidth[link]
        demand = np.append(0.0, np.append(-share, share)[order].cumsum())
        counts = np.bincount(links)
        left_over = np.repeat(demand[counts.cumsum() - counts], counts)
        overloads_before = np.empty(len(order), np.int64)
        is_overloaded = demand[1:] - left_over > _FULL
        overloads_before[order] = is_overloaded.cumsum() - is_overloaded
        at_end, at_begin = overloads_before.reshape(2, -1)
        is_crowded = np.zeros(len(self.size), np.bool_)
        is_crowded[flow[at_end > at_begin]] = True
        return is_crowded
