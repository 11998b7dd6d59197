"""A small Markov chain drawn with its weights and flows, so that loops can be followed by eye."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.patches import FancyArrowPatch

from qn_course import MarkovChain, plots
from qn_course.display.picture import Picture, new_figure
from qn_course.display.style import DARK_RED, course_style

ACROSS, UP, RADIUS = 2.3, 1.5, 0.42  # inches
LABEL_GAP = np.array([0.26, 0.17])  # numbers are wider than they are high
BEND = 0.16  # of an arrow that has a partner pointing back


def flow_diagram(
    chain: MarkovChain,
    first_weight: float = 1,
    *,
    positions: Mapping[Any, tuple[float, float]] | None = None,
    shaded: Sequence[Sequence[Any]] = (),
    marked: Sequence[tuple[Any, Any]] = (),
) -> Picture:
    """Write its weight in each state, and a weight times a rate on each arrow.

    Parameters
    ----------
    chain : MarkovChain
    first_weight : float
        The weight of the chain's first state. The others follow from the stationary law.
    positions : dict, optional
        A point (x, y) for each state. By default the states are such pairs themselves.
    shaded : list of lists of states
        Loops to fill with colour.
    marked : list of pairs of states
        Arrows to draw thick.

    Examples
    --------
    >>> chain = MarkovChain({(0, 0): {(1, 0): 4}, (1, 0): {(0, 0): 1}})
    >>> print(flow_diagram(chain).alt)
    Weights: 0,0: 1; 1,0: 4. Flows: 0,0 to 1,0: 4; 1,0 to 0,0: 4.
    """
    law = chain.stationary()
    weights = dict(zip(chain.states, first_weight * law / law[0], strict=True))
    flows = {move: weights[move[0]] * rate for move, rate in chain.rates.items()}
    points = positions or {n: n for n in chain.states}
    at: dict = {n: np.array(points[n]) * (ACROSS, UP) for n in chain.states}
    names = {n: ",".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in chain.states}
    low, high = np.min([*at.values()], axis=0) - 0.5, np.max([*at.values()], axis=0) + 0.5
    centred: dict = {"ha": "center", "va": "center", "parse_math": False, "zorder": 4}

    with course_style():
        figure = new_figure(*(high - low))
        ax = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        ax.set_axis_off()
        for loop in shaded:
            ax.fill(*np.transpose([at[n] for n in loop]), color=plots.SKY, alpha=0.35, linewidth=0)
        for (start, end), flow in flows.items():
            is_marked, bend = (start, end) in marked, BEND * ((end, start) in flows)
            gap = 72 * RADIUS + 2
            arrow = FancyArrowPatch(at[start], at[end], shrinkA=gap, shrinkB=gap, mutation_scale=16)
            arrow.set(arrowstyle="-|>", connectionstyle=f"arc3,rad={bend}")
            arrow.set(color=plots.RED if is_marked else plots.GREY, linewidth=1.5 + 2 * is_marked)
            ax.add_patch(arrow)
            dx, dy = at[end] - at[start]
            right = np.array([dy, -dx]) / np.hypot(dx, dy)
            x, y = (at[start] + at[end]) / 2 + right * (bend * np.hypot(dx, dy) / 2 + LABEL_GAP)
            color = DARK_RED if is_marked else plots.INK
            ax.text(x, y, f"{flow:.3g}", size=14, color=color, **centred)
        for n, (x, y) in at.items():
            ax.plot(x, y, "o", markersize=144 * RADIUS, color="white", markeredgecolor=plots.INK)
            ax.text(x, y + 0.13, names[n], size=12, **centred)
            ax.text(x, y - 0.15, f"{weights[n]:.3g}", size=15, weight="bold", **centred)

    in_states = "; ".join(f"{names[n]}: {weight:.3g}" for n, weight in weights.items())
    on_arrows = "; ".join(f"{names[a]} to {names[b]}: {x:.3g}" for (a, b), x in flows.items())
    return Picture(figure, f"Weights: {in_states}. Flows: {on_arrows}.")
