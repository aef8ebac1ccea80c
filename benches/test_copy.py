"""`sumcolor copy`: its speed beside rsync, and what kills and power cuts do to it."""

import fcntl
import os
import random
import shutil
import signal
import struct
import subprocess
import sys
from itertools import count

import pytest

from folder_kills import SOURCES, TARGETS, kill_often
from reference.folders import picture

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("rsync"), reason="needs Linux and rsync"
)

BY_HAND = 'rsync -aHAXS "$1/" "$2/" && sync -f "$2" && test -z "$(rsync -aHAXnci "$1/" "$2/")"'
# EXT4_IOC_SHUTDOWN with EXT4_GOING_FLAGS_NOLOGFLUSH, which drops all that is not on the disk.
SHUTDOWN, WITHOUT_FLUSHING = 0x8004587D, struct.pack("I", 2)


@pytest.fixture(autouse=True)
def _with_bytecode(monkeypatch, tmp_path_factory, size):
    """As an installed package has it."""
    if size(True, False):
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))


@pytest.mark.parametrize("folders", [0, 200], ids=["flat", "in folders"])
def test_small_files(folders, tmp_path, size, measure, seconds, figures):
    rng, old, numbers = random.Random(0), tmp_path / "old", count()
    for at in range(size(20_000, 20)):
        path = old / (str(at % folders) if folders else "") / f"{at}.dat"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(rng.randbytes(rng.randrange(100, 8000)))
    os.sync()

    def into_a_new_folder(*command):
        (new := tmp_path / f"new-{next(numbers)}").mkdir()
        subprocess.run([*command, new], check=True, cwd=tmp_path, stdout=subprocess.DEVNULL)
        return new

    ours = [sys.executable, "-m", "sumcolor", "copy", old, "--execute", "--keep-free", "0", "--to"]
    if size(True, False):
        into_a_new_folder(*ours)
    by_hand, _ = seconds(lambda: into_a_new_folder("sh", "-c", BY_HAND, "sh", old))
    assert picture(measure(lambda: into_a_new_folder(*ours))) == picture(old)
    figures.update(rsync_seconds=by_hand, ratio=figures["seconds"] / by_hand)
    shutil.rmtree(tmp_path)


def check(counts, figures):
    figures.update(counts)
    assert (counts["lost"], counts["half_copied"], counts["wrong_at_the_end"]) == (0, 0, 0)


def test_kills(tmp_path, size, measure, figures):
    check(measure(lambda: kill_often(tmp_path, size(200, 1), size(120, 4)), rounds=1), figures)


def test_power_cuts(tmp_path, size, measure, figures):
    """Each folder is an ext4 disk. The targets lose what is not synced; the sources keep all."""
    if os.getuid() or size(False, True):
        pytest.skip("needs root, for loop devices, and is never small")
    disks = [tmp_path / name for name in (*SOURCES, *TARGETS)]

    def mount(disk):
        subprocess.run(["mount", "-o", "loop", f"{disk}.image", disk], check=True)

    def cut_the_power(process, _):
        process.send_signal(signal.SIGSTOP)
        for disk in disks[len(SOURCES) :]:
            descriptor = os.open(disk, os.O_RDONLY)
            fcntl.ioctl(descriptor, SHUTDOWN, WITHOUT_FLUSHING)
            os.close(descriptor)
        process.kill()
        process.wait()
        for disk in disks[len(SOURCES) :]:
            # It is busy until rsync has ended too.
            again = 'for try in $(seq 100); do umount -q "$1" && exit; sleep 0.05; done; exit 1'
            subprocess.run(["sh", "-c", again, "sh", disk], check=True)
            mount(disk)

    try:
        for disk in disks:
            disk.mkdir()
            subprocess.run(["mkfs.ext4", "-q", "-b", "4096", f"{disk}.image", "400M"], check=True)
            mount(disk)
        check(measure(lambda: kill_often(tmp_path, 30, 60, cut_the_power), rounds=1), figures)
    finally:
        subprocess.run(["umount", *disks])
