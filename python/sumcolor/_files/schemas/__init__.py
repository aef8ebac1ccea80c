"""The kinds of table that we read: jobs, plans, intervals and graphs."""
