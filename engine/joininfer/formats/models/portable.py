"""What each format with names can hand to pyAgrum and pgmpy. Any other model is refused, with the formats that could.

The rules are what the readers of pyAgrum 3.3 and pgmpy 1.1 take, and ours. The tests try them on both.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from joininfer.errors import InputError, quoted
from joininfer.formats.models.table import Format, one_of, written_formats
from joininfer.model.directed import why_not_bayesian, why_not_directed
from joininfer.model.model import Model, graph_of
from joininfer.model.rows import ROW_TOLERANCE

# pyAgrum takes no quotes in BIF, and digits before an "e" for the start of a number.
_BIF_KEYWORDS = "default|discrete|network|probability|property|table|type|variable"
_BIF_WORD = rf"(?!(?:{_BIF_KEYWORDS})\Z)(?:[A-Za-z_]|[0-9]+[A-DF-Za-df-z_])[A-Za-z0-9_.%?-]*"
# pgmpy finds the start of a table within a variable's name too, as in "vegetable2".
_BIF_VARIABLE = rf"(?!.*(?:table|default)[-.0-9eE]){_BIF_WORD}"
HUGIN_IDENTIFIER = r"(?!(?:data|net|node|potential)\Z)[A-Za-z_][A-Za-z0-9_]*"
# Printable ASCII. pyAgrum knows no escapes. pgmpy splits a state at these marks, and finds comments and tables in it.
_HUGIN_STATE = r'(?!.*(?://|/\*|data=))(?:(?!["\\(),])[!-~])+'
_XML_TEXT = r"[^\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]+"
# Readers strip an element's text.
_XML_ELEMENT = rf"(?!\s){_XML_TEXT}(?<!\s)"
# A node's parents are listed with spaces between them, or by some writers with commas.
XDSL_IDENTIFIER = rf"(?![\S\s]*[\s,]){_XML_TEXT}"


class _Rules(NamedTuple):
    variable: Callable[[Model], str]  # the pattern of a variable's name in this model
    state: str
    takes_one_state: bool = True
    tells_case: bool = True  # whether "a" and "A" are two variables


def _hugin_variable(model: Model) -> str:
    """The variables of a UAI file have numbers and no names, so nothing is lost if they get identifiers."""
    return "[0-9]+" if all(name == str(v) for v, name in enumerate(model.variables)) else HUGIN_IDENTIFIER


def _xdsl_variable(model: Model) -> str:
    """Neither library reads a gate, so a file with one is ours, and may keep a name beside its identifier."""
    return _XML_ELEMENT if graph_of(model).noisy else XDSL_IDENTIFIER


_RULES = {
    "BIF": _Rules(lambda _: _BIF_VARIABLE, rf"{_BIF_WORD}|[-+]?[0-9]+", takes_one_state=False, tells_case=False),
    "XMLBIF": _Rules(lambda _: _XML_ELEMENT, _XML_ELEMENT),
    "Hugin": _Rules(_hugin_variable, _HUGIN_STATE, takes_one_state=False),
    "XDSL": _Rules(_xdsl_variable, _XML_TEXT),
}


def check_portable(model: Model, form: Format) -> None:
    if form.name not in _RULES:
        return
    graph = graph_of(model)
    if reason := why_not_bayesian(graph, ROW_TOLERANCE, allows_zero_rows=True):
        rescale = "" if why_not_directed(graph) else ", or rescale the rows (--normalize, or normalize=True in load)"
        raise InputError(
            f"{form.name} holds only Bayesian networks, and this model is none: {reason}. Write .uai{rescale}"
        )
    if obstacle := next(_obstacles(model, _RULES[form.name]), None):
        fitting = [name for name, rules in _RULES.items() if not any(_obstacles(model, rules))]
        suffixes = [suffix for suffix, each in written_formats().items() if each.name in fitting]
        remedy = f"Write {one_of(suffixes)} instead" if suffixes else "Rename it, or write .uai, which has no names"
        raise InputError(f"pyAgrum or pgmpy could not read {obstacle} from a file in {form.name}. {remedy}")


def _obstacles(model: Model, rules: _Rules) -> Iterator[str]:
    is_variable = re.compile(rules.variable(model)).fullmatch
    is_state = re.compile(rules.state).fullmatch
    spellings: dict[str, str] = {}
    for name, states in model.variables.items():
        if not is_variable(name):
            yield f"the name {quoted(name)}"
        if not rules.tells_case and (other := spellings.setdefault(name.lower(), name)) != name:
            yield f"both {quoted(other)} and {quoted(name)}"
        if len(states) == 1 and not rules.takes_one_state:
            yield f"the variable {quoted(name)}, which has one state,"
        yield from (f"the state {quoted(state)} of {quoted(name)}" for state in states if not is_state(state))


def identifiers(names: list[str], allowed: str) -> dict[str, str]:
    """For each name, itself if it matches the pattern, and otherwise an identifier that no other variable has."""
    nodes = {name: name for name in names if re.fullmatch(allowed, name)}
    taken = set(nodes)
    for i, name in enumerate(names):
        if name not in nodes:
            node = f"n{i}_" + re.sub(r"\W", "_", name, flags=re.A)
            while node in taken:
                node += "_"
            nodes[name] = node
    return nodes
