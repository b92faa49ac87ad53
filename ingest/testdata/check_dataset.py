"""Reads a dataset with delta-rs, and checks its splits and scaling from first principles."""

import hashlib
import json
import sys

import numpy as np
from deltalake import DeltaTable


def split_of(subject_id: str) -> str:
    fraction = int.from_bytes(hashlib.sha256(subject_id.encode()).digest()[:8]) / 2**64
    return "test" if fraction < 0.1 else "val" if fraction < 0.2 else "train"


def main() -> None:
    columns = ["subject_id", "split", "signal", "channel_mask"]
    rows = DeltaTable(sys.argv[1]).to_pyarrow_table(columns=columns).to_pylist()
    training = [
        np.frombuffer(row["signal"], "<f4").reshape(len(row["channel_mask"]), -1)[row["channel_mask"]]
        for row in rows
        if row["split"] == "train"
    ]
    low, high = np.percentile(np.concatenate(training), [2, 98])
    wrong = sum(row["split"] != split_of(row["subject_id"]) for row in rows)
    result = {"Windows": len(rows), "WrongSplits": wrong, "Low": float(low), "High": float(high)}
    print(json.dumps(result))


if __name__ == "__main__":
    main()
