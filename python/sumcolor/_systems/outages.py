"""Waiting for a cluster that is out of reach."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

from tenacity import RetryCallState, Retrying, retry_if_exception_type, stop_after_delay, wait_fixed

from .._errors import InputError
from .._messages import warn

_SECONDS_BETWEEN_LOOKS = 1.0
_Done = TypeVar("_Done")


class Unavailable(InputError):
    """The cluster is busy or out of reach. The request may have taken effect all the same."""


def outlasting(step: Callable[[], _Done], meanwhile: str, seconds: float = math.inf) -> _Done:
    """Tries a step through an outage of up to `seconds`, and warns whenever its cause changes."""
    told = None

    def tell(state: RetryCallState) -> None:
        nonlocal told
        assert state.outcome is not None
        if told != (told := str(state.outcome.exception())):
            warn(f"{told}; {meanwhile}")

    again, pause = retry_if_exception_type(Unavailable), wait_fixed(_SECONDS_BETWEEN_LOOKS)
    stop = stop_after_delay(seconds)
    return Retrying(retry=again, wait=pause, stop=stop, before_sleep=tell, reraise=True)(step)
