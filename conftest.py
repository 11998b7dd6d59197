"""Settings for the tests, the doctests and the notebooks alike."""

import os
from importlib.util import find_spec

from nbval import kernel
from nbval.plugin import IPyNbFile

# The workers and the kernels that they start share the cores already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A student's installation has no Hypothesis, and can still run `pytest lessons`.
if find_spec("hypothesis"):
    from hypothesis import HealthCheck, settings

    # The same examples on every run, however busy the machine is.
    settings.register_profile(
        "course", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
    )
    settings.load_profile("course")


def start_kernel(start=kernel.start_new_kernel, **options):
    # A kernel's ports are chosen before it starts, and it dies if another worker takes one first.
    try:
        return start(**options)
    except RuntimeError:
        return start(**options)


kernel.start_new_kernel = start_kernel


def pytest_configure(config):
    # The cells of a notebook share a kernel, so `-n` must give them all to one worker.
    if config.getoption("dist", None) == "load":
        config.option.dist = "loadfile"
        # Or files with few tests come last, and one worker ends alone with the slow browser ones.
        config.option.loadscopereorder = False


def pytest_collectstart(collector):
    # A picture's HTML holds its pixels, which differ from one platform to the next.
    # A table is compared through its plain text.
    if isinstance(collector, IPyNbFile):
        collector.skip_compare += ("text/html",)
