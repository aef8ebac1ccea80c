"""A command line for each job, and what could go wrong with those lines."""
