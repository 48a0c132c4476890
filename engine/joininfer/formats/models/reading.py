"""What a reader hands back: the model, and what else its file says."""

from collections.abc import Callable
from typing import Literal

from joininfer.errors import listed, quoted
from joininfer.model.model import Model


class Reading:
    """Readers only note what they find, so that every format is checked and reported alike."""

    def __init__(self, model: Model, where: Callable[[int], str] | None = None) -> None:
        self.model = model
        # The file and line of each table. None unless the file claims to be a Bayesian network.
        self.where = where
        # What the format takes a row for. Hugin's may be counts, and the competitions' are multiplied as they stand.
        self.rows: Literal["probabilities", "probabilities or counts", "weights"] = "probabilities"
        # Observations saved in the file, and a description of any evidence that is no set of observations.
        self.evidence: dict[str, str] = {}
        self.other_evidence = ""

    def describe_evidence(self) -> str:
        return listed([f"{quoted(name)} = {quoted(state)}" for name, state in self.evidence.items()], 5)
