"""Timed runs. Each folder uses only those below it; docs/architecture.md lists them, and follows one run."""
