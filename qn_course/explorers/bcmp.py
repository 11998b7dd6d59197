"""Explorers for the lesson on BCMP networks."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

import qn_course as qn
from qn_course import plots
from qn_course.explorers.base import Alert, Choice, Explorer, Slider
from qn_course.models.checks import Array


def place_by_place() -> Explorer:
    """The flows out of and into one state of a single server, at each place in its list."""
    jobs = ["report", "query", "query", "query"]
    places = np.arange(len(jobs))
    front, back, even = np.eye(len(jobs))[0], np.eye(len(jobs))[-1], np.ones(len(jobs)) / len(jobs)
    # Each place's share of the service, and its chance of getting a newcomer.
    rules = {"FCFS": (front, back), "PS": (even, even), "LCFS-PR": (front, front)}
    query_rate = 20

    def background(each: Axes, total: Axes) -> None:
        each.set(
            xlim=(-0.6, 3.6),
            ylim=(0, 40),
            title="At each place",
            ylabel="flow, if the list weighs 1",
        )
        each.set_xticks(places, [f"place {place + 1}\n{jobs[place]}" for place in places])
        total.set(xlim=(-0.6, 0.6), ylim=(0, 40), title="In total")
        total.set_xticks([0], ["all places"])

    def frame(each: Axes, total: Axes, discipline: str, report_rate: float) -> str:
        rates = np.array([report_rate if job == "report" else query_rate for job in jobs])
        out, into = (rates * shares for shares in rules[discipline])
        for ax, left, right in [(each, out, into), (total, [out.sum()], [into.sum()])]:
            x = np.arange(len(left))
            leaving = ax.bar(x - 0.2, left, 0.36, color=plots.BLUE, label="out: its job finishes")
            joining = ax.bar(x + 0.2, right, 0.36, color=plots.ORANGE, hatch="//")
            joining.set_label("in: its job has just joined")
            for bars in (leaving, joining):
                ax.bar_label(bars, fmt="%g", padding=2)
        each.legend(loc="upper center", ncols=2)
        setting = f"{discipline}. Service rates: queries {query_rate}, reports {report_rate:g}."
        if np.allclose(out, into):
            return f"{setting}\nEvery place balances by itself."
        if np.isclose(out.sum(), into.sum()):
            return f"{setting}\nThe first and last places do not balance, but the totals do."
        return Alert(
            f"{setting}\nNo balance: the flow out is {out.sum():g}, the flow in {into.sum():g}."
        )

    return Explorer(
        "Place by place",
        alt="Bars of the flow out and the flow in at the four places of a list, and their totals.",
        controls={
            "report_rate": Slider("Reports' service rate (per s)", 2, 30, 2),
            "discipline": Choice("Discipline", list(rules)),
        },
        background=background,
        frame=frame,
        panels=[3, 1],
    )


def insensitivity() -> Explorer:
    """FCFS and PS as service grows more variable, both from the Markov chain by brute force."""
    population = 4
    spreads = [0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10]
    looks = {"FCFS": (plots.RED, "--", "s"), "PS": (plots.BLUE, "-", "o")}

    @cache
    def solved(discipline: str, scv: float) -> qn.Result:
        stations = [
            qn.Station("Desks", service_time=2, discipline="IS"),
            qn.Station("CPU", service_time=0.5, discipline=discipline, scv=scv),
            qn.Station("Disk", service_time=0.1),
        ]
        routing = {"Desks": {"CPU": 1}, "CPU": {"Disk": 1}, "Disk": {"Desks": 1}}
        # The default method would assume the very theorem that is on trial here.
        return qn.solve(qn.Network(stations, population=population, routing=routing), "markov")

    def stay(discipline: str, scv: float) -> float:
        cpu = solved(discipline, scv).stations["CPU"]
        return cpu.jobs / cpu.throughput

    def background(law: Axes, curve: Axes) -> None:
        law.set(xlim=(-0.6, population + 0.6), ylim=(0, 0.6), xticks=range(population + 1))
        law.set(xlabel="jobs at the CPU", ylabel="probability", title="How many jobs?")
        curve.set(xlim=(0, 10.3), ylim=(0, 1.5), title="How long do they stay?")
        curve.set(xlabel="scv of the CPU's service time", ylabel="time at the CPU (s)")
        for name, (color, dashes, _) in looks.items():
            times = [stay(name, scv) for scv in spreads]
            curve.plot(spreads, times, color=color, linestyle=dashes, label=name)
        curve.legend(loc="lower right")

    def frame(law: Axes, curve: Axes, scv: float) -> str:
        plots.bars(law, solved("PS", scv).marginal("CPU"), "PS")
        shares = solved("FCFS", scv).marginal("CPU")
        plots.dots(law, range(population + 1), shares, "FCFS", plots.RED, "s")
        law.legend(loc="upper right")
        for name, (color, _, marker) in looks.items():
            curve.plot(scv, stay(name, scv), marker, color=color, markersize=10)
        return (
            f"Mean service 0.5 s, scv {scv:g}. By the Markov chain, a job stays at the CPU\n"
            f"{stay('FCFS', scv):.3f} s under FCFS and {stay('PS', scv):.3f} s under PS."
        )

    return Explorer(
        "Insensitivity",
        alt="As service grows more variable, the time under FCFS rises and that under PS is flat.",
        controls={"scv": Slider("Variability (scv)", 0.25, 10, 4, step=0.25)},
        background=background,
        frame=frame,
        panels=2,
    )


def _office(clerks: int, analysts: int, web_rate: float = 0) -> qn.Network:
    cpu_times = {"query": 0.05, "report": 0.5}
    classes = [
        qn.JobClass("query", population=clerks, visits={"Desks": 1, "CPU": 1, "Disk": 1}),
        qn.JobClass("report", population=analysts, visits={"Desks": 1, "CPU": 4, "Disk": 4}),
    ]
    if web_rate:
        cpu_times["web"] = 0.1
        classes.append(qn.JobClass("web", arrival_rate=web_rate, visits={"CPU": 1}))
    stations = [
        qn.Station("Desks", service_time={"query": 2, "report": 5}, discipline="IS"),
        qn.Station("CPU", service_time=cpu_times, discipline="PS"),
        qn.Station("Disk", service_time=0.08),
    ]
    return qn.Network(stations, classes=classes)


def two_smaller_offices() -> Explorer:
    """MVA's grid of populations, and the two cells from which each cell is made."""
    most_clerks, most_analysts = 8, 6
    office = _office(most_clerks, most_analysts)
    at_cpu = qn.solve(office, "mva").history.jobs[..., office.station_names.index("CPU")]
    looks: dict[str, dict] = {
        "this office": {"color": plots.INK, "linestyle": "-"},
        "a query finds": {"color": plots.BLUE, "linestyle": "--"},
        "a report finds": {"color": plots.RED, "linestyle": ":"},
    }
    xs, ys = 0.44 * np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])  # a box round a cell

    def background(ax: Axes) -> None:
        ax.imshow(at_cpu.T, "Blues", vmax=2.5 * at_cpu.max(), aspect="auto", origin="lower")
        for (clerks, analysts), jobs in np.ndenumerate(at_cpu):
            ax.text(clerks, analysts, f"{jobs:.2f}", ha="center", va="center", size=12)
        ax.set(xlabel="clerks", ylabel="analysts", xticks=range(most_clerks + 1))
        ax.set(title="L, the mean number of jobs at the CPU")
        ax.grid(False)
        keys = [Line2D([], [], label=name, **look) for name, look in looks.items()]
        ax.legend(handles=keys, loc="center left", bbox_to_anchor=(1, 0.5))

    def frame(ax: Axes, clerks: int, analysts: int) -> str:
        cells = [(clerks, analysts), (clerks - 1, analysts), (clerks, analysts - 1)]
        for (column, row), look in zip(cells, looks.values(), strict=True):
            ax.plot(column + xs, row + ys, **look)
        left, below = at_cpu[clerks - 1, analysts], at_cpu[clerks, analysts - 1]
        return (
            f"Clerks: {clerks}. Analysts: {analysts}. The times at the CPU:\n"
            f"a query 0.05 × (1 + {left:.2f}) = {0.05 * (1 + left):.3f} s, "
            f"and a report 2 × (1 + {below:.2f}) = {2 * (1 + below):.1f} s."
        )

    return Explorer(
        "Two smaller offices",
        alt="A grid of offices. A query finds the cell to the left, and a report the cell below.",
        controls={
            "clerks": Slider("Clerks", 1, most_clerks, most_clerks),
            "analysts": Slider("Analysts", 1, most_analysts, 2),
        },
        background=background,
        frame=frame,
        size=(10, 4.4),
    )


def sharing_a_server() -> Explorer:
    """What analysts and web requests cost the clerks of a booking office, and what they get."""
    most, promise = 8, 1 / 3
    crowd = np.arange(most + 1)

    @cache
    def outcomes(web_rate: float) -> tuple[Array, Array]:
        """A query's response time and the reports per minute, for 0, 1, … analysts."""
        clerks, think = 8, 2
        history = qn.solve(_office(clerks, most, web_rate), "mva").history
        queries, reports = history.throughput[clerks].T
        return clerks / queries - think, 60 * reports

    def background(clerks: Axes, output: Axes) -> None:
        for ax in (clerks, output):
            ax.set(xlim=(-0.3, most + 0.3), xticks=crowd, xlabel="analysts")
        clerks.set(ylim=(0, 1.2), ylabel="response time of a query (s)", title="What clerks pay")
        output.set(ylim=(0, 30), ylabel="reports per minute", title="What analysts get")
        plots.level(clerks, promise, "promise", side="right")

    def frame(clerks: Axes, output: Axes, analysts: int, web_rate: float) -> str:
        times, per_minute = outcomes(web_rate)
        for ax, values in [(clerks, times), (output, per_minute)]:
            ax.plot(crowd, values, ".-", color=plots.BLUE, markersize=9)
            ax.plot(analysts, values[analysts], "o", color=plots.RED, markersize=11, clip_on=False)
        caption = (
            f"Analysts: {analysts}. Web requests: {web_rate:g} per s. "
            f"Reports: {per_minute[analysts]:.1f} per minute.\n"
            f"A query takes {times[analysts]:.3f} s"
        )
        if times[analysts] > promise:
            return Alert(f"{caption}, which breaks the promise.")
        return f"{caption}."

    return Explorer(
        "Sharing a server",
        alt="With more analysts, queries take ever longer while the output of reports levels off.",
        controls={
            "analysts": Slider("Analysts", 0, most, 2),
            "web_rate": Slider("Web requests (per s)", 0, 5, 0, step=0.5),
        },
        background=background,
        frame=frame,
        panels=2,
    )
