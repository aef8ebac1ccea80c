"""Writes small xlsb workbooks after [MS-XLSB], since only Excel saves them."""

import io
import zipfile
from struct import pack

LINK = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
PACKAGE_LINK = (
    '<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" Type="http://schemas.'
    'openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>'
)


def xlsb(cells, is_1904=False):
    """`cells` maps a row and a column to text, `None` for an error, or a number and its format."""
    codes = ["General", *{cell[1] for cell in cells.values() if isinstance(cell, tuple)}]
    styles = [record(615, pack("<I", len(codes)))]
    styles += [record(44, pack("<H", 164 + at) + text(code)) for at, code in enumerate(codes)]
    styles += [record(616), record(617, pack("<I", len(codes)))]
    styles += [record(47, pack("<HH12x", 0, 164 + at)) for at in range(len(codes))]
    sheet = [record(129), record(148, pack("<4I", 0, 0, 0, 0)), record(145)]
    for (row, column), cell in sorted(cells.items()):
        sheet += [record(0, pack("<I13x", row)), cell_record(column, cell, codes)]
    index = [
        record(153, pack("<II", is_1904, 0) + text("")),
        record(156, pack("<II", 0, 1) + text("rId1") + text("Moves")),
        record(144),
        record(132),
    ]
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        book.writestr("_rels/.rels", PACKAGE_LINK)
        book.writestr("xl/_rels/workbook.bin.rels", LINK)
        book.writestr("xl/workbook.bin", b"".join(index))
        book.writestr("xl/styles.bin", b"".join([*styles, record(618)]))
        book.writestr("xl/worksheets/sheet1.bin", b"".join([*sheet, record(146)]))
    return content.getvalue()


def cell_record(column, cell, codes):
    if cell is None:
        return record(3, pack("<IIB", column, 0, 0x2A))
    if isinstance(cell, str):
        return record(6, pack("<II", column, 0) + text(cell))
    number, code = cell
    if isinstance(number, int):
        return record(2, pack("<IIi", column, codes.index(code), number << 2 | 2))
    return record(5, pack("<IId", column, codes.index(code), number))


def record(kind, body=b""):
    return b"".join(map(short_number, (kind, len(body)))) + body


def short_number(value):
    return bytes([value] if value < 128 else [value & 127 | 128, value >> 7])


def text(value):
    return pack("<I", len(value)) + value.encode("utf-16-le")
