"""Tables as database shells and Markdown draw them."""

import pytest

from sumcolor import InputError
from sumcolor._files.schemas.jobs import jobs_file
from sumcolor._files.source import Source
from sumcolor._problems.stated_limits import Limits

ONE_MOVE = [("a", "b", 10**7)]
PRINTED = {
    "mysql": """\
+--------+--------+-------+
| source | target | size  |
+--------+--------+-------+
| a      | b      | 10 MB |
+--------+--------+-------+
1 row in set (0.00 sec)
""",
    "duckdb": """\
┌─────────┬─────────┬──────────┐
│ source  │ target  │   size   │
│ varchar │ varchar │  int64   │
├─────────┼─────────┼──────────┤
│ a       │ b       │ 10000000 │
└─────────┴─────────┴──────────┘
""",
    "polars": """\
shape: (1, 3)
┌────────┬────────┬───────┐
│ source ┆ target ┆ size  │
│ ---    ┆ ---    ┆ ---   │
│ str    ┆ str    ┆ str   │
╞════════╪════════╪═══════╡
│ a      ┆ b      ┆ 10 MB │
└────────┴────────┴───────┘
""",
    "psql with timing": " source | target | size\n--------+--------+-------\n"
    " a      | b      | 10 MB\n(1 row)\n\nTime: 0.4 ms\n",
    "psql, unaligned": "source|target|size\na|b|10 MB\n(1 row)\n",
    "psql, two results": "source|target|size\n(0 rows)\nTime: 0.4 ms\n"
    "source|target|size\na|b|10 MB\n(1 row)\nTime: 1200.4 ms (00:01.200)\n",
    "sqlite": "source  target  size \n------  ------  -----\na       b       10 MB\n",
    "sqlcmd": "source,target,size\n------,------,----\na,b,10 MB\n\n(1 rows affected)\n",
    "reStructuredText": "====== ====== =====\nsource target size\n====== ====== =====\n"
    "a      b      10 MB\n====== ====== =====\n",
    "Markdown without a frame": "# May\n\nsource | target | size\n:-- | :-: | --:\na | b | 10 MB\n",
    "Markdown, tight": "|source|target|size|\n|-|-|-|\n|a|b|10 MB|\n",
    "a code block": "```csv\nsource,target,size\na,b,10 MB\n```\n",
    "an underlined title": "Moves\n=====\nsource;target;size\na;b;10 MB\n",
    "single spaces": "source target size note\na b 10 MB\n",
    "titles of two words": "source host  target host  Size (MB)\na            b            10\n",
    "tabs that pad": "source \ttarget  docs\tsize\na      \tb       \t10 MB\n",
    "in color": "\x1b[1msource  target  size\x1b[0m\na       b       \x1b[32m10 MB\x1b[0m\n",
    "from a web page": "source  target  size\na       b       10 MB\n".replace(" ", "\xa0"),
    "typed by hand": "source  target  size      weight\na       b       10000000 2\n",
}


def cells_of(text):
    table = jobs_file(Source("jobs.txt", ".txt", text.encode()), Limits(rate=1)).table
    return [[cell or "" for cell in row] for row in zip(*table.columns, strict=True)]


@pytest.mark.parametrize("tool", PRINTED)
def test_each_tools_table_is_one_move(saved, moves, tool):
    assert moves(saved(PRINTED[tool], "moves.txt")) == ONE_MOVE


def test_cells_between_bars_have_no_quoting():
    text = '| source | target | size | note |\n|--|--|--|--|\n| "a | b | 1 | x \\| y |\n'
    assert cells_of(text) == [['"a', "b", "1", "x | y"]]


def test_a_rule_within_quotes_is_text():
    assert cells_of('source,target,size,note\na,b,1,"x\n---\ny"\n')[0][3] == "x\n---\ny"


def test_a_bad_cell_of_a_ruled_table_is_named_by_its_line(saved, moves):
    with pytest.raises(InputError, match="line 4, column 'size' is 'lots'"):
        moves(saved(PRINTED["mysql"].replace("10 MB", "lots")))


@pytest.mark.parametrize("gap", ["", "\n"])
def test_text_below_a_ruled_table_is_left_out_with_a_warning(saved, moves, gap):
    text = PRINTED["Markdown, tight"] + gap + "Ask Ann, then start.\nThanks!\n"
    with pytest.warns(UserWarning, match=f"line {4 + len(gap)}: 'Ask Ann, then start.' has no"):
        assert moves(saved(text)) == ONE_MOVE


def test_text_among_ruled_rows_is_named(saved, moves):
    with pytest.raises(InputError, match="line 4: 'and then' has no bars"):
        moves(saved(PRINTED["Markdown, tight"] + "and then\n|a|c|1 MB|\n"))
