"""Files as other tools export them give the right value, or a message that names the cause."""

import pytest

from reference.contents import rows_of
from sumcolor import InputError, read_dimacs, read_intervals, read_jobs
from sumcolor._cli.job_options import JobOptions


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("excel-pl-cp1250.csv", "line 2: it is not UTF-8 text; .* encoding="),
        ("excel-de-unicode-text.txt", "'1.500'; that mark could set off decimals or thousands"),
        ("excel-de-summe.csv", "line 4 looks like a total"),
        ("pandas-epoch.json", "looks like a date in ms since 1970"),
        ("date-yymmdd.csv", "'25/03/14'; its year could be first or last"),
        ("polars-cut-cell.txt", "line 7, column 'path' is .* cut short"),
    ],
)
def test_an_export_that_cannot_be_read_for_certain_is_refused(as_saved, name, complaint):
    with pytest.raises(InputError, match=complaint):
        read_jobs(as_saved / name)


def test_every_reader_takes_a_code_page(as_saved, saved):
    given = JobOptions(encoding="cp1250").read(str(as_saved / "excel-pl-cp1250.csv"))[1]
    assert given.table.columns[3].to_list() == ["/data/Księgowość"]
    path = saved("id,start,end\nŁódź,1,2\n".encode("cp1250"))
    assert read_intervals(path, encoding="cp1250").ids.tolist() == ["Łódź"]
    path = saved("c Łódź\np edge 2 1\ne 1 2\n".encode("cp1250"))
    assert list(read_dimacs(path, encoding="cp1250").edges) == [(1, 2)]


def test_sizes_in_lower_case_need_a_base(as_saved, saved, moves):
    path, columns = as_saved / "cat-gb.txt", {"size": "store"}
    with pytest.raises(InputError, match=r"'1\.5gb'; .* size_base="):
        moves(path, columns=columns)
    for base in (1000, 1024):
        sizes = [size for *_, size in moves(path, columns=columns, size_base=base)]
        assert sizes == [1.5 * base**3, 200 * base**2]
    path = saved("source,target,size_kb\na,b,1\n")
    assert moves(path) + moves(path, size_base=1024) == [("a", "b", 1000), ("a", "b", 1024)]


@pytest.mark.parametrize("separator", ",;\t| ")
def test_a_point_that_may_set_off_thousands_is_refused(saved, separator):
    with pytest.raises(InputError, match="decimals or thousands"):
        read_jobs(saved("resources,length\na,12.000\nb,300\n".replace(",", separator)))


@pytest.mark.parametrize("other", ["3000", "1.500", "0.125", "2.5"])
def test_another_number_can_show_that_the_point_is_decimal(saved, other):
    assert read_jobs(saved(f"resources,length\na,12.000\nb,{other}\n")).length[0] == 12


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


def with_releases(saved, *cells):
    return saved("resources,length,release\n" + "".join(f"a,1,{cell}\n" for cell in cells))


@pytest.mark.parametrize("cells", [("25.03.14", "25.03.15"), ("25/03/14",), ("25/3/14 9:30",)])
def test_a_short_year_that_may_come_first_is_refused(saved, cells):
    with pytest.raises(InputError, match="its year could be first or last"):
        read_jobs(with_releases(saved, *cells))


@pytest.mark.parametrize(
    "cells", [("14/03/25", "15/03/25"), ("3/14/25", "3/15/25"), ("31.12.25", "01.01.26")]
)
def test_the_rows_can_show_that_a_short_year_comes_last(saved, cells):
    assert read_jobs(with_releases(saved, *cells)).release.tolist() == [0, 86400]


def test_seconds_since_1970_will_do_for_a_plan_and_not_for_a_run(saved):
    given = JobOptions().read(str(with_releases(saved, 1741080600, 1741080660)))[1]
    assert given.release.tolist() == [1741080600, 1741080660]
    assert [hazard.kind for hazard in given.table.hazards] == ["doubtful-cell"]


def test_durations_may_be_written_as_iso_8601_and_slurm_do(as_saved, saved):
    assert read_jobs(as_saved / "duration-iso.csv").length.tolist() == [300]
    assert read_jobs(as_saved / "duration-slurm.csv").length.tolist() == [26 * 3600]
    path = saved("resources,length\na,P1DT2H\na,P0DT0H1M0.5S\na,P2D\na,00:05:00\na,2-00:00:01\n")
    assert read_jobs(path).length.tolist() == [93600, 60.5, 172800, 300, 172801]
    with pytest.raises(InputError, match="is 'P1M'"):
        read_jobs(saved("resources,length\na,P1M\n"))


def test_the_null_of_a_database_is_an_empty_cell(as_saved, saved):
    with pytest.warns(UserWarning, match="line 2, column 'weight' is empty"):
        assert read_jobs(as_saved / "mysql-null.tsv").weight.tolist() == [1, 2]
    path = with_releases(saved, "NULL", r"\N", "NULL", "2025-03-14", "2025-03-15")
    with pytest.warns(UserWarning, match="'release' is empty, as are 2 more"):
        assert read_jobs(path).release.tolist() == [0, 0, 0, 0, 86400]
    jobs = read_jobs(saved("id,resources,length,after\nx,a,1,NULL\ny,a,1,x\n"), after="after")
    assert jobs._dependencies.offsets.tolist() == [0, 0, 1]
    with pytest.warns(UserWarning, match="has a node 'NULL'"):
        assert rows_of(read_jobs(saved("source,target,length\na,NULL,1\n")))[0][1] == ["a", "NULL"]


@pytest.mark.parametrize("content", ["node,capacity\na,100\n", "node,Capacity,bandwidth\na,9,9\n"])
def test_a_capacity_is_not_taken_for_slots(saved, content):
    model = JobOptions(slots_file=str(saved(content, "nodes.csv")))
    with pytest.raises(InputError, match="could be disk space or a number of jobs"):
        model.read(str(saved("source,target,size\na,b,1\n")))
