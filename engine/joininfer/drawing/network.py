"""The picture of a network: a box for each variable, with a bar for each state."""

import heapq
import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from joininfer.drawing.picture import BLUE, GREEN, ORANGE, PURPLE, Bar, Box, Edge, Picture
from joininfer.drawing.words import HEADING_LENGTH, counted, labels, name_lines, percent
from joininfer.errors import InputError, LimitError, listed
from joininfer.model.graph import Scope
from joininfer.model.model import Model, check_bayesian, graph_of
from joininfer.model.query import Query

# Past these, a picture cannot be read on a page, and its layout takes more than seconds.
MAX_BOXES = 150
MAX_EDGES = 400
# Bars in a box. One variable with hundreds would dwarf the rest, unless it is the one that was asked for.
MAX_BARS = 24
MAX_CHOSEN_BARS = 128
# Variables of a Markov network's factor that are joined in pairs. More would hide the graph under their edges.
MAX_CLIQUE = 4

Marginals = Mapping[str, Mapping[str, float]]


class Network:
    """The part of a model that is drawn: all of it, or the Markov blankets of the `chosen` variables.

    `model` is the one that the query's interventions leave. `drawn` has the positions of the variables that are shown.
    """

    def __init__(self, model: Model, query: Query, chosen: Sequence[int] = ()) -> None:
        self._model = model
        self._query = query
        self._chosen = set(chosen)
        self._names = list(model.variables)
        self._is_directed = bool(query.intervened) or _is_bayesian(model)
        self._scopes = [scope for scope in graph_of(model).scopes if len(scope) > 1]
        self._is_blanket_whole = True
        self.drawn = self._neighbourhood() if chosen else self._everything()

    def edge_count(self) -> int:
        return len(self._edges(self.drawn)[0])

    def picture(self, marginals: Marginals, is_exact: bool = True, remarks: Sequence[str] = ()) -> Picture:
        """A variable that is neither observed nor in `marginals` has no bars."""
        edges, squares = self._edges(self.drawn)
        hidden = self._hidden_neighbours()
        headings = labels(self._names, HEADING_LENGTH)
        boxes = [self._box(v, headings[self._names[v]], marginals, is_exact, len(hidden[v])) for v in self.drawn]
        prefix = "factor "
        while any(box.name.startswith(prefix) for box in boxes):
            prefix += " "
        boxes += [Box(f"{prefix}{number + 1}") for number in range(squares)]
        caption = [*remarks, *self._about_the_cut()]
        if not is_exact:
            caption.insert(0, "Not exact: the probabilities are estimates.")
        if squares:
            caption.append(f"A black square is a factor over more than {MAX_CLIQUE} variables.")
        return Picture("directed" if self._is_directed else "undirected", boxes, edges, caption)

    def _everything(self) -> list[int]:
        variables = list(range(len(self._names)))
        if len(variables) > MAX_BOXES:
            raise too_large(f"the network has {len(variables):,} variables", MAX_BOXES)
        if (edges := len(self._edges(variables)[0])) > MAX_EDGES:
            raise too_large(f"the network has {edges:,} edges", MAX_EDGES)
        return variables

    def _neighbourhood(self) -> list[int]:
        """If the blankets do not fit, parents and children go before the children's other parents."""
        if not self._fits(sorted(self._chosen)):
            raise LimitError(f"a picture holds {MAX_BOXES} variables and {MAX_EDGES} edges; name fewer variables")
        touching = [scope for scope in self._scopes if not self._chosen.isdisjoint(scope)]
        parents = [v for scope in touching if scope[-1] in self._chosen for v in scope]
        children = [scope[-1] for scope in touching]
        others = [v for scope in touching for v in scope]
        blanket = list(dict.fromkeys([*sorted(self._chosen), *parents, *children, *others]))
        kept = blanket[:MAX_BOXES]
        while not self._fits(kept):
            kept.pop()
        self._is_blanket_whole = len(kept) == len(blanket)
        return sorted(kept)

    def _fits(self, variables: list[int]) -> bool:
        return len(variables) <= MAX_BOXES and len(self._edges(variables)[0]) <= MAX_EDGES

    def _edges(self, variables: list[int]) -> tuple[list[Edge], int]:
        """Between places in `variables`, and the number of factors' squares, which take the places after them."""
        place = {v: i for i, v in enumerate(variables)}
        edges: set[Edge] = set()
        large: dict[Scope, int] = {}
        for scope in self._scopes:
            inside = sorted(place[v] for v in scope if v in place)
            if self._is_directed:
                if (child := place.get(scope[-1])) is not None:
                    edges.update((parent, child) for parent in inside if parent != child)
            elif len(inside) <= MAX_CLIQUE:
                edges.update(combinations(inside, 2))
            else:
                square = large.setdefault(tuple(inside), len(variables) + len(large))
                edges.update((i, square) for i in inside)
        return sorted(edges), len(large)

    def _hidden_neighbours(self) -> dict[int, set[int]]:
        hidden: dict[int, set[int]] = {v: set() for v in self.drawn}
        for scope in self._scopes:
            for v in hidden.keys() & scope:
                is_parent = self._is_directed and v != scope[-1]
                hidden[v].update(u for u in (scope[-1:] if is_parent else scope) if u not in hidden)
        return hidden

    def _box(self, v: int, heading: str, marginals: Marginals, is_exact: bool, hidden: int) -> Box:
        name = self._names[v]
        marginal = marginals.get(name, {})
        if v in self._query.observed:
            states = self._model.variables[name]
            marginal = {state: float(i == self._query.observed[v]) for i, state in enumerate(states)}
            is_exact = True
        bars = _bars(marginal, MAX_CHOSEN_BARS if v in self._chosen else MAX_BARS, is_exact)
        mark = self._mark(v)
        colours = {"": BLUE, "observed": ORANGE, "set": PURPLE, "soft evidence": GREEN}[mark]
        subheading = ("set by intervention" if mark == "set" else mark,) if mark else ()
        notes = (f"+ {counted(hidden, 'neighbour')}",) if hidden else ()
        return Box(name, name_lines(heading), subheading, bars, notes, colours, v in self._chosen)

    def _mark(self, v: int) -> str:
        if v in self._query.intervened:
            return "set"
        if v in self._query.observed:
            return "observed"
        return "soft evidence" if v in self._query.likelihoods else ""

    def _about_the_cut(self) -> list[str]:
        if len(self.drawn) == len(self._names):
            return []
        label = labels(self._names)
        chosen = listed([label[self._names[v]] for v in sorted(self._chosen)], 5)
        part = "The" if self._is_blanket_whole else "Part of the"
        sentences = [f"{part} Markov blanket of {chosen}: {len(self.drawn)} of {len(self._names):,} variables."]
        outside = sorted((self._query.observed.keys() | self._query.likelihoods.keys()) - set(self.drawn))
        if outside:
            sentences.append(f"Also given: {describe_conditions(self._model, self._query, outside)}.")
        return sentences


def describe_conditions(model: Model, query: Query, variables: Sequence[int]) -> str:
    """What the query says of each of these variables."""
    names = list(model.variables)
    label = labels(names)

    def describe(v: int) -> str:
        if v not in query.observed:
            return f"soft evidence on {label[names[v]]}"
        states = model.variables[names[v]]
        finding = f"{label[names[v]]} = {labels(states)[states[query.observed[v]]]}"
        return f"do({finding})" if v in query.intervened else finding

    return listed([describe(v) for v in variables], 8)


def too_large(fact: str, limit: int) -> LimitError:
    return LimitError(
        f"{fact}, and a picture holds {limit}. "
        "Draw the neighbourhood of a variable, with --variable NAME (in Python, variables=[NAME])"
    )


def _is_bayesian(model: Model) -> bool:
    try:
        check_bayesian(model, "an arrow")
    except InputError:
        return False
    return True


def _bars(marginal: Mapping[str, float], most: int, is_exact: bool) -> tuple[Bar, ...]:
    """In the model's order. Of too many states, the least probable share the last bar."""
    label = labels(marginal)
    rows = [(label[state], probability) for state, probability in marginal.items()]
    if len(rows) > most:
        kept = {label[state] for state in heapq.nlargest(most - 1, marginal, key=marginal.__getitem__)}
        rest = [probability for state, probability in rows if state not in kept]
        rows = [row for row in rows if row[0] in kept]
        rows.append((f"{len(rest):,} other states", min(math.fsum(rest), 1)))
    prefix = "" if is_exact else "≈ "
    # Rounding can take a probability to 1, or from it. The zeros of the other states tell which it was.
    is_certain = sum(probability > 0 for _, probability in rows) == 1
    return tuple(Bar(state, p, prefix + percent(p, is_certain)) for state, p in rows)
