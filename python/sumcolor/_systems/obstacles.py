"""The lines that tell what cannot be moved. Each begins with the id of that."""

from __future__ import annotations

from typing import Self


class Obstacle(str):
    """A line whose id may have spaces in it."""

    id: str

    @classmethod
    def of(cls, id: str, cause: str) -> Self:
        line = cls(f"{id}: {cause}")
        line.id = id
        return line


def id_in(line: str) -> str:
    return line.id if isinstance(line, Obstacle) else line.split()[0].rstrip(":")


def cause_in(line: str) -> str:
    return line.removeprefix(id_in(line)).lstrip(": ")
