"""A picture in Graphviz's DOT language: for rendering, and for users to edit. A node's id is its name."""

import html
import math
import textwrap
from collections import Counter
from collections.abc import Iterator

from joininfer.drawing.picture import GREY, INK, LINE, TRACK, Bar, Box, Picture
from joininfer.model.display import shown

# The first font is the one that is measured. The others are narrower, so a text stays in its box.
_FONT = 'fontname="DejaVu Sans,Helvetica,Arial,sans-serif"'
# Graphviz rounds each letter's width to pixels. At this size, 11 of them, it seldom rounds down.
_FONT_SIZE = 8.25
# Characters in one pair of quotes. Graphviz refuses over 16 KB.
_MAX_QUOTED = 1000
_BARE = 'border="0" cellspacing="0"'
_CAPTION_LINE_LENGTH = 85
# nslimit bounds the network simplex's iterations for each box, which a tangled graph would spend minutes on.
_LAYERS = "layout=dot, nodesep=0.17, ranksep=0.4, nslimit=20"
# Stress majorisation, turned so that the first edge is level, which makes a grid stand upright.
_SPRINGS = 'layout=neato, start=self, normalize=0, epsilon=0.000001, overlap=vpsc, sep="+10", esep="+3", splines=true'
# Inches of an edge among springs, where arrows need more room than plain lines.
_LINE_LENGTH = 1.3
_ARROW_LENGTH = 1.9
# Inches for each square root of a hub's neighbours, which must fit around it.
_HUB_RADIUS = 0.42
# Points that a box takes with the gap beside it: across, and down for each of its rows and for the gap.
_BOX_WIDTH = 110
_ROW_HEIGHT = 13
# Springs spread the boxes over a square whose side is about this many times that of their own area.
_SPRING_SPREAD = 1.7
# Points on the short and the long side of a page's text area.
_PAGE = (480, 680)
# Layers from the top down show direction best, and are kept while they fit on a page at this scale.
_READABLE_SCALE = 0.45


def as_dot(picture: Picture) -> str:
    ids = [_quoted(box.name) for box in picture.boxes]
    lines = [
        "digraph {" if picture.kind == "directed" else "graph {",
        f"  graph [{_layout(picture)}, margin=0, outputorder=edgesfirst];",
        *_caption(picture),
        f'  node [shape=plain, {_FONT}, fontsize={_FONT_SIZE}, fontcolor="{INK}"];',
        *(f"  {node} [{_attributes(box)}];" for node, box in zip(ids, picture.boxes)),
        *_edges(picture, ids),
    ]
    return "\n".join([*lines, "}\n"])


def _layout(picture: Picture) -> str:
    """The one that will be largest on a page, by a rough forecast of each one's size."""
    if picture.kind == "undirected" or not picture.boxes:
        return _SPRINGS
    count = len(picture.boxes)
    rows = sum(len(box.heading + box.subheading + box.notes) + len(box.bars) + 1 for box in picture.boxes)
    height = _ROW_HEIGHT * rows / count
    layers = _layer_count(picture)
    # The broadest layer has about as many boxes as there are roots, or leaves.
    breadth = max(count / layers, *(count - len({edge[end] for edge in picture.edges}) for end in (0, 1)))
    side = _SPRING_SPREAD * math.sqrt(count * _BOX_WIDTH * height)
    scales = {
        _LAYERS: _scale_on_page(breadth * _BOX_WIDTH, layers * (height + _ROW_HEIGHT)),
        f"{_LAYERS}, rankdir=LR": _scale_on_page(breadth * height, layers * (_BOX_WIDTH + _ROW_HEIGHT)),
        # Springs would leave a long graph as long as it is.
        _SPRINGS: _scale_on_page(side, side) if breadth > layers else 0,
    }
    return _LAYERS if scales[_LAYERS] >= _READABLE_SCALE else max(scales, key=scales.__getitem__)


def _layer_count(picture: Picture) -> int:
    """The boxes on the longest path."""
    heads = set(range(len(picture.boxes)))
    layers = 0
    while heads and layers < len(picture.boxes):
        heads = {head for tail, head in picture.edges if tail in heads}
        layers += 1
    return layers


def _scale_on_page(*sides: float) -> float:
    return min(room / side for room, side in zip(_PAGE, sorted(sides)))


def _edges(picture: Picture, ids: list[str]) -> Iterator[str]:
    is_directed = picture.kind == "directed"
    length = _ARROW_LENGTH if is_directed else _LINE_LENGTH
    yield f'  edge [color="{LINE}", penwidth=0.7, arrowsize=0.6, len={length}];'
    degrees = Counter(box for edge in picture.edges for box in edge)
    for tail, head in picture.edges:
        radius = _HUB_RADIUS * math.sqrt(max(degrees[tail], degrees[head]))
        longer = f" [len={radius:.2g}]" if radius > length else ""
        yield f"  {ids[tail]} {'->' if is_directed else '--'} {ids[head]}{longer};"


def _caption(picture: Picture) -> list[str]:
    lines = [line for sentence in picture.caption for line in textwrap.wrap(sentence, _CAPTION_LINE_LENGTH)]
    if not lines:
        return []
    label = "".join(f"{_escaped(line.replace('&', '&amp;'))}\\l" for line in [" ", *lines])
    # A large picture will be shown reduced, so its caption grows.
    size = max(_FONT_SIZE, round(2 * math.sqrt(len(picture.boxes))))
    return [f'  graph [label="{label}", labeljust=l, {_FONT}, fontsize={size}, fontcolor="{GREY}"];']


def _attributes(box: Box) -> str:
    if not box.heading:
        return f'shape=square, label="", width=0.1, style=filled, fillcolor="{INK}"'
    heading = [f"<b>{_text(line)}</b>" for line in box.heading] + [_text(line) for line in box.subheading]
    span = 3 if box.bars else 1
    # Lines in one cell would touch, so each gets a row.
    title = "".join(f"<tr><td>{line}</td></tr>" for line in heading)
    rows = [f'<td colspan="{span}" bgcolor="{box.colours.pale}"><table {_BARE} cellpadding="1">{title}</table></td>']
    rows += [_bar_cells(bar, box.colours.strong) for bar in box.bars]
    rows += [f'<td colspan="{span}">{_text(line)}</td>' for line in box.notes]
    frame = f'border="{2 if box.is_chosen else 1}" color="{LINE}" cellborder="0" cellspacing="2" cellpadding="0"'
    return f"label=<<table {frame}>" + "".join(f"\n    <tr>{row}</tr>" for row in rows) + "</table>>"


def _bar_cells(bar: Bar, colour: str) -> str:
    share = round(bar.probability, 3)
    # Graphviz would take a share of 0 for none given, and blend the two colours.
    fill = {0.0: TRACK, 1.0: colour}.get(share, f"{colour};{share}:{TRACK}")
    return (
        f'<td align="left">{_text(bar.state)}</td><td width="30" bgcolor="{fill}"></td>'
        f'<td align="right">{_text(bar.label)}</td>'
    )


def _text(text: str) -> str:
    """For an HTML-like label, in which Graphviz still reads a backslash as an escape, and may stumble on "]"."""
    return html.escape(text, quote=False).replace("\\", "\\\\").replace("]", "&#93;")


def _quoted(name: str) -> str:
    pieces = (name[start : start + _MAX_QUOTED] for start in range(0, len(name) or 1, _MAX_QUOTED))
    return " + ".join(f'"{_escaped(piece)}"' for piece in pieces)


def _escaped(text: str) -> str:
    """For a string in quotes."""
    return "".join(shown(character) for character in text.replace("\\", "\\\\").replace('"', '\\"'))
