"""The best assignment within a time limit, for MPE and marginal MAP.

schedule.py shares the time between the exact engine and rounds.py, in which the engine's proof takes turns with
search.py. That runs annealing.py, neighbourhoods.py and strata.py on the problem of space.py, for the shares of the
time that portfolio.py gives them. incumbents.py weighs and keeps what they find, and settings.py has the thresholds.
"""
