"""Compressed or archived, a table gives the same jobs."""

import gzip
import io
import tarfile
import zipfile

import pytest

from sumcolor import InputError, read_jobs

CLEAN = """\
id,source,target,length,weight,release
a,Zürich,007,1200.5,2,0
b,NA,7,30,1,10
c,007,São Paulo,2.25,3,1500
"""
MOVES = [("a", "b", 10**7), ("a", "c", 2 * 10**7)]
CSV = b"source,target,size\na,b,10 MB\na,c,20 MB\n"


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(name, data):
    content, entry = io.BytesIO(), tarfile.TarInfo(name)
    entry.size = len(data)
    with tarfile.open(fileobj=content, mode="w") as archive:
        archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


def test_a_file_that_unpacks_beyond_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr("sumcolor._files.limits.MAX_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit of 1,000 bytes"):
        read_jobs(saved(gzip.compress(CLEAN.encode() + b"\n" * 5000)))


def test_zstandard(as_saved, saved, moves):
    packed = (as_saved / "moves.csv.zst").read_bytes()
    assert moves(as_saved / "moves.csv.zst") == MOVES
    assert moves(saved(b"\x50\x2a\x4d\x18\x04\0\0\0size" + packed)) == MOVES
    assert moves(saved(packed + packed)) == MOVES + MOVES
    with pytest.raises(InputError, match="damaged or cut short"):
        moves(saved(packed[:-9]))


@pytest.mark.parametrize(
    "content",
    [zipped({"may/a.csv": CSV, "__MACOSX/._a.csv": b"x"}), gzip.compress(tarred("a.csv", CSV))],
    ids=["zip", "tar.gz"],
)
def test_an_archive_of_one_file_is_that_file(saved, moves, content):
    assert moves(saved(content)) == MOVES


def test_an_archive_of_several_files_is_refused(saved, moves):
    with pytest.raises(InputError, match="an archive of 2 files"):
        moves(saved(zipped({"a.csv": CSV, "b.csv": CSV})))
