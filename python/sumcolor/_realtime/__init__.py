"""Jobs that arrive, or run, in real time."""

__all__: list[str] = []
