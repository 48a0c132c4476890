"""What the exact answers on a network were checked against."""

from collections import Counter

from analysis.data.results import Results
from analysis.data.study import Study
from analysis.wording import label

DISAGREES, AGREES, SAME_PROGRAM, ALONE = "disagrees", "agrees", "same_program", "alone"
AGREEMENT_WORDS = {
    AGREES: "confirmed by another program or a published answer",
    SAME_PROGRAM: "confirmed only by other settings of the same program",
    ALONE: "unchecked",
    DISAGREES: "refuted",
}


def agreement_in_words(study: Study, network: str) -> str:
    cells = study.cells(network)
    solved = [engine for engine, cell in cells.items() if cell.is_solved]
    programs = {study.program(engine) for engine in solved}
    labels = {run["agreement"] for cell in cells.values() for run in cell.runs}
    if wrong := [label(engine) for engine, cell in cells.items() if cell.status == "wrong"]:
        return "≠ " + ", ".join(wrong)
    if AGREES in labels:
        return f"{len(programs)} programs agree" if len(programs) > 1 else "agrees with the published answer"
    if SAME_PROGRAM in labels:
        return f"{len(solved)} settings of one program agree"
    return "one answer, unchecked" if solved else ""


def runs_by_agreement(results: Results) -> Counter[str]:
    """The runs with an exact answer."""
    return Counter(run["agreement"] or ALONE for run in results.runs if run["status"] == "ok" or run["agreement"])
