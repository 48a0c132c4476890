"""Pearl's do-operator: a variable is cut from its parents."""

from collections.abc import Collection

from joininfer.arrays import np
from joininfer.model.factors import Factor
from joininfer.model.model import Model


def without_causes(model: Model, names: Collection[str]) -> Model:
    """Each of these variables gets a table of ones, so that observing it says nothing about its parents."""
    factors = [
        Factor([name], np.ones(len(model.variables[name]))) if (name := factor.scope[-1]) in names else factor
        for factor in model.factors
    ]
    return Model(model.variables, factors)
