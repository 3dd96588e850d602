"""Optimizers. They see designs and scores, never the model."""
