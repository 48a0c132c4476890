"""A factor with some of its variables fixed at their observed states."""

from collections.abc import Mapping

from joininfer.model.factors import AnyFactor, Factor, SparseFactor
from joininfer.model.noisy import NoisyMax, causes_of, noisy_factor


def restricted(factor: AnyFactor, observed: Mapping[str, int]) -> list[AnyFactor]:
    """What the evidence leaves of a factor. That is one factor, unless a noisy-MAX leaves too little for a double."""
    free = [i for i, name in enumerate(factor.scope) if name not in observed]
    if len(free) == len(factor.scope):
        return [factor]
    scope = [factor.scope[i] for i in free]
    if isinstance(factor, NoisyMax):
        causes = causes_of(factor).observed([observed.get(name) for name in factor.scope])
        if causes.effects:
            return [noisy_factor(scope, causes)]
        return [Factor(scope, root) for root in causes.dense_roots()]
    if isinstance(factor, Factor):
        return [Factor(scope, factor.table[tuple(observed.get(name, slice(None)) for name in factor.scope)])]
    fixed = [i for i, name in enumerate(factor.scope) if name in observed]
    agree = (factor.states[:, fixed] == [observed[factor.scope[i]] for i in fixed]).all(axis=1)
    if not scope:
        return [Factor((), factor.values[agree].sum())]
    return [SparseFactor(scope, factor.states[agree][:, free], factor.values[agree])]
