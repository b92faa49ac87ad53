"""Usage: delta_readers.py read|tend|tend-struct|constrain TABLE...

read         prints each table as delta-rs and as Polars see it
tend         checkpoints each table with delta-rs, drops the log before that, and vacuums it
tend-struct  is tend, with the checkpoint's statistics only as a struct
constrain    gives each table a feature that eeglake lacks
"""

import json
import os
import sys
import zlib
from pathlib import Path

import numpy as np
import polars as pl
from deltalake import DeltaTable


def digests(rows):
    """The CRC-32 of each row's signal or embedding, by key."""
    found = {
        row["window_id"]: zlib.crc32(row.get("signal") or np.array(row["embedding"], "<f4").tobytes())
        for row in rows
    }
    assert len(found) == len(rows), "a key is there twice"
    return found


def read(location):
    table = DeltaTable(location)
    one_subject = [("subject_id", "=", "synthetic/s0004")]
    return {
        "version": table.version(),
        "rows": {
            "delta-rs": digests(table.to_pyarrow_table().to_pylist()),
            "polars": digests(pl.read_delta(location).to_dicts()),
        },
        "filtered": table.to_pyarrow_table(filters=one_subject).num_rows,
    }


def tend(location):
    table = DeltaTable(location)
    table.vacuum(retention_hours=0, enforce_retention_duration=False, dry_run=False, full=True)
    table = DeltaTable(location)
    table.create_checkpoint()
    table.cleanup_metadata()
    log = Path(location, "_delta_log")
    assert (log / f"{0:020}.json").exists(), "delta.logRetentionDuration did not keep the history"
    for path in log.glob("0*"):
        if int(path.name[:20]) < table.version():
            path.unlink()


def tend_struct(location):
    only_struct = {
        "delta.checkpoint.writeStatsAsJson": "false",
        "delta.checkpoint.writeStatsAsStruct": "true",
    }
    DeltaTable(location).alter.set_table_properties(only_struct)
    tend(location)
    checkpoint = max(Path(location, "_delta_log").glob("*.checkpoint.parquet"))
    added = pl.read_parquet(checkpoint)["add"].struct.unnest()
    assert "stats_parsed" in added and ("stats" not in added or added["stats"].is_null().all())


def constrain(location):
    DeltaTable(location).alter.add_constraint({"has_key": "window_id != ''"})


action = {"read": read, "tend": tend, "tend-struct": tend_struct, "constrain": constrain}[sys.argv[1]]
print(json.dumps([action(location) for location in sys.argv[2:]]), flush=True)
os._exit(0)  # the readers' thread pools sometimes abort while Python shuts down
