"""The work of a command on a file of jobs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

from .._errors import InputError
from .._files.schemas.ends import with_end_columns
from .._files.schemas.jobs import JobsFile
from .._files.schemas.plan_windows import hours_in
from .._files.schemas.plans import PLAN_ROLES, load_whole_plan
from .._files.source import Source, expanded
from .._files.table import Table
from .._files.values.dates import dates, has_dates, since_1970
from .._files.values.quantities import sizes
from .._messages import option, quoted
from .._problems.columns import Column
from .._problems.jobs import Jobs, with_ends
from .._problems.resources import Holdings
from .actions import Action
from .ends import with_chosen_ends
from .identities import digest_of_table, row_checksums
from .job_hazards import hazards_of
from .journal.history import Workers
from .journal.writing import Journal
from .peaks import peaks_of
from .templates.template import Template
from .work import Work


def template_of(command: Sequence[str], given: JobsFile, jobs: Jobs | None = None) -> Template:
    """Until the `jobs` have their ends, one choice stands for all, to find faults early."""
    holdings = given.sharing if jobs is None else jobs._holdings
    if not isinstance(holdings, Holdings):
        return Template(command, given.table)
    return Template(command, with_end_columns(given.table, holdings, given.open_ends))


def settled(
    work: Work, given: JobsFile, template: Template, journal: Journal
) -> tuple[Work, Template]:
    """The work and the commands of a sitting, with the ends that its journal leaves it."""
    if given.open_ends:
        work = with_chosen_ends(work, journal)
        template = template_of(template.arguments, given, work.jobs)
    return replace(work, hazards=[*work.hazards, *template.hazards(given.dependencies)]), template


def work_in(
    source: Source,
    given: JobsFile,
    jobs: Jobs,
    plan: str | None,
    columns: Mapping[str, str],
    template: Template,
    journal: Path,
) -> Work:
    """A job is its nodes or resources, and the cells that its command uses."""
    table, start, ends, peaks, hours = given.table, None, None, None, None
    if plan is not None:
        planned = load_whole_plan(plan, given, columns)
        start, finish, ends, hours = planned.start, planned.finish, planned.ends, planned.hours
        # Starts alone may be no more than an order, which says nothing about what may overlap.
        as_planned = jobs if ends is None else with_ends(jobs, *ends)
        peaks = peaks_of(as_planned, start, finish, may_raise=finish is not None)
    elif set(PLAN_ROLES) <= set(table.header):
        # A saved plan is a list too. Columns that only share these titles cannot raise a limit.
        hours = hours_in(table)
        own = {role: table.columns[table.header.index(role)] for role in PLAN_ROLES}
        with suppress(InputError):
            saved = load_whole_plan(own, given)
            peaks = peaks_of(jobs, saved.start, saved.finish, may_raise=False)
    # A column that the command uses is there for the command.
    used = template.columns()
    hazards = [each for each in (*table.hazards, *hazards_of(jobs)) if each.unless_used not in used]
    is_dated = "release" in table and table["release"].count() and has_dates(table, "release")
    has_ids = given.ids is not None
    return Work(
        jobs,
        table.text("id") if has_ids else None,
        start,
        plan_hours=hours,
        sizes=_sizes(table),
        dates=since_1970(table, "release", *dates(table, "release")) if is_dated else None,
        action=Action.of_command(template.program, template.arguments),
        context=template.context(journal),
        workers=Workers.REMOTE_COMMANDS if template.is_remote else Workers.COMMANDS,
        peaks=peaks,
        hazards=hazards,
        records_ends=bool(given.open_ends),
        planned_ends=ends,
        digest=partial(digest_of_table, table, source.data, columns),
        columns=[
            *used,
            *([table.title("resources")] if "resources" in table else []),
        ],
        checksums=partial(row_checksums, table) if has_ids else None,
    )


def _sizes(table: Table) -> Column | None:
    """Beside lengths, sizes serve only for the progress, so unreadable ones are left out."""
    if "size" in table:
        with suppress(InputError):
            column = sizes(table, "size").fill_null(0).to_numpy()
            if ((column >= 0) & (column < 1e30)).all():
                return column
    return None


def name_of(table: Table, job: int) -> str:
    if "id" in table:
        return f"{table.place(job)} (id {quoted(table['id'][job])})"
    if "source" in table:
        source, target = quoted(table["source"][job]), quoted(table["target"][job])
        return f"{table.place(job)} ({source} to {target})"
    return table.place(job)


def journal_path(file: str, journal: str | None) -> Path:
    if journal is not None:
        return expanded(journal)
    if file == "-" or file.startswith("/dev/") or not expanded(file).is_file():
        raise InputError(f"the jobs come from a pipe, so name the journal with {option('journal')}")
    return _journal_beside(expanded(file))


def _journal_beside(file: Path) -> Path:
    """A list has one journal under all its names, or a link to it would start a second run."""
    real = file.resolve() if file.is_symlink() else file
    own = [Path(f"{name}.journal") for name in (file, real)]
    others = (path for folder in (file.parent, real.parent) for path in folder.glob("*.journal"))
    for journal in chain(own, others):
        with suppress(OSError, ValueError):
            if journal.exists() and journal.with_suffix("").samefile(file):
                return journal
    return own[1]
