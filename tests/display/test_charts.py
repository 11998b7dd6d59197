import numpy as np
import pytest
from matplotlib.figure import Figure

from qn_course import plots


def test_bars_get_the_limits_and_the_legend_of_matplotlibs_own_bars():
    heights = [0.2, 0.5, 0.3]
    ours, theirs = Figure().subplots(2)
    plots.bars(ours, heights, "law")
    theirs.bar(np.arange(3), heights, label="law")

    assert ours.get_xlim() == pytest.approx(theirs.get_xlim())
    assert ours.get_ylim() == pytest.approx(theirs.get_ylim())
    assert ours.get_legend_handles_labels()[1] == ["law"]


def test_bars_leave_fixed_limits_alone():
    ax = Figure().subplots()
    ax.set(xlim=(-1, 9), ylim=(0, 1))
    plots.bars(ax, [0.2, 5])
    assert (ax.get_xlim(), ax.get_ylim()) == ((-1, 9), (0, 1))


def test_a_number_grid_puts_each_state_across_and_up():
    ax = Figure().subplots()
    plots.number_grid(ax, {(0, 0): 1, (2, 0): 0.1 + 0.2, (0, 1): 32 / 3}, marked=[(2, 0)])

    written = {text.get_position(): text.get_text() for text in ax.texts}
    assert written == {(0, 0): "1", (2, 0): "0.3", (0, 1): "10.67"}
    thickest = max(ax.patches, key=lambda box: box.get_linewidth())
    assert thickest.get_center() == pytest.approx((2, 0))
    assert (ax.get_xlim(), ax.get_ylim()) == ((-0.5, 2.5), (-0.5, 1.5))
