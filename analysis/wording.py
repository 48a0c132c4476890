"""How engines, tasks, numbers and counts are written, in every table, figure and sentence."""

import math
import re
from collections.abc import Callable, Iterable

from common.tasks import MAR

_ENGINE_LABELS = {
    "anytime": "JoinInfer anytime",
    "multiway": "JoinInfer w/o 0/1",
    "projections": "JoinInfer 0/1",
    "hyjar": "HYJAR",
    "pairwise": "Pairwise",
    "multiway_input": "JoinInfer w/o 0/1, input order",
    "projections_input": "JoinInfer 0/1, input order",
    "hyjar_input": "HYJAR, input order",
    "libdai": "libDAI",
    "ijgp": "IJGP",
    "ace": "ACE",
    "merlin": "Merlin",
    "pyagrum": "pyAgrum",
}
_SET_WORDS = {
    "own": "own networks", "paper": "the paper's networks", "left_out": "networks that the paper left out",
    "unthinned": "unthinned grids and circuits", "uai2006": "UAI 2006", "pic2011": "PIC 2011", "uai2014": "UAI 2014",
    "uai2022": "the UAI 2022 finals", "counting": "model counting problems", "hugin": "Hugin networks",
    "wide": "wide generated networks", "protein": "proteins", "optima": "optimisation problems",
    "small": "small bnlearn networks", "bnlearn": "bnlearn networks", "synthetic": "generated networks",
    "sweep": "generated cliques", "seeds": "networks thinned with other seeds", "denser": "networks thinned less",
    "consistent": "networks made singleton consistent",
}  # fmt: skip


def set_in_words(name: str) -> str:
    """A set of the catalogue. Any other name, such as a family's, stays."""
    return _SET_WORDS.get(name, name)


def label(engine: str, task: str = MAR) -> str:
    """An engine's name for readers, with the task unless that is marginals."""
    name = _ENGINE_LABELS.get(engine, engine)
    return name if task == MAR else f"{name} ({task})"


def file_stem(kind: str, task: str) -> str:
    """The name of a table or figure that each task has. That of marginals has no suffix."""
    return kind if task == MAR else f"{kind}_{task}"


def number(value: float) -> str:
    """Three significant digits, but whole counts in full."""
    if not math.isfinite(value):
        return str(value)
    if abs(value) < 1e5 and (abs(value) >= 100 or value == int(value)):
        return f"{value:.0f}"
    if 1e-4 <= abs(value) < 1e5:
        return f"{value:.3g}"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.1e}")


def score_text(score: float) -> str:
    """With one decimal, but only a full score is 100.0."""
    return ">99.9" if 99.95 <= score < 100 - 1e-9 else f"{score:.1f}"


def with_sd(
    mean: float, sd: float | None, text: Callable[[float], str], sd_text: Callable[[float], str] | None = None
) -> str:
    return text(mean) if sd is None else f"{text(mean)} ± {(sd_text or text)(sd)}"


def from_log10(log10_count: float) -> str:
    """A count that may be too large for a float: in full up to a million, and then as a power of ten."""
    return f"{10**log10_count:.0f}" if log10_count <= 6 else f"1e{log10_count:.0f}"


def times(ratio: float | None) -> str:
    return "" if ratio is None else f"{number(ratio)}×"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def joined(words: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *first, last = list(words) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def sentences(*parts: str) -> str:
    """Those that are not empty, with spaces between them."""
    return " ".join(filter(None, parts))
