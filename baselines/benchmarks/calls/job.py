"""What every library is given, and the form in which it offers a call."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import joininfer

SEED = 1
FINDINGS = 3
SAMPLES = 5000
FITTED_CASES = 2000


class Call(NamedTuple):
    """Only `run` is timed. `numbers` turns what it returns into those that all libraries must agree on."""

    run: Callable[[], Any]
    numbers: Callable[[Any], Any]


class Job:
    """A network in a BIF file, with findings on its first leaves. The `target` has the most children."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.model = joininfer.load(file)
        self.states = dict(self.model.variables)
        self.parents = {name: self.model.parents(name) for name in self.states}
        self.tables = {name: np.array(self.model.table(name)) for name in self.states}
        self.cases = joininfer.sample(self.model, FITTED_CASES, seed=SEED, threads=1)
        all_parents = [parent for parents in self.parents.values() for parent in parents]
        leaves = sorted(self.states.keys() - set(all_parents), key=list(self.states).index)
        self.evidence: dict[str, str] = self.cases[leaves[:FINDINGS]].iloc[0].to_dict()
        self.unobserved = [name for name in self.states if name not in self.evidence]
        self.target = max(self.states, key=all_parents.count)
        self.others = [name for name in self.unobserved if name != self.target]
        self.edited = leaves[0]
        self.new_table = np.ascontiguousarray(self.tables[self.edited][..., ::-1])

    def scope(self, name: str) -> list[str]:
        return [*self.parents[name], name]

    def entries(self, table_of: Callable[[str], Any]) -> Any:
        """Of all tables, each with its axes in the order of its scope."""
        return flat(map(table_of, self.states))

    def entries_in(self, file: Path) -> Any:
        saved = joininfer.load(file)
        return self.entries(lambda name: self.in_order(name, saved.table(name), [*saved.parents(name), name]))

    def in_order(self, name: str, table: Any, axes: Iterable[str]) -> Any:
        return table.transpose(list(map(list(axes).index, self.scope(name))))

    def log10_weight(self, assignment: dict[str, str]) -> float:
        """Two most probable assignments may differ, and their weights may not."""
        indices = {name: self.states[name].index(state) for name, state in (assignment | self.evidence).items()}
        return float(np.log10(self.entries(lambda n: self.tables[n][tuple(map(indices.get, self.scope(n)))])).sum())

    def frequencies(self, samples: Any) -> Any:
        return flat([(samples[name] == state).mean() for state in states] for name, states in self.states.items())

    def names_in(self, picture: Path) -> list[int]:
        text = picture.read_text("utf-8")
        return [int(name in text) for name in self.states]


def flat(arrays: Iterable[Any]) -> Any:
    return np.concatenate(list(arrays), axis=None)
