"""A sitting of `sumcolor run`, or a rehearsal of one."""

from __future__ import annotations

import shlex
from dataclasses import replace
from functools import partial
from pathlib import Path

from .._execution.backends.commands import CommandBackend
from .._execution.backends.logs import Logs
from .._execution.journal.writing import Journal
from .._execution.listed import name_of, settled
from .._execution.planning import RemainingPlan, rehearsal
from .._execution.report.failures import JobNames
from .._execution.report.sittings import opening
from .._execution.runner import FailurePolicy, Runner
from .._execution.sitting import Sitting
from .._execution.stopping import StopRequests
from .._execution.templates.template import Template
from .._execution.work import Work
from .._files.schemas.jobs import JobsFile
from .._report.html import ReportWriter
from .run_view import RunView
from .terminal import say, say_json


def print_commands(
    work: Work,
    given: JobsFile,
    template: Template,
    path: Path,
    json: bool,
    report: ReportWriter | None,
) -> None:
    work, template = settled(work, given, template, journal := Journal(path))
    work, remaining = rehearsal(work, journal)
    _write(report, work, remaining)
    jobs = remaining.order()
    if json:
        for job in jobs:
            say_json({"id": work.id(job), "command": template.of(job)})
    else:
        say(*(shlex.join(template.of(job)) for job in jobs))


def _write(report: ReportWriter | None, work: Work, remaining: RemainingPlan) -> None:
    if report is not None:
        from .._execution.report.html.work import work_contents

        report.write(partial(work_contents, work, remaining))


def run_commands(
    work: Work,
    given: JobsFile,
    template: Template,
    path: Path,
    on_failure: FailurePolicy,
    json: bool,
    report: ReportWriter | None,
) -> int:
    """Returns the exit status."""
    logs = Logs(path)

    def log_of(job: int) -> str | None:
        return str(log) if (log := logs.path(job)).exists() else None

    with Journal(path).claimed() as journal:
        work, template = settled(work, given, template, journal)
        name = partial(name_of, template.table)
        names = JobNames(name, template.shown, log_of, template.cells_of)
        backend = CommandBackend(template, work.id, logs)
        work = replace(work, hazards=[*work.hazards, *backend.strays(journal)])
        sitting = Sitting(work, backend, journal)
        _write(report, sitting.work, sitting.remaining)
        with StopRequests() as stop, backend, RunView(work, names, json) as view:
            for line in opening(sitting):
                view.notice(line)
            runner = Runner(sitting, view, stop, on_failure)
            runner.run()
    return view.conclude(runner)
