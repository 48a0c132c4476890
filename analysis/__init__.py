"""Tables, figures, verdicts and the report, all derived from the CSVs of a run."""
