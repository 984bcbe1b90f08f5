"""Times pyds, pybelief, pyAgrum or NumPy on one thread, and prints the seconds and an answer as JSON.

peers.py pyds|pybelief|numpy-pair MODEL.json
peers.py pyagrum NETWORK.bif[.gz] ENGINE VARIABLE [VAR=STATE]..
peers.py numpy MODEL.json ANSWERS.json
"""

import gzip
import json
import re
import resource
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

MEMORY_LIMIT = 8 << 30


def timed(work: Callable[[], float]) -> dict[str, float]:
    """The median of up to nine runs, stopping after two seconds."""
    times: list[float] = []
    while True:
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
        if len(times) == 9 or sum(times) > 2:
            return {"seconds": statistics.median(times), "answer": answer}


def pyds(path: Path) -> dict[str, float]:
    """Dempster's rule on the model's two beliefs, and the plausibility of `e0`."""
    from pyds import MassFunction

    sources = []
    for belief in json.loads(path.read_text())["belief"]:
        source = MassFunction()
        for focal in belief["focal"]:
            source[focal["set"]] += focal["mass"]
        sources.append(source)
    return timed(lambda: float(sources[0].combine_conjunctive(sources[1]).pl({"e0"})))


def bit_masks(path: Path) -> tuple[list[str], list[dict[int, float]]]:
    """The model's one frame, and its beliefs with a bit for each state."""
    model = json.loads(path.read_text())
    (states,) = model["variables"].values()
    sources = []
    for belief in model["belief"]:
        source: dict[int, float] = {}
        for focal in belief["focal"]:
            mask = sum(1 << states.index(state) for state in focal["set"])
            source[mask] = source.get(mask, 0) + focal["mass"]
        sources.append(source)
    return states, sources


def pybelief(path: Path) -> dict[str, float]:
    """As `pyds`."""
    from pybelief import MassFunction

    states, sources = bit_masks(path)
    first, second = (MassFunction(states, source) for source in sources)
    return timed(lambda: float(first.combine_dempster(second).plausibility({"e0"})))


def numpy_pair(path: Path) -> dict[str, float]:
    """As `pyds`, on at most 64 states."""
    import baselines
    import numpy

    states, sources = bit_masks(path)
    first, second = (
        (numpy.array(list(source), numpy.uint64), numpy.array(list(source.values())))
        for source in sources
    )
    bit = numpy.uint64(1 << states.index("e0"))

    def work() -> float:
        sets, masses = baselines.pair(first, second)
        return float(masses[sets & bit != 0].sum())

    return timed(work)


def words(text: str) -> list[str]:
    return re.findall(r'[^\s,|"]+', text)


def read_network(path: Path) -> Any:
    """pyAgrum's own reader rounds to 32 bits and refuses state names such as `<5`."""
    import numpy
    import pyagrum

    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    network = pyagrum.BayesNet()
    states: dict[str, list[str]] = {}
    for name, listed in re.findall(r'variable\s+"?([^\s"]+)[^\[]*\[[^{]*\{([^}]*)\}', text):
        states[name] = words(listed)
        network.add(pyagrum.LabelizedVariable(name, name, states[name]))
    for header, body in re.findall(r"probability\s*\(([^)]*)\)\s*\{([^}]*)\}", text):
        child, *parents = words(header)
        for parent in reversed(parents):
            network.addArc(parent, child)
        table = numpy.zeros([len(states[name]) for name in [*parents, child]])
        for labels, row in re.findall(r"\(([^)]*)\)([^;]*);", body):
            place = tuple(states[p].index(s) for p, s in zip(parents, words(labels), strict=True))
            table[place] = [float(entry) for entry in words(row)]
        for whole in re.findall(r"(?:^|;)\s*table\s([^;]*);", body):
            by_child = numpy.array([float(entry) for entry in words(whole)])
            table = by_child.reshape(table.shape[-1], -1).T.reshape(table.shape)
        table /= table.sum(axis=-1, keepdims=True)
        network.cpt(child).fillWith(table.ravel().tolist())
    return network


def pyagrum(path: Path, engine: str, variable: str, observations: list[str]) -> dict[str, float]:
    """All the marginals under the evidence, and the probability of `variable`'s first state."""
    import pyagrum

    pyagrum.setNumberOfThreads(1)
    network = read_network(path)
    evidence = {}
    for name, state in (text.split("=", 1) for text in observations):
        evidence[name] = network.variable(name).index(state)

    def work() -> float:
        inference = getattr(pyagrum, engine)(network)
        inference.setNumberOfThreads(1)
        inference.setEvidence(evidence)
        inference.makeInference()
        for node in network.nodes():
            inference.posterior(node)
        return float(inference.posterior(variable)[0])

    return timed(work)


def numpy_on_power_sets(path: Path, answers: Path) -> dict[str, float]:
    """All the marginals, which go to a file. The answer printed is how many there are."""
    import power_sets

    model = json.loads(path.read_text())
    marginals = {}

    def work() -> float:
        marginals.update(power_sets.marginals(model))
        return len(marginals)

    report = timed(work)
    answers.write_text(json.dumps(marginals))
    return report


def main() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
    peer, path, *rest = sys.argv[1:]
    on_pairs = {"pyds": pyds, "pybelief": pybelief, "numpy-pair": numpy_pair}
    if peer in on_pairs:
        print(json.dumps(on_pairs[peer](Path(path))))
    elif peer == "numpy":
        print(json.dumps(numpy_on_power_sets(Path(path), Path(rest[0]))))
    else:
        print(json.dumps(pyagrum(Path(path), rest[0], rest[1], rest[2:])))


if __name__ == "__main__":
    main()
