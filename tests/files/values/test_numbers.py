"""Decimal marks, and separators of thousands."""

import pytest

from sumcolor import InputError, read_jobs


@pytest.mark.parametrize("separator", ",;\t| ")
def test_a_point_that_may_set_off_thousands_is_refused(saved, separator):
    with pytest.raises(InputError, match="decimals or thousands"):
        read_jobs(saved("resources,length\na,12.000\nb,300\n".replace(",", separator)))


@pytest.mark.parametrize("other", ["3000", "1.500", "0.125", "2.5"])
def test_another_number_can_show_that_the_point_is_decimal(saved, other):
    assert read_jobs(saved(f"resources,length\na,12.000\nb,{other}\n")).length[0] == 12


def test_three_decimals_are_decimals_in_an_ordinary_csv(saved):
    assert read_jobs(saved("source,target,length\na,b,1.234\n")).length.tolist() == [1.234]
