"""Workbooks. calamine reads the cells of every kind; only xlsx also shows its number formats."""
