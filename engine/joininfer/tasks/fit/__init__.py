"""The task fit: a Bayesian network's tables, learnt from cases.

em.py has the iterations and their answer, starts.py where they start, parameters.py what is learnt (the M step),
training_set.py the cases that it is learnt from, and e_step.py their counts, which come from auto/expected_counts.py.
arcs.py makes a network of its parents alone.
"""
