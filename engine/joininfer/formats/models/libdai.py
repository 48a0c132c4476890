"""libDAI's .fg format: numbered entries with the first variable fastest; unlisted entries are zero."""

import math

from joininfer import _native
from joininfer.arrays import Vector, np, zeros
from joininfer.errors import JoinInferError, LimitError
from joininfer.formats.models.reading import Reading
from joininfer.formats.text.source import Source, blank
from joininfer.formats.text.stream import NumberStream
from joininfer.limits import MAX_DENSE_AXES
from joininfer.model.factors import SparseFactor, clear_rounding, nonzero_entries
from joininfer.model.model import Model, flat_model, graph_of

# Entries of one table. Their indices are read as doubles, which hold whole numbers exactly up to here.
_MAX_ENTRIES = 2**53
# A table stays a list when its dense form would be this many times longer.
_SPARSE_RATIO = 256


def read(source: Source) -> Reading:
    stream = NumberStream(source.with_text(blank(r"#.*", source.text)))
    states: dict[int, tuple[str, ...]] = {}
    scopes = []
    tables = []
    total = 0
    for _ in range(stream.whole("the number of factors")):
        scope = stream.scope(None)
        for label in scope:
            its = stream.states(label, 0 if label in states else total)
            total += 0 if label in states else len(its)
            if len(states.setdefault(label, its)) != len(its):
                raise stream.error(f"variable {label} has {len(its)} states here and {len(states[label])} before")
        # Reversed, the scope has the last variable fastest, like every other table of a model.
        scopes.append(scope[::-1])
        tables.append(_table(stream, scopes[-1], [len(states[label]) for label in scopes[-1]]))
    stream.end()
    positions = {label: v for v, label in enumerate(sorted(states))}
    variables = {str(label): states[label] for label in positions}
    return Reading(flat_model(variables, [tuple([positions[label] for label in scope]) for scope in scopes], tables))


def _table(stream: NumberStream, scope: list[int], shape: list[int]) -> Vector | SparseFactor:
    size = math.prod(shape)
    if size > _MAX_ENTRIES:
        raise stream.located(LimitError("this table has more entries than the limit of 2^53 for .fg"))
    count = stream.whole("the number of entries")
    start = stream.position
    pairs = stream.take(2 * count, "a table")
    numbers = pairs[::2]
    values = pairs[1::2]
    if stream.has_negative and (first := clear_rounding(np.asarray(values))) is not None:
        raise stream.error(f"entry {numbers[first]:g} has a negative value", start + 2 * first)
    indices: dict[int, None] = {}  # a set that keeps its order
    for number in numbers:
        index = int(number)
        if index != number or not 0 <= index < size or index in indices:
            cause = "is listed twice" if number in indices else f"is not an index into {size} entries"
            raise stream.error(f"entry {number:g} {cause}", start + 2 * len(indices))
        indices[index] = None
    if size <= _SPARSE_RATIO * max(count, 1) and len(shape) <= MAX_DENSE_AXES:
        table = zeros(size)
        for index, value in zip(indices, values):
            table[index] = value
        return table
    try:
        rows = np.fromiter(indices, np.int64, count)[:, None] // _strides(shape) % shape
        return SparseFactor(list(map(str, scope)), rows, values)
    except JoinInferError as error:
        raise stream.located(error) from None


def _strides(shape: list[int]) -> list[int]:
    """How far apart the entries for two consecutive states of each variable are, with the last variable fastest."""
    return [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]


def write(model: Model) -> str:
    graph = graph_of(model)
    blocks = []
    for factor, scope in zip(model.factors, graph.scopes):
        shape = [graph.sizes[v] for v in scope]
        if math.prod(shape) > _MAX_ENTRIES:
            raise LimitError("a table has more entries than the limit of 2^53 for .fg")
        states, values = nonzero_entries(factor)
        numbers = (states @ np.array(_strides(shape), np.int64)).tolist()
        blocks.append(_block(scope, shape, numbers, _native.format_numbers(values, 1).split()))
    # The format declares variables only through factors.
    for v in sorted(set(range(len(graph.sizes))).difference(*graph.scopes)):
        blocks.append(_block((v,), [graph.sizes[v]], list(range(graph.sizes[v])), ["1"] * graph.sizes[v]))
    return "\n\n".join([str(len(blocks)), *blocks]) + "\n"


def _block(scope: tuple[int, ...], shape: list[int], numbers: list[int], values: list[str]) -> str:
    head = [str(len(scope)), " ".join(map(str, scope[::-1])), " ".join(map(str, shape[::-1]))]
    return "\n".join([*head, str(len(values)), *map("{} {}".format, numbers, values)])
