"""A figure with its name and caption, and the look that all figures share."""

import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FixedLocator, NullLocator

from analysis.wording import number
from common.files import write_atomically

PNG_DPI = 120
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
    name: str
    caption: str
    figure: Figure

    @property
    def css_width(self) -> int:
        """In pixels of a web page, which has 96 to the inch."""
        return round(96 * self.figure.get_figwidth())

    def save(self, folder: Path) -> list[Path]:
        """Writes NAME.png and NAME.pdf, with no date in them, and returns their paths."""
        png, pdf = io.BytesIO(), io.BytesIO()
        self.figure.set_dpi(PNG_DPI)
        # A figure that has its own layout engine would be laid out, and drawn once more, for each file.
        ConstrainedLayoutEngine().execute(self.figure)
        self.figure.savefig(png, format="png", dpi=PNG_DPI, metadata={"Software": None})
        self.figure.savefig(pdf, format="pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None})
        files = {folder / f"{self.name}.png": png, folder / f"{self.name}.pdf": pdf}
        for path, content in files.items():
            write_atomically(path, content.getvalue())
        return list(files)


def log_axis(axes: Axes, which: Literal["x", "y"], low: float, high: float, unit: str = "") -> None:
    """A logarithmic axis over this range, with plain labels such as 0.002. A short range has ticks at 2 and 5 too."""
    exponents = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    multiples = (1, 2, 5) if high < 100 * low else (1,)
    step = math.ceil(math.log10(high / low) / MAX_TICKS)
    ticks = [m * 10.0**e for e in exponents for m in multiples if e % step == 0 and low <= m * 10.0**e <= high]
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_major_formatter(lambda value, _: number(value).replace(".0e", "e") + unit)
    axis.set_minor_locator(NullLocator())
