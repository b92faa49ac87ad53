import json
import subprocess
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import eeglake
from eeglake.features import join, read_features, search, write_features

KEYS = [f"c/r{i // 10}@{i % 10 * 1000}" for i in range(40)]
VECTORS = np.random.default_rng(0).normal(size=(40, 6)).astype(np.float32)
TIMES = pd.date_range("2024-01-01", periods=40, freq="h", tz="UTC")


@pytest.fixture
def store(tmp_path):
    columns = {"subject_id": [f"s{i // 20}" for i in range(40)], "event_time": TIMES, "n": np.arange(40)}
    assert write_features("v", KEYS, VECTORS, columns, lake=tmp_path) == 0
    return tmp_path


def test_vectors_come_back_bit_for_bit_in_the_order_asked(store):
    rows = read_features("v", KEYS[::-1], lake=store)
    assert rows["embedding"].tobytes() == VECTORS[::-1].tobytes()
    assert rows.to_pandas().event_time.tolist() == TIMES[::-1].tolist()
    assert read_features("v", [], lake=store)["embedding"].shape == (0, 6)
    ranged = read_features("v", recording="c/r1", start=2, stop=4, columns=["n"], lake=store)
    assert ranged.to_numpy()["n"].tolist() == [12, 13]


def test_missing_keys_are_reported(store):
    with pytest.raises(eeglake.EeglakeError, match='no window_id "--help"'):
        read_features("v", [KEYS[0], "--help"], lake=store)
    with pytest.warns(UserWarning, match="nobody"):
        assert len(read_features("v", [KEYS[0], "nobody"], allow_missing=True, lake=store)) == 1


@pytest.mark.parametrize(
    ("keys", "vectors", "message"),
    [
        (["a", "b"], np.float32([[1, 2], [3, np.nan]]), "row 2: value 2 of .embedding. is NaN"),
        (["a", "b"], [np.float32([1, 2]), np.float32([3])], "row 2: .embedding. has 1 values"),
        (["a", "a"], np.ones((2, 2), np.float32), "row 2: the key .a. is already in row 1"),
    ],
)
def test_bad_rows_are_refused(tmp_path, keys, vectors, message):
    with pytest.raises(eeglake.EeglakeError, match=message):
        write_features("v", keys, vectors, lake=tmp_path)


def test_search_equals_numpy(store):
    found = search("v", vectors=VECTORS[:3] + 1, k=4, metric="l2", lake=store).to_pandas()
    distances = np.linalg.norm((VECTORS[:3] + 1)[:, None] - VECTORS, axis=2)
    assert found.window_id.tolist() == [KEYS[i] for i in distances.argsort()[:, :4].flat]
    np.testing.assert_allclose(found.score, np.sort(distances)[:, :4].ravel(), 1e-6)
    assert set(search("v", like=KEYS[0], other_subjects=True, lake=store)["subject_id"]) == {"s1"}


def test_join_equals_merge_asof(store):
    spine = pd.DataFrame({"subject_id": ["s1", "s0"] * 15, "time": TIMES[10:] + timedelta(minutes=30)})
    ttl = timedelta(hours=3)
    got = join(spine, "v", ttl=ttl, lake=store)
    features = read_features("v", lake=store).to_pandas()
    want = pd.merge_asof(
        spine, features, left_on="time", right_on="event_time", by="subject_id", tolerance=ttl
    )
    np.testing.assert_array_equal(got["n"], want.n)
    np.testing.assert_array_equal(np.isnan(got["embedding"]).all(axis=1), want.n.isna())


def test_a_dataset_supplies_identity_and_lineage(tmp_path, ingest, program, recordings):
    def run(*args):
        return json.loads(subprocess.check_output([program, f"--lake={tmp_path}", "--json", *args]))

    ingest(tmp_path, "d")
    run("features", "compute", "bandpower", "d", "bands")
    found = search("bands", edf=recordings / "p03.edf", start=6, k=1, metric="l2", lake=tmp_path)
    assert found["score"][0] < 1e-4
    key = found["window_id"][0]
    assert "p03" in key and key.endswith("@6000")

    write_features("theirs", [key], VECTORS[:1], dataset="d", lake=tmp_path)
    assert read_features("theirs", lake=tmp_path)["label"] == ["closed"]
    source = run("lineage", "theirs", key)["from"][0]["from"][0]["from"][-1]
    assert (source["kind"], source["name"]) == ("file", str(recordings / "p03.edf"))
