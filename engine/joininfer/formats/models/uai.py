"""The UAI competition's model format, and toulbar2's .LG. The last variable of a scope runs fastest."""

import math
import re

from joininfer import _native
from joininfer.arrays import Vector, as_vector, np
from joininfer.formats.models.reading import Reading
from joininfer.formats.models.uai_writers import Tables, in_specified_order
from joininfer.formats.text.source import Source, blank
from joininfer.formats.text.stream import NumberStream
from joininfer.model.directed import describe_cycle, find_cycle, why_not_bayesian
from joininfer.model.model import Model, flat_model, graph_of, is_declared_bayesian
from joininfer.model.rows import COARSE_TOLERANCE, ROW_TOLERANCE

_LOG_HINT = "; a file of logarithms must be named .LG"
# The largest size of a natural logarithm whose exponential is still a normal double.
_MAX_LOG = 700
# A logarithm this far below its table's largest counts as a weight of 0, so that it needs no roots.
_LOG_RANGE = 10_000
# Stands for -inf, which the scanner of numbers refuses.
_LOG_OF_ZERO = -1e308
# Factors into which one table of large logarithms may be split.
_MAX_ROOTS = 100


def strip_comments(text: str) -> str:
    if "#" in text:
        text = blank(r"#.*", text)
    return blank(r"(?m)^[ \t]*c(?:[ \t].*)?$", text) if "c" in text else text


def read(source: Source, uai_order: str | None = None) -> Reading:
    text = strip_comments(source.text)
    header = re.match(r"\s*(BAYES|MARKOV)", text, re.I)
    if not header:
        raise source.error(0, "a UAI file starts with BAYES or MARKOV")
    is_bayes = header[1].upper() == "BAYES"
    has_logs = source.suffix == ".lg"
    text = "\n" * header[0].count("\n") + text[header.end() :]
    if has_logs:
        text = re.sub(r"(?i)-inf(?:inity)?\b", str(_LOG_OF_ZERO), text)
    stream = NumberStream(source.with_text(text))
    variables = {str(v): states for v, states in enumerate(stream.numbered_variables())}
    sizes = list(map(len, variables.values()))
    scopes, starts = stream.scopes(stream.whole("the number of factors"), len(sizes))
    if is_bayes and (cycle := find_cycle(scopes, list(variables))):
        start = next(start for start, scope in zip(starts, scopes) if scope[-1:] == (int(cycle[0]),))
        raise stream.error(describe_cycle(cycle), start)
    entries, starts = stream.tables(scopes, sizes)
    if not has_logs:
        stream.check_weights(entries, starts, _LOG_HINT)
    stream.end()
    order = uai_order or ("spec" if has_logs else None)
    _, _, scopes, entries = in_specified_order(source, Tables(is_bayes, sizes, scopes, entries), order)
    if has_logs:
        roots = [(i, root) for i, logs in enumerate(entries) for root in _exp(stream, starts[i], logs, is_bayes)]
        scopes = [scopes[i] for i, _ in roots]
        starts = [starts[i] for i, _ in roots]
        entries = [root for _, root in roots]
    model = flat_model(variables, scopes, entries)
    reading = Reading(model, (lambda table: stream.where(starts[table])) if is_bayes else None)
    reading.rows = "weights"
    return reading


def _exp(stream: NumberStream, start: int, table: Vector, is_bayes: bool) -> list[Vector]:
    """A table of logarithms as weights. One that is beyond a double's range becomes n equal factors, its n-th roots."""
    logs = np.asarray(table)
    peak = float(logs.max())
    # A conditional table must stay one factor, so its range is what one double can hold beside a peak near 0.
    kept = (logs >= peak - (_MAX_LOG / 2 if is_bayes else _LOG_RANGE)) & (logs > _LOG_OF_ZERO)
    roots = max(math.ceil(np.abs(logs[kept]).max(initial=0) / _MAX_LOG), 1)
    if roots > _MAX_ROOTS:
        raise stream.error(f"this table holds the logarithm {peak:g}, too far from 0 to be read", start)
    return [as_vector(np.exp(np.where(kept, logs / roots, -np.inf)))] * roots


def write(model: Model) -> str:
    # Other solvers trust the header BAYES. So rows that are a little off get it only if their source claimed it too.
    tolerance = COARSE_TOLERANCE if is_declared_bayesian(model) else ROW_TOLERANCE
    lines = [
        "MARKOV" if why_not_bayesian(graph_of(model), tolerance, allows_zero_rows=False) else "BAYES",
        str(len(model.variables)),
        " ".join(map(str, graph_of(model).sizes)),
        str(len(model.factors)),
        *(" ".join(map(str, (len(scope), *scope))) for scope in graph_of(model).scopes),
    ]
    for factor in model.factors:
        table = model.table(factor)
        lines += ["", str(table.size), _native.format_numbers(table.ravel(), (1, *table.shape)[-1])]
    return "\n".join(lines) + "\n"
