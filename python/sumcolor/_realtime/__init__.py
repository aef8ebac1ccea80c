"""Jobs that arrive, or run, in real time."""

from .dispatcher import Dispatcher
from .online import OnlineSG

__all__ = ["Dispatcher", "OnlineSG"]
