"""Finding what each row's command copies, and where to."""

from __future__ import annotations

import re
from pathlib import Path

import polars as pl

from .cells import Cells
from .programs import COPIERS, READERS, program_of
from .scripts import simple_commands
from .words import Placeholder, Word, literal, placeholders_in, program_in

_NOT_NAMES = ("source", "target", "length", "size", "weight", "release")
_KEEPS_PATH = {"rsync": r"-[a-zA-Z]*R[a-zA-Z]*|--relative", "cp": "--parents"}


def copies_of(words: list[Word], cells: Cells) -> pl.DataFrame | None:
    """Each `row`'s `origin` and `destination`, if the command shows them."""
    operands, copier = _copying_command(words)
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
    last = _last_operand(operands, variable)
    to = max(reversed(having("target")), key=lambda word: bool(names_in(word)), default=last)
    others = [word for word in variable if word is not to]
    if not others:
        return None
    sources = [word for word in having("source") if word is not to]
    start = max(sources or others, key=lambda word: bool(names_in(word)))
    origin, destination = path(start), path(to)
    texts = set(map(literal, operands))
    if copier is None:
        keeps_path = "/./" in literal(start)
    else:
        keeps_path = any(re.fullmatch(_KEEPS_PATH.get(copier, ""), text) for text in texts)
    below = destination + "/" + _name_of(origin, keeps_path, copier)
    if keeps_path:
        destination = below
    elif names_in(to):
        destination = below.zip_with(_are_folders(destination, copier, texts), destination)
    elif copier and (names_in(start) or not names_in(*others)):
        destination = below
    elif names := names_in(*others):
        # A program of the user's gets the nodes and the names apart, and joins them itself.
        name = pl.select(pl.concat_str([cells[each.column] for each in names], separator="/"))
        origin = origin if names_in(start) else origin + "/" + name.to_series()
        destination += "/" + name.to_series()
    else:
        return None
    copies = pl.DataFrame({"origin": _normal(origin), "destination": _normal(destination)})
    return copies.with_row_index("row")


def _copying_command(words: list[Word]) -> tuple[list[Word], str | None]:
    """The words of the first command that is known to copy, and its program or `>`.

    Without one, they are the words of all commands that may write.
    """
    commands = [each for each in simple_commands(words) if any(map(placeholders_in, each))]
    for command in commands:
        for at, word in enumerate(command):
            if program_in(word) in COPIERS:
                return command[at + 1 :], program_in(word)
            if literal(word) == ">" and any(map(placeholders_in, command[at + 1 : at + 2])):
                return command[: at + 2], ">"
    return [word for each in commands if program_of(each) not in READERS for word in each], None


def _last_operand(operands: list[Word], variable: list[Word]) -> Word:
    """Options may follow the paths. After two paths, a word behind an option is its value."""
    last = variable[-1]
    before, paths = literal(last), len(variable)
    for word in operands[max(at for at, each in enumerate(operands) if each is last) + 1 :]:
        text, is_value = literal(word), paths > 1 and re.fullmatch(r"-[^=]*|\d?>.?", before)
        if "/" in text and not text.startswith("-") and not is_value:
            last, paths = word, paths + 1
        before = text
    return last


def _are_folders(destination: pl.Series, copier: str | None, texts: set[str]) -> pl.Series:
    """Which destinations take the origin under its own name."""
    is_folder = destination.str.ends_with("/")
    if copier == "rclone":
        return is_folder | texts.isdisjoint({"copyto", "moveto", "sync"})
    if copier is None or "-T" in texts:
        return is_folder
    repeated = destination.filter(destination.is_duplicated() & ~is_folder).unique()
    return is_folder | destination.is_in([name for name in repeated if Path(name).is_dir()])


def _name_of(origin: pl.Series, keeps_path: bool, copier: str | None) -> pl.Series:
    """`rsync -R` keeps the path from a /./ on. Otherwise a final slash means the contents."""
    if not keeps_path:
        return origin.str.extract(r"([^/:]*)$")
    whole = origin.str.replace(r"^[^/:]*:", "")
    return whole if copier == "cp" else origin.str.extract(r"/\./(.*)").fill_null(whole)


def _normal(paths: pl.Series) -> pl.Series:
    paths = paths.str.replace_all(r"/(?:\.?/)+", "/")
    return paths.str.strip_prefix("./").str.strip_suffix("/.").str.strip_suffix("/")
