"""Bytes to a table of text cells, and cells to numbers and times."""
