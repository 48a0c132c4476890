"""Findings that come as text, one by one: from lines of a file, or from the command line."""

from joininfer.errors import InputError, quoted
from joininfer.model.model import Model, graph_of
from joininfer.model.observations import record_observation

# Characters at the start of NAME=VALUE in which the name ends. Each "=" among them is tried.
MAX_NAME_LENGTH = 1000


def add_finding(evidence: dict[str, str], model: Model, name: str, text: str) -> None:
    record_observation(evidence, name, named_state(model, name, text))


def named_state(model: Model, name: str, text: str) -> str:
    """The name of the state that `text` stands for."""
    graph_of(model).position(name)
    states = model.variables[name]
    if text in states:
        return text
    # Imported on use: start-up is most of the time of a small solve.
    from joininfer.model.states import StateReader

    is_in_quotes = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    index = StateReader(name, states).index(text[1:-1] if is_in_quotes else text)
    assert index is not None  # Outside a table, no text is a missing value.
    return states[index]


def split_assignment(text: str, model: Model) -> tuple[str, str]:
    """NAME=VALUE, where either side may hold "=", as the state ">=7.5" does."""
    signs = [i for i, character in enumerate(text[:MAX_NAME_LENGTH]) if character == "="]
    if not signs:
        raise InputError(f"expected NAME=VALUE, found {quoted(text)}")
    sign = next((i for i in signs if text[:i].strip() in model.variables), signs[0])
    return text[:sign].strip(), text[sign + 1 :].strip()
