"""The windows that the table of a plan was made for, and the moment that its times count from."""

from __future__ import annotations

from dataclasses import replace

from ..._errors import InputError
from ..._problems.open_hours import CLOCK_COLUMNS, OpenHours, hours_from
from ..._problems.windows import checked_windows
from ..table import Table
from ..values.dates import dates, since_1970
from ..values.titles import plain

_, _ORIGIN, _WINDOW = CLOCK_COLUMNS


def has_windows(table: Table) -> bool:
    """A column `window` alone may be the user's own."""
    return {plain(_ORIGIN), _WINDOW} <= set(map(plain, table.header))


def added_columns(table: Table, has_hours: bool) -> list[str]:
    """The titles that a new plan claims. The clock times of an older plan would be wrong in it."""
    return ["start", "finish", *(CLOCK_COLUMNS if has_hours or has_windows(table) else ())]


def hours_in(table: Table) -> OpenHours | None:
    if not has_windows(table) or not len(table):
        return None
    titles = list(map(plain, table.header))
    own = replace(table, roles={role: titles.index(plain(role)) for role in (_ORIGIN, _WINDOW)})
    for role in own.roles:
        cells = own.text(role)
        own.reject(role, cells.is_null(), "a plan with windows has it in every row")
        own.reject(role, cells != cells[0], "it must be the same in every row")
    try:
        windows = checked_windows(own.text(_WINDOW)[0])
    except InputError as error:
        raise InputError(f"{table.name}, {table.place(0)}: {error}") from None
    assert windows is not None
    moment = dates(own, _ORIGIN)[0].head(1)
    own.reject(_ORIGIN, ~moment.dt.year().is_between(1971, 2999), "give the date as it was written")
    return hours_from(windows, since_1970(own, _ORIGIN, moment).item())
