"""Judges the answers to one problem: which are unrefuted, which are wrong, and what they are all scored against.

Values are those of the prepared network, without the constant factors that preparing set aside.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from baselines.judging import scoring
from baselines.judging.agreement import TOLERANCE, Agreement, Witness, allowed, judge, judge_optimum
from baselines.runs.assignments import query_positions
from baselines.runs.manifest import Entry
from baselines.runs.notes import PreparedNotes
from baselines.runs.record import Record, StoredRun, exact_values, trace_of
from common.tasks import MAR, OPTIMA, PR
from joininfer import Model

# The published marginals are one more witness, under a name that no engine can have. They have six decimals.
PUBLISHED = ""
PUBLISHED_ROUNDING = 5e-7
BOARD = "leader board"
# The leader board has one decimal.
BOARD_ROUNDING = 0.05
# Its log10 Z is what an entrant answered for a score that rounds to 100.0, which can be this far from the truth.
BOARD_Z_ERROR = 0.3


class Jury:
    """`records` has one for each engine that has run. `load` gives the prepared model, which few scores need."""

    def __init__(
        self, entry: Entry, notes: PreparedNotes, task: str, records: Mapping[str, Record], load: Callable[[], Model]
    ) -> None:
        self._entry = entry
        self._notes = notes
        self._task = task
        self._records = records
        self._load = load
        self.witnesses = dict(self._exact_answers())
        self.published = None
        if task == MAR and "published" in notes:
            self.published = Witness(PUBLISHED, np.array(notes["published"]), PUBLISHED_ROUNDING)
            # An answer that is known to be wrong has no vote.
            if not entry["erratum"]:
                self.witnesses[PUBLISHED] = self.published
        if task in OPTIMA:
            self._agreements = {engine: self._judge_optimum(engine, each) for engine, each in self.witnesses.items()}
        else:
            self._agreements = self._vote()
        self.unrefuted = self._unrefuted()
        self.reference = self._best_weight() if task in OPTIMA else self._trusted_values()

    def agreement(self, record: Record, run: StoredRun) -> Agreement:
        """On a run that holds its answer to be exact."""
        engine = record["engine"]
        if engine not in self.witnesses:
            return Agreement("alone")
        if self._task in OPTIMA and "trace" in run and (values := run["trace"][-1][1]):
            return self._judge_optimum(engine, replace(self.witnesses[engine], values=np.array(values)))
        if _has_drifted(record, run):
            return Agreement("disagrees", run["drift"], TOLERANCE, "its own first repeat")
        return self._agreements[engine]

    def refutation(self, record: Record, run: StoredRun, values: list[float]) -> str:
        """Why a run that ended with these values is wrong. Empty if nothing says that it is."""
        if self._task in OPTIMA and values == [-math.inf]:
            return "its assignment has weight zero"
        if run["status"] == "ok" and (agreement := self.agreement(record, run)).kind == "disagrees":
            decider = "the published answer" if agreement.decider == PUBLISHED else agreement.decider
            if self._task == MAR:
                return f"its marginals differ by {agreement.error:.2g} from those of {decider}"
            quantity = "Z" if self._task == PR else "weight"
            value = values[0] + self._notes["log10_constant"]
            return f"its log10 {quantity} of {value:.6g} is refuted by {decider}, by {agreement.error:.3g}"
        bounds = run.get("log10_bounds")
        if not (self._task == PR and bounds and self.reference and self.reference.is_proved):
            return ""
        is_outside = _distance(self.reference.values.item(), *bounds) > allowed(self.reference.rounding)
        return f"its bounds exclude the log10 Z of {self.reference.source}" if is_outside else ""

    def is_unchecked(self, engine: str) -> bool:
        """Whether the reference is no more than this solver's own word, against which it can earn no score."""
        reference = self.reference
        if self._task in OPTIMA or reference is None or reference.is_proved or self._on_board("log10_best") is not None:
            return False
        return engine in self.unrefuted

    def _exact_answers(self) -> Iterator[tuple[str, Witness]]:
        labels = {planned["engine"]: planned["labels"] for planned in self._entry["requests"]}
        for engine, record in self._records.items():
            if any(run["status"] == "ok" for run in record["runs"]) and (self._task == MAR or exact_values(record)):
                values = np.array(exact_values(record))
                yield engine, Witness(labels[engine]["program"], values, record["rounding"], labels[engine]["is_own"])

    def _vote(self) -> dict[str, Agreement]:
        """A log10 Z that lies outside a known interval is refuted before the vote."""
        refuted = {}
        for source, lower, upper in self._intervals_of_z():
            for engine, witness in self.witnesses.items():
                distance = _distance(witness.values.item(), lower, upper)
                if engine not in refuted and distance > allowed(witness.rounding):
                    refuted[engine] = Agreement("disagrees", distance, allowed(witness.rounding), source)
        return refuted | judge({engine: each for engine, each in self.witnesses.items() if engine not in refuted})

    def _intervals_of_z(self) -> Iterator[tuple[str, float, float]]:
        """Each with its source. Bounds count only where no known engine has an exact answer, which is a better test."""
        if self._task != PR or not self.witnesses:
            return
        if (best := self._on_board("log10_best")) is not None:
            yield f"the {BOARD}", best - BOARD_Z_ERROR, best + BOARD_Z_ERROR
        if all(witness.is_user_solver for witness in self.witnesses.values()):
            for engine, record in self._records.items():
                for lower, upper in filter(None, (run.get("log10_bounds") for run in record["runs"])):
                    yield f"the bounds of {engine}", lower, upper
            if (ceiling := scoring.log10_z_ceiling(self._load())) is not None:
                yield "the tables' largest entries", -math.inf, ceiling

    def _judge_optimum(self, engine: str, witness: Witness) -> Agreement:
        heaviest, finder = self._heaviest
        if (best := self._on_board("log10_best")) is not None and best - BOARD_ROUNDING > heaviest:
            heaviest, finder = best - BOARD_ROUNDING, f"the {BOARD}"
        others = [each for other, each in self.witnesses.items() if other != engine]
        return judge_optimum(witness, others, heaviest, finder)

    def _unrefuted(self) -> list[str]:
        """The exact answers that nothing refutes, the most trusted first: known, then precise, then ours."""

        def is_steady(engine: str) -> bool:
            record = self._records.get(engine)
            return record is None or not any(_has_drifted(record, run) for run in record["runs"])

        def distrust(engine: str) -> tuple[bool, float, bool]:
            return self.witnesses[engine].is_user_solver, self.witnesses[engine].rounding, engine != "auto"

        accepted = [engine for engine in self.witnesses if self._agreements[engine].kind != "disagrees"]
        return sorted(filter(is_steady, accepted), key=distrust)

    def _is_proof(self, engine: str) -> bool:
        """A user's solver is not taken at its word: another program must agree."""
        return not self.witnesses[engine].is_user_solver or self._agreements[engine].kind == "agrees"

    @cached_property
    def _heaviest(self) -> tuple[float, str]:
        """The largest log10 weight that any engine reached, proved or not, and that engine."""
        runs = ((engine, trace_of(record, run)) for engine, record in self._records.items() for run in record["runs"])
        reached = ((weight, engine) for engine, trace in runs for _, values in trace for weight in values)
        return max(reached, key=lambda pair: pair[0], default=(-math.inf, ""))

    def _best_weight(self) -> scoring.Reference | None:
        """It goes by the name of the engine that proved it, or else of the one that found it."""
        weight, finder = self._heaviest
        if (best := self._on_board("log10_best")) is not None and weight < best - BOARD_ROUNDING:
            return self._reference_from(BOARD, [best])
        if prover := next(filter(self._is_proof, self.unrefuted), None):
            return replace(self._reference_from(prover, [weight]), is_proved=True)
        return self._reference_from(finder, [weight]) if weight > -math.inf else None

    def _trusted_values(self) -> scoring.Reference | None:
        best = self._on_board("log10_best")
        if not self.unrefuted:
            return None if best is None else self._reference_from(BOARD, [best])
        engine = self.unrefuted[0]
        witness = self.witnesses[engine]
        if best is not None and not self._is_proof(engine) and abs(witness.values.item() - best) > BOARD_ROUNDING:
            return self._reference_from(BOARD, [best])
        reference = self._reference_from("published" if engine == PUBLISHED else engine, witness.values.tolist())
        return replace(reference, is_proved=self._is_proof(engine), rounding=witness.rounding)

    def _reference_from(self, source: str, values: list[float]) -> scoring.Reference:
        sizes = [len(states) for states in self._notes["variables"].values()]
        trivial_error = cache(partial(self._trivial_error, values, sizes))
        return scoring.Reference(self._task, source, np.array(values), sizes, trivial_error)

    def _trivial_error(self, reference: list[float], sizes: list[int]) -> float | None:
        if self._task == MAR:
            return scoring.uniform_error(np.array(reference), sizes)
        trivial = self._on_board("log10_trivial")
        if self._task == PR:
            trivial = scoring.log10_z_ceiling(self._load()) if trivial is None else trivial
            return None if trivial is None else abs(trivial - reference[0])
        if trivial is not None:
            return reference[0] - trivial
        query = next(iter(self._records.values()))["query"]
        return scoring.blind_choice_error(self._load(), query_positions(query, self._notes))

    def _on_board(self, key: str) -> float | None:
        board = self._entry["leader_board"]
        if not board or board["task"] != self._task or board[key] is None or not self._records:
            return None
        return float(board[key] - self._notes["log10_constant"])


def _distance(value: float, lower: float, upper: float) -> float:
    """From the interval."""
    return max(lower - value, value - upper, 0)


def _has_drifted(record: Record, run: StoredRun) -> bool:
    """Whether a repeat's exact answer differs from the first."""
    return run["status"] == "ok" and run["drift"] > allowed(record["rounding"], record["rounding"])
