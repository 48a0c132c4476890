"""CELAR frequency assignment problems, from costs (.wcsp or .dzn) to weights."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from joininfer import Factor, InputError, Model, read_text

# In units of cost. It equals the dearest soft constraint of CELAR6, which keeps every weight well within a double.
TEMPERATURE = 1000

Costs = tuple[tuple[int, ...], NDArray[np.float64]]


def load(path: Path, encoding: str | None = None) -> Model:
    """Cost tables that share a scope are summed; the weight is exp(-cost / TEMPERATURE)."""
    text = read_text(path, encoding=encoding)
    try:
        sizes, tables = _wcsp(text) if ".wcsp" in path.suffixes else _dzn(text)
        summed: dict[tuple[int, ...], NDArray[np.float64]] = {}
        for scope, costs in tables:
            key = tuple(sorted(scope))
            summed[key] = summed.get(key, 0) + costs.transpose(np.argsort(scope))
    except (ValueError, KeyError, IndexError, StopIteration, RuntimeError) as error:
        raise InputError(f"{path}: not a CELAR instance ({error!r})") from None
    factors = [Factor([str(v) for v in scope], np.exp(-summed[scope] / TEMPERATURE)) for scope in sorted(summed)]
    return Model({str(v): size for v, size in enumerate(sizes)}, factors)


def _wcsp(text: str) -> tuple[list[int], Iterable[Costs]]:
    tokens = map(int, text.split()[1:])
    variables, _, functions, forbidden = (next(tokens) for _ in range(4))
    sizes = [next(tokens) for _ in range(variables)]

    def tables() -> Iterator[Costs]:
        for _ in range(functions):
            scope = tuple(next(tokens) for _ in range(next(tokens)))
            costs = np.full([sizes[v] for v in scope], float(next(tokens)))
            for _ in range(next(tokens)):
                states = tuple(next(tokens) for _ in scope)
                costs[states] = next(tokens)
            yield scope, np.where(costs >= forbidden, np.inf, costs)

    return sizes, tables()


def _dzn(text: str) -> tuple[list[int], Iterable[Costs]]:
    fields = dict(re.findall(r"(\w+)\s*=([^;]*);", text))

    def numbers(listed: str) -> list[int]:
        return [int(number) for number in re.findall(r"\d+", listed)]

    categories = [sorted(numbers(listed)) for listed in re.findall(r"\{([^}]*)\}", fields["categories"])]
    domains = [categories[category - 1] for category in numbers(fields["domains"])]
    # Two links a fixed distance apart are one variable: each link's frequency is a function of its state.
    links: dict[int, tuple[int, NDArray[np.int64]]] = {}
    sizes: list[int] = []
    for x, y, distance in zip(*(numbers(fields[f"hardctr{part}"]) for part in "xyk")):
        pairs = np.array([(f, g) for f in domains[x - 1] for g in domains[y - 1] if abs(f - g) == distance])
        links[x] = len(sizes), pairs[:, 0]
        links[y] = len(sizes), pairs[:, 1]
        sizes.append(len(pairs))
    prices = numbers(fields["costs"])
    tables: list[Costs] = []
    for x, y, distance, weight in zip(*(numbers(fields[f"softctr{part}"]) for part in "xykw")):
        u, frequencies_of_x = links[x]
        v, frequencies_of_y = links[y]
        costs = (abs(frequencies_of_x[:, None] - frequencies_of_y) <= distance) * float(prices[weight - 1])
        tables.append(((u,), costs.diagonal()) if u == v else ((u, v), costs))
    return sizes, tables
