"""A last row that adds up the others is no job."""

import pytest

from sumcolor import InputError, read_jobs


@pytest.mark.parametrize(
    "content",
    [
        *(f"resources,length\na,10\nb,20\n{word},30\n" for word in ("gesamt", "Итого", "合計", "")),
        "resources,length\ndisk,1 min\ntape,2 min\nTotal général,3 min\n",
        "source,target,length\na,b,10\nb,c,20\nRazem,,30\n",
        "id,resources,length\nx,a,10\ny,b,20\nSomme,,30\n",
        "resources,length\na,10\nTotal,10\n",
    ],
)
def test_a_total_is_told_by_its_sum_in_any_language(saved, content):
    with pytest.raises(InputError, match="looks like a total of those above it"):
        read_jobs(saved(content))


@pytest.mark.parametrize(
    "names", [("a", "b", "c"), ("disk", "tape", "net"), ("a;Tape", "b", "Tape"), ("a", "b", "n1")]
)
def test_a_job_whose_length_happens_to_be_the_sum_is_a_job(saved, names):
    path = saved("resources,length\n{},1\n{},2\n{},3\n".format(*names))
    assert read_jobs(path).length.tolist() == [1, 2, 3]


def test_a_sum_of_many_rows_is_questioned_under_any_name(saved):
    with pytest.warns(UserWarning, match="line 6 looks like a total"):
        read_jobs(saved("resources,length\nab,3\ncd,5\nef,7\ngh,9\nrazem,24\n"))
