"""Two small simulators of the film studio's links, for rules that `qn.simulate` does not have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

import qn_course as qn
from qn_course.models import checks
from qn_course.simulation.batches import BATCHES
from qn_course.simulation.estimate import Estimate, half_width

_CIRCUITS, _OVERHEAD, _SCV = 10, 0.04, 8
_TRAFFIC = {"A": 4, "B": 4, "AB": 1.5, "BA": 1.5}  # files a minute on each route

# A file in a link's list: its service rate there, and the rest of its route.
_File = tuple[float, str]


def _share(outcomes: Sequence[bool]) -> Estimate:
    by_batch = [batch.mean() for batch in np.array_split(outcomes, BATCHES)]
    return Estimate(float(np.mean(outcomes)), half_width(by_batch))


def long_files_lost(
    routes: Mapping[str, Sequence[str]], loads: Mapping[str, float], circuits: int, *, seed: int = 1
) -> Estimate:
    """Simulate a loss network for 10,000 minutes, with files of exactly one minute.

    The result is the share that is lost on the routes of more than one link.
    """
    qn.loss_network(  # for its checks of the arguments
        {link: circuits for path in routes.values() for link in path}, routes, loads, "fixed_point"
    )
    if not any(len(routes[route]) > 1 and load > 0 for route, load in loads.items()):
        raise qn.ModelError("There are no long files: give a load to a route of two links or more.")
    rng, total = np.random.default_rng(seed), sum(loads.values())
    times = rng.exponential(1 / total, round(10_000 * total)).cumsum().tolist()
    kinds = rng.choice(list(loads), len(times), p=np.divide(list(loads.values()), total)).tolist()

    # All files take equally long, so a link is full if its last `circuits` have not yet ended.
    ends = {link: [0.0] * circuits for path in routes.values() for link in path}
    lost = []
    for now, route in zip(times, kinds, strict=True):
        full = any(ends[link][-circuits] > now for link in routes[route])
        if not full:
            for link in routes[route]:
                ends[link].append(now + 1)
        if len(routes[route]) > 1:
            lost.append(full)
    return _share(lost)


@dataclass(frozen=True)
class SwitchRun:
    """What each new file `found` on links A and B, a row each, and the share `refused`."""

    found: checks.Array
    refused: Estimate


def _finish_rates(link: list[_File]) -> list[float]:
    slowed = (1 - _OVERHEAD) ** max(len(link) - _CIRCUITS, 0)
    return [rate * slowed for rate, _ in link[:_CIRCUITS]]


def run_switch(limit: int, *, push_in: bool, files: int = 100_000, seed: int = 1) -> SwitchRun:
    """Simulate the vendor's switch, with its overhead and the studio's uneven files.

    A file is refused if it finds `limit` others. On each link it takes a random one of the places
    that are being served if `push_in`, and otherwise the last place.
    """
    limit, files = checks.whole(limit, "limit", least=1), checks.whole(files, "files", least=1000)
    rng, law = Random(seed), qn.distribution(mean=1, scv=_SCV).phase_type()
    quick, slow = map(float, law.finish_rates)
    links: dict[str, list[_File]] = {"A": [], "B": []}
    rates: dict[str, list[float]] = {"A": [], "B": []}
    routes, arrivals = list(_TRAFFIC), list(_TRAFFIC.values())
    found: list[tuple[int, int]] = []

    while len(found) < files:
        # The race of exponentials, between the next arrival and the two links.
        race = [sum(arrivals), sum(rates["A"]), sum(rates["B"])]
        [event] = rng.choices(["arrival", "A", "B"], race)
        if event == "arrival":
            found.append((len(links["A"]), len(links["B"])))
            route = rng.choices(routes, arrivals)[0] if sum(found[-1]) < limit else ""
        else:
            [place] = rng.choices(range(len(rates[event])), rates[event])
            _, route = links[event].pop(place)
            rates[event] = _finish_rates(links[event])
        if route:
            link = links[route[0]]
            place = rng.randrange(min(len(link) + 1, _CIRCUITS)) if push_in else len(link)
            link.insert(place, (quick if rng.random() < law.start[0] else slow, route[1:]))
            rates[route[0]] = _finish_rates(link)
    return SwitchRun(np.array(found), _share([a + b == limit for a, b in found]))
