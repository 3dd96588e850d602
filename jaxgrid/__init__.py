"""Least-cost sizing of off-grid power systems."""
