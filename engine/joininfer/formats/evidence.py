"""Evidence files: UAI and Ergo index pairs, or lines of NAME=STATE."""

import warnings

from joininfer.errors import InputError, JoinInferError, quoted
from joininfer.formats.ergo import COMMENT
from joininfer.formats.stream import NumberStream
from joininfer.formats.text import PathLike, Source, blank, read_text
from joininfer.formats.uai import strip_comments
from joininfer.model import Model


def load_evidence(path: PathLike, model: Model) -> dict[str, str]:
    """The observed state of each variable that the file names."""
    text = read_text(path)
    numeric = strip_comments(blank(COMMENT, text))
    if not numeric.strip():
        warnings.warn(f"{path}: the file is empty, so nothing is observed", stacklevel=2)
        return {}
    if "=" in numeric:
        return _named(Source(str(path), text), model)
    return _indexed(NumberStream(Source(str(path), numeric)), model)


def split_assignment(text: str, model: Model) -> tuple[str, str]:
    """NAME=VALUE, where either side may hold "=", as the state ">=7.5" does."""
    splits = [(text[:i].strip(), text[i + 1 :].strip()) for i, c in enumerate(text[:1000]) if c == "="]
    if not splits:
        raise InputError(f"expected NAME=VALUE, found {quoted(text)}")
    return next((split for split in splits if split[0] in model.variables), splits[0])


def add_observation(evidence: dict[str, str], model: Model, name: str, state: str) -> None:
    model._state(name, state)
    if evidence.setdefault(name, state) != state:
        raise InputError(f"{quoted(name)} is observed as both {quoted(evidence[name])} and {quoted(state)}")


def _named(source: Source, model: Model) -> dict[str, str]:
    evidence: dict[str, str] = {}
    offset = 0
    for line in source.text.split("\n"):
        if line.strip() and not line.lstrip().startswith("#"):
            with source.at(offset):
                add_observation(evidence, model, *split_assignment(line, model))
        offset += len(line) + 1
    return evidence


def _indexed(stream: NumberStream, model: Model) -> dict[str, str]:
    count = stream.whole("the number of observations")
    # A count and its pairs are an odd number of tokens; a leading sample count of 1 makes them even.
    if count == 1 and stream.remaining % 2:
        count = stream.whole("the number of observations")
    if stream.remaining != 2 * count:
        raise stream.error(
            f"{count} observations need {2 * count} numbers, and {stream.remaining} follow. "
            "For several evidence sets, use a CSV of cases"
        )
    variables = list(model.variables.items())
    evidence: dict[str, str] = {}
    for _ in range(count):
        variable, state = stream.whole("a variable"), stream.whole("a state")
        if variable >= len(variables):
            raise stream.error(f"variable {variable} is out of range: there are {len(variables)} variables")
        name, states = variables[variable]
        if state >= len(states):
            raise stream.error(f"state {state} of variable {variable} is out of range: it has {len(states)}")
        try:
            add_observation(evidence, model, name, states[state])
        except JoinInferError as error:
            raise stream.located(error) from None
    return evidence
