"""One call of rsync, which ends when this process does, however that ends."""

from __future__ import annotations

import os
import select
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import psutil

from ..._errors import InputError
from ..._messages import printable
from .faults import NO_ROOM, Full
from .meter import Meter

# Only a folder of our own is written to, so no temporary names are needed. A window of -1 makes
# rsync heed the fractions of a second, without which a folder can keep the time of its making.
_ALWAYS = ("-lptgoDH", "--numeric-ids", "--inplace", "--no-implied-dirs", "--modify-window=-1")
_SECONDS_BETWEEN_LOOKS = 0.05
_MOST_COMPLAINT = 1 << 16


class NewThrottle(Exception):
    """rsync has been ended, since it cannot change its speed."""


def check_installed() -> None:
    if shutil.which("rsync") is None:
        raise InputError("copying needs the program rsync, 3.1.3 or later; install it")


def rsync(
    source: bytes,
    names: Sequence[bytes],
    destination: bytes,
    flags: Sequence[str],
    *,
    lock: int,
    meter: Meter,
    watch: Callable[[], None],
) -> str | None:
    """Copies exactly these items, and returns its complaint if it failed.

    The paths are absolute, so neither is taken for an option or a host. `watch` is called often,
    and ends the copy by raising. rsync inherits the `lock`, so no later run works beside it.
    """
    rate = meter.throttle()
    limit = [] if rate is None else [f"--bwlimit={max(int(rate / 1024), 1)}"]
    listed = ("--from0", "--files-from=-", source + b"/", destination + b"/")
    environment = {name: value for name, value in os.environ.items() if name[:6] != "RSYNC_"}
    with tempfile.TemporaryFile() as listing:
        # Without "./", a name that begins with # or ; would be a comment.
        listing.writelines(b"./" + name + b"\0" for name in sorted(names))
        listing.seek(0)
        with _mortal_group() as group:
            process = subprocess.Popen(
                ["rsync", *_ALWAYS, *flags, *limit, *listed],
                stdin=listing,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env={**environment, "LC_ALL": "C"},
                pass_fds=[lock],
                process_group=group,
            )
            try:
                said = _follow(process, meter, watch, rate)
                process.wait()
            finally:
                os.killpg(group, signal.SIGKILL)
                # The pipe ends with the last of rsync's three processes.
                process.communicate()
    if not process.returncode:
        return None
    if any(os.strerror(number) in said for number in NO_ROOM):
        raise Full("rsync found it full")
    first = printable(said.partition("\n")[0][:500])
    return first or f"rsync ended with status {process.returncode}"


@contextmanager
def _mortal_group() -> Iterator[int]:
    """A process group that is killed when our end of a pipe closes, as it does at `kill -9`."""
    command = ["/bin/sh", "-c", "read line; kill -s KILL 0"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0) as leader:
        yield leader.pid


def _follow(
    process: subprocess.Popen[bytes], meter: Meter, watch: Callable[[], None], rate: float | None
) -> str:
    assert process.stderr is not None
    said, counted, poll = b"", 0, select.poll()
    poll.register(process.stderr, select.POLLIN)
    while True:
        if poll.poll(_SECONDS_BETWEEN_LOOKS * 1000):
            if not (more := os.read(process.stderr.fileno(), _MOST_COMPLAINT)):
                return said.decode(errors="replace")
            said = said[:_MOST_COMPLAINT] + more
        read = counted
        # The first of its processes is the one that reads the source.
        with suppress(psutil.Error, OSError, AttributeError):
            read = psutil.Process(process.pid).io_counters().read_chars
        meter.tick(read - counted)
        counted = read
        watch()
        if meter.throttle() != rate:
            raise NewThrottle
