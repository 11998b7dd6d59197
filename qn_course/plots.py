"""What the lessons draw with: `from qn_course import plots`."""

from qn_course.display.charts import bars, chart, dots, level, mark, number_grid, path
from qn_course.display.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, RED, SKY

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "INK",
    "ORANGE",
    "PALE",
    "RED",
    "SKY",
    "bars",
    "chart",
    "dots",
    "level",
    "mark",
    "number_grid",
    "path",
]
