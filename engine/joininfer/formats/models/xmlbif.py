"""XMLBIF. Version 0.3 (DEFINITION) has the child fastest; 0.2 (PROBABILITY) has it slowest."""

from xml.etree.ElementTree import Element

from joininfer import _native
from joininfer.arrays import Vector
from joininfer.formats.models.bayesian import NetworkBuilder, with_child_fastest
from joininfer.formats.models.reading import Reading
from joininfer.formats.text.source import Source
from joininfer.formats.text.xmltree import DECLARATION, Document, attribute, escaped, text_of, texts
from joininfer.model.model import Model


def read(source: Source) -> Reading:
    document = Document(source)
    root = document.root
    # Files written by hand often leave out <BIF> or <NETWORK>.
    is_body = root.tag == "network" or (root.findall("variable") and not root.findall("network"))
    body = root if is_body else document.one(root, "network")
    network = NetworkBuilder(document)
    may_hold_evidence = "observed" in source.text
    for variable in body.findall("variable"):
        name = text_of(document.one(variable, "name")).strip()
        for kind in (attribute(variable, "type", "nature"), *texts(variable, "type")):
            if kind.lower() not in ("nature", "chance", "discrete"):
                raise network.refusal(variable, name, kind)
        network.declare(variable, name, texts(variable, "outcome") + texts(variable, "value"))
        for text in texts(variable, "property") if may_hold_evidence else ():
            network.note_property(name, text)
    for definition in body:
        if definition.tag in ("definition", "probability"):
            _add_table(network, document, definition)
    return network.finish(body)


def _add_table(network: NetworkBuilder, document: Document, definition: Element) -> None:
    child = text_of(document.one(definition, "for")).strip()
    family = network.family(definition, child, texts(definition, "given"))

    def weights(parent: Element, count: int) -> Vector:
        table = document.one(parent, "table")
        return network.weights(table, child, text_of(table), count)

    table = None
    for default in definition.findall("default"):
        table = weights(default, family.width) * family.rows
    if any(texts(definition, "table")):
        table = weights(definition, family.entries)
        if definition.tag == "probability":
            table = with_child_fastest(table, family.width)
    if entries := definition.findall("entry"):
        rows = {
            network.row(each, family.parents, texts(each, "value")): weights(each, family.width) for each in entries
        }
        table = network.with_rows(family, table, rows)
    network.add(family, table)


def write(model: Model) -> str:
    lines = [DECLARATION, '<BIF VERSION="0.3">', "<NETWORK>", "<NAME>unknown</NAME>"]
    for name, states in model.variables.items():
        outcomes = (f"  <OUTCOME>{escaped(state)}</OUTCOME>" for state in states)
        lines += ['<VARIABLE TYPE="nature">', f"  <NAME>{escaped(name)}</NAME>", *outcomes, "</VARIABLE>"]
    for factor in model.factors:
        *parents, child = map(escaped, factor.scope)
        table = model.table(factor)
        rows = _native.format_numbers(table.ravel(), table.shape[-1]).replace("\n", "\n    ")
        given = (f"  <GIVEN>{parent}</GIVEN>" for parent in parents)
        lines += ["<DEFINITION>", f"  <FOR>{child}</FOR>", *given, f"  <TABLE>{rows}</TABLE>", "</DEFINITION>"]
    return "\n".join([*lines, "</NETWORK>", "</BIF>", ""])
