"""The best coloring that we can find."""

__all__: list[str] = []
