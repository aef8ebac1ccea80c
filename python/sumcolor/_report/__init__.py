"""The figures of an answer, as text, JSON and pictures. Nothing here prints or solves."""
