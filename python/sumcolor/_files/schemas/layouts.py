"""The columns of each kind of table, and the other names that they go by."""

from __future__ import annotations

from dataclasses import replace

from ..headers import Layout

_ENDS = {
    "source": "src from origin sender sourcenode fromnode srcnode sourcehost srchost",
    "target": "dst to dest destination receiver targetnode tonode dstnode targethost dsthost",
}
_CHOICES = ("sources", "targets"), ("source", "targets"), ("sources", "target")
_ID = {"id": "jobid taskid transferid"}

JOBS = Layout(
    "jobs need source and target (or resources), and length (or size)",
    {
        **_ENDS,
        "sources": "senders",
        "targets": "receivers destinations",
        "resources": "resource",
        "length": "duration runtime processingtime seconds minutes hours",
        "size": "bytes filesize",
        "weight": "",
        "release": "releasetime releasedate releaseat arrival arrivaltime notbefore",
        **_ID,
    },
    [
        (*holders, amount)
        for holders in (("source", "target"), ("resources",), *_CHOICES)
        for amount in ("length", "size")
    ],
)
JOBS_WITHOUT_TARGET = replace(
    JOBS,
    needs="jobs need source, and length (or size)",
    forms=[(source, amount) for source in ("source", "sources") for amount in ("length", "size")],
)
INTERVALS = Layout(
    "intervals need start and end",
    {
        "start": "lower begin from left starttime startdate chromstart",
        "end": "upper stop to right finish endtime enddate chromend",
        "weight": "",
        "chrom": "chr chromosome",
        **_ID,
    },
    [("start", "end")],
)
EDGES = Layout("edges need source and target", _ENDS, [("source", "target")])
PLANS = Layout(
    "a plan needs start",
    {**JOBS.aliases, "start": "starttime begin", "finish": "finishtime end endtime"},
    [("start",)],
    may_be_empty=True,
)
_SPEED_UNITS = [
    f"{word}{prefix}{unit}"
    for word in ("", "in")
    for prefix in ("", "k", "m", "g", "t", "ki", "mi", "gi", "ti")
    for unit in ("bs", "bps", "bits", "bitps", "bytess")
]
SLOTS = Layout(
    "a table of nodes needs node and slots (or bandwidth, or free)",
    {
        "node": "name host resource",
        "slots": "slot capacity limit",
        "bandwidth": " ".join(f"bandwidth{unit}" for unit in _SPEED_UNITS),
        "free": "freespace spacefree diskfree avail available diskavail",
        "direction": "",
    },
    [("node", "slots"), ("node", "bandwidth"), ("node", "free")],
    takes_names=False,
)
