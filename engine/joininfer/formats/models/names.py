"""Lists of names that their writers did not quote, though they hold spaces, commas or brackets."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from joininfer.errors import quoted
from joininfer.formats.models.bayesian import NetworkBuilder
from joininfer.formats.text.lexer import STRING, unquote
from joininfer.formats.text.source import Place, Source

# The one in aGrUM's intervals, such as [0.5;1.5[, which ends no statement.
INNER_SEMICOLON = r";(?=[-+\w.]++[\[\])])"

_BOUND = r'\s*+[-+]?(?:[\d.][^,"\[\]()]*+|(?i:inf)\w*+\s*+)'
_INTERVAL = rf"[\[(\]]{_BOUND},{_BOUND}[\])\[]"
_WORD = re.compile(rf'{STRING}|[^\s,|"]+')
# Ways to read one list that are collected. Two are already a doubt; the others let a table's size pick among them.
_MAX_WAYS = 16
# Words in one name. The bound keeps the search linear in the length of the list.
_MAX_WORDS = 64


def words(text: str) -> list[str]:
    return [unquote(word) for word in _WORD.findall(text)]


def interval_words(text: str) -> list[str]:
    """Like `words`, but the comma in an interval such as [0,18) does not end a word."""
    return [unquote(word) for word in re.findall(rf'{STRING}|(?>{_INTERVAL}|[^\s,"])++', text)]


def interval_labels(thresholds: Sequence[str]) -> list[str]:
    """The intervals between the thresholds of a discretised node. Empty if a threshold is no number."""
    from joininfer.model.intervals import between

    try:
        return between(list(map(float, thresholds)))
    except ValueError:
        return []


def splits(text: str) -> Iterator[list[str]]:
    """The ways to split a list. The caller knows how many names it needs, or which."""
    if "[" in text or "(" in text or "]" in text:
        if '"' not in text:
            yield [phrase.strip() for phrase in re.findall(rf"(?>{_INTERVAL}|[^,])++", text) if phrase.strip()]
        yield interval_words(text)
    if '"' not in text:
        yield list(filter(None, map(str.strip, text.split(","))))
    yield words(text)


def declared_states(source: Source, declaration: re.Match[str], name: str) -> list[str]:
    """The groups of `declaration` are: 1 where it starts, 2 the number of states, and 3 their list."""
    count = int(declaration[2])
    for states in splits(declaration[3]):
        if len(states) == count:
            return states
    cause = f"variable {quoted(name)} declares {count} states and lists {len(next(splits(declaration[3])))}"
    raise source.error(declaration.start(1), cause)


def phrasings(tokens: Sequence[str], names: Mapping[tuple[str, ...], str]) -> list[list[str]]:
    """Ways to read `tokens` as a list of names, each of which is given by its words."""
    longest = min(max(map(len, names)), _MAX_WORDS)
    # The names that can end at each token, each with the token at which it starts.
    steps: dict[int, list[tuple[int, str]]] = {0: []}
    for start in range(len(tokens)):
        for end in range(start + 1, min(start + longest, len(tokens)) + 1) if start in steps else ():
            if (name := names.get(tuple(tokens[start:end]))) is not None:
                steps.setdefault(end, []).append((start, name))
    # Each way is traced back from the last token. Where several names can end at a token, the others wait their turn.
    ways: list[list[str]] = []
    pending: list[tuple[int, list[str]]] = [(len(tokens), [])] if len(tokens) in steps else []
    while pending and len(ways) < _MAX_WAYS:
        end, way = pending.pop()
        while end:
            (end, name), *others = steps[end]
            pending += [(start, [*way, other]) for start, other in others[: _MAX_WAYS - len(pending)]]
            way.append(name)
        ways.append(way[::-1])
    return ways


class SpacedNames:
    """pgmpy separates parents by spaces, even those whose names hold one. `nodes` maps each id to its variable."""

    def __init__(self, network: NetworkBuilder, nodes: Mapping[str, str]) -> None:
        self._network = network
        self._nodes = nodes
        self._by_words = {tuple(_tokens(node)): name for node, name in nodes.items()}
        self._spaced = {key[0] for key in self._by_words if len(key) > 1}

    def parents(self, place: Place, child: str, text: str, table: str) -> list[str]:
        """Where "age group" could be one parent or two, the number of entries in `table` decides."""
        tokens = _tokens(text)
        states = self._network.states
        ways = [] if self._spaced.isdisjoint(tokens) else phrasings(tokens, self._by_words)
        if len(ways) > 1 and child in states:
            rows = len(re.findall(r"[^\s(),]+", table)) // len(states[child])
            valid = [way for way in ways if len({child, *way}) > len(way)]
            ways = [way for way in valid if math.prod(len(states[name]) for name in way) == rows] or valid or ways
        if len(ways) > 1:
            cause = f"the parents of {quoted(child)} can be read as {quoted(ways[0])} or as {quoted(ways[1])}"
            raise self._network.source.error(place, f"{cause}; rename the variable whose name holds a space")
        return ways[0] if ways else [self._nodes.get(token, token) for token in tokens]


def _tokens(text: str) -> list[str]:
    return text.replace(",", " ").split()
