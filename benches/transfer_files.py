"""The transfer inputs in the data folder, and the figures to compare with."""

import polars as pl


def columns(data, name):
    """The arguments of `Jobs.from_transfers`, read without the package's own reader."""
    table = pl.read_csv(next((data / "transfers").glob(f"{name}.csv*")))
    return {column.name: column.to_numpy() for column in table}


def reference(data):
    """A dict for each input and slot count; a figure that is absent is `None`."""
    return pl.read_csv(data / "transfers" / "reference.csv", null_values="none").to_dicts()
