"""Marginals and log Z within a time limit.

    answer.py      tries the exact plan, and otherwise has the problem bounded
    exact.py       whether the exact plan fits the time, and its run
    reduction.py   the simplified problem, and the way back from it
    known.py       an answer, and the best one so far
    loopy.py       the first answer, on the factors as they are listed
    rounds.py      rounds of growing length and width, each of which runs the next four
    graphs.py      the order of elimination, and a join graph that fits the limits
    messages.py    weighted mini-buckets for the upper bound, and belief propagation on the same graph
    lower.py       the lower bound, with backtracking.py where no sampler gets past the zeros
    sampling.py    sequential Monte Carlo and annealing, each of which fills a pool.py
    estimates.py   the best bounds so far, and the estimates that all rounds give together

Logarithms are natural ones.
"""
