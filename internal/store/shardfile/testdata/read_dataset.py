"""Reads datasets with delta-rs, pyarrow, DuckDB and Polars, and prints the rows on which they agree."""

import json
import sys

import duckdb
import numpy as np
import polars
import pyarrow.parquet as pq
from deltalake import DeltaTable


def rows_of(arrow_table):
    return sorted(arrow_table.to_pylist(), key=lambda row: row["window_id"])


result = []
for path in sys.argv[1:]:
    table = DeltaTable(path)
    properties = table.metadata().configuration
    rows = rows_of(table.to_pyarrow_table(engine="datafusion"))
    files = [uri.removeprefix("file://") for uri in table.file_uris()]
    assert rows == rows_of(pq.read_table(files))
    assert rows == rows_of(polars.read_delta(path).to_arrow())
    assert rows == rows_of(duckdb.sql(f"from read_parquet({files})").to_arrow_table())
    for condition, test in {
        "label is null": lambda row: row["label"] is None,
        "label = 'b'": lambda row: row["label"] == "b",
        "split = 'val' and start_s > 3": lambda row: row["split"] == "val" and row["start_s"] > 3,
        "age > 20": lambda row: (row["age"] or 0) > 20,
    }.items():
        count = sum(map(test, rows))
        assert (
            len(duckdb.sql(f"select split from read_parquet({files}) where {condition}").fetchall()) == count
        )
        assert polars.scan_delta(path).filter(polars.sql_expr(condition)).collect().height == count
    for row in rows:
        row["signal"] = np.frombuffer(row["signal"], properties["eeglake.dtype"]).tolist()
        row["start_time"] = row["start_time"] and row["start_time"].isoformat().replace("+00:00", "Z")
    result.append(rows)
json.dump(result, sys.stdout)
