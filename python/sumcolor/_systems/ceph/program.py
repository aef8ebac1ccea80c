"""Calling the `ceph` program, which finds the monitors and the keys by itself."""

from __future__ import annotations

import subprocess
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from msgspec import Struct

from ..._errors import InputError
from ..._files.source import Source, expanded
from ..._messages import printable
from .dumps import OsdMap, Pg, Placement, decoded, read_osd_map, read_pgs, read_placements

_SECONDS_TO_CONNECT, _SECONDS_TO_ANSWER = 15, 60
CALLS_AT_ONCE = 8
_FORCED_PRIORITY = 254
# Ceph fails a command with these if it came too late for every PG that it names.
_TOO_LATE = ("already forced", "does not exist")


class CephError(InputError):
    """A call failed, and may work later. It may have taken effect all the same."""


class AccessDenied(CephError):
    """The key lacks a capability."""


class Check(Struct):
    severity: str
    muted: bool = False


class _Health(Struct):
    checks: dict[str, Check]


class _Request(Struct):
    item: str
    prio: int


class _Queue(Struct):
    items: list[_Request]


class _Reserver(Struct):
    queues: list[_Queue]


class _Reservations(Struct):
    remote_reservations: _Reserver


class Ceph:
    def __init__(self, conf: str | None) -> None:
        self.conf = conf
        self._command = ["ceph", "--connect-timeout", str(_SECONDS_TO_CONNECT), "--format", "json"]
        if conf is not None:
            try:
                expanded(conf).open("rb").close()
            except OSError as error:
                raise InputError(f"cannot read {conf}: {error.strerror}") from None
            self._command += ["--conf", str(expanded(conf).absolute())]

    def osd_map(self) -> OsdMap:
        return read_osd_map(self._call("osd", "dump"))

    def pgs(self) -> list[Pg]:
        return read_pgs(self._call("pg", "dump", "pgs"))

    def placements(self) -> dict[str, Placement]:
        return read_placements(self._call("pg", "dump", "pgs_brief"))

    def health_checks(self) -> dict[str, Check]:
        health: _Health = self._ask(_Health, "health")
        return health.checks

    def max_backfills(self, osd: int) -> int:
        """The value that the OSD runs with, wherever it was set."""
        value = self._ask(int | str, "config", "show", f"osd.{osd}", "osd_max_backfills")
        return int(value) if str(value).isdecimal() else 0

    def unforced_requests(self, osds: Collection[int]) -> set[str]:
        """The PGs that wait to send to those OSDs that answer, at less than the forced priority."""
        with ThreadPoolExecutor(CALLS_AT_ONCE) as pool:
            return {
                request.item.partition("s")[0]  # A shard is named like 2.1fs0.
                for queues in pool.map(self._queues, osds)
                for queue in queues
                for request in queue.items
                if request.prio < _FORCED_PRIORITY
            }

    def _queues(self, osd: int) -> list[_Queue]:
        try:
            found: _Reservations = self._ask(
                _Reservations, "tell", f"osd.{osd}", "dump_recovery_reservations"
            )
        except CephError:
            return []
        return found.remote_reservations.queues

    def force(self, pgids: Collection[str], locks: Collection[int]) -> None:
        """The program inherits the `locks`. If it outlives us, --restore cannot overtake it."""
        self._call("pg", "force-backfill", *pgids, harmless=_TOO_LATE, locks=locks)

    def cancel_force(self, pgids: Collection[str]) -> None:
        self._call("pg", "cancel-force-backfill", *pgids, harmless=_TOO_LATE)

    def repeer(self, pgids: Collection[str]) -> None:
        """Each PG gives up its reservations and asks for them anew. It keeps what it has copied."""
        with ThreadPoolExecutor(CALLS_AT_ONCE) as pool:
            list(pool.map(lambda pgid: self._call("pg", "repeer", pgid, harmless=_TOO_LATE), pgids))

    def _ask(self, shape: Any, *words: str) -> Any:
        return decoded(self._call(*words), shape, " ".join(words))

    def _call(
        self, *words: str, harmless: Collection[str] = (), locks: Collection[int] = ()
    ) -> Source:
        name = f"`ceph {' '.join(words[:3])}`"
        try:
            # In a session of its own, the program does not get the terminal's Ctrl-C.
            done = subprocess.run(
                [*self._command, *words],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_SECONDS_TO_ANSWER,
                start_new_session=True,
                pass_fds=locks,
            )
        except subprocess.TimeoutExpired:
            raise CephError(f"{name} got no answer in {_SECONDS_TO_ANSWER} s") from None
        except OSError as error:
            remedy = "install ceph-common, or give saved output with --pgs and --osds"
            raise CephError(f"cannot run the ceph program: {error.strerror}; {remedy}") from None
        said = done.stderr.decode(errors="replace").strip()
        if done.returncode and not any(excuse in said for excuse in harmless):
            cause = printable(said.rpartition("\n")[2][:200]) or f"exit status {done.returncode}"
            kind = AccessDenied if "Error EACCES" in said else CephError
            raise kind(f"{name} failed: {cause}")
        return Source(f"the output of {name}", "", done.stdout)
