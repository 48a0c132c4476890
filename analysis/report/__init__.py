"""Turns a results folder into its report.

`contents.py` says which tables and figures apply to a run, `summary.py`, `experiments.py` and `paper_summary.py`
put it in sentences, `page.py` makes the page, and `draw.py` writes all that. `publish.py` copies a run
among the published ones.
"""
