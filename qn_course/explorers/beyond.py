"""Explorers and figures for the lesson on the limits of the product form."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle
from matplotlib.ticker import PercentFormatter

import qn_course as qn
from qn_course import plots
from qn_course.display.picture import Picture, new_figure
from qn_course.display.style import DARK_RED, course_style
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


def one_trip() -> Explorer:
    """The flows along an eastbound file's trip, past a westbound file that stands still on A."""
    before, after, ahead, behind = (1.2, 2), (8.8, 2), (5, 3.4), (5, 0.6)
    states = {
        before: "A: west\nweight 2",
        ahead: "A: east, west\nweight 1",
        behind: "A: west, east\nweight 1",
        after: "A: west.  B: east\nweight 1",
    }

    def box(ax: Axes, x: float, y: float, **look: Any) -> None:
        ax.add_patch(Rectangle((x - 1.1, y - 0.5), 2.2, 1, **look))

    def flow(ax: Axes, start: tuple, end: tuple, move: str, size: float) -> None:
        color = plots.BLUE if size else plots.GREY
        look = {"arrowstyle": "-|>", "color": color, "mutation_scale": 22}
        ax.annotate("", end, start, arrowprops=look | {"linewidth": 0.5 + 4 * size})
        (x, y), ground = np.mean([start, end], axis=0), {"color": "white", "pad": 2}
        ax.text(x, y, f"{move}: {size:g}", ha="center", va="center", size=13, bbox=ground)

    def background(ax: Axes) -> None:
        ax.set(xlim=(0, 10), ylim=(0, 4))
        ax.set_axis_off()
        for (x, y), text in states.items():
            box(ax, x, y, facecolor=plots.PALE, edgecolor=plots.GREY)
            _label(ax, x, y, text)
        flow(ax, (7.65, 2), (2.35, 2), "leaves B", 1)

    def frame(ax: Axes, served: float, joins: float) -> str:
        for (x, y), edge, into, out in [
            (ahead, 2.55, joins, served),
            (behind, 1.45, 1 - joins, 1 - served),
        ]:
            flow(ax, (1.2, edge), (3.85, y), "joins A", into)
            flow(ax, (6.15, y), (8.8, edge), "crosses", out)
            if into != out:
                box(ax, x, y, fill=False, edgecolor=plots.RED, linewidth=3, linestyle="--")
        name = {(1, 0): " (FCFS)", (1, 1): " (LCFS-PR)", (0.5, 0.5): " (PS)"}.get((served, joins))
        setting = f"Place 1 gets {served:.0%} of the speed and {joins:.0%} of the newcomers"
        setting += f"{name or ''}.\n"
        if served == joins:
            return (
                f"{setting}A loop of {joins:g} runs over the top, and one of {1 - joins:g} below."
            )
        return Alert(f"{setting}The upper state gets {joins:g} and passes on {served:g}: no loop.")

    return Explorer(
        "One trip",
        alt="A file joins link A before or behind another, crosses to B and leaves: four states.",
        controls={
            "served": Slider("Place 1's share of the speed", 0, 1, 1, step=0.25),
            "joins": Slider("Its share of the newcomers", 0, 1, 0, step=0.25),
        },
        background=background,
        frame=frame,
    )


def cutting_the_loops() -> Explorer:
    """Which limits on two links in series leave the loops of flow whole, and the weights right."""
    most, arrival_rate = 4, 0.5
    grid = list(np.ndindex(most + 1, most + 1))

    def background(chain: Axes, check: Axes) -> None:
        span, counts = (-0.3, most + 0.3), range(most + 1)
        chain.set(xlim=span, ylim=span, xticks=counts, yticks=counts, aspect="equal")
        chain.set(xlabel="files on A", ylabel="files on B")
        chain.grid(False)
        chain.plot(*np.transpose(grid), "x", color=plots.GREY, label="forbidden state")
        chain.fill([], [], color=plots.SKY, label="whole loop")
        chain.plot([], [], color=plots.RED, linewidth=3, label="rest of a\nbroken loop")
        chain.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        check.set(xlim=(-0.4, 2 * most + 0.4), xticks=range(2 * most + 1))
        check.set(yscale="log", ylim=(1 / 16, 16))
        check.set_yticks([0.1, 0.3, 1, 3, 10], ["0.1", "0.3", "1", "3", "10"])
        check.set(xlabel="files in all", ylabel="true weight / Jackson's", title="One dot a state")
        check.axhline(1, color=plots.GREY, linestyle=":")

    def frame(chain: Axes, check: Axes, on_a: int, on_b: int, in_all: int) -> str:
        rates: dict = {(a, b): {} for a, b in grid if a <= on_a and b <= on_b and a + b <= in_all}
        whole: list[tuple] = []
        broken: list[tuple] = []
        for a, b in rates:
            loop = [(a, b), (a + 1, b), (a, b + 1)]  # one more file comes in, crosses and leaves
            moves = zip(loop, [*loop[1:], loop[0]], [arrival_rate, 1, 1], strict=True)
            left = [(n, after, rate) for n, after, rate in moves if n in rates and after in rates]
            for n, after, rate in left:
                rates[n][after] = rate
            (whole if len(left) == len(loop) else broken).extend(move[:2] for move in left)

        corners = np.array(whole)[:, 0].reshape(-1, 3, 2)
        chain.add_collection(PolyCollection(list(corners), color=plots.SKY, alpha=0.6, lw=0))
        _moves(chain, whole, plots.BLUE, 0.008)
        _moves(chain, broken, plots.RED, 0.018)
        chain.plot(*np.transpose(list(rates)), "o", color=plots.INK, markersize=9)

        totals = np.sum(list(rates), axis=1)
        law = qn.MarkovChain(rates).stationary()
        ratios = law / law[0] / arrival_rate**totals
        check.plot(totals, ratios, "o", color=plots.INK, alpha=0.6, markersize=8)
        setting = f"At most {on_a} on A, {on_b} on B and {in_all} in all.\n"
        if not broken:
            return f"{setting}No loop is broken, and Jackson's weights are right."
        worst = ratios[np.argmax(abs(np.log(ratios)))]
        return Alert(
            f"{setting}Broken loops: {len(broken)}. One weight is {worst:.2f} times Jackson's."
        )

    return Explorer(
        "Cutting the loops",
        alt="Limits cut a grid of triangular loops. Where one is broken, the weights go wrong.",
        controls={
            "on_a": Slider("Most files on A", 1, most, 3),
            "on_b": Slider("Most files on B", 1, most, 3),
            "in_all": Slider("Most files in all", 1, 2 * most, 6),
        },
        background=background,
        frame=frame,
        panels=(1.15, 1),
    )


def _moves(ax: Axes, moves: list[tuple], color: str, width: float) -> None:
    """Arrows between pairs of states, stopping short of the dots."""
    if moves:
        starts, ends = np.transpose(moves, (1, 2, 0))
        steps = ends - starts
        look: dict = {"angles": "xy", "scale_units": "xy", "scale": 1, "headwidth": 4}
        ax.quiver(*starts, *0.88 * steps, color=color, width=width, **look)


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
            f"{circuits} circuit{'s' * (circuits > 1)} per link, at today's load of 0.7 each; "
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
    ("A loss network?", "qn.loss_network", '"fixed_point"'),
    ("One M/M/c/K queue,\nor M/G/1 with FCFS?", "qn.mmc, qn.mg1", ""),
    ("Product form and open,\nwith constant arrival rates?", '"jackson"', ""),
    ("Product form, with arrival\nrates that follow the total?", '"convolution"', "qn.simulate"),
    ("Product form, closed or mixed?", '"convolution", "mva"', '"schweitzer"\n(not with speedup)'),
    ("All times phase-type?", f'"markov"\nup to {MAX_STATES:,} states', "qn.simulate"),
    ("Any other network", "", "qn.simulate"),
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
                box(8.4, 2.1, y, estimate, "#FCEBC7", "--")
                arrow(7.2 if exact else 3.7, 8.4, y, "too large" if exact else "")
    steps = [
        f"{question} {exact or estimate}{f'; if too large, {estimate}' * bool(exact and estimate)}."
        for question, exact, estimate in _METHODS
    ]
    picture.alt = " ".join(["A flow chart.", *steps]).replace("\n", " ")
    return picture
