"""What the object around the rows of a JSON document says about the export that wrote it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from ..._messages import quoted
from ..values.titles import plain

_ERROR = re.compile(r"err(?:msg|no)?|(?:has|is)?(?:error|exception|failure|fault).*|failed")
_SUCCESS = re.compile(r"ok|success(?:ful)?|succeeded")
_STATUS = re.compile(r"(?:http)?(?:status|state|code|statuscode|result)")
_BAD_STATUS = re.compile(
    r"[45]\d\d\b|.*(?:error|fail|denied|forbidden|unauth|time.?out|not.?found)", re.I
)
_ALL_IS_WELL = re.compile(r"ok|success|none|no ?errors?", re.I)
_COUNT = re.compile(r"count|total|totalcount")
_REMARK = re.compile(r"(?:message|msg|detail|reason|warning|cause|stack|trace|log)s?")
_ROWS = re.compile(
    r".*(?:move|job|transfer|task|row|record|item|result|value|file|interval|edge)s?"
    r"|data|entries|list|plan"
)
_MORE = re.compile(
    r"(?:has|is)?(?:more|truncated|partial|incomplete|timedout)(?:results?|pages?|items|data)?"
    r"|(?:odata|has)?next(?:page|continuation)?(?:token|cursor|marker|link|url|uri|offset)?"
    r"|continuation(?:token)?|continue|lastevaluatedkey"
)
_ALL_ROWS = re.compile(r"(?:odata)?count|total(?:count|rows|items|results|records|elements)?")
_PAGES = re.compile(r"(?:total|num)?pages|pagecount|lastpage")
_WRAPPERS = 4


def shortfall_in(document: dict[str, Any], rows: int, depth: int = _WRAPPERS) -> Iterator[str]:
    """How a reply that has `rows` says that it failed, or that there are more."""
    if (failure := failure_in(document)) is not None:
        yield f"reports a failure, {failure}"
    for key, value in document.items():
        name, count = plain(key), value if type(value) is int else 0
        if (
            (_MORE.fullmatch(name) and value and value != "false")
            or (_ALL_ROWS.fullmatch(name) and count > rows)
            or (_PAGES.fullmatch(name) and count > 1)
        ):
            yield f"is only a page of the rows, by its {_member(key, value)}"
        if isinstance(value, dict) and depth and not _holds_rows(document):
            yield from shortfall_in(value, rows, depth - 1)


def _holds_rows(document: dict[str, Any]) -> bool:
    """Rows by their ids, and columns by their titles, are objects that all have the same keys."""
    shapes = {tuple(each) if isinstance(each, dict) else None for each in document.values()}
    return len(document) > 1 and len(shapes) == 1


def _member(key: str, value: object) -> str:
    return quoted(json.dumps({key: value}, ensure_ascii=False)[1:-1])


def failure_in(document: dict[str, Any]) -> str | None:
    """The member that reports a failure, in quotes."""
    for key, value in document.items():
        name = plain(key)
        if not _says_all_is_well(value) and (
            (_ERROR.fullmatch(name) and value)
            or (_SUCCESS.fullmatch(name) and value in (False, "false"))
            or (_STATUS.fullmatch(name) and _is_bad_status(value))
        ):
            return _member(key, value)
    return None


def has_no_rows(document: dict[str, Any]) -> bool:
    """Whether an empty list stands for the rows, and not for the details of something else."""
    lists = {plain(key): value for key, value in document.items() if isinstance(value, list)}
    if any(lists.values()):
        return False
    names = [name for name in lists if not _ERROR.fullmatch(name) and not _REMARK.fullmatch(name)]
    if len(document) == 1:
        return bool(names)
    # With nothing to show that the export worked, a message may be the only sign that it did not.
    others = {plain(key): value for key, value in document.items()}
    is_doubtful = any(
        (_REMARK.fullmatch(name) and value and not _says_all_is_well(value))
        or (_ROWS.fullmatch(name) and value is None)
        for name, value in others.items()
    )
    counts_none = any(_COUNT.fullmatch(name) and value == 0 for name, value in others.items())
    return any(counts_none or _ROWS.fullmatch(name) for name in names) and not is_doubtful


def _says_all_is_well(value: object) -> bool:
    return isinstance(value, str) and _ALL_IS_WELL.fullmatch(value) is not None


def _is_bad_status(value: object) -> bool:
    return isinstance(value, str | int) and _BAD_STATUS.match(str(value)) is not None
