"""One mass function, against sums done by hand."""

import pickle
import typing

import numpy as np
import pytest
from pytest import approx

import ds_network as ds

ANIMALS = ["cat", "dog", "fox"]
CAMERA = ds.Mass({"cat": 0.6, ("cat", "dog"): 0.3}, frame=ANIMALS)
SOUND = ds.Mass({("dog", "fox"): 0.5}, frame=ANIMALS)


def test_dempsters_rule_and_the_degrees():
    both = CAMERA.combine(SOUND)
    expected = {"cat": 0.3, "dog": 0.15, ("cat", "dog"): 0.15, ("dog", "fox"): 0.05, "*": 0.05}
    assert {key: both.mass(key) * 0.7 for key in expected} == approx(expected)
    assert (both.bel(["cat", "dog"]), both.pl("fox")) == approx((0.6 / 0.7, 0.1 / 0.7))
    assert both.betp("fox") == approx((0.025 + 0.05 / 3) / 0.7)
    assert both.commonality({"dog", "fox"}) == approx(0.1 / 0.7)
    assert CAMERA.conflict(SOUND) == approx(0.3)
    assert CAMERA.combine(CAMERA, CAMERA, rule="dempster").bel("cat") == approx(1 - 0.4**3)
    assert both.decision() == ("cat",) and SOUND.decision() == ("dog", "fox")


def test_every_rule_has_a_name_and_the_empty_set_is_kept_apart():
    for rule in typing.get_args(ds.Rule):
        assert sum(CAMERA.combine(SOUND, rule=rule).focal.values()) == approx(1)
    with pytest.raises(ds.InputError, match=", ".join(typing.get_args(ds.Rule)) + "$"):
        CAMERA.combine(SOUND, rule="Dempster")
    open_world = CAMERA.combine(SOUND, rule="conjunctive")
    assert (open_world.mass(()), open_world.bel("cat")) == approx((0.3, 0.3))
    assert open_world.normalized().bel("cat") == approx(0.3 / 0.7)
    with pytest.raises(ds.InputError, match="normalized"):
        open_world.nonspecificity()
    with pytest.raises(TypeError):
        CAMERA & SOUND


def test_a_string_is_one_state_and_never_its_letters():
    mass = ds.Mass({"ab": 0.5}, frame=["a", "b", "ab"])
    assert mass.focal == {("ab",): 0.5, ("a", "b", "ab"): 0.5}
    for wrong in [lambda: mass.bel("ba"), lambda: ds.Mass({}, frame="abc")]:
        with pytest.raises(ds.InputError):
            wrong()
    with pytest.raises(ds.InputError, match="did you mean 'dog'"):
        CAMERA.bel(("cat", "dgo"))


def test_states_keep_their_type_and_may_come_in_another_order():
    digits = ds.Mass({2: 0.5, (0, 1): 0.25}, frame=np.arange(3))
    assert digits.decision() == (2,) and digits.bel(np.int64(2)) == 0.5
    turned = ds.Mass({("dog", "fox"): 0.5}, frame=ANIMALS[::-1])
    assert CAMERA.combine(turned) == CAMERA.combine(SOUND)
    with pytest.raises(ds.InputError, match="same frame"):
        CAMERA.combine(digits)


def test_sums_above_one():
    with pytest.warns(ds.InputWarning, match="1.005") as told:
        assert ds.Mass({"cat": 0.5025, "dog": 0.5025}, ANIMALS).bel("cat") == 0.5
    assert told[0].filename == __file__
    with pytest.raises(ds.InputError, match="normalize=True"):
        ds.Mass({"cat": 3, "dog": 1}, ANIMALS)
    assert ds.Mass({"cat": 3, "dog": 1}, ANIMALS, normalize=True).bel("cat") == 0.75
    with pytest.raises(ds.InputError, match="'cat' has nan"):
        ds.Mass({"cat": float("nan")}, ANIMALS)
    with pytest.raises(ds.ConflictError):
        SOUND.condition("dog").condition("cat")


def test_the_toolbox():
    assert CAMERA.discount(0.5).bel("cat") == approx(0.3)
    assert CAMERA.discount_contextually({"dog": 0.5}).mass(("cat", "dog")) == approx(0.6)
    assert CAMERA.contour() == approx({"cat": 1, "dog": 0.4, "fox": 0.1})
    assert CAMERA.plausibility_transform()["dog"] == approx(0.4 / 1.5)
    assert CAMERA.pignistic()["dog"] == approx(0.15 + 0.1 / 3)
    assert CAMERA.nonspecificity() == approx(0.3 + 0.1 * np.log2(3))
    assert SOUND.distance(ds.Mass({}, ANIMALS)) == approx((0.25 * (2 - 2 * 2 / 3) / 2) ** 0.5)
    assert SOUND.set_function("bel") == approx([0, 0, 0, 0, 0, 0, 0.5, 1])
    again = ds.Mass.from_set_function("pl", CAMERA.set_function("pl"), ANIMALS)
    assert again.focal == approx(CAMERA.focal)
    weights = {("cat",): 0.4, ("cat", "dog"): 0.25}
    assert CAMERA.canonical_weights() == approx(weights)
    assert ds.Mass.from_canonical_weights(weights, ANIMALS).focal == approx(CAMERA.focal)
    assert ds.Mass.from_likelihoods({"a": 1, "b": 0.2}).bel("a") == approx(0.8)
    coarse = CAMERA.coarsen({"pet": ("cat", "dog"), "wild": "fox"})
    assert coarse.bel("pet") == approx(0.9)
    assert coarse.refine({"pet": [1, 2], "wild": [3]}).mass((1, 2)) == approx(0.9)


def test_decisions_on_ellsbergs_urn():
    urn = ds.Mass({"red": 1 / 3, ("black", "yellow"): 2 / 3}, ["red", "black", "yellow"])
    acts = {"red": [1, 0, 0], "black": {"yellow": 0, "black": 1, "red": 0}, "none": [0, 0, 0]}
    assert urn.expectation(acts["black"]) == approx((0, 2 / 3))
    assert urn.undominated(acts) == urn.hurwicz(acts) == ["red", "black"]
    assert (urn.maximin(acts), urn.hurwicz(acts, pessimism=0.2)) == (["red"], ["black"])


def test_pickling_keeps_masses_below_the_range_of_floats():
    cat, dog = (ds.Mass({animal: 0.99}, ANIMALS) for animal in ["cat", "dog"])
    sure = pickle.loads(pickle.dumps(cat.combine(*[cat] * 399)))
    assert sure.combine(*[dog] * 401).bel("dog") == approx(100 / 101)
    for mass in [CAMERA, ds.Mass({(): 1}, ANIMALS), CAMERA.combine(SOUND, rule="conjunctive")]:
        assert pickle.loads(pickle.dumps(mass)).focal == approx(mass.focal)


def test_names_stay_text_when_it_shows_itself():
    mass = ds.Mass({"<b>\x1b": 0.25}, ["<b>\x1b", "x"])
    assert "&lt;b&gt;" in mass._repr_html_() and "\x1b" not in str(mass)
    assert mass.to_frame()["mass"].tolist() == [0.75, 0.25]
    assert eval(repr(mass), {"Mass": ds.Mass}) == mass


def repeated(focal, frame, times):
    mass = ds.Mass(focal, frame)
    return mass.combine(*[mass] * (times - 1))


@pytest.mark.parametrize("times", [339, 500])
def test_tiny_masses_outlast_pickling_and_another_order(times):
    for_a = pickle.loads(pickle.dumps(repeated({"a": 0.9, "b": 0.1}, ["a", "b"], times)))
    for_b = repeated({"a": 0.1, "b": 0.9}, ["b", "a"], times)
    assert for_a.combine(for_b).bel("a") == approx(0.5)


def test_pickling_keeps_every_bit():
    for first, second in np.random.default_rng(0).random((200, 2)) / 2:
        mass = repeated({"a": first, "b": second}, ["a", "b", "c"], 2)
        assert pickle.loads(pickle.dumps(mass)) == mass


def test_rounding_neither_breaks_a_tie_nor_is_ignorance():
    mass = ds.Mass({"a": 0.4, "b": 0.5}, ["a", "b"])
    assert mass.undominated({"w": [1, 1], "x": [-2, 3], "y": [0, 1]}) == ["w", "x"]
    single = dict(zip("abc", np.float32([0.1, 0.2, 0.7]), strict=True))
    assert ds.Mass(single, list("abc")).mass("*") == 0


def test_extending_ballooning_and_marginalizing_agree_with_their_definitions():
    causes, signs = ["flu", "cold", "none"], ["fever", "fine"]
    if_flu = ds.Mass({"fever": 0.8, "fine": 0.1}, signs).balloon(causes, "flu", first=True)
    assert if_flu.frame == tuple((cause, sign) for cause in causes for sign in signs)
    rest = if_flu.frame[2:]
    assert if_flu.focal == approx(
        {(("flu", "fever"), *rest): 0.8, (("flu", "fine"), *rest): 0.1, if_flu.frame: 0.1}
    )
    assert if_flu.marginalize(0).focal == approx({tuple(causes): 1.0})

    # Flu and no fever are in conflict by 0.5 * 0.8.
    prior = ds.Mass({"flu": 0.5}, causes).extend(signs)
    seen = ds.Mass({"fine": 1.0}, signs).extend(causes, first=True)
    cause = prior.combine(if_flu, seen).marginalize(0)
    assert (cause.bel("flu"), cause.pl("flu")) == approx((0.1 / 0.6, 0.2 / 0.6))
    assert prior.combine(if_flu).marginalize(-1).bel("fever") == approx(0.4)


def test_a_third_variable_makes_triples_and_a_joint_marginal_is_a_product():
    rain = ds.Mass({"wet": 0.3}, ["wet", "dry"])
    three = rain.extend([1, 2]).extend([True, False], first=True)
    assert three.marginalize(2, 1).bel([(1, "wet"), (2, "wet")]) == approx(0.3)
    assert three.marginalize(1).focal == approx(rain.focal)
    assert rain.balloon([1, 2], "*") == rain.extend([1, 2])

    network = ds.Network({"A": bool, "B": bool}, [ds.Belief(where={"A and not B": 0.7})])
    joint = network.marginal("B", "A").to_mass()
    assert joint.marginalize(0).bel(False) == joint.marginalize(1).bel(True) == approx(0.7)


def test_places_and_conditions_that_do_not_fit_are_refused():
    pairs = ds.Mass({}, ["a", "b"]).extend([1, 2])
    for places in [(), (2,), (0, -2), ("A",)]:
        with pytest.raises(ds.InputError, match="from 0 to 1"):
            pairs.marginalize(*places)
    with pytest.raises(ds.InputError, match="at least one state"):
        pairs.balloon(["x", "y"], [])
    with pytest.raises(ds.LimitError, match="use a Network"):
        ds.Mass({}, range(2000)).extend(range(2000))


def test_the_empty_set_keeps_its_mass_on_another_frame():
    clash = ds.Mass({"cat": 0.5}, ANIMALS).combine(
        ds.Mass({"dog": 0.4}, ANIMALS), rule="conjunctive"
    )
    assert clash.extend([1, 2]).marginalize(0).focal == approx(clash.focal)
    assert clash.balloon([1, 2], 1).marginalize(1).focal == approx({(2,): 0.2, (1, 2): 0.8})
    assert ds.Mass({(): 1}, ANIMALS).extend([1, 2]).focal == {(): 1}


def test_a_marginal_has_no_mass_on_the_empty_set_and_takes_typed_states():
    beliefs = [ds.Belief("X", {"a": 0.9}), ds.Belief("X", {"b": 0.8}), ds.Belief("Y", {True: 0.8})]
    joint = ds.Network({"X": ["a", "b", "c"], "Y": bool}, beliefs).marginal("X", "Y").to_mass()
    assert () not in joint.focal
    assert joint.bel(("a", True)) == joint.bel([("a", True)]) == approx(0.18 / 0.28 * 0.8)
    not_b = ds.Mass({("a", "c"): 1}, ["a", "b", "c"]).extend([False, True])
    assert joint.combine(not_b).marginalize(0).bel("a") == approx(0.9)


def test_rounding_to_32_bits_leaves_a_belief_no_ignorance():
    scores = np.float32([0.1, 0.9, 0])
    for masses in [{"focal": dict(zip(ANIMALS, scores, strict=True))}, {"distribution": scores}]:
        network = ds.Network({"X": ANIMALS}, [ds.Belief("X", **masses)])
        assert network.marginal("X")["fox"].pl == 0


def test_masses_too_small_for_a_belief_are_not_lost_in_silence():
    source = ds.Mass({"a": 0.9, "b": 0.1}, ["a", "b"])
    with pytest.warns(ds.InputWarning, match="below 1e-323"):
        ds.Network({"X": ["a", "b"]}, [ds.Belief("X", source.combine(*[source] * 400))])
