"""Verifying a plan, independently of the solvers."""
