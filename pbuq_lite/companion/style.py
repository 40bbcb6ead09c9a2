"""One look for every figure: Okabe and Ito's colour-blind-safe palette, on white."""

from typing import Any

import matplotlib as mpl

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#8C8C8C", "#222222"

# The white ground keeps a figure legible on a dark page.
STYLE: Any = {
    "axes.prop_cycle": mpl.rcsetup.cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY]),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "figure.constrained_layout.use": True,
    "figure.dpi": 140,
    "figure.facecolor": "white",
    # Narrow, with large type, so that it survives a phone's screen.
    "figure.figsize": (6.4, 3.7),
    "font.size": 11,
    "grid.color": "#E8E8E8",
    "image.cmap": "cividis",
    "legend.fontsize": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
}


def use_style() -> None:
    """Make the book's figure style matplotlib's default."""
    import matplotlib.pyplot as plt  # slow to load, and a report does without it

    plt.close(plt.figure())  # Jupyter's backend sets its own defaults as it loads
    mpl.rcParams.update(STYLE)
