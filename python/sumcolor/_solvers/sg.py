"""The scheduling algorithms of the paper."""

__all__: list[str] = []
