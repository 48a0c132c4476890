"""Pearl's do-operator: a variable is cut from its parents."""

from collections.abc import Collection

from joininfer.arrays import np
from joininfer.errors import InputError, quoted
from joininfer.model.directed import why_not_directed
from joininfer.model.factors import AnyFactor, Factor, SparseFactor
from joininfer.model.model import Model, is_declared_bayesian
from joininfer.model.noisy import NoisyMax, causes_of
from joininfer.model.rows import COARSE_TOLERANCE, worst_row


def check_directed(model: Model, purpose: str = "an intervention") -> None:
    """Refuses a model that is no Bayesian network. Its rows need not sum to 1 if its source says that it is one."""
    reason = why_not_directed(model)
    if not reason and not is_declared_bayesian(model):
        odd = (factor.scope[-1] for factor in model.factors if _worst_row(model, factor) > COARSE_TOLERANCE)
        reason = next((f"a row in the table of {quoted(name)} does not sum to 1" for name in odd), None)
    if reason:
        raise InputError(f"{purpose} needs a Bayesian network, and this model has no directed structure: {reason}")


def without_causes(model: Model, names: Collection[str]) -> Model:
    """Each of these variables gets a table of ones, so that observing it says nothing about its parents."""
    factors = [
        Factor([name], np.ones(len(model.variables[name]))) if (name := factor.scope[-1]) in names else factor
        for factor in model.factors
    ]
    return Model(model.variables, factors)


def _worst_row(model: Model, factor: AnyFactor) -> float:
    """The largest distance of a row's sum from 1, without expanding a noisy or sparse table."""
    if isinstance(factor, NoisyMax):
        return worst_row(causes_of(factor).rows)
    if not isinstance(factor, SparseFactor):
        return worst_row(factor.table)
    parents, rows = np.unique(factor.states[:, :-1], axis=0, return_inverse=True)
    is_complete = len(parents) == np.prod([len(model.variables[name]) for name in factor.scope[:-1]], dtype=object)
    return float(abs(np.bincount(rows, factor.values) - 1).max()) if is_complete else 1.0
