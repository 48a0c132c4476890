"""A table in LaTeX, as a file that compiles by itself and can also be \\input.

A table that fits a page is a plain tabular, which can stand in a float and in a column of a two-column paper. A larger
one is a longtable, on landscape pages if it is wide.
"""

import itertools
import re
import textwrap
import unicodedata

from pylatexenc.latexencode import UnicodeToLatexEncoder

from analysis.tables.layout import MIN_PROSE, column_widths, panels, total_width
from analysis.tables.table import Table, Value

# What a page of LaTeX's article class holds: characters across a longtable at 8 pt, across a tabular that shrinks by a
# fifth, and across a landscape page at 5 pt; and rows down.
UPRIGHT_CHARACTERS, TABULAR_CHARACTERS, LANDSCAPE_CHARACTERS, PAGE_ROWS = 76, 100, 160, 45
# A character's width: in prose, and at most in small type.
CHARACTER_EM, SMALL_CHARACTER_EM = 0.48, 0.68
# Longer cells are cut short, so that a row fits a page. The CSV has them whole.
MAX_CELL_CHARACTERS = 700
# Other characters need fonts that pdfLaTeX does not load by itself. This leaves Latin, Greek and a few signs.
_NEEDS_FONT = re.compile("[^ -~¡-ňŊ-žȘ-țΆ-ΏΑ-ώḀ-ỿ–—‘’“”…−≠≤≥]")

# \@nodocument is \relax once a document has begun.
_OPENING = r"""% Compile this file, or \input it into a document that loads PACKAGES.
\expandafter\ifx\csname @nodocument\endcsname\relax\else
  \documentclass[a4paper]{article}\usepackage{lmodern,PACKAGES}\usepackage[margin=2cm]{geometry}
  \def\tableisalone{}\begin{document}
\fi
\begingroup\fontencoding{T1}\fontsize{8}{9.5}\selectfont\setlength{\tabcolsep}{3pt}%"""
# The largest type, up to 8 pt, in which the line holds this many ems.
_FITTING_TYPE = r"""\dimen8=\dimexpr\linewidth/%d\relax\ifdim\dimen8>8pt\dimen8=8pt\fi
\fontsize{\dimen8}{1.2\dimen8}\selectfont\tabcolsep=0.3em"""
_CLOSING = r"\endgroup\ifdefined\tableisalone\def\next{\end{document}}\expandafter\next\fi"


def _code_point(character: str) -> str:
    return f"[U+{ord(character):04X}]"


_ENCODER = UnicodeToLatexEncoder(
    replacement_latex_protection="braces-all", unknown_char_policy=_code_point, unknown_char_warning=False
)


def escaped(text: str) -> str:
    """Text that pdfLaTeX prints as it is. A character that its fonts lack is given by its code point."""
    # Empty braces keep -- from becoming a dash, and [ or * from being read as an option of the line break before it.
    return re.sub(r"(?<=-)(?=-)|^(?=[\[*])", "{}", _ENCODER.unicode_to_latex(_printable(text)))


def _printable(text: str) -> str:
    return _NEEDS_FONT.sub(lambda found: _code_point(found[0]), unicodedata.normalize("NFC", " ".join(text.split())))


def latex(table: Table) -> str:
    widths = column_widths(table, UPRIGHT_CHARACTERS, _printable)
    width = total_width(widths, list(widths))
    height = sum(
        max(len(value.text) // w + 1 + bool(value.printed) for value, w in zip(row, widths.values()))
        for row in table.rows
    )
    title, note = escaped(table.title), escaped(table.note)
    caption = rf"\ifdefined\tableisalone\noindent\textbf{{{title}.}} {note}\par\medskip\fi"
    if width <= TABULAR_CHARACTERS and height <= PAGE_ROWS:
        packages = "booktabs,graphicx"
        fitted = r"\smallskip\noindent\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\par"
        body = [caption, r"\sbox0{%", *_environment("tabular", table, widths, table.dividers()), "}%", fitted]
    elif width <= UPRIGHT_CHARACTERS:
        packages = "booktabs,graphicx,longtable"
        body = [caption, *_environment("longtable", table, widths, table.dividers())]
    else:
        packages = "booktabs,graphicx,longtable,pdflscape"
        body = [r"\begin{landscape}", caption]
        for panel in panels(table, LANDSCAPE_CHARACTERS, _printable):
            widths = column_widths(panel, LANDSCAPE_CHARACTERS, _printable)
            body.append(_FITTING_TYPE % round(SMALL_CHARACTER_EM * total_width(widths, list(widths))))
            body += _environment("longtable", panel, widths, table.dividers())
        body.append(r"\end{landscape}")
    return "\n".join([_OPENING.replace("PACKAGES", packages), *body, _CLOSING, ""])


def _environment(name: str, table: Table, widths: dict[str, int], dividers: set[int]) -> list[str]:
    sides = "".join("r" if table.is_numeric(key) else "l" for key in table.columns)
    lines = [rf"\begin{{{name}}}{{@{{}}{sides}@{{}}}}", r"\toprule"]
    if spans := table.spans():
        lines.append(" & ".join(rf"\multicolumn{{{count}}}{{c}}{{{escaped(text)}}}" for text, count in spans) + r" \\")
        ends = itertools.accumulate(count for _, count in spans)
        lines += [rf"\cmidrule(lr){{{end - count + 1}-{end}}}" for (text, count), end in zip(spans, ends) if text]
    headings = [
        rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}"
        + r"\\".join(map(escaped, textwrap.wrap(heading, widths[key])))
        + r"\end{tabular}"
        for side, (key, heading) in zip(sides, table.columns.items())
    ]
    lines += [" & ".join(headings) + r" \\", r"\midrule"]
    rows = [_row(row, widths) for row in table.rows]
    if name == "longtable":
        # LaTeX would need a second run to align the head with the rows, unless it sees them first.
        lines[1:1] = [line + r"\kill" for line in _row([max(table.column(key), key=_length) for key in widths], widths)]
        lines.append(r"\endhead")
    for position, row in enumerate(rows):
        lines += [r"\midrule"] if position in dividers else []
        lines.append(r" \\*[-2pt] ".join(row) + r" \\")
    return [*lines, r"\bottomrule", rf"\end{{{name}}}%"]


def _length(value: Value) -> float:
    return max(len(value.text) + value.is_best / 2, len(value.printed) + 1)


def _row(row: list[Value], widths: dict[str, int]) -> list[str]:
    """Its lines. The paper's figures go in brackets on a line below ours."""
    below = [rf"\scalebox{{0.85}}{{({escaped(value.printed)})}}" if value.printed else "" for value in row]
    return [" & ".join(map(_cell, row, widths.values())), *([" & ".join(below)] if any(below) else [])]


def _cell(value: Value, width: int) -> str:
    text = _printable(value.text if len(value.text) <= MAX_CELL_CHARACTERS else value.text[:MAX_CELL_CHARACTERS] + "…")
    # A word that may be too long for a column of prose can break after any character.
    cell = " ".join(escaped(w) if len(w) < MIN_PROSE else r"\allowbreak{}".join(map(escaped, w)) for w in text.split())
    if value.spread:
        cell = cell.replace(f" {escaped('±')} ", r"\,$\pm$\,")
    if isinstance(value.raw, float) and cell.startswith("-"):
        cell = f"$-${cell[1:]}"
    cell = rf"\textbf{{{cell}}}" if value.is_best else cell
    if len(text) <= width:
        return cell
    return rf"\parbox[t]{{{width * CHARACTER_EM:.1f}em}}{{\raggedright {cell}\strut\vspace{{2pt}}}}"
