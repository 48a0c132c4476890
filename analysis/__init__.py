"""Tables, figures, verdicts and the report, all derived from the CSVs of a results folder.

Each folder uses only those below it:

    report/             which tables and figures apply; the summary; the page; publishing
    tables/  figures/   one function for each table or figure
    claims/             the verdicts on the paper's claims
    comparisons/        the figures that several of the above show: scores, quality over time, speed-ups
    data/               the CSVs and the paper's printed tables, read back
    wording.py          how engines, numbers and counts are written
"""
