import csv
import json
import subprocess

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import eeglake

FILTER = 'label != "open"'


@pytest.mark.parametrize(("name", "dtype"), [("full", "float32"), ("half", "float16")])
def test_every_format_holds_the_same_rows(lake, program, tmp_path, name, dtype):
    def export(out, *flags):
        command = [program, "export", name, tmp_path / out, f"--lake={lake}", "--json", "--where", FILTER]
        result = json.loads(subprocess.check_output([*command, *flags]))
        assert result["rows"] == 144
        return result["files"]

    (want,) = eeglake.Batches(
        name, lake=lake, shuffle=False, where=FILTER, columns=["signal", "label", "scale"]
    )

    allocated = pa.total_allocated_bytes()
    (path,) = export("shards")
    arrow = pa.ipc.open_file(pa.memory_map(path)).read_all()
    signal = arrow["signal"].chunk(0).to_numpy_ndarray()
    assert pa.total_allocated_bytes() <= allocated, "the file was copied, not mapped"
    assert signal.dtype == dtype and np.array_equal(signal, want["signal"])

    parquet = pq.read_table(export("windows.parquet")[0])
    assert parquet.schema.field("signal").type.value_type == pa.float32()
    assert np.array_equal(np.reshape(parquet["signal"].to_pylist(), (144, 4, 128)), want["signal"])
    assert parquet.drop_columns("signal").to_pylist() == arrow.drop_columns("signal").to_pylist()
    assert json.loads(parquet.schema.metadata[b"eeglake.channels"]) == ["C3", "C4", "O1", "O2"]

    array = np.load(export("signal.npy")[0], mmap_mode="r")
    assert array.dtype == dtype and np.array_equal(array, want["signal"])

    export("rows", "--format=csv")
    rows = list(csv.DictReader((tmp_path / "rows").read_text().splitlines()))
    assert [row["window_id"] for row in rows] == want["window_id"] == arrow["window_id"].to_pylist()
    assert [row["label"] or None for row in rows] == want["label"]
    assert np.array_equal(np.float32([json.loads(row["scale"]) for row in rows]), want["scale"])
