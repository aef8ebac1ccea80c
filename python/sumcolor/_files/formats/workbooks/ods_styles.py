"""The number formats of an OpenDocument spreadsheet, put into Excel's codes."""

from __future__ import annotations

from xml.etree.ElementTree import Element

_SHORT_CODES = {
    "year": "yy",
    "month": "m",
    "day": "d",
    "hours": "h",
    "minutes": "m",
    "seconds": "s",
}
_FOR_POSITIVES = ("value()>=0", "value()>0")


def local(name: str) -> str:
    """A tag or an attribute without its namespace."""
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.items()}


class Styles:
    """A cell's style names a data style, or takes that of its parent."""

    def __init__(self) -> None:
        self._of_cells: dict[str | None, dict[str, str]] = {}
        self._of_data: dict[str | None, Element] = {}

    def add(self, styles: Element) -> None:
        for style in styles:
            given = attributes(style)
            if given.get("family") == "table-cell":
                self._of_cells[given.get("name", "")] = given
            elif local(style.tag) in ("number-style", "date-style", "time-style"):
                self._of_data[given.get("name", "")] = style

    def code(self, name: str | None) -> str:
        """Empty if the style does not show the stored number in one way."""
        seen = set()
        while name not in seen and (style := self._of_cells.get(name)) is not None:
            seen.add(name)
            if "data-style-name" in style:
                return self._code_of_data(style["data-style-name"])
            name = style.get("parent-style-name")
        return ""

    def _code_of_data(self, name: str) -> str:
        style = self._of_data.get(name)
        # A style with several sections is the last of them, and refers to the others.
        if style is not None and (first := style.find("{*}map")) is not None:
            section = attributes(first)
            is_plain = section.get("condition", "").replace(" ", "") in _FOR_POSITIVES
            style = self._of_data.get(section.get("apply-style-name")) if is_plain else None
        if style is None:
            return ""
        codes = list(map(_code_of_part, style))
        if attributes(style).get("truncate-on-overflow") == "false":
            codes[:1] = [f"[{code}]" for code in codes[:1]]
        return "".join(codes)


def _code_of_part(part: Element) -> str:
    kind, given = local(part.tag), attributes(part)
    places = min(int(given.get("decimal-places", 0)), 20)
    decimals = "." + "0" * places if places else ""
    if kind in _SHORT_CODES:
        width = 1 + (given.get("style") == "long") + 2 * (given.get("textual") == "true")
        return _SHORT_CODES[kind] * width + decimals
    if kind == "number":
        digits = "#,##0" if given.get("grouping") == "true" else "0"
        return digits + decimals + "," * (float(given.get("display-factor", 1)) != 1)
    if kind == "text":
        return '"{}"'.format((part.text or "").replace('"', ""))
    return "AM/PM" if kind == "am-pm" else ""
