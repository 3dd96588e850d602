"""The figures: each a table of data and a Vega-Lite view of it, or `None` where it does not apply."""
