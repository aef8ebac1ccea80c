"""The named values of a graph's nodes, or of its edges."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import methodcaller
from typing import Any, Self, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from .._errors import InputError
from .columns import Column
from .names import refuse_likely_attribute

Attribute: TypeAlias = "str | ArrayLike | None"
_Checked = TypeVar("_Checked")


@dataclass(frozen=True, eq=False)
class Attributes:
    """`holder` is "node" or "edge", or `None` for items that can have no attributes.

    `values(name, default)` is the column of one of the `names`.
    """

    holder: str | None
    ids: Column
    names: Collection[Hashable] = ()
    values: Callable[[Any, Any], Any] = lambda name, default: None

    @classmethod
    def of_records(cls, holder: str, ids: Column, records: Sequence[Mapping[Any, Any]]) -> Self:
        def values(name: Hashable, default: object) -> list[Any]:
            return list(map(methodcaller("get", name, default), records))

        return cls(holder, ids, dict.fromkeys(chain.from_iterable(records)), values)

    def records(self) -> list[dict[Any, Any]]:
        """For each holder, a new dict of the attributes that it has."""
        records: list[dict[Any, Any]] = [{} for _ in self.ids]
        absent = object()
        for name in self.names:
            for record, value in zip(records, self.values(name, absent), strict=True):
                if value is not absent:
                    record[name] = value
        return records

    def column(
        self,
        role: str,
        given: Any,
        default: int | None,
        check: Callable[[Any, int], _Checked],
        named: Collection[str] = (),
    ) -> _Checked | None:
        """Reads the argument `role`, which is `given` as an attribute's name, a column or `None`.

        Returns `check(values, count)`, or `None` if all have the `default`. An error about one
        cell names its holder. A role without a default must be found if it is named. The
        attributes that are `named` for other roles cannot be meant for this one.
        """
        if given is None:
            return None
        values, holder = given, self.holder or "node"
        if isinstance(given, dict):
            remedy = f"give an attribute's name, or a list in the order of the {holder}s"
            raise InputError(f"{role} is a dict; {remedy}")
        if _names_in_another_order(given, self.ids):
            remedy = f"a column is read by position, so put it in the order of the {holder}s"
            raise InputError(f"{role} is indexed by the {holder}s in another order; {remedy}")
        if isinstance(given, str):
            if given not in self.names:
                if given == role and default is not None:
                    refuse_likely_attribute(role, set(self.names).difference(named), holder)
                elif len(self.ids):
                    remedy = "check its spelling" if self.names else "give a column"
                    raise InputError(
                        f"{role} is {given!r}, but no {holder} has that attribute; {remedy}"
                    )
                return None
            values = self.values(given, default)
        try:
            return check(values, len(self.ids))
        except InputError as error:
            if error._cell is None or self.holder is None:
                raise
            _, row, complaint = error._cell
            name = given if isinstance(given, str) else role
            located = InputError(f"{name} of {holder} {self.ids.item(row)!r} {complaint}")
            located._cell = error._cell
            raise located from None


def _names_in_another_order(column: Any, ids: Column) -> bool:
    """For a series of pandas. An index of integers may be just what sorting its rows has left."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(column, pandas.Series) or ids.dtype != object:
        return False
    index, names = column.index.tolist(), ids.tolist()
    return index != names and set(index) == set(names)
