"""With "write", saves one table in many ways. With "check", compares our copies of those files with it."""

import datetime as dt
import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 700
folder, random = Path(sys.argv[2]), np.random.default_rng(0)


def holes(values, kind=None):
    return pa.array(values, kind, mask=random.random(ROWS) < 0.2)


nanos = random.integers(-(10**18), 10**18, ROWS)
vectors = random.normal(size=(ROWS, 3)).astype(np.float32)
texts = np.array(["", "=1", 'é\n"', "long" * 100])[random.integers(0, 4, ROWS)]
source = pa.table(
    {
        "text": holes(texts),
        "large": holes(texts, pa.large_string()),
        "category": holes(texts).dictionary_encode(),
        "flag": holes(random.random(ROWS) < 0.5),
        "small": holes(random.integers(-100, 100, ROWS), pa.int8()),
        "unsigned": pa.array(random.integers(0, 2**32, ROWS), pa.uint32()),
        "half": holes((random.normal(size=ROWS) * 1e-5).astype(np.float16)),
        "single": holes(vectors[:, 0]),
        "nanos": holes(nanos, pa.timestamp("ns")),
        "millis": holes(nanos // 10**6, pa.timestamp("ms", "Europe/Berlin")),
        "day": holes([dt.date(1969, 12, 1) + dt.timedelta(i) for i in range(ROWS)]),
        "list": pa.array([None if i % 7 == 0 else v for i, v in enumerate(vectors)], pa.list_(pa.float32())),
        "fixed": pa.FixedSizeListArray.from_arrays(vectors.astype(np.float64).ravel(), 3),
        "nothing": pa.nulls(ROWS),
        "record": pa.array([{"a": 1}] * ROWS),
    }
)

if sys.argv[1] == "write":
    pq.write_table(source, folder / "default.parquet")
    small = {"data_page_size": 200, "write_batch_size": 17, "row_group_size": 300}
    pq.write_table(source, folder / "v2.parquet", data_page_version="2.0", compression="zstd", **small)
    pq.write_table(source, folder / "plain.parquet", use_dictionary=False, compression="none", **small)
    for name, new, codec in (
        ("file.arrow", pa.ipc.new_file, "lz4"),
        ("stream.arrows", pa.ipc.new_stream, None),
    ):
        with new(folder / name, source.schema, options=pa.ipc.IpcWriteOptions(compression=codec)) as writer:
            writer.write_table(source, max_chunksize=301)
    sys.exit()

want = source.drop_columns("record").to_pydict()
for name, scale in ("nanos", 1000), ("millis", 1), ("day", 1):
    column = (
        source[name].cast(pa.int64())
        if name == "nanos"
        else source[name].cast(pa.timestamp("us")).cast(pa.int64())
    )
    want[name] = [None if n is None else n // scale for n in column.to_pylist()]
readers = {
    "parquet": pq.read_table,
    "arrow": lambda path: pa.ipc.open_file(path).read_all(),
    "arrows": lambda path: pa.ipc.open_stream(path).read_all(),
}
checked = 0
for path in folder.glob("*.copy.*"):
    copy = readers[path.suffix[1:]](path)
    copy.validate(full=True)
    assert copy.column_names == list(want), path
    for name, column in zip(copy.column_names, copy.columns, strict=True):
        got = column.cast(pa.int64()) if pa.types.is_timestamp(column.type) else column
        assert got.to_pylist() == want[name], (path.name, name)
    checked += 1
print(json.dumps(checked))
