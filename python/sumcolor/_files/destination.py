"""A file that is written whole or not at all, and never over an input."""

from __future__ import annotations

import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .._errors import InputError
from .source import expanded

# The file behind one of these belongs to the shell, which may be appending to it.
_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(dev|proc/self)/fd/\d+")


class Destination:
    """A path that has been found writable, so that no solving is wasted; "-" is standard output."""

    def __init__(self, name: str, inputs: Iterable[str]) -> None:
        self.name = name
        if name == "-":
            if sys.stdout is None:
                raise InputError("cannot write standard output: it is closed")
            return
        with self._reporting_errors():
            self._path = expanded(name)
            if self._path.is_dir() or name.endswith(os.sep):
                raise InputError(f"cannot write {name}: it is a folder; give the name of a file")
            if self._path.is_file() and any(map(self._is, inputs)):
                raise InputError(f"cannot write {name}: it is also an input; give another name")
            is_special = self._path.exists() and not self._path.is_file()
            self._is_stream = is_special or _DESCRIPTOR.fullmatch(name) is not None
            if self._is_stream:
                return
            self._path = Path(os.path.realpath(self._path))
            if self._path.exists() and not os.access(self._path, os.W_OK):
                raise InputError(f"cannot write {name}: it is read-only")
            probe = self._draft()
            probe.touch(exist_ok=False)
            probe.unlink()

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if self.name == "-":
            with self._reporting_errors(), suppress(BrokenPipeError):
                yield sys.stdout.buffer
                sys.stdout.buffer.flush()
        elif self._is_stream:
            with self._reporting_errors(), suppress(BrokenPipeError), self._path.open("ab") as file:
                yield file
        else:
            with self._reporting_errors(), self._replacing() as file:
                yield file

    @contextmanager
    def _replacing(self) -> Iterator[IO[bytes]]:
        draft = self._draft()
        try:
            with draft.open("xb") as file:
                if self._path.exists():
                    shutil.copymode(self._path, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)

    def _draft(self) -> Path:
        return self._path.with_name(f".sumcolor-{os.urandom(6).hex()}.part")

    def _is(self, other: str) -> bool:
        try:
            found = os.fstat(sys.stdin.fileno()) if other == "-" else expanded(other).stat()
            return os.path.samestat(found, self._path.stat())
        except (OSError, ValueError, AttributeError):
            return False

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot write {self.name}: {error.strerror or error}") from None
