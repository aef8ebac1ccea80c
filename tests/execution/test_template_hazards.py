"""Commands that would act on something other than what their rows mean."""

import shlex
import subprocess

import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumcolor._execution.templates.template import Template
from sumcolor._files.table import Table
from sumcolor._problems.dependencies import checked_dependencies
from sumcolor._secrets import masked

HEADER = ("source", "target", "path", "other")


def template(line, *rows):
    """The program is a stand-in, as a wrapper such as sudo would be."""
    frame = pl.DataFrame(
        [(*row, None)[:4] for row in rows], dict.fromkeys(HEADER, pl.String), orient="row"
    )
    table = Table.of_frame("jobs", frame, {"source": 0, "target": 1})
    return Template(["env", *shlex.split(line)], table)


def kinds(line, *rows, after=None):
    waits = after and checked_dependencies(after, np.arange(len(rows)))
    return {hazard.kind for hazard in template(line, *rows).hazards(waits)}


@pytest.mark.parametrize(
    ("cell", "kind"),
    [
        ("", "empty-cell"),
        (None, "empty-cell"),
        (" ", "empty-cell"),
        *((cell, "outside-path") for cell in ["..", "../f", "x/../../f", "x/..", ".", "/", "./"]),
        *((cell, None) for cell in ["..f", "f..", "a..b/c", ".hidden", "./f", "x/./y", "..."]),
    ],
)
def test_a_cell_must_name_something_inside_its_folder(cell, kind):
    found = kinds("rm -r {source}/{path}", ("a", "b", "fine"), ("a", "b", cell))
    assert found == {kind} - {None}


def test_a_node_may_be_above_the_current_folder_but_not_above_another():
    assert kinds("rm {source}/{path}", ("../a", "b", "f")) == set()
    assert kinds("rm /mnt/{source}/{path}", ("../a", "b", "f")) == {"outside-path"}


@pytest.mark.parametrize("cell", ["old logs", "$(touch x)", "*"])
@pytest.mark.parametrize(
    "line",
    [
        "sh -c 'rm {path}'",
        """/bin/bash -eo pipefail -c 'rm "{path}"'""",
        "timeout 5 bash -lc 'rm {path}'",
        """sh -c 'rm "{path:q}"'""",
        '''sh -c "rm '{path:q}'"''',
        "sh -c 'echo `rm {path:q}`'",
        "ssh {source} rm {path}",
        "sshpass -p x ssh -p 22 {source} 'rm -r /data/{path}'",
        "ssh {source} sh -c 'rm {path:q}'",
        "sh -c 'ssh host rm {path:q}'",
        """sh -c 'ssh host rm "$1"' sh {path}""",
        """sh -c 'eval "rm $1"' sh {path}""",
        "sh -c 'rm $1' sh {path}",
        """sh -c 'echo "$(rm ${{1}})"' sh {path}""",
        "sh -c 'rm $@' sh x {path}",
        "su backup -c 'rm {path}'",
        "flock lock -c 'rm {path}'",
        "gcloud compute --command='rm {path}'",
        """python3 -c 'print("{path:q}")'""",
        "scp {source}:{path} here/",
        "sh -c 'f=$1; rm -rf $f' sh {source}/{path}",
        "sh -c 'for f; do rm -r $f; done' sh {path}",
        "P={path} sh -c 'rm -r a/${{P}}'",
        """sh -c 'f=$1; ssh host rm "$f"' sh {path}""",
        "rsync -s --rsync-path='mkdir -p /x/{path} && rsync' a b:",
        "sbatch --wrap 'rm -r {path}'",
        "tmux new 'rm -r {path}'",
        "rm {path:q}",
        "rsync -a {source}:{path} here/",
    ],
)
def test_a_cell_that_a_shell_would_split_or_run_is_refused(line, cell):
    assert kinds(line, ("a", "b", cell)) == {"shell-text"}
    assert kinds(line, ("a", "b", "plain/näme-1.0")) == set()


@pytest.mark.parametrize(
    "line",
    [
        "rm {path}",
        "cp '/my disk/{path}' here",
        "grep -e {path} file",
        "cp -r /etc/ssh {target}/{path}",
        "notify 'Copied {path}'",
        """sh -c 'ssh h mkdir -p /x && cp "$1" /y' sh {path}""",
        """sh -c 'cp $FLAGS "$1" /y' sh {path}""",
        "sh script.sh {path}",
        "sh -c 'rm {path:q}'",
        """sh -c 'echo "it is" "$(basename {path:q})"'""",
        """sh -c 'rm "$1"' sh {path}""",
        """sh -c 'name=$1; rm "$name" $2' sh {path} x""",
        """sh -c 'ssh host rm "$1"' sh {path:q}""",
        "ssh {source} rm /data/{path:q}",
        "python3 -c 'import sys' {path}",
        "rsync -as -e ssh {source}:{path} here/",
        "rsync -a -e ssh {source}/{path} here/",
    ],
)
def test_a_cell_that_stays_text_is_passed(line):
    assert kinds(line, ("a", "b", "old logs $(touch x) *")) == set()


def test_a_cell_does_not_become_an_option_in_a_shell_line():
    assert kinds("sh -c 'rm {path:q}'", ("a", "b", "-rf")) == {"shell-text"}
    assert kinds("sh -c 'rm ./{path:q}; rm -- {path:q}'", ("a", "b", "-rf")) == set()


@given(st.text(st.sampled_from("a '\"\\$`*?;&|()<>#~!\n\t{}é"), min_size=1, max_size=8))
def test_a_quoted_cell_reaches_a_real_shell_as_it_is(cell):
    command = template("sh -c 'printf %s x{path:q}'", ("a", "b", cell)).of(0)
    assert command[-1] == f"printf %s x{shlex.quote(cell)}"
    assert subprocess.check_output(command).decode() == f"x{cell}"


def test_rows_with_the_same_command_are_refused_only_if_it_has_placeholders():
    rows = [("a", "b", "f"), ("c", "d", "g"), ("a", "e", "f")]
    (hazard,) = template("rm {source}/{path}", *rows).hazards(None)
    assert (hazard.kind, "row 1 and row 3" in hazard.message) == ("same-command", True)
    assert kinds("true", *rows) == set()


@pytest.mark.parametrize(
    "line",
    [
        "cp {source}/{path} {target}/{path}",
        "cp {source}/{path} {target}",
        "cp {source}/{path} /backup/",
        "cp -t {target} {source}/{path}",
        "dd if={source}/{path} of={target}/{path} bs=1M",
        "rsync -aR {source}/./{path} {target}/",
        "rclone copyto {source}:{path} {target}:{path} --checksum",
        "sh -c 'cp {source}/{path:q} {target}/{path:q} && sync -f {target}'",
        """sh -c 'cp "$1/$3" "$2/$3"' sh {source} {target} {path}""",
        "my-mover --from={source}/{path} --to={target}/{path}",
    ],
)
def test_two_files_must_not_go_to_one_destination(line):
    assert kinds(line, ("a", "c", "f"), ("b", "c", "f")) == {"same-destination"}
    assert kinds(line, ("a", "c", "f"), ("b", "c", "g"), ("a", "c", "h")) == set()


@pytest.mark.parametrize(
    ("line", "rows", "is_refused"),
    [
        ("cp {path} {other}", [("x", "z"), ("y", "./z")], True),
        ("""sh -c 'cp "$1" "$2"' sh {path} {other}""", [("x", "z"), ("y", "z")], True),
        ("""sh -c 'cp "$@"' sh {path} {other}""", [("x", "z"), ("y", "z")], True),
        ("sh -c 'gzip < {path:q} > {other:q}'", [("x", "z"), ("y", "z")], True),
        ("sh -c 'echo {path:q} >> {other:q}'", [("x", "z"), ("y", "z")], False),
        ("""sh -c 'mv "$1" "$2"' sh {source}/{path} {target}/""", [("x/f",), ("y/f",)], True),
        ("cp {source}/./{path} {target}/", [("x/f",), ("y/f",)], True),
        ("rsync -a {source}/./{path} {target}/", [("x/f",), ("y/f",)], True),
        ("rsync -aR {path} {target}/", [("x/f",), ("y/f",)], False),
        ("cp --parents {path} {target}/", [("x/f",), ("y/f",)], False),
        ("cp {path} --verbose /backup/", [("x/f",), ("y/f",)], True),
        ("rsync {path} {other} --log-file=/l --exclude .git/", [("x/f", "p"), ("y/f", "q")], False),
        ("cp {source}/{path} {target}/{other}", [("x", "d//z"), ("y", "d/z")], True),
        ("cp {source}/{path} {target}/", [("x/f",), ("y/f",)], True),
        ("cp {source}/{path} {target}/{other}/", [("x", "d"), ("y", "d")], False),
        ("rclone copy {source}:{path} {target}:{other}", [("x", "d"), ("y", "d")], False),
        ("rsync -R {source}/./{path} {target}/", [("x/f",), ("y/f",)], False),
        ("cp {source}/{path} {target}/{other}", [("x", "d"), ("y", "d/inner/f")], True),
        ("cp {source}/{path} {target}/{path}", [("d",), ("d/inner/f",), ("d-2",)], False),
        ("step {other} {source}/{path} {target}/{path}", [("f", "copy"), ("f", "verify")], False),
    ],
)
def test_destinations_are_compared_as_paths(line, rows, is_refused):
    found = kinds(line, *(("a", "b", *row) for row in rows))
    assert found == ({"same-destination"} if is_refused else set())


def test_a_folder_that_exists_takes_many_files(tmp_path):
    rows = [("a", "b", name, str(tmp_path)) for name in "xy"]
    assert kinds("cp {path} {other}", *rows) == set()
    assert kinds("cp -T {path} {other}", *rows) == {"same-destination"}


def test_a_command_that_names_no_file_has_no_destination():
    assert kinds("migrate {source} {target}", ("a", "c", "f"), ("b", "c", "f")) == set()


def test_a_file_must_not_be_overwritten_before_it_is_copied():
    line, chain = "cp {source}/{path} {target}/{path}", [("a", "b", "f"), ("b", "c", "f")]
    assert kinds(line, *chain) == {"overwritten-source"}
    assert kinds(line, *chain, after=[[1], []]) == set()
    three = [*chain, ("a", "c", "g")]
    assert kinds(line, *three, after=[[2], [], [1]]) == set()
    assert kinds(line, *three, after=[[], [], [1]]) == {"overwritten-source"}
    assert kinds(line, ("a", "a", "f"), three[2], after=[[1], []]) == {"overwritten-source"}
    assert kinds(line.replace("cp", "cmp"), *chain) == set()


@given(st.lists(st.sets(st.integers(0, 7), max_size=2), min_size=8, max_size=8))
def test_two_jobs_are_ordered_exactly_if_a_path_joins_them(drawn):
    after = [[0] * (job == 1) or [it for it in each if it < job] for job, each in enumerate(drawn)]
    reach = nx.transitive_closure(nx.DiGraph(dict(enumerate(after))))
    one, other = np.divmod(np.arange(64), 8)
    expected = [
        reach.has_edge(*it) or reach.has_edge(*it[::-1]) for it in zip(one, other, strict=True)
    ]
    assert checked_dependencies(after, np.arange(8)).are_ordered(one, other).tolist() == expected


@pytest.mark.parametrize(
    ("line", "is_remote"),
    [
        ("ssh {source} true", True),
        ("sudo /usr/bin/ssh {source} true", True),
        ("""sh -c 'ssh "$1" true' sh {source}""", True),
        ("timeout 1h kubectl -n x exec pod -- true", True),
        ("rsync -e ssh a b", False),
        ("RSYNC_RSH=ssh rsync a b", False),
        ("sh -c 'rsync -ave ssh a b'", False),
        ("""sh -c 'rsync -e "ssh -p 2" a b'""", False),
        ("cp /etc/ssh/config .ssh/", False),
    ],
)
def test_a_command_that_works_elsewhere_is_known(line, is_remote):
    assert template(line, ("a", "b", "f")).is_remote == is_remote


@pytest.mark.parametrize(
    "words",
    [
        ["tool", "--password=hunter2"],
        ["tool", "--password=two hunter2"],
        ["tool", "--s3-secret-access-key", "hunter2"],
        ["tool", "--token", "two hunter2"],
        ["env", "PGPASSWORD=hunter2", "psql"],
        ["sh", "-c", "tool --pass='hunter2' x"],
        ["curl", "-u", "me:hunter2"],
        ["curl", "-H", "Authorization: Bearer hunter2"],
        ["curl", "https://me:hunter2@example.org/x"],
        ["curl", "https://example.org/x?sv=1&sig=hunter2"],
        ["curl", "https://example.org/x?X-Amz-Signature=hunter2&v=1"],
        ["git", "clone", "https://hunter2@example.org/x"],
        ["sshpass", "-p", "hunter2", "ssh"],
        ["mysql", "-u", "me", "-phunter2"],
    ],
)
@pytest.mark.parametrize("spelled", [shlex.join, str])
def test_a_secret_is_masked_and_the_rest_is_not(words, spelled):
    shown = masked(spelled([*words, "keys/pass.txt"]))
    assert ("hunter2" in shown, words[0] in shown, "keys/pass.txt" in shown) == (False, True, True)
