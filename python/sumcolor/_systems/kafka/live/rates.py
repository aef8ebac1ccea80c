"""One half of the throttle: each broker's rates. They hold only for replicas that are listed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from msgspec.structs import replace

from ...._messages import option
from ...._report.words import speed
from ...outages import Unavailable
from ..throttle import USUAL_THROTTLE
from .client import Client, Edit, Setting, wait_for
from .record import Rate, Record

OUT, IN = "leader.replication.throttled.rate", "follower.replication.throttled.rate"
WITHIN = "replica.alter.log.dirs.io.max.bytes.per.second"
_KEYS = (OUT, IN, WITHIN)

Which = tuple[int, str]
"""A broker, and the name of one of its rates."""


class Rates:
    def __init__(self, client: Client, record: Record, throttle: int | None) -> None:
        self._client, self._record = client, record
        if throttle not in (None, record.throttles.get("given")):
            record.note(throttles={"given": throttle, "set": None})
        self._seen: dict[Which, int | None] = {}
        """What was last read back."""

    @property
    def throttle(self) -> int | None:
        """The last one that the user has named, if any. A run that resumes keeps to it."""
        named = self._record.throttles
        return named.get("set", named.get("given"))

    def steer(self, throttle: int) -> None:
        """This is the operator's last word, so a lower rate of theirs no longer holds."""
        if self._record.throttles.get("set") != throttle:
            rates = self._record.rates.items()
            theirs = {name: Rate(it.later, it.ours) for name, it in rates if it.later is not None}
            self._record.keep(throttles={"set": throttle}, rates=theirs)

    def intended(self, brokers: Iterable[int]) -> dict[Which, tuple[int | None, int]]:
        """The operator's rate, and the one under which moves are to run. It changes nothing."""
        found = {}
        for which, setting in self._read(brokers).items():
            rate = self._judged(which, setting)
            found[which] = _theirs(rate), self._wanted(rate, setting)
        return found

    def known(self, which: Which) -> int | None:
        """The rate that was last read back."""
        return self._seen.get(which)

    def in_force(self, which: Which) -> int:
        return self.known(which) or self.throttle or USUAL_THROTTLE

    def ensure(self, needed: Collection[Which]) -> list[str]:
        """Returns once the brokers have shown these rates, with a line for each surprise."""
        found = self._read({broker for broker, _ in needed})
        if missing := [broker for broker, key in needed if (broker, key) not in found]:
            raise Unavailable(f"broker {min(missing)} does not answer")
        rates, writes, notices = {}, {}, []
        for which in needed:
            own, rate = _number(found[which].own), self._judged(which, found[which])
            wanted = self._wanted(rate, found[which])
            if self._seen.get(which, own) != own:
                notices.append(_surprise(which, own, wanted))
            if own == wanted:
                self._seen[which] = own
            else:
                writes[which] = wanted
                rate = replace(rate, ours=tuple({*rate.ours, wanted}))
            if rate != self._record.rates.get(_name(which)):
                rates[_name(which)] = rate
        if rates or writes:
            self._record.keep(rates=rates)
        self._write(writes)
        return notices

    def recorded(self) -> list[Which]:
        pairs = (name.partition(" ") for name in self._record.rates)
        return sorted((int(broker), key) for broker, _, key in pairs)

    def put_back(self, busy: Collection[int], relied_on: Collection[int]) -> list[int]:
        """Returns the brokers on which something was changed. One that is silent is left as it is.

        So are the `busy` ones. Those `relied_on` by another's move are not left without a rate.
        """
        found = self._read({broker for broker, _ in self.recorded() if broker not in busy})
        writes, done = {}, []
        for which in filter(found.__contains__, self.recorded()):
            own, theirs = _number(found[which].own), _theirs(self._judged(which, found[which]))
            is_last = theirs is None and own is not None and found[which].shared is None
            if is_last and which[0] in relied_on:
                continue
            done.append(which)
            if own != theirs:
                writes[which] = theirs
        self._write(writes)
        self._record.note(rates=dict.fromkeys(map(_name, done)))
        return sorted({broker for broker, _ in writes})

    def _read(self, brokers: Iterable[int]) -> dict[Which, Setting]:
        settings = self._client.broker_settings(brokers, _KEYS)
        return {(at, key): it for at, each in settings.items() for key, it in each.items()}

    def _judged(self, which: Which, setting: Setting) -> Rate:
        """The record, with whatever somebody else has done to the rate.

        Anybody's `kafka-reassign-partitions --verify` deletes all rates, so that is not the
        operator's word on their own.
        """
        own, rate = _number(setting.own), self._record.rates.get(_name(which))
        if rate is None:
            return Rate(own)
        expected = [self._seen[which]] if which in self._seen else [rate.found, *rate.ours]
        if own is None or own not in (*expected, rate.later):
            return replace(rate, later=own)
        return rate

    def _wanted(self, rate: Rate, setting: Setting) -> int:
        """Older brokers ignore a rate that is set for all, so it is repeated for each."""
        before = _number(setting.shared) if rate.found is None else rate.found
        usual = USUAL_THROTTLE if before is None else min(before, USUAL_THROTTLE)
        wanted = self.throttle or usual
        return wanted if rate.later is None else min(wanted, rate.later)

    def _write(self, values: Mapping[Which, int | None]) -> None:
        edits = defaultdict(list)
        for (broker, key), value in values.items():
            self._seen.pop((broker, key), None)
            text = None if value is None else str(value)
            edits[broker].append((key, Edit.DELETE if text is None else Edit.SET, text))

        def have_arrived() -> bool:
            found = self._read(edits)
            return all(it in found and _number(found[it].own) == values[it] for it in values)

        if edits:
            self._client.edit_brokers(edits)
            wait_for(have_arrived, "their new rates")
            self._seen |= values


def _name(which: Which) -> str:
    return "{} {}".format(*which)


def _number(text: str | None) -> int | None:
    return None if text is None else int(text)


def _theirs(rate: Rate) -> int | None:
    return rate.found if rate.later is None else rate.later


def _surprise(which: Which, own: int | None, wanted: int) -> str:
    broker, key = which
    if own is None:
        return f"Somebody has deleted {key} on broker {broker}, so it is set again."
    found = f"Somebody has set {key} on broker {broker} to {speed(own)}"
    if own == wanted:
        return f"{found}, which is kept."
    return f"{found}. That holds after the run; to speed the run up, set its {option('throttle')}."
