"""Numbering the names in a table's columns."""

import polars as pl

from sumcolor._files.values.cells import numbered


def test_names_whose_hashes_collide_stay_apart(monkeypatch):
    true_hash = pl.Series.hash
    monkeypatch.setattr(pl.Series, "hash", lambda names, seed: true_hash(names, seed) * seed)
    names, codes = numbered(pl.Series("u", ["b", "c", "b"]), pl.Series("v", ["a", "a", "d"]))
    assert (names.tolist(), codes.tolist()) == (["b", "a", "c", "d"], [0, 1, 2, 1, 0, 3])
