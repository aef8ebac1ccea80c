"""Units that stand in a column of their own."""

import pytest

from sumcolor import InputError, read_jobs


def test_a_column_of_units_applies_to_the_sizes(as_saved, saved, moves):
    assert moves(as_saved / "unit-column.csv") == [("a", "b", 10**10)]
    path = saved("source,target,size,Size unit\na,b,1.5,KiB\na,b,2 kB,GB\n")
    assert [size for *_, size in moves(path)] == [1536, 2000]


def test_a_column_of_units_applies_to_the_times(saved):
    jobs = read_jobs(saved("source,target,length,release,unit\na,b,2,1,h\na,b,2,1,min\n"))
    assert (jobs.length.tolist(), jobs.release.tolist()) == ([7200, 120], [3600, 60])


@pytest.mark.parametrize("units", [("sales", "legal"), ("A", "B"), ("min", "h")])
def test_units_of_another_kind_are_only_copied(saved, moves, units):
    rows = "".join(f"a,b,5,{unit}\n" for unit in units)
    assert moves(saved("source,target,size,unit\n" + rows)) == [("a", "b", 5)] * 2


def test_an_unknown_unit_among_known_ones_is_refused(saved, moves):
    with pytest.raises(InputError, match=r"line 3, .* the unit 'blocks' is unknown"):
        moves(saved("source,target,size,unit\na,b,5,GB\na,b,5,blocks\n"))


@pytest.mark.parametrize("title", ["", "Unnamed: 3"])
def test_units_without_a_title_apply_to_the_numbers_before_them(saved, moves, title):
    assert moves(saved(f"source,target,size,{title}\na,b,10,GB\n")) == [("a", "b", 10**10)]


@pytest.mark.parametrize(("title", "unit"), [("Einheit", "GB"), ("", "G"), ("unité", "Go")])
def test_units_that_may_be_something_else_draw_a_warning(saved, moves, title, unit):
    with pytest.warns(UserWarning, match=f"has '{unit}', .* name the column size_unit"):
        assert moves(saved(f"source,target,size,{title}\na,b,10,{unit}\n")) == [("a", "b", 10)]


def test_names_beside_the_numbers_are_not_taken_for_units(saved, moves):
    assert moves(saved("source,target,class,size,note\na,b,M,10,x\n")) == [("a", "b", 10)]
    assert read_jobs(saved("resources,length,region\na,10,us\n")).length.tolist() == [10]
