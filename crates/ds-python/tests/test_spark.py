"""Two real workers, against one process."""

import os
import sys

import numpy as np
import pandas as pd
import pytest
from pyspark.sql import SparkSession

import ds_network as ds
from ds_network import spark as ds_spark


@pytest.fixture(scope="module")
def spark():
    os.environ.update(
        SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1", PYSPARK_PYTHON=sys.executable
    )
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "16",
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings)
    session = session.getOrCreate()
    yield session
    session.stop()


def collected(frame):
    return pd.DataFrame(sorted(frame.collect(), key=lambda row: row[0]), columns=frame.columns)


def cells(column):
    return [None if pd.isna(cell) else cell for cell in column]


def test_a_batch_has_the_bits_of_one_process(spark, fixtures):
    network, rng = ds.Network.load(fixtures / "captain.toml"), np.random.default_rng(0)
    network.observe("Maintenance", True)
    rows = [(i, str(rng.integers(3)), None, rng.random(), "x") for i in range(200)]
    rows[5], rows[150] = (5, "far", None, 0.5, "x"), (150, "0", 6, None, None)
    rows[70] = (70, None, 2, 1.5, "x")
    schema = "id long, Sail string, Arrival int, `m(Weather=foul)` double, `a.b` string"
    cases = spark.createDataFrame(rows, schema).repartition(4)
    question = {"query": "Weather", "ask": "Arrival <= 2", "add": ["decision", "log_k"]}

    lazy = ds_spark.batch(network, cases, **question)
    with pytest.warns(ds.InputWarning, match="3 of 200 cases failed"):
        expected = network.batch(pd.DataFrame(rows, columns=cases.columns), **question)
    network.retract("Maintenance")
    result = collected(lazy)
    assert list(result.columns) == list(expected.columns)
    for name in expected.columns:
        assert cells(result[name]) == cells(expected[name]), name
    with pytest.raises(ds.InputError, match="Weathr"):
        ds_spark.batch(network, cases, "Weathr")


def test_a_task_builds_its_tree_once(spark, alarm):
    builds = spark.sparkContext.accumulator(0)

    class Counted(ds.Network):
        def _batch(self, *arguments):
            builds.add(1)
            return super()._batch(*arguments)

    cases = spark.range(100, numPartitions=2).selectExpr("id % 2 == 0 as Fire")
    result = ds_spark.batch(Counted.parse(alarm.to_text()), cases, "Alarm").collect()
    assert sum(row["bel(Alarm=true)"] == 1 for row in result) == 50
    assert builds.value == 1 + 2, "one on the driver, and one for each task of four batches"


def test_a_fusion_has_the_bits_of_one_process(spark):
    masses = np.random.default_rng(0).dirichlet(np.ones(3), (2, 100))[..., :2]
    masses[:, 3], masses[0, 40], masses[1, 60] = [[1, 0], [0, 1]], [0.9, 0.9], [np.nan, 0]
    masses[1, 7], masses[0, 8, 0] = 0, 0
    trust = np.ones((2, 100))
    trust[1, 10:] = 0.8
    rows = [
        [i, *masses[0, i].tolist(), masses[1, i].tolist(), float(trust[1, i])] for i in range(100)
    ]
    rows[7][3], rows[8][1], rows[99][3] = None, None, [0.5]
    schema = "id long, a double, b double, lidar array<double>, Conflict double"
    cases, frame = spark.createDataFrame(rows, schema).repartition(3), ["free", "occupied"]

    fused = ds_spark.fuse(cases, [["a", "b"], "lidar"], frame, frame, reliability=[1, "Conflict"])
    result = collected(fused)
    expected = ds.fuse(masses, frame, frame, reliability=trust, errors="mark").to_frame()
    for name in expected.columns:
        assert cells(result[name])[:99] == cells(expected[name])[:99], name
    assert result["error"].dropna().index.tolist() == [3, 40, 60, 99]
    assert result["error"][99] == "source 1: it must have 2 masses" and "Conflict_2" in result
    with pytest.raises(ds.InputError, match="must hold arrays"):
        ds_spark.fuse(cases, ["a", "b"], frame, frame)
