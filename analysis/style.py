"""One look for every figure, and one colour and marker for an engine everywhere."""

import zlib
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

# Okabe and Ito's colours, then Paul Tol's: both sets are safe for colour-blind readers.
_STYLES = {
    "auto": ("#000000", "o"), "multiway": ("#56B4E9", "v"), "projections": ("#0072B2", "^"),
    "pairwise": ("#009E73", "s"), "hyjar": ("#332288", "D"), "libdai": ("#E69F00", "P"), "ace": ("#D55E00", "X"),
    "ijgp": ("#999933", "<"), "merlin": ("#CC79A7", ">"), "pyagrum": ("#882255", "h"), "pgmpy": ("#44AA99", "p"),
}  # fmt: skip
GREY = "#777777"

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "grid.color": "#e6e6e6",
        "figure.constrained_layout.use": True,
        "legend.frameon": False,
    }
)


@dataclass(frozen=True)
class Drawing:
    name: str
    caption: str
    figure: Figure

    def save(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self.figure.savefig(folder / f"{self.name}.png", dpi=120, metadata={"Software": None})
        self.figure.savefig(
            folder / f"{self.name}.pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None}
        )


def colour(engine: str) -> str:
    """A second setting of a peer, such as libdai_weighted, has that peer's colour."""
    return _STYLES.get(engine, _STYLES.get(engine.partition("_")[0], (GREY, "")))[0]


def marker(engine: str) -> str:
    return _STYLES[engine][1] if engine in _STYLES else "*d8H"[zlib.crc32(engine.encode()) % 4]


def as_text(name: str) -> str:
    """Matplotlib would read what stands between dollar signs as a formula."""
    return (name if len(name) <= 32 else name[:31] + "…").replace("$", r"\$")
