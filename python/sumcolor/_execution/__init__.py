"""Carrying out a plan: the dispatcher, the runner, its journal and its commands."""
