import pytest

from sumcolor._report.words import seconds, size


@pytest.mark.parametrize(
    ("count", "text"), [(0, "0 B"), (1, "1 B"), (999_600, "1 MB"), (1.234e12, "1.23 TB")]
)
def test_a_size_has_three_digits_and_a_short_unit(count, text):
    assert size(count) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.5, "0.5 s"), (59.96, "1 min"), (7199, "2 h"), (4740, "1 h 19 min"), (93600, "1 d 2 h")],
)
def test_a_time_has_its_two_largest_units(value, text):
    assert seconds(value) == text
