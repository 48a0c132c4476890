"""The task fit: a Bayesian network's tables, learnt from cases.

| File | Has |
|---|---|
| em.py | the whole task, and its answer |
| arcs.py | a network from its parents alone |
| starts.py | the tables that EM starts from |
| iterations.py | EM itself |
| e_step.py | the counts of the cases, from auto/expected_counts.py |
| parameters.py | what is learnt, and the M step |
| training_set.py | the stored cases |
"""
