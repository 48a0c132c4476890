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

# What the text block of LaTeX's article class holds at 8 pt: characters across, upright and turned, and rows down.
UPRIGHT_CHARACTERS, LANDSCAPE_CHARACTERS, PAGE_ROWS = 78, 128, 45
# A plain tabular shrinks to the line's width, so it may be a quarter wider.
TABULAR_CHARACTERS = 100
CHARACTER_PT = 4.1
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
        fitted = r"\noindent\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\par"
        body = [caption, r"\sbox0{%", *_environment("tabular", table, widths, table.dividers()), "}%", fitted]
    elif width <= UPRIGHT_CHARACTERS:
        packages = "booktabs,longtable"
        body = [caption, *_environment("longtable", table, widths, table.dividers())]
    else:
        packages = "booktabs,longtable,pdflscape"
        body = [r"\begin{landscape}", caption]
        for panel in panels(table, LANDSCAPE_CHARACTERS, _printable):
            widths = column_widths(panel, LANDSCAPE_CHARACTERS, _printable)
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
    lines += [" & ".join(headings) + r" \\", r"\midrule\endhead" if name == "longtable" else r"\midrule"]
    for position, row in enumerate(table.rows):
        lines += [r"\midrule"] if position in dividers else []
        lines.append(" & ".join(map(_cell, row, widths.values())) + r" \\")
        # The paper's figures go in brackets on a line below ours.
        if any(value.printed for value in row):
            lines[-1] += "*[-2pt]"
            lines.append(" & ".join(rf"\scriptsize({escaped(v.printed)})" if v.printed else "" for v in row) + r" \\")
    return [*lines, r"\bottomrule", rf"\end{{{name}}}%"]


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
    return rf"\parbox[t]{{{width * CHARACTER_PT:.0f}pt}}{{\raggedright {cell}\strut\vspace{{2pt}}}}"
