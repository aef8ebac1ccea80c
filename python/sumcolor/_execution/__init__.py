"""Carrying out a plan: one runner and one journal, over back ends that do the jobs."""
