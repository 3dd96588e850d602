"""The hour, the dispatch rules, money and metrics: pure NumPy functions that broadcast over designs."""

MODEL_VERSION = 1
"""Part of every `case_id`. Raise it with any change to an answer or a default, so old rows are not reused."""
