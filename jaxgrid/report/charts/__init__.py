"""The figures, each a table of data and a Vega-Lite view of it. One that does not apply to a case is `None`."""
