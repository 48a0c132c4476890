"""The paper's bands: who wins in each, and how our times compare with the printed ones."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from analysis.comparisons.speedups import geometric_mean
from analysis.data.paper import PAPER_PEERS, PAPER_STRATEGIES, TIME_COLUMNS, joininfer_strategy, paper_networks, printed
from analysis.data.study import OUR_PROGRAM, Study
from analysis.wording import label

WHAT_A_BAND_IS = (
    "The paper sorts networks into six bands by two measures of their junction tree. ρ is the number of entries that "
    "dense tables need: over a billion in Bands 1-3, and fewer in Bands 4-6. R_D is the worst-case cost of joins on "
    "the non-zero entries over that of dense tables: at most 1 in Bands 1 and 4, up to 1e10 in Bands 2 and 5, and "
    "more in Bands 3 and 6."
)


@dataclass(frozen=True)
class BandResult:
    """`wins` counts networks by their fastest engine. `speedups` are JoinInfer's, where it and a peer finished."""

    wins: Counter[str]
    speedups: list[float]

    @property
    def winner(self) -> str:
        most = max(self.wins.values(), default=0)
        return " and ".join(engine for engine, count in self.wins.items() if count == most)

    @property
    def mean(self) -> float | None:
        return geometric_mean(self.speedups)


def band_peers(study: Study) -> list[str]:
    """The paper's peers that ran, or without any of them, the exact peers that did."""
    ran = [engine for engine in study.engines_on(paper_networks(study)) if study.program(engine) != OUR_PROGRAM]
    return [peer for peer in PAPER_PEERS if peer in ran] or [peer for peer in ran if study.is_exact(peer)]


def band_result(study: Study, band: int, variants: Mapping[str, str] | None = None) -> BandResult:
    """JoinInfer, as the verdicts take it, against the fastest peer, with `variants` in place of their networks."""
    joins = study.in_input_order(joininfer_strategy(band))
    peers = band_peers(study)
    wins: Counter[str] = Counter()
    speedups = []
    for base in paper_networks(study, band):
        name = (variants or {}).get(base, base)
        ours = study.cell(name, joins)
        peer, theirs = study.best(name, peers)
        if ours.can_back_verdict and theirs.can_back_verdict and (ours.has_solve_time or theirs.has_solve_time):
            wins["JoinInfer" if ours.seconds < theirs.seconds else label(peer)] += 1
        if ours.has_solve_time and theirs.has_solve_time:
            speedups.append(theirs.seconds / ours.seconds)
    return BandResult(wins, speedups)


def band_in_words(band: float | None) -> str:
    if not band:
        return ""
    tables = "over a billion entries, too many to hold" if band <= 3 else "few enough entries to hold"
    joins = ("cost less", "cost more", "cost vastly more")[(int(band) - 1) % 3]
    return f"Band {band:.0f}: dense tables have {tables}, and by the worst-case bound joins {joins} than they do."


def engine_for(study: Study, role: str) -> str:
    """The engine behind one of Table 1's columns."""
    return study.in_input_order(role) if role in PAPER_STRATEGIES else role


def printed_over_ours(study: Study, networks: Iterable[str], role: str, engine: str) -> list[float]:
    """The paper's time in a role over our engine's, on each of these networks that both finish."""
    pairs = [(printed(1)[name][TIME_COLUMNS[role]], study.cell(name, engine)) for name in networks]
    return [seconds / cell.seconds for seconds, cell in pairs if cell.has_solve_time and not isinstance(seconds, str)]
