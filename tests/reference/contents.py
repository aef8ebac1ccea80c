"""What a problem holds, as plain lists that tests can compare."""


def resources_of(jobs):
    """Each job's resources. For a transfer, its source and its target."""
    holdings = jobs._holdings
    names = holdings.names[holdings.codes].tolist()
    offsets = range(0, len(names) + 1, 2) if holdings.offsets is None else holdings.offsets
    return [names[offsets[job] : offsets[job + 1]] for job in range(len(jobs))]


def rows_of(jobs):
    columns = (column.tolist() for column in (jobs.length, jobs.weight, jobs.release))
    return list(zip(jobs.ids.tolist(), resources_of(jobs), *columns, strict=True))


def spans_of(intervals):
    return list(zip(intervals.start.tolist(), intervals.end.tolist(), strict=True))
