"""The folder with the waves' files, the rollback file, and the script that runs the waves."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..._errors import InputError
from ..._files.source import expanded
from ..._messages import option
from .assignments import Assignment, as_json
from .script import FOUND, SCRIPT, Wave, script_for

ROLLBACK = "rollback.json"
_OURS = re.compile("|".join([r"wave-\d+\.json", *map(re.escape, (ROLLBACK, SCRIPT, FOUND))]))


def wave_files(count: int) -> list[str]:
    """The names sort in the order of the waves."""
    return [f"wave-{number:0{max(len(str(count)), 2)}}.json" for number in range(1, count + 1)]


class Folder:
    """A folder that has been found writable, and free of another plan's files.

    Those are never replaced: an old rollback file may be the only record of where the replicas
    were, and an old wave among new ones would undo some of them.
    """

    def __init__(self, name: str, other_outputs: Sequence[str | None] = ()) -> None:
        self.name, self._path = name, expanded(name)
        with self._reporting_errors():
            for other in map(expanded, filter(None, other_outputs)):
                if _OURS.fullmatch(other.name) and other.parent.resolve() == self._path.resolve():
                    raise InputError(
                        f"{other} is a name that {option('out_dir')} needs; give another"
                    )
            self._check_is_free()
            nearest = next(at for at in (self._path, *self._path.parents) if at.exists())
            tempfile.TemporaryFile(dir=nearest).close()

    def write(self, waves: Sequence[Wave], rollback: Assignment, throttle: int) -> None:
        """Writes all the files or none."""
        files = dict(zip(wave_files(len(waves)), waves, strict=True))
        texts = {ROLLBACK: as_json(rollback)}
        texts |= {name: as_json(wave.assignment) for name, wave in files.items()}
        texts[SCRIPT] = script_for(files, throttle)
        written: list[Path] = []
        with self._reporting_errors():
            self._path.mkdir(parents=True, exist_ok=True)
            self._check_is_free()
            try:
                for name, text in texts.items():
                    with (self._path / name).open("xb") as file:
                        written.append(self._path / name)
                        file.write(text.encode())
            except BaseException:
                for path in written:
                    path.unlink(missing_ok=True)
                raise

    def _check_is_free(self) -> None:
        names = [path.name for path in self._path.iterdir()] if self._path.exists() else []
        if taken := sorted(filter(_OURS.fullmatch, names)):
            raise InputError(
                f"{self.name} has {taken[0]} from an earlier plan; give another "
                f"{option('out_dir')}, or remove that plan's files if none of its waves has run"
            )

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot write in {self.name}: {error.strerror or error}") from None
