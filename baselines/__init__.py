"""Timed runs: one runner, and one adapter per engine."""
