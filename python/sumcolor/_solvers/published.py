"""The coloring algorithms of the paper."""

__all__: list[str] = []
