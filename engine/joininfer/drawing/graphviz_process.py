"""A program that reads DOT from stdin, and writes the picture to stdout in the format that its argument names."""

import math
import sys

import pygraphviz

POINTS_PER_INCH = 72
# Dots per inch, as journals ask for. A large picture gets fewer, to stay within so many pixels in all and on a side.
PRINT_DPI = 300
MAX_PIXELS = 24e6
MAX_SIDE_PIXELS = 30_000
# Points that Graphviz adds around a picture, on both sides together, and one for its rounding.
MARGINS = 9


def main(file_format: str) -> None:
    dot = sys.stdin.buffer.read().decode()
    graph = pygraphviz.AGraph(string=dot)
    if file_format == "png":
        graph.graph_attr["dpi"] = _dots_per_inch(dot)
    sys.stdout.buffer.write(graph.draw(format=file_format, prog=graph.graph_attr["layout"]))


def _dots_per_inch(dot: str) -> int:
    graph = pygraphviz.AGraph(string=dot)
    graph.layout(graph.graph_attr["layout"])
    left, bottom, right, top = map(float, graph.graph_attr["bb"].split(","))
    width, height = ((side + MARGINS) / POINTS_PER_INCH for side in (right - left, top - bottom))
    return int(min(PRINT_DPI, math.sqrt(MAX_PIXELS / (width * height)), MAX_SIDE_PIXELS / max(width, height)))


if __name__ == "__main__":
    main(sys.argv[1])
