"""What fastexcel does not tell of a sheet: how far it reaches, its errors and its number formats.

Each kind of workbook has a scanner that lists its cells, and `survey` draws the conclusions.
"""
