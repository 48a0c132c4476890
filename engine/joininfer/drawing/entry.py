"""The function `draw`: it checks what is asked, solves, and writes the picture."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from joininfer.budget import Deadline, Progress, checked_deadline
from joininfer.drawing.network import Network
from joininfer.drawing.notebook import Svg
from joininfer.drawing.picture import Picture
from joininfer.drawing.rendering import render
from joininfer.errors import InputError, LimitError, warn
from joininfer.model.model import Evidence, Model
from joininfer.model.query import Likelihoods, Query, checked_query
from joininfer.output import PathLike, check_writable, write_atomically
from joininfer.tasks.backend import Backend, Options
from joininfer.tasks.marginals import Result, find_marginals, parts_of

if TYPE_CHECKING:
    from joininfer.model.signatures import TimeLimit

FORMATS = ("svg", "png", "pdf", "dot")


def draw(
    model: Model | Result,
    path: PathLike | None = None,
    evidence: Evidence | None = None,
    *,
    likelihoods: Likelihoods | None = None,
    do: Evidence | None = None,
    variables: Iterable[str] | None = None,
    decomposition: bool = False,
    time_limit: TimeLimit | None = None,
    strategy: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    work_limit: float | None = None,
    progress: Progress | None = None,
) -> str | None:
    """A picture of the network with a bar for each state, or of the paper's tree of bags.

    A model that is too wide to solve is drawn without bars, with a warning.

    Args:
        model: a Model; or a Result, which brings its own evidence, options and marginals.
        path: the file to write, which ends in .svg, .png, .pdf or .dot. Default: none.
        evidence: {variable: state}, or one row of a table.
        likelihoods: soft evidence: {variable: a weight for each state, in order or by name}.
        do: interventions: {variable: state}. Each variable is set, and cut from its parents.
        variables: draw only these names and their Markov blankets, or the bags around them. Default: everything.
        decomposition: whether to draw the bags, each with its size, fractional cover and strategy.
        time_limit: for the marginals: seconds, or a time such as "2m". The picture says if they are not exact.
        strategy: "auto", or one of the paper's, from STRATEGIES. With "auto", the bags show those of "hyjar".
        threads: for "auto". Default: the cores, at most 8.
        memory_limit: bytes, or a size such as "4G", for the tables. Default: three quarters of the machine's.
        work_limit: the most arithmetic operations that a plan may take. Default: 1e12.
        progress: called in a long solve, with the stage and its fraction done, or None.

    Returns:
        None if there is a path. Otherwise the text of the SVG, which a notebook shows as a picture.

    Raises:
        InputError: a name, state, weight or option is unknown or malformed, or the file cannot be written.
        ImpossibleEvidenceError: the evidence has probability zero.
        LimitError: the picture would have over 150 boxes or 400 edges: give `variables`.

    Example:
        >>> model = joininfer.load("docs/garden.bif")
        >>> joininfer.draw(model, "garden.pdf", {"lawn": "soaked"})
        >>> "74.2%" in joininfer.draw(model, evidence={"lawn": "soaked"})
        True
    """
    file_format = "svg" if path is None else checked_format(path)
    deadline = checked_deadline(time_limit)
    if decomposition and deadline:
        raise InputError("a time limit is for the marginals, so it cannot go with the decomposition")
    options = Options(strategy, threads, memory_limit, work_limit)
    result = None
    if isinstance(model, Result):
        if options != Options() or any(given is not None for given in (evidence, likelihoods, do, time_limit)):
            raise InputError("a Result brings its own evidence and options; to give others, draw the model")
        result = model
        backend, query = parts_of(result)
    else:
        backend, query = Backend(model, options, False, progress).ask(evidence, likelihoods, None, do)
    chosen = checked_query(backend.model, None, None, variables).wanted or ()

    if decomposition:
        # Imported on use: OR-Tools is slow to import.
        from joininfer.drawing.bags import bags_picture

        picture = bags_picture(backend, query, chosen, [bag.strategy for bag in result.bags] if result else ())
    else:
        network = Network(backend.model, query, chosen)
        picture = (
            network.picture(result.marginals, result.exact) if result else _solved(network, backend, query, deadline)
        )
    data = render(picture, file_format)
    if path is None:
        return Svg(data.decode())
    write_atomically(path, data)
    return None


def checked_format(path: object) -> str:
    """What is wrong with a path is said before a long solve, not after it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of the picture, not {type(path).__name__}; evidence comes after the path")
    file_format = os.path.splitext(path)[1].lower().removeprefix(".")
    if file_format not in FORMATS:
        raise InputError(f"{path}: the name of a picture must end in .svg, .png, .pdf or .dot")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"{path}: cannot write it: there is no such folder")
    check_writable(path)
    return str(file_format)


def _solved(network: Network, backend: Backend, query: Query, deadline: Deadline | None) -> Picture:
    wanted = None if len(network.drawn) == len(backend.graph.sizes) else tuple(network.drawn)
    try:
        result = find_marginals(backend, Query(query.observed, query.likelihoods, wanted, query.intervened), deadline)
    except LimitError as error:
        warn(f"the picture has no probabilities: {error}")
        return network.picture({}, remarks=["No probabilities: solving the model is over a limit."])
    return network.picture(result.marginals, result.exact)
