"""Networks, against closed forms and published figures."""

import copy
import math
import pickle

import pytest
from pytest import approx

import ds_network as ds

BIF = """network n {}
variable A { type discrete [2] { y, n }; }
variable B { type discrete [2] { y, n }; }
probability (A) { table 0.2, 0.8; }
probability (B | A) { (y) 0.9, 0.1; (n) 0.3, 0.7; }
"""


def either(fire, smoke):
    return fire + (1 - fire) * smoke


def test_the_captains_problem(fixtures):
    network = ds.Network.load(fixtures / "captain.toml")
    network.observe("Maintenance", True)
    assert network.observations == {"Maintenance": ["true"]}
    assert network.ask("Arrival <= 2").bel == approx(0.4050, abs=5e-5)
    arrival = network.marginal("Arrival")
    assert arrival[2].pl == approx(0.6135, abs=5e-5)
    assert list(arrival) == network.states("Arrival") and arrival["2"] == arrival[2]
    with pytest.raises(KeyError, match="no state 9"):
        arrival[9]


def test_edits_and_snapshots(alarm):
    assert alarm.ask("Alarm")[:2] == approx((either(0.01, 0.02), either(0.03, 0.1)))
    before, other = alarm.snapshot(), copy.copy(alarm)
    assert alarm.set({"name": "fire", "on": ["Fire"], "probability": 0.5}) == "fire"
    alarm.remove("smoke")
    assert alarm.ask("Alarm")[:2] == approx((0.5, 1)) and list(other.beliefs)[1] == "smoke"
    other.add_evidence_text(alarm.evidence_text())
    assert other.ask("Alarm").bel == ds.Network.parse(alarm.to_text()).ask("Alarm").bel == 0.5
    alarm.restore(before)
    assert alarm.ask("Alarm").pl == approx(either(0.03, 0.1))


def test_tables_and_sets_on_several_variables():
    table = {("a", True): {1: 0.5, (2, 3): 0.25}, ("b", True): ds.Belief(where="N == 3")}
    network = ds.Network(
        {"X": ["a", "b"], "On": bool, "N": range(1, 4)},
        [
            ds.Belief("N", parents=["X", "On"], table=table),
            ds.Belief(["X", "On"], {("a", True): 0.6, (("a", True), ("b", True)): 0.4}),
        ],
    )
    assert network.marginal("N")[1].bel == approx(0.3)
    assert network.ask("N >= 2").bel == approx(0.25)
    joint = network.marginal("On", "X")
    assert joint[True, "a"].bel == joint.to_mass().bel(("true", "a")) == approx(0.6)


def test_given_explain_and_sweep(alarm):
    low, high = 0.01 / either(0.01, 0.1), 0.03 / either(0.03, 0.02)
    inference = alarm.query("Fire", ask="Fire or false", given="Alarm")
    for degrees in [
        inference["Fire"][True],
        inference["Fire or false"],
        alarm.ask("Fire", given="Alarm"),
    ]:
        assert degrees[:3] == (approx(low), approx(high), None)
    explanation = alarm.explain("Alarm")
    assert (
        explanation.without["fire"].bel == approx(0.02)
        and next(iter(explanation.inputs)) == "smoke"
    )
    assert explanation.inputs["smoke"].if_false.pl == approx(0.03)
    assert alarm.sweep("Alarm", "fire", steps=3).points[0.5].bel == approx(either(0.005, 0.02))
    assert alarm.best().log_pl == approx(math.log(0.99 * 0.98))
    assert alarm.structure().nodes[0].parent is None


def test_other_rules():
    sources = [ds.Belief("X", {state: 0.9}) for state in "ab"]
    network = ds.Network({"X": ["a", "b"]}, sources)
    assert network.combine("yager").mass("*") == approx(0.82)
    assert network.combine("conjunctive").mass(()) == approx(0.81)
    assert network.query().conflict == approx(0.81)


def test_an_estimate_or_a_bound_never_looks_exact(alarm):
    alarm.configure(estimate="always", seed=1)
    answer = alarm.ask("Alarm")
    low, high = answer.pl_interval
    assert low < either(0.03, 0.1) < high and not answer.exact and "pl_interval" in repr(answer)
    inference = alarm.query()
    assert inference.converged and " to " in str(inference) and "pl_low" in inference.to_frame()
    alarm.configure(precision=1e-5, max_work=1e8)
    with pytest.warns(ds.EstimateWarning):
        alarm.ask("Alarm")
    alarm.configure(estimate=False, approximate=1)
    low, high = alarm.ask("Alarm").bel_bounds
    assert low <= either(0.01, 0.02) * (1 + 1e-12) and either(0.01, 0.02) <= high * (1 + 1e-12)


def test_each_kind_of_failure_has_its_type(alarm, endless, tmp_path):
    with pytest.raises(ds.InputError, match="did you mean `Fire`"):
        alarm.ask("Fier")
    with pytest.raises(ds.InputError, match="missing.toml"):
        ds.Network.load(tmp_path / "missing.toml")
    alarm.observe("Fire", True)
    alarm.observe("Alarm", False)
    with pytest.raises(ds.ConflictError) as conflict:
        alarm.query()
    assert "wiring" in pickle.loads(pickle.dumps(conflict.value)).beliefs
    assert alarm.retract("Alarm") and alarm.ask("Alarm").bel == 1
    endless.configure(max_work=1e6)
    with pytest.raises(ds.LimitError, match="estimate=True.*max_work") as limit:
        endless.query()
    assert limit.value.resource == "work"
    with pytest.warns(ds.InputWarning, match="too small"):
        ds.Network.parse(
            '{"variables":{"A":"bool"},"belief":[{"on":["A"],"probability":1e-400}]}', "json"
        )


def test_a_pickle_has_the_model_its_edits_and_its_options(alarm, fixtures, tmp_path):
    (tmp_path / "n.bif").write_text(BIF)
    precise, doubted = (ds.Network.load(tmp_path / "n.bif", doubt=doubt) for doubt in [None, 0.1])
    tree = ds.Network.load(fixtures / "cooling.xml", widen=3, max_work=1e9)
    (tmp_path / "n.bif").unlink()
    precise.observe("B", "y")
    alarm.remove("fire")
    alarm.set(ds.Belief(where={"Smoke": 0.5}))
    assert precise.ask("A == y").bel == approx(0.18 / 0.42)
    assert doubted.ask("A == y").bel == approx(0.18)
    for network in [alarm, precise, doubted, tree]:
        again = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(network))))
        assert (again.options, again.name, again.beliefs) == (
            network.options,
            network.name,
            network.beliefs,
        )
        assert str(again.query()) == str(network.query())


def test_results_show_themselves_and_can_be_pickled(alarm):
    results = [alarm.ask("Alarm"), alarm.marginal("Alarm"), alarm.query(ask="Fire"), alarm.best()]
    for result in [*results, alarm.explain("Alarm"), alarm.sweep("Alarm", "fire")]:
        again = pickle.loads(pickle.dumps(result))
        assert again == result and repr(again) == repr(result) and "<table>" in result._repr_html_()
        assert (
            len({len(result.to_frame(library)) for library in ["pandas", "polars", "arrow"]}) == 1
        )
    page = alarm.report(ask="Alarm")
    assert page.startswith("<!DOCTYPE html>") and "smoke" in page


def test_a_combination_can_be_queried():
    opposed = [ds.Belief("A", {True: 0.5}), ds.Belief(where={"not A and B": 0.4})]
    result = ds.Network({"A": bool, "B": bool}, opposed).query_combined("conjunctive", "B", ask="A")
    assert (result["B"][True].bel, result["A"].bel, result.empty_mass) == approx((0.2, 0.3, 0.2))
    assert "conjunctive rule" in str(result)


def test_masses_go_into_a_network_and_come_out():
    mass = ds.Mass({2: 0.5}, range(4))
    network = ds.Network({"Age": range(4)}, [ds.Belief("Age", mass)])
    assert network.marginal("Age").to_mass().combine(mass).bel(2) == 0.75
    assert "Age" in network.structure().to_frame()["variables"].tolist()


def test_short_forms_and_doubtful_formulas(alarm):
    alarm.set(ds.Belief("Fire", distribution={True: 1, False: 3}, normalize=True, name="fire"))
    assert alarm.ask("Fire").bel == 0.25
    with pytest.warns(ds.InputWarning, match="<->"):
        alarm.ask("Alarm == Fire or Smoke")
    assert ds.Network({"A": bool}).best().tied == ["A"]
