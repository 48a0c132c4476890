"""Questions about a few variables of a Bayesian network, whose work follows the part of the network that matters.

ancestry.py finds what matters, part.py puts it on a tree, planner.py chooses among such parts, and kept.py keeps
them for later questions of the same shape. derivatives.py asks a part for the derivatives of a posterior.
"""
