"""A message names an option as its reader would write it."""

import pytest

from sumcolor import InputError, read_jobs
from sumcolor._cli.app import run_command


@pytest.mark.parametrize(
    ("content", "flag", "keyword"),
    [
        (b"source,target,size\na,b,1\n", "--rate 100MB/s", "rate='100MB/s'"),
        (b"resources,length\n\xe9,1\n", "--encoding cp1252", "encoding='cp1252'"),
        (
            b"from disk,to disk,length\na,b,1\n",
            "--column 'source=from disk' --column 'target=to disk'",
            "columns={'source': 'from disk', 'target': 'to disk'}",
        ),
    ],
)
def test_the_shell_gets_a_flag_and_python_a_keyword(tmp_path, capsys, content, flag, keyword):
    path = tmp_path / "jobs.csv"
    path.write_bytes(content)
    assert run_command(["schedule", str(path)]) == 2
    printed = capsys.readouterr().err
    with pytest.raises(InputError) as raised:
        read_jobs(path)
    assert (flag in printed, keyword in printed) == (True, False)
    assert (flag in str(raised.value), keyword in str(raised.value)) == (False, True)
