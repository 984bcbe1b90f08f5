"""Arrays of masses, against plain NumPy."""

import pickle
import tracemalloc
import typing

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ds_network as ds

FRAME = ["a", "b", "c"]
SETS = ["a", "b", "c", ("a", "b", "c")]


def random_masses(*shape):
    return np.random.default_rng(0).dirichlet(np.ones(4), shape)


def dempster(masses):
    """With singletons and the frame, commonalities multiply."""
    masses = np.asarray(masses, dtype=float)
    ignorance = masses[..., 3:].prod(axis=0)
    singles = (masses[..., :3] + masses[..., 3:]).prod(axis=0) - ignorance
    kept = singles.sum(axis=-1, keepdims=True) + ignorance
    return np.concatenate([singles, ignorance], axis=-1) / kept, 1 - kept[..., 0]


@pytest.mark.parametrize("shape", [(3,), (3, 0), (1, 5), (3, 70), (2, 5, 9, 11), (2, 50_000)])
def test_any_number_of_axes(shape):
    masses = random_masses(*shape)
    fused, (expected, conflict) = ds.fuse(masses, SETS, frame=FRAME), dempster(masses)
    assert fused.sets == SETS and fused.conflict.shape == shape[1:]
    assert_allclose(fused.masses, expected, atol=1e-12)
    assert_allclose(fused.conflict, conflict, atol=1e-12)
    assert_allclose(fused.pl(), expected[..., :3] + expected[..., 3:], atol=1e-12)
    assert_allclose(fused.bel(("a", "c")), expected[..., 0] + expected[..., 2], atol=1e-12)
    assert_array_equal(fused.decision(), np.array(FRAME)[expected[..., :3].argmax(axis=-1)])


def unaligned(array):
    moved = np.empty(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    moved[...] = array
    return moved


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(
    "layout",
    [
        np.asfortranarray,
        lambda m: m[::-1, ::-1, :, ::-1],
        lambda m: m[:, ::2, 1:],
        lambda m: m[:, :, ::3],
        lambda m: m.swapaxes(1, 2),
        lambda m: m.swapaxes(0, 1),
        lambda m: np.broadcast_to(m[:, :1], m.shape),
        lambda m: m.astype(m.dtype.newbyteorder()),
        lambda m: [m[0], np.asfortranarray(m[1]), m[2]],
        unaligned,
    ],
)
def test_every_layout_gives_the_same_bits(layout, dtype):
    masses = layout(random_masses(3, 7, 45).astype(dtype))
    plain = np.array(masses, dtype=dtype, order="C")
    fused = ds.fuse(masses, SETS, FRAME)
    assert_array_equal(fused.masses, ds.fuse(plain, SETS, FRAME, threads=1).masses)
    assert_allclose(fused.masses, dempster(plain)[0], atol=1e-5)


def test_an_array_is_not_copied():
    masses = random_masses(2, 400, 500).astype(np.float32).swapaxes(1, 2)[:, ::2]
    tracemalloc.start()
    fused = ds.fuse(masses, SETS, FRAME)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.05 * (fused.masses.nbytes + fused.conflict.nbytes)


def test_the_rounding_of_32_bits_is_not_ignorance():
    sure = np.array([[0.7, 0.3, 0], [0, 0, 1]], dtype=np.float32)
    sure[0, 0] = np.nextafter(sure[0, 0], np.float32(0))
    for masses in [sure, [sure[0], sure[1].astype(np.float64)]]:
        assert ds.fuse(masses, FRAME, FRAME).total_conflict


@pytest.mark.parametrize("rule", typing.get_args(ds.Rule))
def test_a_case_is_what_its_sources_give_alone(rule):
    sets, masses = [("a", "b"), ["b", "c"], "c"], random_masses(3, 5)[..., :3]
    fused = ds.fuse(masses, sets, FRAME, rule=rule, reliability=[1, 0.5, 0.9])
    assert fused.sets[:4] == [*sets, ("a", "b", "c")]
    first, *others = (
        ds.Mass(dict(zip(map(tuple, sets), row, strict=True)), FRAME).discount(trust)
        for row, trust in zip(masses[:, 4], [1, 0.5, 0.9], strict=True)
    )
    assert fused[4].focal == pytest.approx(first.combine(*others, rule=rule).focal)
    assert fused.conflict[4] == pytest.approx(first.conflict(*others))


def test_total_conflict_and_ties_are_marked_and_the_rest_goes_on():
    masses = [[[1, 0], [0.5, 0], [0.5, 0]], [[0, 1], [0, 0.5], [0, 0]]]
    fused = pickle.loads(pickle.dumps(ds.fuse(masses, ["a", "b"], ["a", "b"])))
    assert fused.total_conflict.tolist() == [True, False, False]
    assert fused.decision().tolist() == [None, ("a", "b"), "a"]
    assert fused.to_frame("arrow")["decision"].to_pylist() == [None, "a|b", "a"]
    assert fused.to_frame("polars")["betp(a)"][2] == 0.75 and "0.3333" in fused._repr_html_()
    with pytest.raises(ds.ConflictError):
        fused[0]


@pytest.mark.parametrize("wrong, words", [(np.nan, "NaN"), (-0.1, "negative"), (2, "normalize")])
def test_a_wrong_row_is_named(wrong, words):
    masses = random_masses(2, 300, 400)
    masses[1, 250, 7, 2] = wrong
    with pytest.raises(ds.InputError, match=rf"^masses\[1, 250, 7\]: .*{words}"):
        ds.fuse(masses, SETS, FRAME)


def test_rounded_rows_and_counts():
    with pytest.warns(ds.InputWarning, match=r"1 row .* masses\[0, 1\]"):
        fused = ds.fuse([[[0.5, 0.5], [0.50005, 0.50005]]], ["a", "b"], FRAME)
    assert_allclose(fused.bel("a"), 0.5)
    counts = ds.fuse([[[3, 1]], [[1, 1]]], ["a", "b"], FRAME, normalize=True)
    assert_allclose(counts.bel("a"), 0.75)
    each = ds.fuse([[[1], [1]]], ["a"], FRAME, reliability=[[0.25, 0.5]])
    assert each.bel("a").tolist() == [0.25, 0.5]


def test_hundreds_of_sources_do_not_underflow():
    masses = [[0.99, 0]] * 400 + [[0, 0.99]] * 401
    assert_allclose(ds.fuse(masses, ["a", "b"], ["a", "b"]).bel("b"), 100 / 101)


def test_too_many_sets_are_refused():
    others = [tuple(set(range(40)) - {state}) for state in range(40)]
    with pytest.raises(ds.LimitError):
        ds.fuse(np.zeros((40, 1, 40)), others, range(40))


def test_wrong_cases_can_be_marked():
    masses = [[[0.5, 0], [0.9, 0.9], [1, 0]], [[0.5, 0], [0, 0], [0, 1]]]
    fused = ds.fuse(masses, ["a", "b"], ["a", "b"], errors="mark")
    assert_array_equal(fused.bel("a"), [0.75, np.nan, np.nan])
    assert fused.total_conflict.tolist() == [False, False, True]
    assert list(fused.errors) == [(1,)] and fused.errors[1,].startswith("source 0: ")
    with pytest.raises(ds.InputError):
        fused[1]


def test_data_frames_are_matched_by_name():
    first, second = (
        pd.DataFrame([row], columns=FRAME) for row in [[0.5, 0.2, 0.1], [0.1, 0.2, 0.3]]
    )
    fused = ds.fuse([first, second[["c", "b", "a"]]], FRAME, FRAME)
    assert_allclose(fused.masses, [np.array([0.27, 0.16, 0.13, 0.08]) / 0.64])
    with pytest.raises(ds.InputError, match="not in the order"):
        ds.fuse([first, second.set_axis(["b", "a", "x"], axis=1)], FRAME, FRAME)


def test_cases_are_iterated_only_along_one_axis():
    assert [mass.bel("a") for mass in ds.fuse([[[0.5], [1]]], ["a"], FRAME)] == [0.5, 1]
    with pytest.raises(TypeError):
        list(ds.fuse(random_masses(2, 4, 4), SETS, FRAME))


def test_a_subnormal_mass_can_be_all_that_is_left():
    assert ds.fuse([[1e-310, 1]], ["a", ()], FRAME).masses.tolist() == [1, 0, 0]


def test_labels_are_matched_however_they_and_the_sets_are_spelled():
    def bel_of_first(sources, sets, frame):
        return ds.fuse(sources, sets, frame).bel(frame[0]).item()

    for columns, sets, frame in [
        ([0, 1], [0, 1], [0, 1]),
        (["a", "b"], [("a",), {"b"}], ["a", "b"]),
        (["False", "True"], [False, True], [False, True]),
        (["a", "b|c"], ["a", ("c", "b")], FRAME),
    ]:
        first = pd.DataFrame([[0.9, 0.1]], columns=columns)
        turned = first[columns[::-1]]
        for sources in [[first, turned], [[[0.9, 0.1]], turned], [first.iloc[0], turned.iloc[0]]]:
            assert_allclose(bel_of_first(sources, sets, frame), 0.81 / 0.82)


def test_other_labels_in_two_orders_are_refused():
    scores = pd.DataFrame([[0.9, 0.1], [0.2, 0.8]], columns=["p", "q"], index=["x", "y"])
    assert ds.fuse([scores, scores], ["a", "b"], FRAME).decision().tolist() == ["a", "b"]
    for other, what in [(scores[["q", "p"]], "columns"), (scores[::-1], "rows")]:
        with pytest.raises(ds.InputError, match=f"{what} in different orders"):
            ds.fuse([scores, other], ["a", "b"], FRAME)


def test_numbered_columns_go_by_place_unless_they_could_name_the_sets_in_another_order():
    plain = pd.DataFrame([[0.9, 0.1]], columns=pd.Index([0, 1]))
    for sets in [["a", "b"], [0, 1], [1, 2]]:
        assert_allclose(ds.fuse([plain, plain], sets, sets).bel(sets[0]), 0.81 / 0.82)
    for sets in [[True, False], [1, 0]]:
        with pytest.raises(ds.InputError, match="not in the order"):
            ds.fuse([plain, plain], sets, sets)
    with pytest.raises(ds.InputError, match="columns in different orders"):
        ds.fuse([plain.add_prefix("p"), plain, plain[[1, 0]]], ["a", "b"], FRAME)


def test_integer_labels_that_start_elsewhere_are_names():
    shares = pd.Series({2: 0.25, 3: 0.5, 4: 0.25})
    with pytest.raises(ds.InputError, match="not in the order"):
        ds.fuse([shares, shares], [1, 2, 3], [1, 2, 3, 4])
    turned = pd.DataFrame([[0.8, 0.2]], columns=[(1,), (0,)])
    assert_allclose(ds.fuse([turned, turned], [(0,), (1,)], ["0", "1"]).bel("1"), 0.64 / 0.68)


def test_a_label_never_stands_for_another_state_than_it_names():
    shares = pd.Series({"a": 0.75, "c": 0.25})
    with pytest.raises(ds.InputError, match="not in the order"):
        ds.fuse([shares, shares], ["a", "b"], FRAME)
    for columns, sets in [
        ([True, False], ["False", "True"]),
        (["True", "False"], ["false", "true"]),
        ([2.0, 1.0], ["1.0", "2.0"]),
        (["1.0", "0.0"], [0, 1]),
    ]:
        turned = pd.DataFrame([[0.8, 0.2]], columns=columns)
        assert_allclose(ds.fuse([turned, turned], sets, sets).bel(sets[1]), 0.64 / 0.68)
