"""Times the Python package beside `baselines.py`, and prints the figures as JSON.

fusion.py WORKLOAD SOURCES STATES
fusion.py calls MODEL.toml
"""

import os

# NumPy reads these when it is imported.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import json
import resource
import statistics
import sys
import time
from collections.abc import Callable

import baselines
import ds_network as ds
import numpy as np

ROWS = 1_000_000


def medians(works: dict[str, Callable[[], object]], repeats: int = 1) -> dict[str, float]:
    """Seconds for each. They take turns, so that a busy moment slows them alike."""
    times: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(15):
        for name, work in works.items():
            start = time.perf_counter()
            for _ in range(repeats):
                work()
            times[name].append((time.perf_counter() - start) / repeats)
    return {name: statistics.median(each) for name, each in times.items()}


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def rows(workload: str, sources: int, states: int) -> dict[str, float]:
    """Seconds for a million rows, and the peak memory as a multiple of the output."""
    frame = list(range(states))
    if workload == "powerset":
        sets = [tuple(i for i in frame if mask >> i & 1) for mask in range(1, 2**states)]
    else:
        sets = [*((state,) for state in frame), tuple(frame)]
    masses = np.random.default_rng(0).dirichlet(np.ones(len(sets)), (sources, ROWS))

    before = peak_bytes()
    fused = ds.fuse(masses, sets, frame)
    memory = (peak_bytes() - before) / (fused.masses.nbytes + fused.conflict.nbytes)
    baseline = getattr(baselines, workload)
    for ours, theirs in zip((fused.masses, fused.conflict), baseline(masses), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)
    return {"memory": memory} | medians(
        {
            "numpy": lambda: baseline(masses),
            "one": lambda: ds.fuse(masses, sets, frame, threads=1),
            "all": lambda: ds.fuse(masses, sets, frame),
        }
    )


def calls(model: str) -> dict[str, float]:
    """Seconds for whole calls that have next to nothing to do."""
    frame = ["free", "occupied"]
    mass, row = ds.Mass({"free": 0.5, "occupied": 0.2}, frame), np.full((2, 1, 2), 0.3)
    network = ds.Network.load(model)
    works: dict[str, Callable[[], object]] = {
        "bel": lambda: mass.bel("free"),
        "combine": lambda: mass.combine(mass),
        "fuse": lambda: ds.fuse(row, frame, frame),
        "observe": lambda: network.observe("Maintenance", True),
        "ask": lambda: network.ask("Arrival <= 2"),
    }
    return medians(works, repeats=5000)


def main() -> None:
    workload, *rest = sys.argv[1:]
    figures = calls(rest[0]) if workload == "calls" else rows(workload, *map(int, rest))
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
