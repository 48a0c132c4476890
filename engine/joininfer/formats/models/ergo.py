"""Ergo, as in the UAI 2006 evaluation: sizes, parents, tables, then optional names and labels."""

import re

from joininfer.formats.models.bayesian import NetworkBuilder
from joininfer.formats.models.reading import Reading
from joininfer.formats.text.source import Source, blank
from joininfer.formats.text.stream import NumberStream
from joininfer.model.directed import describe_cycle, find_cycle
from joininfer.model.model import flat_model

COMMENT = r"(?s)/\*.*?(?:\*/|\Z)"
_SECTION = re.compile(r"/\*\s*(names|labels|evidence)\s*\*/([^/]*+(?>/(?!\*)[^/]*+)*+)", re.I)


def read(source: Source) -> Reading:
    sections = {match[1].lower(): match for match in _SECTION.finditer(source.text)}
    end = min((match.start() for match in sections.values()), default=len(source.text))
    stream = NumberStream(source.with_text(blank(COMMENT, source.text[:end])))
    sizes = list(map(len, stream.numbered_variables()))
    parents, starts = stream.scopes(len(sizes), len(sizes))
    scopes = [(*its, child) for child, its in enumerate(parents)]
    if cycle := find_cycle(scopes, list(map(str, range(len(sizes))))):
        raise stream.error(describe_cycle(cycle), starts[int(cycle[0])])
    tables, starts = stream.tables(scopes, sizes)
    stream.check_weights(tables, starts)
    stream.end()

    names = _words(source, sections.get("names"), len(sizes)) or [str(v) for v in range(len(sizes))]
    labels = iter(_words(source, sections.get("labels"), sum(sizes)))
    declared = NetworkBuilder(source)
    for name, size in zip(names, sizes):
        declared.declare(end, name, [next(labels, str(state)) for state in range(size)])
    model = flat_model(declared.states, scopes, tables)
    reading = Reading(model, lambda table: stream.where(starts[table]))
    reading.rows = "weights"
    if (section := sections.get("evidence")) and section[2].strip():
        lines = "\n" * source.text.count("\n", 0, section.start(2))
        reading.evidence = NumberStream(source.with_text(lines + section[2])).observations(model.variables)
    return reading


def _words(source: Source, section: re.Match[str] | None, count: int) -> list[str]:
    if section is None:
        return []
    words = section[2].split()
    if len(words) != count:
        raise source.error(section.start(), f"{len(words)} {section[1].lower()} where {count} are needed")
    return words
