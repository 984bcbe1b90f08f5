"""Tables of cases, against closed forms and against one query at a time."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ds_network as ds

KINDS = [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch, dict]


def listed(table, name):
    column = table[name]
    cells = column.to_pylist() if hasattr(column, "to_pylist") else list(column)
    return [None if pd.isna(cell) else cell for cell in cells]


@pytest.fixture
def trees():
    return ds.Network({"Class": ["oak", "ash", "None"], "Age": range(4)})


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_kind_comes_out(alarm, kind):
    cases = kind({"id": [7, 8, 9], "Smoke": [False, True, None], "error": [" a", "b", "c"]})
    result = alarm.batch(cases, query=["Alarm"], ask="not Fire", add=["decision", "log_k"])
    assert type(result) is type(cases)
    assert listed(result, "bel(Alarm=true)") == pytest.approx([0.01, 1, 1 - 0.99 * 0.98])
    assert listed(result, "pl(not Fire)") == pytest.approx([0.99] * 3)
    assert listed(result, "conflict") == pytest.approx([0.02, 0.9, 0])
    assert listed(result, "log_k") == pytest.approx(np.log([0.98, 0.1, 1]))
    assert listed(result, "decision(Alarm)") == ["false", "true", "false"]
    assert listed(result, "id") == [7, 8, 9] and listed(result, "error_2") == [" a", "b", "c"]
    assert listed(result, "error") == [None] * 3 and alarm.observations == {}


@pytest.mark.parametrize("kind", KINDS)
def test_bad_rows_fail_alone(alarm, kind):
    cases = kind({"Alarm": ["no", "maybe", "no"], "Fire": ["yes", "NA", "0"]})
    with pytest.warns(ds.InputWarning, match="2 of 3 cases failed.*row 0: total conflict"):
        result = alarm.batch(cases, "Smoke", add="decision")
    assert listed(result, "pl(Smoke=true)") == [None, None, 0]
    assert listed(result, "decision(Smoke)") == [None, None, "false"]
    assert "no state `maybe`" in listed(result, "error")[1]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_mass_columns_are_sources(trees, kind, dtype):
    columns = {"m(Class=oak)": [0.6, 0.1], "m2(Class=ash)": [0.5, np.nan], "Age": [2, np.nan]}
    result = trees.batch(kind({name: np.array(c, dtype) for name, c in columns.items()}))
    assert listed(result, "bel(Class=oak)") == pytest.approx([0.3 / 0.7, 0.1], abs=1e-15)
    assert listed(result, "bel(Age=2)") == [1, 0]


@pytest.mark.parametrize("kind", KINDS)
def test_a_list_is_several_states_and_no_rows_are_none(trees, kind):
    cases = kind({"Age": [[0, 1], [], [3]]})
    assert listed(trees.batch(cases, ask="Age < 2"), "bel(Age < 2)") == [1, 0, 0]
    assert listed(trees.batch(kind({"Age": np.array([])}), ask="Age < 2"), "conflict") == []


def test_pandas_keeps_its_index_and_types(trees):
    cases = pd.DataFrame(
        {"Class": pd.Categorical(["oak", "None"]), "Age": pd.array([None, 1], "Int64"), 3: [0, 0]},
        index=pd.Index(["x", "x"], name="plot"),
    )
    result = trees.batch(cases, [("Class", "Age")], add="decision")
    pd.testing.assert_frame_equal(result.iloc[:, :3], cases)
    assert result["bel(Class=None,Age=1)"].tolist() == [0, 1]


def test_a_state_that_pandas_has_read_as_missing_is_noticed(trees):
    with pytest.warns(ds.InputWarning, match="keep_default_na"):
        trees.batch(pd.DataFrame({"Class": ["oak", None]}))


def test_many_turns_give_the_bits_of_any_threads(fixtures):
    network, rng = ds.Network.load(fixtures / "captain.toml"), np.random.default_rng(0)
    cases = {
        "m(Weather=foul)": rng.integers(0, 50, 70_000) / 50,
        "Sail": rng.integers(0, 3, 70_000),
    }
    results = []
    for threads in [1, 3]:
        network.configure(threads=threads)
        results.append(network.batch(cases, ask="Arrival <= 2")["pl(Arrival <= 2)"])
    assert results[0].tolist() == results[1].tolist()
    for row in [0, 69_999]:
        network.set(ds.Belief("Weather", {"foul": cases["m(Weather=foul)"][row]}, name="sky"))
        network.observe("Sail", cases["Sail"][row])
        assert results[0][row] == pytest.approx(network.ask("Arrival <= 2").pl)


def test_an_estimate_has_intervals_and_an_honest_decision():
    network = ds.Network({"A": bool}, estimate="always")
    cases = {"m(A=true)": [0.3, 0.6], "m(A=false)": [0.3001, 0.1]}
    result = network.batch(cases, add=["decision", "log_k"])
    assert result["bel_low(A=true)"][1] < 0.6 < result["bel_high(A=true)"][1]
    assert result["decision(A)"] == ["true|false", "true"] and "log_k_low" in result


@pytest.mark.parametrize(
    "cases, options, words",
    [
        ({"Agee": [1]}, {}, "did you mean `Age`"),
        ({"m(Class=oek)": [1]}, {}, "column 1.*did you mean `oak`"),
        ({"Age": [1]}, {"ask": "Age =="}, "expected"),
        ({"Age": [1]}, {"add": "all"}, "`add` takes"),
    ],
)
def test_mistakes_in_the_whole_are_raised(trees, cases, options, words):
    with pytest.raises(ds.InputError, match=words):
        trees.batch(cases, **options)


def test_the_rounding_of_32_bits_is_no_ignorance(trees):
    third = np.float32([1 / 3])
    with pytest.warns(ds.InputWarning, match="total conflict"):
        trees.batch({"m(Age=0)": third, "m(Age=1)": 1 - third, "Age": [2]})


def test_what_is_not_read_is_told(trees):
    with pytest.warns(ds.InputWarning, match="reset_index"):
        trees.batch(pd.DataFrame({"Age": [1], "Class": ["oak"]}).set_index("Age"))
    with pytest.warns(ds.InputWarning, match="has no state"):
        trees.batch({"Class": [{"oak": 1, "ash": 0}]})
    with pytest.raises(ds.InputError, match="set a Belief"):
        trees.observe("Class", {"oak": 0.9, "ash": 0.1})


def test_a_list_is_not_one_state_with_a_bar():
    result = ds.Network({"X": ["a", "b", "a|b"]}).batch({"X": [["a", "b"], ["a|b"]]})
    assert result["pl(X=a|b)"].tolist() == [0, 1]


def test_a_column_that_gives_every_answer_away_is_warned_of():
    network = ds.Network({"Rain": bool, "Wet": bool})
    for question in [{"query": "Rain"}, {"ask": "not Rain"}]:
        with pytest.warns(ds.InputWarning, match="every case observes `Rain`"):
            network.batch({"Rain": [True, False]}, **question)
        assert network.batch({"Rain": [True, None]}, **question)["error"] == [None, None]


def test_one_cell_of_32_bits_does_not_round_its_column():
    network = ds.Network({"X": ["a", "b"]})
    answers = network.batch({"m(X=a)": [np.float32(0.5), "25%", 1e-60]}, "X")
    assert answers["bel(X=a)"].tolist() == pytest.approx([0.5, 0.25, 1e-60], rel=1e-12, abs=0)
