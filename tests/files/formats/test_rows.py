"""A cell's text does not depend on the other rows, nor on how the lines of its file end."""

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from sumcolor._files.schemas.jobs import jobs_file
from sumcolor._files.source import Source

CELLS = st.text(' \t\r\n",;|aé', min_size=1, max_size=6)


def cells_of(text):
    table = jobs_file(Source("jobs.csv", ".csv", text.encode())).table
    return [list(pair) for pair in zip(*table.columns[3:], strict=True)]


def written(cell, separator):
    special = '"\r\n' + separator + "\t" * (separator == " ")
    return '"' + cell.replace('"', '""') + '"' if set(cell) & set(special) else cell


@pytest.mark.filterwarnings("ignore:.*no job waits for those in it")
@pytest.mark.parametrize("stray_quote", [False, True])
@given(
    rows=st.lists(st.lists(CELLS, min_size=2, max_size=2), max_size=3),
    separator=st.sampled_from(",;|\t "),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
)
@example(rows=[["\r;éé", "\t\r"]], separator=" ", line_end="\n")
def test_cells_arrive_as_written(stray_quote, rows, separator, line_end):
    first = ['3.5"' if stray_quote else "plain", "x"]
    lines = [
        ["source", "target", "length", "one", "other"],
        ["a", "b", "1", *first],
        *(["a", "b", "1", *(written(cell, separator) for cell in row)] for row in rows),
    ]
    assert cells_of("".join(separator.join(line) + line_end for line in lines)) == [first, *rows]


def test_spaces_before_a_quote_are_padding_and_other_spaces_are_data():
    text = 'source,target,length,one,other\na,b,1, "x, ""y""", z\n'
    assert cells_of(text) == [['x, "y"', " z"]]
