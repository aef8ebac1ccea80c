"""Pausing a live run and changing its limits, from another process."""
