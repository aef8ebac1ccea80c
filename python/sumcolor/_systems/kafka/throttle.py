"""The speed at which each broker may send replicas, and may receive them."""

from __future__ import annotations

from ..._errors import InputError
from ..._messages import option, quoted
from ..._units import bytes_per_second

USUAL_THROTTLE = 50_000_000
_KAFKA_LONG = 2**63


def checked_throttle(throttle: object) -> int:
    if not 1 <= (speed := bytes_per_second(throttle, "throttle")) < _KAFKA_LONG:
        remedy = "Kafka takes from 1 B/s to 2^63 B/s"
        raise InputError(f"{option('throttle')} is {quoted(throttle)}; {remedy}")
    return round(speed)
