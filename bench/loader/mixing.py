"""Prints the distinct subjects in a batch, beside a perfect shuffle's: mixing.py LAKE DATASET."""

import sys
from typing import Any

import eeglake
import numpy as np

BATCHES = [32, 256, 1024, 4096]
SETTINGS: list[dict[str, Any]] = [{"memory": "64MB"}, {"memory": "1GB"}, {"lanes": 1536}, {"memory": "4GB"}]


def distinct(subjects: np.ndarray, batch: int) -> float:
    full = subjects[: len(subjects) // batch * batch].reshape(-1, batch)
    return float(np.mean([len(np.unique(row)) for row in full]))


def main() -> None:
    lake, name = sys.argv[1:]
    print(f"\n{f'Subjects in a batch of {name}':<36}" + "".join(f"{batch:>16}" for batch in BATCHES))
    for setting in SETTINGS:
        # The order depends on neither the batch size nor the columns.
        epoch = eeglake.Batches(name, lake=lake, columns=["subject_id"], **setting)
        _, served = np.unique([s for batch in epoch for s in batch["subject_id"]], return_inverse=True)
        shuffled = np.random.default_rng(0).permutation(served)
        counts = [(distinct(served, n), distinct(shuffled, n)) for n in BATCHES if n <= len(served)]
        cells = (f"{got:.0f} ({got / perfect:.0%})" for got, perfect in counts)
        flags = " ".join(f"--{flag} {value}" for flag, value in setting.items())
        print(f"  {flags:<34}" + "".join(f"{cell:>16}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
