"""The runs of one task: a cell for each engine on each network."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

from analysis.data.cell import MEMORY, SOLVE, Cell
from analysis.data.rows import Row
from common.tasks import TASKS

OUR_PROGRAM = "joininfer"
_NOT_RUN = Cell()


class Study:
    def __init__(self, task: str, networks: Mapping[str, Row], runs: list[Row]) -> None:
        self.task = task
        # The one number that stands for an answer. Engines give log10 Z with their marginals.
        self.value_column = TASKS[task].column or "log10_z"
        self.value_name = "log10 weight" if TASKS[task].is_optimum else "log10 Z"
        self.networks = networks
        self.runs = runs
        grouped = defaultdict(list)
        self._first_runs: dict[str, Row] = {}
        for run in runs:
            grouped[run["network"], run["engine"]].append(run)
            self._first_runs.setdefault(run["engine"], run)
        self._gave_approximate = {run["engine"] for run in runs if run["status"] == "approximate"}
        self._cells = {pair: Cell.of(repeats) for pair, repeats in grouped.items()}
        by_solver: dict[tuple[bool, str], list[str]] = defaultdict(list)
        for engine, run in self._first_runs.items():
            by_solver[bool(run["solver"]), run["solver"] or engine].append(engine)
        # The settings of a grid stay together.
        self.listed_engines = [engine for engines in by_solver.values() for engine in engines]
        self.engines = self.engines_on(networks)

    def cell(self, network: str, engine: str) -> Cell:
        return self._cells.get((network, engine), _NOT_RUN)

    def cells(self, network: str) -> dict[str, Cell]:
        """Of the engines that ran on it."""
        return {engine: cell for engine in self.engines if (cell := self.cell(network, engine)).was_run}

    def engines_on(self, networks: Iterable[str]) -> list[str]:
        """Those that ran on any of these networks."""
        names = list(networks)
        return [engine for engine in self.listed_engines if any(self.cell(name, engine).was_run for name in names)]

    def networks_run_by(self, engine: str, networks: Iterable[str]) -> list[str]:
        return [name for name in networks if self.cell(name, engine).was_run]

    @cached_property
    def asked_networks(self) -> list[str]:
        """The networks that this task was asked of, in the config's order, with those that could not be had."""
        asked = {run["network"] for run in self.runs}
        return [name for name in self.networks if name in asked]

    @cached_property
    def networks_run(self) -> list[str]:
        """The networks on which some engine ran."""
        return [name for name in self.asked_networks if self.cells(name)]

    def in_sets(self, *sets: str, band: int | None = None) -> list[str]:
        """The listed networks of these sets of the catalogue, and if it is given, of this computed band."""
        rows = [self.networks[name] for name in self.asked_networks]
        members = [row for row in rows if {*sets} & {*(row["sets"] or row["set"]).split()}]
        return [row["network"] for row in members if band in (None, row["band"])]

    def program(self, engine: str) -> str:
        """Engines are settings of programs: all JoinInfer's strategies are one program."""
        return str(self._first_runs[engine]["program"])

    def is_exact(self, engine: str) -> bool:
        """Whether the engine sets out to be exact. One that does not may still prove some of its answers."""
        return self._first_runs[engine]["exact"] is not False

    def is_approximate(self, engine: str) -> bool:
        """Whether it does not set out to be exact, or gave an answer that it did not prove."""
        return not self.is_exact(engine) or engine in self._gave_approximate

    def is_user_solver(self, engine: str) -> bool:
        """Whether the config defines it by a command."""
        return bool(self._first_runs[engine]["is_own"])

    @cached_property
    def grids(self) -> dict[str, dict[str, dict[str, str]]]:
        """For each solver with a grid, and each of its engines that ran: the value of each setting."""
        found: dict[str, dict[str, dict[str, str]]] = defaultdict(dict)
        for engine in self.engines:
            if solver := self._first_runs[engine]["solver"]:
                found[solver][engine] = json.loads(self._first_runs[engine]["settings"])
        return dict(found)

    def siblings(self, engine: str) -> list[str]:
        """The engines of its grid, with itself. Empty if it is in none."""
        return list(self.grids.get(self._first_runs[engine]["solver"], ()))

    def horizon(self, network: str) -> float:
        """The longest time limit that an approximating engine had on it, or else any.

        An exact engine may be given longer, to provide the reference.
        """
        return self._horizons[network]

    @cached_property
    def _horizons(self) -> dict[str, float]:
        return {
            name: max((self.is_approximate(engine), cell.time_limit) for engine, cell in self.cells(name).items())[1]
            for name in self.networks_run
        }

    def rivals(self, engine: str) -> list[str]:
        """The engines of other programs. Those of JoinInfer's engines are called its peers."""
        return [other for other in self.engines if self.program(other) != self.program(engine)]

    def best(self, network: str, engines: Iterable[str], column: str = SOLVE) -> tuple[str, Cell]:
        """The engine of least time or memory. If none solved the network: one that timed out, or else one that ran.

        If any was disturbed, no engine is named the fastest.
        """
        cells = [(engine, self.cell(network, engine)) for engine in engines]
        if column != MEMORY and any(cell.is_disturbed for _, cell in cells):
            return "", _NOT_RUN
        return min(
            cells,
            key=lambda pair: (pair[1].cost(column), pair[1].status != "timeout", not pair[1].was_run),
            default=("", _NOT_RUN),
        )

    def in_input_order(self, strategy: str) -> str:
        """The strategy with the paper's order inside a bag, unless the run has only the greedy order."""
        has_only_greedy = strategy in self.listed_engines and f"{strategy}_input" not in self.listed_engines
        return strategy if has_only_greedy else f"{strategy}_input"
