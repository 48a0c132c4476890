"""A figure with its name and caption, and the look that all figures share."""

import io
import math
from dataclasses import dataclass
from typing import Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FixedLocator, NullLocator

from analysis.wording import number
from common.digests import digest, slug

PNG_DPI = 120
# The widths of one column of a two-column paper, and of both.
COLUMN_INCHES, PAGE_INCHES = 3.3, 6.9
GREY = "#777777"
# A logarithmic axis has at most this many labelled ticks.
MAX_TICKS = 8

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "grid.color": "#e6e6e6",
        "legend.frameon": False,
        "legend.fontsize": 8,
        # TrueType. Publishers refuse the default, Type 3.
        "pdf.fonttype": 42,
    }
)


@dataclass(frozen=True)
class Drawing:
    """A figure that is drawn for print is shown on a screen `zoom` times as large."""

    name: str
    caption: str
    figure: Figure
    zoom: float = 1

    @property
    def css_width(self) -> int:
        """In pixels of a web page, which has 96 to the inch."""
        return round(96 * self.zoom * self.figure.get_figwidth())

    def rendered(self) -> tuple[bytes, bytes]:
        """As PNG and as PDF, with no date in them."""
        png, pdf = io.BytesIO(), io.BytesIO()
        self.figure.set_dpi(PNG_DPI)
        # A figure that has its own layout engine would be laid out, and drawn once more, for each file.
        ConstrainedLayoutEngine().execute(self.figure)
        self.figure.savefig(png, format="png", dpi=PNG_DPI * self.zoom, metadata={"Software": None})
        self.figure.savefig(pdf, format="pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None})
        return png.getvalue(), pdf.getvalue()


def pair_stem(first: str, second: str) -> str:
    """The name of two engines' scatter plot."""
    names = [name if slug(name) == name else f"{slug(name)}-{digest(name)[:4]}" for name in (first, second)]
    return f"scatter_{'_'.join(names)}"


def log_axis(
    axes: Axes, which: Literal["x", "y"], low: float, high: float, unit: str = "", is_narrow: bool = False
) -> None:
    """A logarithmic axis over this range, with plain labels such as 0.002. A short range has ticks in between too."""
    exponents = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    multiples = (1,) if high >= (20 if is_narrow else 100) * low else (1, 3) if is_narrow else (1, 2, 5)
    step = math.ceil(math.log10(high / low) / (MAX_TICKS // 2 if is_narrow else MAX_TICKS))
    ticks = [m * 10.0**e for e in exponents for m in multiples if e % step == 0 and low <= m * 10.0**e <= high]
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_major_formatter(lambda value, _: number(value).replace(".0e", "e") + unit)
    axis.set_minor_locator(NullLocator())
