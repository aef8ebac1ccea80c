"""Rows whose commands would write over each other's files."""

from __future__ import annotations

import re
from pathlib import Path

import polars as pl

from ..._hazards import Hazard, Kind
from ..._messages import option, quoted
from .cells import Cells
from .words import Placeholder, Word, literal, placeholders_in, program_in

# Programs whose last operand is where the others go.
_COPIERS = {"cp", "mv", "rsync", "scp", "rclone", "install", "aws", "gsutil", "mc", "s5cmd", "dd"}
_NOT_NAMES = ("source", "target", "length", "size", "weight", "release")
_ORIGIN, _DESTINATION = pl.col("origin"), pl.col("destination")


def repeated_commands(arguments: list[pl.Series], cells: Cells) -> list[Hazard]:
    commands = pl.select(command=pl.concat_str(arguments, separator="\0")).with_row_index("row")
    repeats = commands.filter(~pl.col("command").is_first_distinct())
    if repeats.is_empty():
        return []
    pairs = repeats.join(commands.unique("command", keep="first"), on="command")
    found = "have the same command; drop one, or give the command a cell that tells them apart"
    return [Hazard(Kind.SAME_COMMAND, f"{_rows(pairs.sort('row'), cells)} {found}")]


def overwrites(words: list[Word], cells: Cells, is_ordered: bool) -> list[Hazard]:
    """`is_ordered` says that the list tells which jobs wait for which."""
    if (copies := _copies(words, cells)) is None:
        return []
    found = []
    firsts = copies.unique("destination", keep="first")
    shared = copies.join(firsts, on="destination").filter(pl.col("origin_right") != _ORIGIN)
    for pairs in (shared, _nested(firsts)):
        if not pairs.is_empty():
            first = pairs.sort("row")
            what = f"copy different files to {quoted(first['destination'][0])}"
            remedy = "give each a destination of its own"
            found.append(Hazard(Kind.SAME_DESTINATION, f"{_rows(first, cells)} {what}; {remedy}"))
    read = copies.unique("origin", keep="first")
    pairs = copies.join(read, left_on="destination", right_on="origin").sort("row")
    if is_ordered:
        pairs = pairs.filter(pl.col("row") == pl.col("row_right"))
    if not pairs.is_empty():
        what = f"{quoted(pairs['destination'][0])} is both a source and a destination"
        remedy = (
            f"put the rows in order with {option('after')}, and drop any that copies onto itself"
        )
        found.append(Hazard(Kind.OVERWRITTEN_SOURCE, f"{_rows(pairs, cells)}: {what}; {remedy}"))
    return found


def _rows(pairs: pl.DataFrame, cells: Cells) -> str:
    table, rows = cells.table, sorted({pairs["row"][0], pairs["row_right"][0]})
    more = f" (and {len(pairs) - 1:,} more)" if len(pairs) > 1 else ""
    return f"{table.name}, {' and '.join(map(table.place, rows))}{more}"


def _copies(words: list[Word], cells: Cells) -> pl.DataFrame | None:
    """Each `row`'s `origin` and `destination`, if the command shows them."""
    operands = [piece for word in words for piece in _pieces(word)]
    copier = next((name for name in map(program_in, operands) if name in _COPIERS), None)
    variable = [word for word in operands if placeholders_in(word)]

    def having(role: str) -> list[Word]:
        return [
            word
            for word in variable
            if any(cells.has_role(each.column, role) for each in placeholders_in(word))
        ]

    def names_in(*among: Word) -> list[Placeholder]:
        used = (each for word in among for each in placeholders_in(word))
        return [each for each in used if not cells.has_role(each.column, *_NOT_NAMES)]

    def path(word: Word) -> pl.Series:
        return cells.filled(word, quoting=False).str.replace(r"^(?:[io]f|--?[\w-]+)=", "")

    if not variable or not (having("target") or copier):
        return None
    last = operands[-1] if "/" in literal(operands[-1]) else variable[-1]
    to = max(reversed(having("target")), key=lambda word: bool(names_in(word)), default=last)
    others = [word for word in variable if word is not to]
    if not others:
        return None
    sources = [word for word in having("source") if word is not to]
    start = max(sources or others, key=lambda word: bool(names_in(word)))
    origin, destination = path(start), path(to)
    if names_in(to):
        is_folder = _are_folders(destination, copier, operands)
        destination = _below(destination, origin).zip_with(is_folder, destination)
    elif "/./" in literal(start) or (copier and (names_in(start) or not names_in(*others))):
        destination = _below(destination, origin)
    elif names := names_in(*others):
        # A program of the user's gets the nodes and the names apart, and joins them itself.
        name = pl.select(pl.concat_str([cells[each.column] for each in names], separator="/"))
        origin = origin if names_in(start) else origin + "/" + name.to_series()
        destination += "/" + name.to_series()
    else:
        return None
    copies = pl.DataFrame({"origin": _normal(origin), "destination": _normal(destination)})
    return copies.with_row_index("row")


def _pieces(word: Word) -> list[Word]:
    """A line for a shell falls into its words. Any other argument is one."""
    if not re.search(r"\0.*\s.*\0|^\S*\w\s.*\0", literal(word), re.S) or "/" in literal(word)[:1]:
        return [word]
    pieces: list[Word] = [[]]
    for part in word:
        if isinstance(part, Placeholder):
            pieces[-1].append(part)
        else:
            first, *rest = re.split(r"[\s;&|<>]+", re.sub("['\"]", "", part))
            pieces[-1].append(first)
            pieces += ([text] for text in rest)
    return [piece for piece in pieces if literal(piece)]


def _are_folders(destination: pl.Series, copier: str | None, operands: list[Word]) -> pl.Series:
    """Which destinations take the origin under its own name."""
    is_folder = destination.str.ends_with("/")
    texts = set(map(literal, operands))
    if copier == "rclone":
        return is_folder | texts.isdisjoint({"copyto", "moveto", "sync"})
    if copier is None or "-T" in texts:
        return is_folder
    repeated = destination.filter(destination.is_duplicated() & ~is_folder).unique()
    return is_folder | destination.is_in([name for name in repeated if Path(name).is_dir()])


def _below(folder: pl.Series, origin: pl.Series) -> pl.Series:
    """rsync keeps the path from a /./ on, and takes a final slash for the folder's contents."""
    name = origin.str.extract(r"/\./(.*)").fill_null(origin.str.extract(r"([^/:]*)$"))
    return folder + "/" + name


def _normal(paths: pl.Series) -> pl.Series:
    paths = paths.str.replace_all(r"/(?:\.?/)+", "/")
    return paths.str.strip_prefix("./").str.strip_suffix("/.").str.strip_suffix("/")


def _nested(copies: pl.DataFrame) -> pl.DataFrame:
    """Copies into a folder that another row fills from elsewhere. The destinations are distinct."""
    in_order = (_DESTINATION + "/").sort()
    if not copies.select(in_order.str.starts_with(in_order.shift()).any()).item():
        return pl.DataFrame()
    inner = copies.with_columns(folder=_DESTINATION)
    while not (inner := inner.filter(pl.col("folder").str.contains("/"))).is_empty():
        inner = inner.with_columns(pl.col("folder").str.replace(r"/[^/]*$", ""))
        pairs = inner.join(copies, left_on="folder", right_on="destination")
        rest = _DESTINATION.str.strip_prefix(pl.col("folder"))
        if not (pairs := pairs.filter(pl.col("origin_right") + rest != _ORIGIN)).is_empty():
            return pairs
    return pl.DataFrame()
