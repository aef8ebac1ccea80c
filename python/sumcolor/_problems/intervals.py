"""Intervals on a line."""

__all__: list[str] = []
