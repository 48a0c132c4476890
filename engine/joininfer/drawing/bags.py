"""The picture of the paper's decomposition: a box for each bag, with its size, fractional cover and strategy."""

import dataclasses
import math
from collections.abc import Sequence

from joininfer import _native
from joininfer.arrays import np
from joininfer.auto.bag_costs import dense_price, join_prices
from joininfer.drawing.network import MAX_BOXES, describe_conditions, too_large
from joininfer.drawing.picture import BLUE, GREEN, ORANGE, Box, Picture
from joininfer.drawing.words import counted, labels, list_lines, magnitude
from joininfer.errors import InputError, LimitError, listed, quoted
from joininfer.junction.decomposition import Bag, Incidence, decompose
from joininfer.junction.passes import with_log_fallback
from joininfer.junction.tables import FactorTables
from joininfer.model.graph import FactorGraph, PlainTable
from joininfer.model.model import graph_of
from joininfer.model.query import Query
from joininfer.paper import hyjar
from joininfer.paper.covers import cheapest_cover, undominated
from joininfer.tasks.backend import Backend
from joininfer.tasks.marginals import find_marginals

# Entries of all bags together that are solved unasked, for a picture: about a second of HYJAR's trials and passes.
MAX_SOLVED_ENTRIES = 5 * 10**6
# Operations that are spent to see whether the evidence is possible, where no solve of the bags tells.
MAX_CHECK_WORK = 1e8
# Names in either half of a bag's box.
MAX_NAMES = 40
# Characters in a line of names: about the width of the notes under them.
NAMES_LINE_LENGTH = 22

_COLOURS = {"pairwise": BLUE, "multiway": ORANGE, "projections": GREEN}
_BY_TRIALS = "Strategies: those of HYJAR, the paper's hybrid, which times them in each run."
_BY_PRICES = "Strategies: predicted by the cost model of auto, since trying them would cost too much."


def bags_picture(backend: Backend, query: Query, chosen: Sequence[int], used: Sequence[str] = ()) -> Picture:
    """Of the model that the evidence leaves. `used` has each bag's strategy, if a solve has given them already."""
    model = backend.model
    all_names = list(model.variables)
    evidence = {all_names[v]: model.variables[all_names[v]][state] for v, state in query.observed.items()}
    if observed := [all_names[v] for v in chosen if v in query.observed]:
        raise InputError(f"{quoted(observed[0])} is observed or set, so it is in no bag")
    graph = graph_of(model.observe(evidence))
    names = list(graph.positions)
    label = labels(all_names)
    centres = {graph.position(all_names[v]) for v in chosen}
    with backend.meter.running(backend.budget) as context:
        bags = decompose(context, graph.sizes, graph.scopes)
    drawn = _neighbourhood(bags, centres) if centres else list(range(len(bags)))
    if len(drawn) > MAX_BOXES:
        raise too_large(f"the decomposition has {len(bags):,} bags", MAX_BOXES)

    strategies, source = _strategies(backend, query, graph, bags, drawn, used)
    incidence = Incidence(graph.scopes, len(names), range(len(graph.scopes)))
    covers = [_fractional_cover(incidence, bags[b]) for b in drawn]
    place = {b: i for i, b in enumerate(drawn)}
    boxes = []
    for b, cover, strategy in zip(drawn, covers, strategies):
        hidden = sum(other not in place for other in _adjacent(bags[b]))
        box = _box(b, bags[b], names, label, cover, strategy, hidden)
        boxes.append(box._replace(is_chosen=not centres.isdisjoint(bags[b].variables)))
    edges = [(place[b], place[child]) for b in drawn for child in bags[b].children if child in place]

    total = f"{counted(len(bags), 'bag')} of total size {magnitude(sum(bag.size for bag in bags))}"
    if len(drawn) == len(bags):
        caption = [f"{total}; the largest fractional cover is {max(covers, default=0):.3g}."]
    else:
        caption = [f"Around {listed([label[names[v]] for v in sorted(centres)], 5)}: {len(drawn)} of {total}."]
    caption += ["Bold variables are summed out in their bag; the others are shared with its parent.", source]
    if evidence:
        caption.append(f"Removed first: {describe_conditions(model, query, sorted(query.observed))}.")
    return Picture("tree", boxes, edges, caption)


def _box(
    position: int, bag: Bag, names: list[str], label: dict[str, str], cover: float, strategy: str, hidden: int
) -> Box:
    # A large bag gets longer lines, which keep its box about square.
    length = max(NAMES_LINE_LENGTH, round(2 * math.sqrt(sum(len(label[names[v]]) for v in bag.variables[:MAX_NAMES]))))
    own = [names[v] for v in sorted(set(bag.variables) - set(bag.separator))]
    shared = [names[v] for v in sorted(bag.separator)]
    notes = [f"size {magnitude(bag.size)}, cover {cover:.3g}", strategy]
    if bag.parent is None:
        notes.append("root")
    if hidden:
        notes.append(f"+ {counted(hidden, 'bag')}")
    return Box(
        name=f"bag {position + 1}: {', '.join(own + shared)}",
        heading=list_lines([label[name] for name in own], length, MAX_NAMES),
        subheading=list_lines([label[name] for name in shared], length, MAX_NAMES),
        notes=tuple(notes),
        colours=_COLOURS.get(strategy.removesuffix("_input"), BLUE),
    )


def _adjacent(bag: Bag) -> list[int]:
    return bag.children if bag.parent is None else [bag.parent, *bag.children]


def _neighbourhood(bags: list[Bag], centres: set[int]) -> list[int]:
    """The bags that hold one of these variables and then those next to them, as far as they fit, from the top down."""
    holding = [b for b in reversed(range(len(bags))) if not centres.isdisjoint(bags[b].variables)]
    beside = [other for b in holding for other in _adjacent(bags[b])]
    return sorted(list(dict.fromkeys(holding + beside))[:MAX_BOXES])


def _fractional_cover(incidence: Incidence, bag: Bag) -> float:
    """From the scopes alone, so that no table is expanded."""
    bit_of = {v: 1 << i for i, v in enumerate(bag.variables)}
    edges = [*bit_of.values(), *(sum(bit_of[v] for v in shared) for _, shared in incidence.overlaps(bag.variables))]
    return cheapest_cover(undominated(dict.fromkeys(edges, 1.0)))


def _strategies(
    backend: Backend, query: Query, graph: FactorGraph, bags: list[Bag], drawn: list[int], used: Sequence[str]
) -> tuple[list[str], str]:
    """The strategy of each drawn bag, and a sentence on who chose it."""
    asked = backend.options.strategy
    is_cheap = sum(bag.size for bag in bags) <= MAX_SOLVED_ENTRIES
    if not used and (asked in hyjar.VARIANTS or (asked == "auto" and is_cheap)):
        options = backend.options._replace(strategy="hyjar" if asked == "auto" else asked)
        try:
            solved = find_marginals(Backend(backend.model, options, False, backend.progress), query.for_z())
            used = [bag.strategy for bag in solved.bags]
        except LimitError:
            if asked != "auto":
                raise
    if not used and backend.log_z_within(query, MAX_CHECK_WORK) == -math.inf:
        raise query.impossible()
    if asked != "auto" and asked not in hyjar.VARIANTS:
        return [asked] * len(drawn), f"Strategy: {asked} in every bag, as asked."
    if used or not bags:
        has_trials = sum(bag.size for bag in bags) <= hyjar.MAX_DENSE_RHO
        by_coin = "Strategies: those of HYJAR, the paper's hybrid, which at this size tosses a coin between the joins."
        return [used[b] for b in drawn], _BY_TRIALS if has_trials else by_coin
    with backend.meter.running(backend.budget) as context:
        return _cheapest_strategies(context, graph, [bags[b] for b in drawn]), _BY_PRICES


def _cheapest_strategies(context: _native.Context, graph: FactorGraph, bags: list[Bag]) -> list[str]:
    """A noisy gate is not expanded, and so is priced as if it had no zeros."""
    scopes = [() if f in graph.noisy else scope for f, scope in enumerate(graph.scopes)]
    without_gates = [np.ones(()) if f in graph.noisy else table for f, table in enumerate(graph.tables)]
    tables: list[PlainTable] = graph._replace(tables=without_gates, noisy={}).plain_tables()

    def choose(kernels: _native.Kernels) -> list[str]:
        factors = FactorTables(kernels, len(graph.sizes), scopes, tables)
        priced = [dataclasses.replace(bag, factors=[f for f in bag.factors if scopes[f]]) for bag in bags]
        return [min(dense_price(bag), *join_prices(factors, bag)).strategy for bag in priced]

    return with_log_fallback(context, graph.sizes, bitsets=True, max_steps=math.inf, passes=choose)
