"""Signs that a text has only a part of its table."""

import polars as pl
import pytest

from sumcolor import InputError

WHOLE = "source,target,length,path\na,b,1,/data/photos\n"
ROW = {"source": "a", "target": "b", "length": 1}


@pytest.mark.parametrize(
    "content",
    [
        WHOLE + "a,b,1",
        WHOLE + "a,b,1\n",
        WHOLE + "a,b,1,",
        WHOLE + "a,b,1,/data/",
        WHOLE + "a,b,1,/home\0\0\0\0\0\0",
        (WHOLE + "a,b,1,/").ljust(4096, "x"),
        WHOLE.replace(",", " ") + "a b 1\n",
        "| source | target | length | path |\n|---|---|---|---|\n| a | b | 1 | /da",
        "source | target | length\n-------+--------+-------\n a | b | 1\n(2 rows)\n",
        "   source  target  length  path\n0       a       b       1  /d...\n",
        "p edge 3 2\ne 1 2\ne 2 3\n".replace("3 2", "3 5"),
    ],
    ids=range(11),
)
def test_a_table_that_was_cut_short_is_noted(kinds, content):
    assert kinds(content) == {"failed-export"}


@pytest.mark.parametrize("last", ["a,b,1,/home", "a,b,1,\n", 'a,b,1,"two\nlines"\n', "\n,,\n"])
def test_a_whole_last_row_is_not_noted(kinds, last):
    assert kinds(WHOLE + last) == set()


def test_rows_that_a_tool_left_out_are_an_error(read):
    frame = pl.DataFrame([ROW] * 100)
    with pytest.raises(InputError, match="line 12 stands for rows that were left out"):
        read(str(frame))
    with pytest.raises(InputError, match="stands for rows that were left out"):
        read(str(pytest.importorskip("pandas").DataFrame([ROW] * 100)))
