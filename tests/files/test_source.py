"""Bytes become text in one way, or the file is refused."""

import pytest

from reference.contents import resources_of
from sumcolor import InputError, read_dimacs, read_intervals, read_jobs
from sumcolor._cli.job_options import JobOptions


def test_every_reader_takes_a_code_page(as_saved, saved):
    given = JobOptions(encoding="cp1250").read(str(as_saved / "excel-pl-cp1250.csv"))[1]
    assert given.table.columns[3].to_list() == ["/data/Księgowość"]
    path = saved("id,start,end\nŁódź,1,2\n".encode("cp1250"))
    assert read_intervals(path, encoding="cp1250").ids.tolist() == ["Łódź"]
    path = saved("c Łódź\np edge 2 1\ne 1 2\n".encode("cp1250"))
    assert list(read_dimacs(path, encoding="cp1250").edges) == [(1, 2)]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Zürich", "cp1252"), ("Москва и Новосибирск", "cp1251"), ("東京のサーバー", "cp932")],
)
def test_a_code_page_is_read_only_if_it_is_named(saved, name, encoding):
    path = saved(f"source,target,length\n{name},b,1\n".encode(encoding))
    with pytest.raises(InputError, match=r"line 2: it is not UTF-8 text; .* encoding="):
        read_jobs(path)
    assert resources_of(read_jobs(path, encoding=encoding)) == [[name, "b"]]


def test_a_byte_order_mark_outweighs_a_code_page(saved):
    for form in ("utf-8-sig", "utf-16"):
        path = saved("resources,length\nŁódź,1\n".encode(form))
        assert resources_of(read_jobs(path, encoding="cp1250")) == [["Łódź"]]


@pytest.mark.parametrize("encoding", ["ansi?", "hex", "", 1252])
def test_an_unknown_encoding_is_refused(saved, encoding):
    with pytest.raises(InputError, match="is unknown; give a code page"):
        read_jobs(saved("resources,length\n"), encoding=encoding)


def test_a_path_that_is_no_file_says_so(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read_jobs(path)
