"""The record from which a run resumes: JSON Lines, only ever appended to.

docs/reference/journal.md gives the format. Journals must open in every later release, so a change
of meaning needs a new version.
"""
