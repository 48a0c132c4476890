"""What the report says of each network: its structure, every run on it, and its marginals."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from analysis.comparisons.bands import band_in_words
from analysis.data.results import Results
from analysis.data.rows import Row
from analysis.tables.networks import MEASURES, exact_answer
from analysis.tables.table import Value, measured
from analysis.wording import from_log10, label, number, sentences
from common.csvs import read_csv
from common.tasks import OPTIMA

# A network's marginals are drawn if it has at most this many states.
MAX_STATES = 120

# By variable: each state and its probability.
Marginals = dict[str, list[tuple[str, float]]]


@dataclass(frozen=True)
class EngineRow:
    """`values` are its times and memory, and `remark` says why it is not solved, or how it scored."""

    engine: str
    values: list[Value]
    remark: str
    log: str


@dataclass(frozen=True)
class NetworkPart:
    name: str
    facts: str
    faults: list[str]
    engines: list[EngineRow]
    marginals: Marginals


def network_parts(results: Results, folder: Path) -> list[NetworkPart]:
    """Of the networks that ran, and of the user's own even if they did not."""
    marginals = _small_marginals(folder / "marginals.csv")
    parts = []
    for name, row in results.networks.items():
        engines = _engine_rows(results, name)
        if engines or row["set"] == "own":
            faults = [*(row["warnings"] or "").splitlines(), *filter(None, [row["missing"]])]
            if row["erratum"]:
                faults.append(f"Its published answer is known to be wrong. {row['erratum']}")
            facts = sentences(*_structure(row), *_answers(results, name), band_in_words(row["band"]))
            parts.append(NetworkPart(name, facts, faults, engines, marginals.get(name, {})))
    return parts


def _structure(row: Row) -> list[str]:
    facts = [f"From {row['file']}."] if row["file"] and not row["missing"] else []
    if row["observed"]:
        source = f", from {row['evidence_file']}" if row["evidence_file"] else ""
        facts.append(f"{number(row['observed'])} observed{source}.")
    if row["band"]:
        facts.append(
            f"{number(row['variables'])} variables{' remain,' if row['observed'] else ','} with up to "
            f"{number(row['d'])} states, in {number(row['factors'])} tables that are {row['mean_sparsity']:.0f}% "
            f"non-zero on average. The largest bag has {number(row['tw'])} variables, and all bags "
            f"{number(row['rho'])} entries."
        )
    if row["log10_assignments"] is not None:
        facts.append(f"Thinning leaves {from_log10(row['log10_assignments'])} assignments of non-zero weight.")
    return facts


def _answers(results: Results, name: str) -> list[str]:
    found: dict[str, float] = {}
    for study in results.studies:
        words = study.value_name + (f" of its {study.task.upper()}" if study.task in OPTIMA else "")
        if (value := exact_answer(study, name)) is not None:
            found.setdefault(words, value)
    # Adding 0 turns a rounded -0.0 into 0.0.
    return [f"{words} = {round(value, 7) + 0:.7g}." for words, value in found.items()]


def _engine_rows(results: Results, name: str) -> list[EngineRow]:
    rows = []
    for study in results.studies:
        cells = study.cells(name)
        winners = {column: study.best(name, cells, column)[0] for column in MEASURES}
        for engine, cell in cells.items():
            values = [measured(cell, column, engine == winner) for column, winner in winners.items()]
            remark = cell.reason if cell.has_failed or cell.is_disturbed else ""
            if cell.status == "approximate":
                remark = "approximate" if cell.score is None else f"approximate, with a score of {cell.score:.1f}"
            rows.append(EngineRow(label(engine, study.task), values, remark, cell.log))
    return rows


def _small_marginals(path: Path) -> dict[str, Marginals]:
    """By network. The file can be very large, so it is streamed, and a folder may lack it."""
    found: dict[str, Marginals] = defaultdict(lambda: defaultdict(list))
    states: Counter[str] = Counter()
    for row in read_csv(path, ("network", "variable", "state", "probability")) if path.exists() else ():
        states[row["network"]] += 1
        if states[row["network"]] <= MAX_STATES:
            found[row["network"]][row["variable"]].append((row["state"], float(row["probability"])))
    return {network: marginals for network, marginals in found.items() if states[network] <= MAX_STATES}
