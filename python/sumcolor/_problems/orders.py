"""Permutations and trapezoids."""

__all__: list[str] = []
