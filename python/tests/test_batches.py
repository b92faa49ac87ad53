import gc
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path

import edfio
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from deltalake import DeltaTable
from processes import children_of, is_running

import eeglake

SOURCE = Path(eeglake.__file__).parents[1]


def keys_of(batches):
    return [batch["window_id"] for batch in batches]


def streams():
    return children_of(os.getpid(), " stream ")


@pytest.mark.parametrize(("name", "dtype"), [("full", "float32"), ("half", "float16")])
def test_batches_hold_what_delta_rs_reads(lake, name, dtype):
    table = DeltaTable(lake / "datasets" / name).to_pyarrow_table(engine="datafusion")
    stored = {row["window_id"]: row for row in table.to_pylist()}
    batches = eeglake.Batches(name, lake=lake, batch=64, float16=True)
    assert (len(batches), batches.classes, batches.rate) == (4, ["closed", "open"], 64)
    for batch in batches:
        assert batch["signal"].dtype == dtype and batch["signal"].shape[1:] == (4, 128)
        for i, key in enumerate(batch["window_id"]):
            row = stored.pop(key)
            assert batch["signal"][i].tobytes() == row["signal"]
            assert batch["channel_mask"][i].tolist() == row["channel_mask"] == [True, True, True, False]
            assert batch["target"][i] == {"closed": 0, "open": 1, None: -1}[row["label"]]
    assert not stored


def test_pyarrow_sees_a_tensor_without_a_copy(lake, program):
    stream = subprocess.check_output([program, "stream", "full", f"--lake={lake}", "--batch=50"])
    column = pa.ipc.open_stream(stream).read_next_batch()["signal"]
    tensor = column.to_numpy_ndarray()
    assert tensor.shape == (50, 4, 128) and np.shares_memory(tensor, np.frombuffer(stream, "u1"))


def test_groups_weights_and_columns(lake):
    batch = next(iter(eeglake.Batches({"full": 1, "half": 2}, lake=lake, batch=8, group=5)))
    assert batch["signal"].shape == (8, 5, 4, 128) and batch["signal"].dtype == "float32"
    assert batch["target"].shape == (8, 5) and (np.diff(batch["start_s"]) == 2).all()
    assert all(len(set(ids)) == 1 for ids in batch["recording_id"])

    (batch,) = eeglake.Batches("full", lake=lake, columns=["age", "qc_flat"], where="label == nil")
    assert set(batch) == {"window_id", "age", "qc_flat"}
    assert np.isnan(batch["age"]).all() and batch["qc_flat"].shape == (24, 4)


def test_state_resumes_on_another_world(lake):
    first = eeglake.Batches("full", lake=lake, batch=32)
    first.set_epoch(3)
    whole = keys_of(first)
    assert keys_of(islice(first, 2)) == whole[:2]
    state = json.loads(json.dumps(first.state_dict()))

    ranks = [eeglake.Batches("full", lake=lake, batch=32, rank=rank, world=2) for rank in range(2)]
    for batches in ranks:
        batches.load_state_dict(state)
        batches.set_epoch(3)
    assert [set(a + b) for a, b in zip(*map(keys_of, ranks), strict=True)] == [
        set(keys) for keys in whole[2:]
    ]

    first.load_state_dict(ranks[0].state_dict())
    assert keys_of(first) == [] and keys_of(first) == whole
    with pytest.raises(ValueError, match="seed=0, not 1"):
        eeglake.Batches("full", lake=lake, batch=32, seed=1).load_state_dict(state)


def test_mistakes_are_explained_at_once(lake):
    for options, message in [
        ({"datasets": "ful"}, 'did you mean "full"'),
        ({"datasets": "full", "where": "splt == 1"}, 'did you mean "split"'),
        ({"datasets": "full", "rank": 0, "world": 3}, "cannot share a batch of 256"),
    ]:
        with pytest.raises(eeglake.EeglakeError, match=message):
            eeglake.Batches(lake=lake, **options)
    with pytest.raises(ValueError, match="'open' is not among the classes"):
        list(eeglake.Batches("full", lake=lake, classes=["closed"]))


def test_damage_never_looks_like_the_end(lake, tmp_path, program):
    shutil.copytree(lake, tmp_path, dirs_exist_ok=True)
    shard = max((tmp_path / "datasets" / "full").glob("*.parquet"))
    data = bytearray(shard.read_bytes())
    data[len(data) // 2] ^= 1
    shard.write_bytes(data)
    with pytest.raises(eeglake.EeglakeError, match=shard.name):
        list(eeglake.Batches("full", lake=tmp_path, batch=4))
    stream = subprocess.run(
        [program, "stream", "full", f"--lake={tmp_path}", "--batch=1"], capture_output=True
    )
    assert stream.returncode == 1
    with pytest.raises(pa.ArrowInvalid):
        pa.ipc.open_stream(stream.stdout).read_all()


def test_a_stream_cut_between_batches_is_an_error(lake, tmp_path, program, monkeypatch):
    batches = eeglake.Batches("full", lake=lake)
    stream = subprocess.check_output([program, "stream", "full", f"--lake={lake}"])
    (tmp_path / "cut").write_bytes(stream[:-8])  # without the mark of its end
    cutter = tmp_path / "cutter"
    cutter.write_text(f"#!/bin/sh\ncat {tmp_path}/cut\nkill -9 $$\n")
    cutter.chmod(0o700)
    monkeypatch.setenv("EEGLAKE_PROGRAM", str(cutter))
    with pytest.raises(eeglake.EeglakeError, match="killed by signal 9"):
        list(batches)


def test_no_process_is_left(lake):
    # Batches of one window overfill the pipe, so the program is still running.
    batches = eeglake.Batches(["full", "half"], lake=lake, batch=1)
    running = iter(batches)
    next(running)
    assert len(streams()) == 1
    del running
    gc.collect()
    assert streams() == []

    with pytest.raises(eeglake.EeglakeError, match="killed"):
        for i, _ in enumerate(batches):
            if i == 0:
                os.kill(streams()[0], signal.SIGKILL)
    assert streams() == []


@pytest.mark.parametrize("keep_every", [1, 3, 100])
def test_a_batch_that_is_kept_never_changes(lake, monkeypatch, keep_every):
    batches = eeglake.Batches("full", lake=lake, batch=7)
    kept = [batch["signal"][1:, 0] for batch in islice(batches, 0, None, keep_every)]
    monkeypatch.setattr(eeglake._shared, "AVAILABLE", False)
    through_the_pipe = [batch["signal"][1:, 0] for batch in batches]
    np.testing.assert_equal(kept, through_the_pipe[::keep_every])


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_keeps_its_batch(lake):
    running = iter(eeglake.Batches("full", lake=lake, batch=7))
    batch = next(running)
    want, (wait, go_on) = batch["signal"].copy(), os.pipe()
    if (child := os.fork()) == 0:
        os.read(wait, 1)
        os._exit(not np.array_equal(batch["signal"], want))
    del batch
    assert sum(1 for _ in running) == 34
    os.write(go_on, b".")
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.skipif(not eeglake._shared.AVAILABLE, reason="only Linux shares memory with the program")
def test_no_shared_memory_is_left(lake):
    def mapped():
        gc.collect()
        return Path("/proc/self/maps").read_text().count("memfd:eeglake")

    def open_files():
        return len(list(Path("/proc/self/fd").iterdir()))

    before, descriptors = mapped(), open_files()
    batch = next(iter(eeglake.Batches("full", lake=lake, batch=7)))
    assert mapped() == before + 1
    del batch
    assert (mapped(), open_files()) == (before, descriptors)


def test_the_program_ends_with_a_killed_client(lake):
    batches = f"eeglake.Batches('full', lake={str(lake)!r}, batch=1)"
    code = f"import eeglake; b = iter({batches}); next(b); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", code], cwd=SOURCE, **pipes) as client:
        client.stdout.readline()
        (program,) = children_of(client.pid, " stream ")
        client.kill()
    deadline = time.monotonic() + 60
    while is_running(program):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_pytorch_is_optional():
    code = "import sys, eeglake; assert not {'torch', 'mne'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=SOURCE)


def test_windows_by_key_as_epochs_in_volts(lake, recordings):
    keys = ["clinic/p07.edf@38000", "clinic/p01.edf@2000", "clinic/p07.edf@38000"]
    assert eeglake.read_windows("full", keys, lake=lake)["window_id"] == keys
    epochs = eeglake.read_epochs("full", keys, lake=lake)
    assert epochs.info["bads"] == ["O2"] and len(epochs["closed"]) == 1 and len(epochs["unlabelled"]) == 2
    source = edfio.read_edf(recordings / "p01.edf").get_signal("C4").data[128:256]
    np.testing.assert_allclose(epochs.get_data()[1, 1], source * 1e-6, atol=1e-10)
    with pytest.raises(eeglake.EeglakeError, match="no window .clinic/p01.edf@1"):
        eeglake.read_windows("full", "clinic/p01.edf@1", lake=lake)


def test_feature_views_are_joined_by_key(lake, tmp_path, program):
    shutil.copytree(lake, tmp_path, dirs_exist_ok=True)
    keys = [f"clinic/p00.edf@{2000 * i}" for i in range(20)]
    vectors = pa.array([[i, -i] for i in range(20)], pa.list_(pa.float32()))
    tables = {
        "vectors": pa.table({"window_id": keys, "embedding": vectors}),
        "people": pa.table({"subject_id": ["clinic/p01.edf"], "score": [0.5], "site": ["Bern"]}),
    }
    for name, table in tables.items():
        pq.write_table(table, file := tmp_path / f"{name}.parquet")
        command = [program, "features", "import", file, name, "--key", table.column_names[0]]
        subprocess.run([*command, f"--lake={tmp_path}"], check=True, capture_output=True)

    seen = 0
    for batch in eeglake.Batches("full", lake=tmp_path, batch=50, features=["vectors", "people:score"]):
        assert "people.site" not in batch
        for i, key in enumerate(batch["window_id"]):
            want = [keys.index(key), -keys.index(key)] if key in keys else [np.nan, np.nan]
            np.testing.assert_equal(batch["vectors.embedding"][i], want)
            np.testing.assert_equal(batch["people.score"][i], 0.5 if "p01" in key else np.nan)
            seen += key in keys
    assert seen == 20

    subprocess.run([program, "export", "vectors", tmp_path / "v.npy", f"--lake={tmp_path}"], check=True)
    assert sorted(np.load(tmp_path / "v.npy").tolist()) == vectors.to_pylist()
