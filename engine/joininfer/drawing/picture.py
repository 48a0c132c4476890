"""What a picture shows, before anything has a size or a place."""

from typing import Literal, NamedTuple

INK = "#1a1a1a"
GREY = "#5f6368"
LINE = "#4d4d4d"
TRACK = "#ececec"


class Colours(NamedTuple):
    strong: str  # of bars
    pale: str  # behind a heading


# After Okabe and Ito's palette for colour-blind readers. A word always says what a colour means.
BLUE = Colours("#0072b2", "#dcebf5")
ORANGE = Colours("#e69f00", "#fbe3b0")
PURPLE = Colours("#cc79a7", "#f2d5e6")
GREEN = Colours("#009e73", "#cdeee2")


class Bar(NamedTuple):
    state: str
    probability: float
    label: str  # the probability in words


class Box(NamedTuple):
    """A variable or a bag. From the top, it has the lines of its heading, its bars, and the lines of its notes.

    A box without a heading is a factor, and is drawn as a small square.
    """

    name: str  # whole, and unlike any other box's
    heading: tuple[str, ...] = ()
    subheading: tuple[str, ...] = ()
    bars: tuple[Bar, ...] = ()
    notes: tuple[str, ...] = ()
    colours: Colours = BLUE
    is_chosen: bool = False  # whether the picture was cut around it


Edge = tuple[int, int]


class Picture(NamedTuple):
    """`edges` have positions in `boxes`: a parent and its child, unless the graph is undirected."""

    kind: Literal["directed", "undirected", "tree"]
    boxes: list[Box]
    edges: list[Edge]
    caption: list[str]  # sentences
