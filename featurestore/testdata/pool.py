"""Checks the pooled views of a lake against pandas' groupby of the view "v"."""

import sys

import numpy as np
import pandas as pd
from deltalake import DeltaTable


def read(name):
    return DeltaTable(f"{sys.argv[1]}/features/{name}").to_pandas()


rows = read("v").query("n >= 30")
numbers = rows[["n", "sparse"]].join(rows.embedding.apply(pd.Series)).astype(float)
for statistic, options in {"mean": {}, "std": {"ddof": 0}, "min": {}, "max": {}}.items():
    got = read(statistic).set_index("subject_id").sort_index()
    want = numbers.groupby(rows.subject_id).agg(statistic, **options)
    np.testing.assert_allclose(np.column_stack([got.n, got["sparse"], np.stack(got.embedding)]), want, 1e-6)
    assert got.pooled_rows.tolist() == rows.groupby("subject_id").size().tolist()
    assert got.event_time.tolist() == rows.groupby("subject_id").event_time.max().tolist()
