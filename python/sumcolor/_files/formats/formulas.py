"""Keeping a spreadsheet from running the text of a CSV file as a formula."""

from __future__ import annotations

import polars as pl

# Spreadsheets for East Asia also take the full-width forms of these signs.
_CALLS, _SIGNS = r"=@\uff1d\uff20", r"+\-\uff0b\uff0d"
_FORMULA = rf"^(?:\s*[{_CALLS}{_SIGNS}]|[\t\r])"
_NUMBER = r"^\s*(?:[+-]?[0-9.,]*|[+-][0-9.,]+[eE][+-]?[0-9]+)\s*$"
# The ' that `guarded` adds. What follows it is the first group.
GUARD = rf"'(\s*[{_CALLS}{_SIGNS}])"


def guarded(text: pl.Series, separator: str) -> pl.Series:
    """Puts a ' before whatever could be run.

    A spreadsheet may split rows at another separator than ours, as it does at semicolons in much
    of Europe. It then ignores our quotes too, so a cell may begin at any separator or line end.
    """
    breaks = r";\t\r\n" + ("" if separator == "," else ",")
    if not text.str.contains(rf"{_FORMULA}|[{breaks}]").any():
        return text
    within = rf'([{breaks}][\s"]*)([{_CALLS}]|[{_SIGNS}][0-9., ]*[^0-9., {breaks}])'
    text = text.str.replace_all(within, "${1}'${2}")
    return ("'" + text).zip_with(text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER), text)


def has_guard(text: pl.Series) -> pl.Series:
    """Which cells may have come from `guarded`, and differ from what it was given."""
    return text.str.contains(rf"""(?:^|[,;\t\r\n][\s"]*){GUARD}|^'[\t\r]""")


def unguarded(names: pl.Series) -> pl.Series:
    """Names in a form that is the same before and after `guarded`."""
    return names.str.replace_all(GUARD, "${1}").str.replace(r"^'\s+", "").str.strip_chars_start()
