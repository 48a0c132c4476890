"""Evidence as SamIam saves it and ACE reads it: XML with an <inst id= value=> for each finding."""

from joininfer.errors import InputError, quoted
from joininfer.formats.evidence.findings import add_finding, named_state
from joininfer.formats.text.source import Source
from joininfer.formats.text.xmltree import Document, attribute
from joininfer.model.model import Model


def read(source: Source, model: Model) -> dict[str, str]:
    document = Document(source)
    root = document.root
    if root.tag != "instantiation":
        raise document.error(root, f"the root element is <{root.tag}>, not <instantiation>")
    evidence: dict[str, str] = {}
    ruled_out: dict[str, set[str]] = {}
    places = {}
    for finding in root:
        with document.at(finding):
            name = attribute(finding, "id")
            value = attribute(finding, "value")
            if finding.tag != "inst" or not name or not value:
                raise InputError(f"expected <inst> with an id and a value, found <{finding.tag}> without them")
            state = named_state(model, name, value)
            places[name] = finding
            # SamIam takes an empty attribute as true.
            if attribute(finding, "negative", "false") in ("true", ""):
                ruled_out.setdefault(name, set()).add(state)
            else:
                add_finding(evidence, model, name, state)
    for name, states in ruled_out.items():
        with document.at(places[name]):
            evidence[name] = _only_state(model, name, states, evidence.get(name))
    return evidence


def _only_state(model: Model, name: str, ruled_out: set[str], observed: str | None) -> str:
    """Negative findings are an observation if they leave one state."""
    left = [state for state in model.variables[name] if state not in ruled_out and observed in (None, state)]
    if not left:
        raise InputError(f"the findings on {quoted(name)} rule out every state")
    if len(left) > 1:
        weights = ",".join("0" if state in ruled_out else "1" for state in model.variables[name])
        option = quoted(f"{name}={weights}")
        raise InputError(f"a negative finding leaves several states; give it as a likelihood (--likelihood {option})")
    return left[0]
