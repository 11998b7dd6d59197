"""Explorers and figures for the lesson on the limits of the product form."""

from collections import defaultdict
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import PercentFormatter

import qn_course as qn
from qn_course import plots
from qn_course.display.picture import Picture, new_figure
from qn_course.display.style import CREAM, DARK_RED, course_style
from qn_course.explorers.base import Alert, Choice, Explorer, Slider
from qn_course.models.checks import Array
from qn_course.solvers.markov.size import MAX_STATES

_CIRCUITS, _LINK_LOAD = 10, 7


def _sheet(width: float, height: float) -> tuple[Axes, Picture]:
    """Blank axes, measured in inches, and the picture that they fill."""
    figure = new_figure(width, height)
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    ax.set_axis_off()
    return ax, Picture(figure, "")


def _label(ax: Axes, x: float, y: float, text: str, color: str = plots.INK) -> None:
    ax.text(x, y, text, ha="center", va="center", size=14, color=color)


def _arrow(ax: Axes, start: tuple, end: tuple, color: str, heads: str = "-|>") -> None:
    look = {"arrowstyle": heads, "color": color, "linewidth": 2, "mutation_scale": 18}
    ax.annotate("", end, start, arrowprops=look)


def two_links() -> Picture:
    """Three offices, the two links between them and the traffic on each route."""
    with course_style():
        ax, picture = _sheet(9, 2.7)
        for x, office in [(0.8, "West"), (4.5, "Hub"), (8.2, "East")]:
            ax.add_patch(Rectangle((x - 0.55, 1), 1.1, 1, facecolor=plots.PALE, edgecolor="k"))
            _label(ax, x, 1.5, office)
        for x, link in [(2.65, "A"), (6.35, "B")]:
            ax.hlines(np.linspace(1.1, 1.9, _CIRCUITS), x - 1.3, x + 1.3, plots.GREY, lw=1.2)
            ground = {"facecolor": "white", "edgecolor": "none"}
            ax.text(x, 1.5, f"link {link}: 10 circuits", ha="center", va="center", bbox=ground)
            _arrow(ax, (x - 1.75, 2.2), (x + 1.75, 2.2), plots.BLUE, "<|-|>")
            _label(ax, x, 2.45, "local: 4 files a minute", plots.BLUE)
        _arrow(ax, (0.8, 0.7), (8.2, 0.7), plots.RED, "<|-|>")
        _label(ax, 4.5, 0.4, "long: 3 files a minute, half of them each way", DARK_RED)
    picture.alt = (
        "Link A joins West to the Hub, and link B joins the Hub to East. Each has 10 circuits "
        "and 4 local files a minute. Another 3 long files a minute cross both links."
    )
    return picture


def ways_to_join() -> Picture:
    """A link's list of files, and the two ways in which a newcomer can join it."""
    with course_style():
        ax, picture = _sheet(9, 2.1)
        for place in range(1, 14):
            face = plots.SKY if place <= _CIRCUITS else "white"
            ax.add_patch(Rectangle((0.6 * place - 0.45, 0.5), 0.5, 0.5, fc=face, ec="k"))
            _label(ax, 0.6 * place - 0.2, 0.75, str(place))
            if place <= _CIRCUITS:
                _arrow(ax, (0.6 * place - 0.2, 1.5), (0.6 * place - 0.2, 1), plots.BLUE)
        _label(ax, 3.1, 1.75, "push in: at any of these, with equal chances", plots.BLUE)
        _arrow(ax, (8.2, 1.5), (8.2, 0.75), plots.RED)
        _label(ax, 8.1, 1.75, "at the back", DARK_RED)
        _label(ax, 3.1, 0.25, "being sent, one on each circuit")
        _label(ax, 7, 0.25, "waiting")
    picture.alt = (
        "A list of 13 files, of which the first ten are being sent. A newcomer either pushes in "
        "at one of those ten places, or joins at the back."
    )
    return picture


def _refused_with_two_places(served: float, joins: float, scv: float) -> float:
    """The share of files that find both places taken, when place 1 has these two shares."""
    load = _LINK_LOAD / _CIRCUITS
    # From scv 1 up, the law mixes exponential times. A state lists the kinds that are present.
    law = qn.distribution(mean=1, scv=scv).phase_type()
    comes, ends = load * np.array(law.start), law.finish_rates
    moves: list[tuple] = []
    for a in range(len(ends)):
        moves += [((), (a,), comes[a]), ((a,), (), ends[a])]
        for b in range(len(ends)):
            moves += [((a,), (b, a), comes[b] * joins), ((a,), (a, b), comes[b] * (1 - joins))]
            moves += [((a, b), (b,), ends[a] * served), ((a, b), (a,), ends[b] * (1 - served))]
    rates: dict = {source: defaultdict(float) for source, _, _ in moves}
    for source, target, rate in moves:
        rates[source][target] += rate
    chain = qn.MarkovChain(rates)
    return sum(chain.stationary()[[len(files) == 2 for files in chain.states]])


def invent_a_discipline() -> Explorer:
    """Which ways to split a link between two files make it blind to the spread of their times."""
    spreads = [1, 1.5, 2, 3, 4, 6, 8, 10]
    formula = qn.mmc(_LINK_LOAD / _CIRCUITS, 1, capacity=2).blocking

    def background(ax: Axes) -> None:
        ax.set(xlim=(0.8, 10.2), ylim=(0.2, 0.3), xticks=range(1, 11))
        ax.set(xlabel="scv of the transfer times", ylabel="files refused")
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        plots.level(ax, formula, "M/M/1/2", side="right")

    def frame(ax: Axes, served: int, joins: int) -> str:
        shares = [_refused_with_two_places(served / 100, joins / 100, scv) for scv in spreads]
        ax.plot(spreads, shares, "o-", color=plots.BLUE)
        name = {(100, 0): " (FCFS)", (100, 100): " (LCFS-PR)"}.get((served, joins), "")
        setting = f"Place 1 gets {served}% of the speed and {joins}% of the newcomers{name}.\n"
        if np.allclose(shares, formula):
            return f"{setting}Insensitive: {shares[-1]:.1%} are refused at every scv."
        return Alert(f"{setting}Refused: {shares[0]:.1%} at scv 1, and {shares[-1]:.1%} at scv 10.")

    return Explorer(
        "Invent a discipline",
        alt="The share of files refused, against their scv. It is level if the two sliders agree.",
        controls={
            # Not 50%: the places would be alike, so it would not matter where a newcomer goes.
            "served": Slider("Speed to place 1 (%)", 60, 100, 80, step=10),
            "joins": Slider("Newcomers to place 1 (%)", 0, 100, 0, step=10),
        },
        background=background,
        frame=frame,
    )


def _limited_law(limit: int, overhead: float) -> np.ndarray:
    """The law of the files on A and on B when the network admits at most `limit`."""
    files = np.arange(limit + 1)
    speeds = np.minimum(files, _CIRCUITS) * (1 - overhead) ** np.maximum(files - _CIRCUITS, 0)
    factors = np.cumprod([1, *(_LINK_LOAD / speeds[1:])])
    weights = np.outer(factors, factors) * (np.add.outer(files, files) <= limit)
    return weights / weights.sum()


def limit_at_the_door() -> Explorer:
    """Two shared links with a limit on the files in the network, and links that slow in a crowd."""
    limits = range(10, 41)

    @cache
    def refused(overhead: float) -> list[float]:
        # Arrivals are refused in the states on the diagonal, where the total is at the limit.
        return [np.fliplr(_limited_law(limit, overhead)).trace() for limit in limits]

    def background(states: Axes, curve: Axes) -> None:
        states.set(xlim=(-0.5, 40.5), ylim=(-0.5, 40.5), xticks=range(0, 41, 10))
        states.set(xlabel="files on A", ylabel="files on B", title="Darker is more likely")
        states.grid(False)
        curve.set(xlim=(9, 41), ylim=(0, 0.9), xlabel="limit K (files)", ylabel="files refused")
        curve.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))

    def frame(states: Axes, curve: Axes, limit: int, overhead: int) -> str:
        edges = np.arange(limit + 2) - 0.5
        law = np.ma.masked_equal(_limited_law(limit, overhead / 100), 0)
        states.pcolormesh(edges, edges, np.sqrt(law), cmap="Blues", vmin=0)
        states.plot([-0.5, limit + 1.5], [limit + 1.5, -0.5], "--", color=plots.RED, linewidth=1.5)
        states.text(limit / 2 + 2, limit / 2 + 2, "over the limit", color=DARK_RED, size=11)
        shares = refused(overhead / 100)
        share = shares[limits.index(limit)]
        curve.plot(limits, shares, color=plots.BLUE)
        curve.plot(limit, share, "o", color=plots.RED, markersize=11, clip_on=False)
        return (
            f"K = {limit}, overhead {overhead}%: {share:.2%} of the files are refused.\n"
            f"Of the limits shown, K = {limits[np.argmin(shares)]} refuses fewest."
        )

    return Explorer(
        "A limit at the door",
        alt="The limit cuts the law of the two links to a triangle, and sets the share refused.",
        controls={
            "limit": Slider("Limit K (files)", limits[0], limits[-1], 20),
            "overhead": Slider("Overhead per extra file (%)", 0, 8, 0),
        },
        background=background,
        frame=frame,
        panels=(1, 1.4),
        size=(10, 4.4),
    )


def fixed_point_error() -> Explorer:
    """The loss on the long route of two links, exactly and by the Erlang fixed point."""
    routes = {"local A": ["A"], "local B": ["B"], "long": ["A", "B"]}
    mixes = range(_LINK_LOAD + 1)

    @cache
    def refused(circuits: int, method: str) -> Array:
        """For each number of long files in every 7, at today's load on a circuit."""
        links, scale = {"A": circuits, "B": circuits}, circuits / _CIRCUITS
        offers = [scale * np.array([_LINK_LOAD - long, _LINK_LOAD - long, long]) for long in mixes]
        loads = [dict(zip(routes, offer, strict=True)) for offer in offers]
        return np.array([qn.loss_network(links, routes, a, method).blocking["long"] for a in loads])

    def background(ax: Axes) -> None:
        ax.set(
            xlim=(-0.6, _LINK_LOAD + 0.6), xticks=mixes, xlabel="long files in every 7 on a link"
        )
        ax.set(ylim=(0, 0.9), ylabel="estimate too high by")
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))

    def frame(ax: Axes, circuits: int, long_files: int) -> str:
        exact, guess = (refused(circuits, each) for each in ("exact", "fixed_point"))
        errors = guess / exact - 1
        plots.bars(ax, errors)
        ax.plot(long_files, errors[long_files], "o", color=plots.RED, markersize=11, clip_on=False)
        return (
            f"{circuits} circuit{'s' * (circuits > 1)} per link, a load of 0.7 per circuit; "
            f"long files make up {long_files}/{_LINK_LOAD} of it.\n"
            f"Long files refused: exact {exact[long_files]:.2%}, "
            f"fixed point {guess[long_files]:.2%}."
        )

    return Explorer(
        "The error of the fixed point",
        alt="The fixed point is right with no long files, and far too high when all are long.",
        controls={
            "circuits": Slider("Circuits per link", 1, 40, _CIRCUITS),
            "long_files": Slider("Long files in every 7", 0, _LINK_LOAD, 3),
        },
        background=background,
        frame=frame,
    )


def buffer_between() -> Explorer:
    """The throughput of two equal stations in series, when the first is never short of work."""
    buffers = range(11)

    def throughputs(scv: float) -> list[float]:
        first = qn.Station("A", service_time=1, scv=scv)
        second = qn.Station("B", service_time=1, scv=scv, capacity=1, when_full="block")
        # One job more than B can hold, so that A always has one.
        rings = [qn.ring([first, second.replace(capacity=b + 1)], b + 2) for b in buffers]
        return [qn.solve(ring, "markov").throughput for ring in rings]

    # Solved in advance, because eleven chains are too slow for one frame.
    curves = {scv: throughputs(float(scv)) for scv in ("1", "0.25", "0.5", "4")}

    def background(ax: Axes) -> None:
        ax.set(xlim=(-0.3, 10.3), ylim=(0.5, 1.06), xticks=buffers)
        ax.set(xlabel="waiting places between the stations, b", ylabel="throughput (per minute)")
        plots.level(ax, 1, "one station alone")

    def frame(ax: Axes, buffer: int, scv: str) -> str:
        rates = curves[scv]
        if scv != "1":
            ax.plot(buffers, curves["1"], "--", color=plots.GREY, label="exponential")
        ax.plot(buffers, rates, "o-", color=plots.BLUE, label=f"scv {scv}")
        ax.plot(buffer, rates[buffer], "o", color=plots.RED, markersize=12)
        ax.legend(loc="lower right")
        return (
            f"b = {buffer}, scv {scv}: the throughput is {rates[buffer]:.3f} per minute.\n"
            f"The first station is blocked for {1 - rates[buffer]:.1%} of the time."
        )

    return Explorer(
        "A buffer between two stations",
        alt="Throughput climbs towards 1 as the buffer grows, more slowly if service is uneven.",
        controls={
            "buffer": Slider("Waiting places b", buffers[0], buffers[-1], 0),
            "scv": Choice("scv of the service times", list(curves)),
        },
        background=background,
        frame=frame,
    )


def deadlock() -> Picture:
    """Two links of two circuits, each full of files that wait for the other."""
    with course_style():
        ax, picture = _sheet(9, 2)
        for x, link, text in [(1.9, "A", "eastbound, needs B"), (7.1, "B", "westbound, needs A")]:
            _label(ax, x, 1.75, f"link {link}: full")
            for y in (0.15, 0.85):
                ax.add_patch(Rectangle((x - 1.4, y), 2.8, 0.6, facecolor=plots.PALE, edgecolor="k"))
                _label(ax, x, y + 0.3, text)
        _arrow(ax, (3.4, 1.15), (5.6, 1.15), plots.RED)
        _arrow(ax, (5.6, 0.45), (3.4, 0.45), plots.RED)
        _label(ax, 4.5, 1.38, "A waits for B", DARK_RED)
        _label(ax, 4.5, 0.22, "B waits for A", DARK_RED)
    picture.alt = "Eastbound files fill A and wait for B. Westbound files fill B and wait for A."
    return picture


# Each row: the question, the exact method, and what to use when the model is too large for it.
_METHODS = [
    (
        "Does a job hold all it needs at once,\nand get lost only if it does not fit?",
        "Truncated product\nqn.loss_network",
        'Erlang fixed point\n"fixed_point"',
    ),
    ("One M/M/c/K queue,\nor M/G/1 with FCFS?", "Lessons 1 to 3\nqn.mmc, qn.mg1", ""),
    ("BCMP stations, and open\nwith constant arrival rates?", 'Station by station\n"jackson"', ""),
    (
        "BCMP stations, with a door\nthat looks at the total?",
        'Sum of the weights\n"convolution"',
        "Simulation\nqn.simulate",
    ),
    (
        "BCMP stations,\nclosed or mixed?",
        'Buzen or MVA\n"convolution", "mva"',
        'Approximate MVA\n"schweitzer"',
    ),
    (
        "No product form, but\nall times phase-type?",
        f'Up to {MAX_STATES:,} states\n"markov"',
        "Simulation\nqn.simulate",
    ),
    ("Any other network", "", "Simulation\nqn.simulate"),
]


def which_method() -> Picture:
    """A flow chart that leads from a model to the method of the library that fits it."""
    step, half = 0.74, 0.27

    def box(left: float, width: float, y: float, text: str, face: str, edge: str = "-") -> None:
        look: dict = {"facecolor": face, "edgecolor": plots.GREY, "linestyle": edge}
        ax.add_patch(Rectangle((left, y - half), width, 2 * half, **look))
        ax.text(left + width / 2, y, text, ha="center", va="center", size=13.5, linespacing=1.05)

    def arrow(start: float, end: float, y: float, text: str) -> None:
        _arrow(ax, (start, y), (end, y), plots.GREY)
        ax.text((start + end) / 2 - 0.05, y + 0.07, text, ha="center", size=12)

    with course_style():
        ax, picture = _sheet(10.6, step * len(_METHODS) + 0.3)
        top = step * len(_METHODS) + 0.1
        for x, heading in [(1.9, "Start here"), (5.9, "Exact"), (9.45, "An estimate")]:
            ax.text(x, top, heading, ha="center", va="center", size=14, weight="bold")
        for row, (question, exact, estimate) in enumerate(_METHODS):
            y = top - 0.48 - row * step
            box(0.1, 3.6, y, question, "white")
            if exact:
                box(4.6, 2.6, y, exact, "#D3EAF8")
                arrow(3.7, 4.6, y, "yes")
                ax.text(1.9, y - step / 2, "↓ no", ha="center", va="center", size=11)
            if estimate:
                box(8.4, 2.1, y, estimate, CREAM, "--")
                arrow(7.2 if exact else 3.7, 8.4, y, "too large" if exact else "")
    steps = [
        f"{question} {exact or estimate}{f'; if too large, {estimate}' * bool(exact and estimate)}."
        for question, exact, estimate in _METHODS
    ]
    picture.alt = " ".join(["A flow chart.", *steps]).replace("\n", " ")
    return picture
