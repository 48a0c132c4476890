"""Measurements of the kernels themselves, for the workflow. No strategy uses anything here."""
