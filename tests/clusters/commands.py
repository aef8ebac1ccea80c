"""Running sumcolor as an operator does, in a process of its own."""

import shlex
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from clusters.servers import wait_until


class Command:
    def __init__(self, process, log):
        self.process, self._log = process, log

    @property
    def text(self):
        """All that it has printed so far."""
        return self._log.read_text()

    def wait_for(self, words):
        wait_until(lambda: self.process.poll() is not None or words in self.text, repr(words))
        assert words in self.text, self.text

    def ends_with(self, status):
        assert self.process.wait(300) == status, self.text
        assert "Traceback" not in self.text, self.text
        return self


@contextmanager
def started(line):
    with tempfile.NamedTemporaryFile() as log:
        words = [sys.executable, "-m", "sumcolor", *shlex.split(line)]
        process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        command = Command(process, Path(log.name))
        try:
            yield command
        finally:
            process.kill()
            process.wait()
            print(command.text)


def output_of(line, status=0):
    with started(line) as command:
        return command.ends_with(status).text
