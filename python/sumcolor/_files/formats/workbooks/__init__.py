"""Workbooks. calamine reads the cells of every kind; only xlsx also shows its number formats."""

ZIP_MARK = b"PK\x03\x04"
WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")
