"""Columns of numbers, in whichever way they are spelled."""

from __future__ import annotations

import polars as pl

from ..table import Table

_END = r"(?:[eE][+-]?[0-9]+)?$"
# For each decimal mark, the numbers that can be written with it and the other as a separator of
# thousands, which India puts after every second digit.
_STYLES = {
    ".": rf"^[+-]?(?:[1-9][0-9]{{0,2}}(?:,[0-9]{{2,3}})*,[0-9]{{3}}|[0-9]*)(?:\.[0-9]*)?{_END}",
    ",": rf"^[+-]?(?:[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+|[0-9]*)(?:,[0-9]*)?{_END}",
}
_SPACED = r"^[+-]?[0-9]{1,3}(?:[\s'\u2019_][0-9]{3})+(?:[.,][0-9]*)?$"
_NUMERIC_ROLES = ("length", "size", "weight", "release", "start", "end", "finish", "bandwidth")
# The minus sign of print, and the full-width forms of East Asia.
_OTHER_FORMS = {"\N{MINUS SIGN}": "-"} | {chr(ord(c) + 0xFEE0): c for c in "0123456789.,+-"}
_LARGEST_EXACT_FLOAT = 2**53
_ROWS_SAMPLED = 1000


def numbers(table: Table, role: str) -> pl.Series:
    """A column as Int64 if all of it is whole, else as Float64. Empty cells are null."""
    quick = plain_numbers(table, role)
    return parse_numbers(table, role, table.text(role)) if quick is None else quick


def plain_numbers(table: Table, role: str) -> pl.Series | None:
    """`numbers`, if the column needs no interpretation."""
    column = table[role]
    if column.dtype.is_float():
        return whole_if_possible(column.cast(pl.Float64))
    if column.dtype.is_integer():
        return _cast(column, pl.Int64)
    return _quickly(table, role, column) if column.dtype == pl.String else None


def _quickly(table: Table, role: str, text: pl.Series) -> pl.Series | None:
    """Reads integers, or decimals whose mark an early cell shows, with no thousands set off."""
    if (whole := _cast(text, pl.Int64)) is not None:
        return whole
    marks = _marks_in(text.head(_ROWS_SAMPLED))
    if marks == {","} and not text.str.contains(".", literal=True).any():
        return _floats(table, role, text.str.replace(",", ".", literal=True))
    return _floats(table, role, text) if marks == {"."} else None


def parse_numbers(table: Table, role: str, text: pl.Series) -> pl.Series:
    """`numbers`, for `text` that was taken from the cells of `role`."""
    if (quick := _quickly(table, role, text)) is not None:
        return quick
    text = text.str.strip_prefix("'").str.replace_many(_OTHER_FORMS)
    if (spaced := text.str.contains(_SPACED)).any():
        text = text.str.replace_all(r"[\s'\u2019_]", "").zip_with(spaced, text)
    if _decimal_mark(table, role, text) == ",":
        text = text.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True)
    else:
        text = text.str.replace_all(",", "", literal=True)
    faulty = text.cast(pl.Float64, strict=False).is_null() & text.is_not_null()
    table.reject(role, faulty, "give a number")
    parsed = _cast(text, pl.Int64)
    parsed = _floats(table, role, text) if parsed is None else parsed
    assert parsed is not None
    return parsed


def whole_if_possible(values: pl.Series) -> pl.Series:
    """So that 12.0, which is all that a spreadsheet can store, gives the same result as 12."""
    exact = (values == values.floor()) & (values.abs() <= _LARGEST_EXACT_FLOAT)
    return values.cast(pl.Int64) if exact.all() else values


def _cast(text: pl.Series, dtype: type[pl.DataType]) -> pl.Series | None:
    if len(text) > _ROWS_SAMPLED and _cast(text.head(_ROWS_SAMPLED), dtype) is None:
        return None
    values = text.cast(dtype, strict=False)
    return values if values.null_count() == text.null_count() else None


def _floats(table: Table, role: str, text: pl.Series) -> pl.Series | None:
    values = _cast(text, pl.Float64)
    if values is None:
        return None
    if (values.abs() >= 2.0**63).any() and text.str.contains(r"^[+-]?[0-9]+$").all():
        faulty = text.cast(pl.Int64, strict=False).is_null() & text.is_not_null()
        table.reject(role, faulty, "that would overflow 64 bits, so use a coarser unit")
    return whole_if_possible(values)


def _decimal_mark(table: Table, role: str, text: pl.Series) -> str:
    point, comma = (text.str.contains(_STYLES[mark]) for mark in ".,")
    infinite = text.str.contains(r"(?i)^[+-]?(?:nan|inf|infinity)$")
    table.reject(role, infinite, "give a finite number")
    table.reject(role, ~point & ~comma, "give a number")
    if not point.all() and not comma.all():
        rarer = ~point if (~point).sum() <= (~comma).sum() else ~comma
        table.reject(role, rarer, "use either decimal points or decimal commas in one column")
    if not point.all() or not comma.all():
        return "." if point.all() else ","
    # Every cell is like 1234, 1.234 or 1,234, so the other columns must tell.
    doubtful = text.str.contains("[.,]")
    if not doubtful.any():
        return "."
    # The numbers of JSON and of workbooks have points, whatever the language of their text.
    marks = _marks_shown(table) - ({"."} if table.separator is None else set())
    # 12.000 beside 300 is how thousands are set off. Beside 3000, or only 1.500, it is not.
    wholes = text.filter(~doubtful)
    is_mixed = table.separator is not None and wholes.len() > 0
    may_be_thousands = table.separator == ";" or (is_mixed and (wholes.str.len_chars() < 4).all())
    if marks != {","} and not may_be_thousands and not text.str.contains(",").any():
        return "."
    if len(marks) != 1:
        remedy = "that mark could set off decimals or thousands, so drop it or add a fourth decimal"
        table.reject(role, doubtful, remedy)
    return marks.pop()


def _marks_shown(table: Table) -> set[str]:
    roles = [role for role in _NUMERIC_ROLES if role in table and table[role].dtype == pl.String]
    bare = (table.text(role).str.replace(r"\s*[\p{L}/]+$", "") for role in roles)
    return set().union(*map(_marks_in, bare))


def _marks_in(text: pl.Series) -> set[str]:
    """The decimal marks that some number can only be read with."""
    point, comma = (text.str.contains(_STYLES[mark]) for mark in ".,")
    return {mark for mark, only in ((".", point > comma), (",", comma > point)) if only.any()}
