"""One look for every figure: colours, type and a white ground that also suits a dark theme."""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from cycler import cycler

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
DARK_RED = "#A63A00"  # for text, which needs more contrast than a line
INK = "#222222"
GREY = "#6B6B6B"
PALE = "#E4E4E4"
CREAM = "#FCEBC7"

FONT = "DejaVu Sans"  # ships with matplotlib, so pictures are alike everywhere
COLORS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY)
# Each colour of a line comes with its own dashes, so that colour is never the only sign.
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))

_SETTINGS: dict[Any, Any] = {
    "figure.facecolor": "white",
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
    "axes.facecolor": "white",
    "axes.prop_cycle": cycler(color=COLORS, linestyle=DASHES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 13,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": PALE,
    "font.family": FONT,
    "font.size": 12,
    "text.color": INK,
    "xtick.color": INK,
    "ytick.color": INK,
    "lines.linewidth": 2.2,
    "legend.fontsize": 11,
    "legend.framealpha": 0.92,
    "legend.edgecolor": "white",
}


def course_style() -> AbstractContextManager[None]:
    """Use the course's look inside a `with` block, and leave matplotlib as it was outside."""
    return matplotlib.rc_context(_SETTINGS)
