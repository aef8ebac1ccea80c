"""Copying the entries of some folders into others, and deleting them where they were."""
