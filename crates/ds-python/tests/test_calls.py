"""Ctrl-C, threads, forks, and arguments that make no sense."""

import _thread
import inspect
import itertools
import multiprocessing
import random
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ds_network as ds


def interrupted(work):
    """The timer can only fire if `work` lets other threads run."""
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        work()


@pytest.mark.parametrize("estimate", [False, "always"])
@pytest.mark.parametrize("after_quick_calls", [False, True])
def test_ctrl_c_stops_a_query_and_leaves_the_network(endless, estimate, after_quick_calls):
    endless.configure(estimate=estimate, precision=1e-6, max_work=1e18)
    endless.observe("A", True)
    if after_quick_calls:
        endless.remove(endless.set(ds.Belief("A")))
    interrupted(endless.query)
    for name in endless.beliefs:
        endless.remove(name)
    assert endless.ask("A").bel == 1


def test_ctrl_c_stops_a_fusion_and_a_combination():
    masses = np.broadcast_to([0.3, 0.3], (14, 1_000_000, 2))
    interrupted(lambda: ds.fuse(masses, [0, 1], [0, 1], rule="pcr6"))
    mass = ds.Mass({0: 0.3, 1: 0.3}, [0, 1])
    interrupted(lambda: mass.combine(*[mass] * 16, rule="pcr6"))


def test_work_that_outlasts_the_calling_thread_is_done_once():
    mass = ds.Mass({0: 0.3, 1: 0.3}, [0, 1])
    result = mass.combine(*[mass] * 14, rule="pcr6")
    assert result.bel(0) == pytest.approx(result.bel(1)) and result.bel("*") == 1


def test_threads_can_share_a_network(alarm):
    with ThreadPoolExecutor(4) as threads:
        answers = set(threads.map(lambda _: round(alarm.ask("Alarm").bel, 12), range(200)))
    assert answers == {0.0298}


def fused_belief(network):
    masses = np.full((2, 200_000, 1), 0.5)
    return ds.fuse(masses, [0], [0, 1]).bel(0).mean(), network.ask("Fire").bel


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_has_threads_of_its_own(alarm):
    assert fused_belief(alarm) == pytest.approx((0.75, 0.01))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(fused_belief, [alarm]).get(60) == pytest.approx((0.75, 0.01))


ODD = [
    *[None, True, 0, 1, -1, 2**70, 0.5, -0.5, float("nan"), float("inf"), 1j, b"a", object()],
    *["", "a", "Fire", "fire", "bel", "pcr6", "json", "\ud800", "(" * 5000, "*"],
    *[[], (), [[]], [0.5], ["a", "b"], ["a", "a"], [["a"], []], [[0.5, 0.5]], [None], range(3)],
    *[{}, {"a": 1}, {"a": -1}, {(): 1}, {"a": []}, {"a": ["x"], "b": ["x"]}, {"a": "a", "b": "b"}],
    *[{"Fire": bool}, {"on": 1}, {"a": [1e308, -1e308]}, {"a": 0, "b": 0}],
    *[np.zeros((0, 0)), np.zeros((2, 0, 2)), np.ones((1,) * 32), np.full((2, 2), 1e308)],
]


def test_no_argument_makes_it_panic(alarm):
    rng, mass = random.Random(0), ds.Mass({"a": 0.5}, ["a", "b"])
    empty, fused = ds.Mass({(): 1}, ["a", "b"]), ds.fuse([[[0.5]]], ["a"], ["a", "b"])
    odd = [*ODD, mass, empty, alarm.snapshot()]
    functions = [
        ds.Mass,
        ds.Network,
        ds.fuse,
        alarm.marginal("Fire").__getitem__,
        fused.__getitem__,
    ]
    for owner in [mass, empty, fused, alarm]:
        methods = inspect.getmembers(owner, inspect.isroutine)
        functions += [method for name, method in methods if not name.startswith("_")]
    answered = 0
    for function in functions:
        pairs = rng.sample(list(itertools.product(odd, odd)), 200)
        triples = [rng.choices(odd, k=3) for _ in range(100)]
        fusions = [(first, ["a", "b"], ["a", "b"]) for first in odd]
        for arguments in [(), *zip(odd), *pairs, *triples, *fusions]:
            # A panic is no `Exception`.
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    str(function(*arguments))
                answered += 1
            except (ds.Error, TypeError, ValueError, LookupError, OverflowError, AttributeError):
                pass
    assert answered > 100
