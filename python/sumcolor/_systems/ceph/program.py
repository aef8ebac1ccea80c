"""Calling the `ceph` program, which finds the monitors and the keys by itself."""

from __future__ import annotations

import math
import re
import shlex
import subprocess
import time
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import PurePath
from typing import Any

from msgspec import Struct

from ..._errors import InputError
from ..._files.source import Source, expanded
from ..._messages import option, printable, quoted
from .dumps import OsdMap, Pg, Placement, decoded, read_osd_map, read_pgs, read_placements

# The statistics of PGs lag by 3 to 8 s. Every wait in this package is a multiple of this.
LAG = 10.0
_SECONDS_TO_CONNECT, _SECONDS_TO_ANSWER = 15, 60
# The monitors commit about once a second, and a process waits for each of its commands.
_PROCESSES, _COMMANDS_EACH = 32, 20
_MAPPING = re.compile(r"^(\d+\.[0-9a-f]+) raw \(\[([\d,]*)\]", re.MULTILINE)
_Done = subprocess.CompletedProcess[bytes]
_NO_INPUT = "the wrapper around `ceph` must pass its standard input on, as `kubectl exec -i` does"


class CephError(InputError):
    """A call failed, and may work later. It may have taken effect all the same."""


class LastingError(InputError):
    """Trying again would not help."""


class AccessDenied(LastingError):
    """The key lacks a capability."""


class Check(Struct):
    severity: str
    muted: bool = False


class _Health(Struct):
    checks: dict[str, Check]


class _Balancer(Struct):
    active: bool


class _Safety(Struct):
    safe_to_destroy: list[int]


class Node(Struct):
    """An OSD, or with a negative id a bucket. Only `osd df` gives the sizes."""

    id: int
    crush_weight: float = 0.0
    kb: int = 0
    kb_used: int = 0


class _Tree(Struct):
    nodes: list[Node]


class Ceph:
    """`program` may have a wrapper before `ceph`, and options after it."""

    def __init__(self, conf: str | None = None, program: str = "ceph") -> None:
        self.conf, self.program = conf, program
        self.locks: Collection[int] = ()
        """Descriptors that changes inherit. If one outlives us, no other run can overtake it."""
        self.changed_at = -math.inf
        try:
            words = shlex.split(program)
        except ValueError as error:
            raise InputError(f"cannot read the program {quoted(program)}: {error}") from None
        if not words:
            raise InputError("the program is empty; give one such as 'cephadm shell -- ceph'")
        at = max((at for at, word in enumerate(words) if PurePath(word).name == "ceph"), default=0)
        self._wrapper, self._command = words[:at], words[at:]
        self._command += ["--connect-timeout", str(_SECONDS_TO_CONNECT), "--format", "json"]
        if conf is not None:
            # Behind a wrapper, the file may be in a container or on another machine.
            self._command += ["--conf", conf if self._wrapper else _readable(conf)]

    def osd_map(self) -> OsdMap:
        return read_osd_map(self._call("osd", "dump"))

    def pgs(self) -> list[Pg]:
        return read_pgs(self._call("pg", "dump", "pgs"))

    def placements(self) -> dict[str, Placement]:
        return read_placements(self._call("pg", "dump", "pgs_brief"))

    def health_checks(self) -> dict[str, Check]:
        health: _Health = self._ask(_Health, "health")
        return health.checks

    def statistics(self) -> tuple[dict[str, Placement], list[Pg], dict[str, Check]]:
        """Every PG in brief, those that backfill in full, and the health checks.

        They come from one process, since most of a call's time is the program's own start.
        """
        commands = ["pg dump pgs_brief", "pg ls backfilling", "health"]
        done = self._give(commands)
        _check(done)
        lines = [line for line in done.stdout.splitlines() if line.startswith((b"{", b"["))]
        if len(lines) <= len(commands):
            raise CephError("`ceph` has left a question about the PGs unanswered")
        brief, full, health = (
            Source(f"the output of `ceph {command}`", "", line)
            for command, line in zip(commands, lines, strict=False)
        )
        return read_placements(brief), read_pgs(full), decoded(health, _Health, "health").checks

    def max_backfills(self, osd: int) -> int:
        """The value that the OSD runs with, wherever it was set."""
        value = self._ask(int | str, "config", "show", f"osd.{osd}", "osd_max_backfills")
        return int(value) if str(value).isdecimal() else 0

    def is_balancing(self) -> bool:
        balancer: _Balancer = self._ask(_Balancer, "balancer", "status")
        return balancer.active

    def crush_weights(self) -> dict[int, float]:
        tree: _Tree = self._ask(_Tree, "osd", "tree")
        return {node.id: node.crush_weight for node in tree.nodes if node.id >= 0}

    def usage(self) -> list[tuple[int, int, int]]:
        """Each OSD's number, its KiB in all, and those in use."""
        tree: _Tree = self._ask(_Tree, "osd", "df")
        return [(node.id, node.kb, node.kb_used) for node in tree.nodes]

    def are_safe_to_destroy(self, osds: Collection[int]) -> bool:
        """With JSON, the command succeeds whatever its answer is."""
        safety: _Safety = self._ask(_Safety, "osd", "safe-to-destroy", *map(str, osds))
        return set(osds) <= set(safety.safe_to_destroy)

    def stored(self, prefix: str) -> Mapping[str, str]:
        """The entries of the monitors' key-value store that begin so."""
        entries: dict[str, str] = self._ask(dict[str, str], "config-key", "dump", prefix)
        return entries

    def crush_without(self, osds: Collection[int]) -> dict[str, tuple[int, ...]]:
        """Where CRUSH would put each PG if these OSDs weighed nothing, before any upmap.

        It works on a copy of the map, with the `osdmaptool` that is installed beside `ceph`.
        """
        weights = ",".join(f"{osd}:0" for osd in osds)
        adjust = f"--adjust-crush-weight {weights}" if osds else ""
        script = f"""{{
            map=$(mktemp) && trap 'rm -f "$map"' EXIT &&
            {shlex.join(self._command)} osd getmap -o - >"$map" &&
            osdmaptool "$map" {adjust} --test-map-pgs-dump-all
        }} </dev/null\n"""
        try:
            text = self._run("`osdmaptool`", ["sh"], script).stdout.decode(errors="replace")
        except CephError as error:
            raise CephError(f"{error}; a drain needs that program, from ceph-base") from None
        if not text:
            raise LastingError(_NO_INPUT)
        found = _MAPPING.findall(text)
        return {pgid: tuple(map(int, filter(None, osds.split(",")))) for pgid, osds in found}

    def change(self, commands: Sequence[str]) -> None:
        """Gives the commands side by side, in no order. One that fails does not stop the others."""
        if not commands:
            return
        count = max(min(len(commands), _PROCESSES), math.ceil(len(commands) / _COMMANDS_EACH))
        batches = (commands[at::count] for at in range(count))
        try:
            with ThreadPoolExecutor(_PROCESSES) as pool:
                answers = list(pool.map(lambda batch: self._give(batch, self.locks), batches))
        finally:
            self.changed_at = time.monotonic()
        for done in answers:
            _check(done)

    def _give(self, commands: Sequence[str], locks: Collection[int] = ()) -> _Done:
        """Without words, `ceph` reads commands. The answer to the last shows that they arrived."""
        name = f"`ceph {' '.join(commands[0].split()[:3])}`"
        done = self._run(name, self._command, "\n".join([*commands, "fsid\n"]), locks)
        if b'"fsid"' not in done.stdout:
            _check(done)
            raise LastingError(_NO_INPUT)
        return done

    def _ask(self, shape: Any, *words: str) -> Any:
        return decoded(self._call(*words), shape, " ".join(words))

    def _call(self, *words: str) -> Source:
        name = f"`ceph {' '.join(words[:3])}`"
        return Source(f"the output of {name}", "", self._run(name, [*self._command, *words]).stdout)

    def _run(
        self, name: str, words: Sequence[str], lines: str = "", locks: Collection[int] = ()
    ) -> _Done:
        words = [*self._wrapper, *words]
        try:
            # In a session of its own, the program does not get the terminal's Ctrl-C.
            done = subprocess.run(
                words,
                input=lines.encode(),
                capture_output=True,
                timeout=_SECONDS_TO_ANSWER * (2 if lines else 1),
                start_new_session=True,
                pass_fds=locks,
            )
        except subprocess.TimeoutExpired as error:
            raise CephError(f"{name} got no answer in {error.timeout:.0f} s") from None
        except OSError as error:
            remedy = f"install ceph-common, or give {option('program')}"
            raise CephError(f"cannot run {quoted(words[0])}: {error.strerror}; {remedy}") from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip()
            raise _failure(name, said or f"exit status {done.returncode}")
        return done


def _readable(conf: str) -> str:
    try:
        expanded(conf).open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read {conf}: {error.strerror}") from None
    return str(expanded(conf).absolute())


def _check(done: _Done) -> None:
    """Commands that come on standard input fail without an exit status."""
    if re.search("^Error", said := done.stderr.decode(errors="replace"), re.MULTILINE):
        raise _failure("a command to Ceph", said)


def _failure(name: str, said: str) -> InputError:
    """A wrapper adds lines of its own around Ceph's."""
    lines = said.splitlines()
    cause = printable(next((line for line in lines if line.startswith("Error")), lines[-1])[:200])
    if cause.startswith("Error EACCES"):
        return AccessDenied(f"{name} failed: {cause}; use a key like that of client.admin")
    return CephError(f"{name} failed: {cause}")
