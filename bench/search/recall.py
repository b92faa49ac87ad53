"""Builds a view's index, and measures its recall@10 against NumPy, among all rows and in other subjects.

The view needs the columns subject_id and embedding. Up to 200 rows of each subject are queries.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

PROGRAM = Path(__file__).parents[2] / "bin" / "eeglake"
K, QUERIES_PER_SUBJECT = 10, 200


def features(*args: str | Path) -> Any:
    return json.loads(subprocess.check_output([PROGRAM, "--json", "features", *args]))


def search(view: str, queries: np.ndarray, k: int, *flags: str) -> np.ndarray:
    """Returns the keys that were found, queries × k."""
    with tempfile.TemporaryDirectory() as scratch:
        np.save(file := Path(scratch) / "queries.npy", queries)
        rows = features("search", view, "--vectors", file, f"-k{k}", *flags)
    return np.reshape([row["window_id"] for row in rows], (-1, k))


def recalls(found: np.ndarray, keys: np.ndarray, cosines: np.ndarray) -> list[float]:
    true = keys[np.argpartition(-cosines, K, axis=1)[:, :K]]
    return [float(np.isin(wanted, got).mean()) for wanted, got in zip(true, found, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("view", help="in the lake that EEGLAKE_LAKE names")
    view = parser.parse_args().view
    index = features("index", view)
    rows = features("get", view, "--columns=window_id,subject_id,embedding")
    keys, subjects = (np.array([row[name] for row in rows]) for name in ("window_id", "subject_id"))
    vectors = np.array([row["embedding"] for row in rows], np.float32)
    units = vectors / np.linalg.norm(vectors.astype(np.float64), axis=1, keepdims=True)

    random, anywhere, elsewhere = np.random.default_rng(0), [], []
    for subject in np.unique(subjects):
        own = np.flatnonzero(subjects == subject)
        queries = random.permutation(own)[:QUERIES_PER_SUBJECT]
        cosines = units[queries] @ units.T
        cosines[np.arange(len(queries)), queries] = -np.inf  # a row is not its own neighbour
        anywhere += recalls(search(view, vectors[queries], K + 1), keys, cosines)
        cosines[:, own] = -np.inf
        elsewhere += recalls(search(view, vectors[queries], K, f"--exclude-subject={subject}"), keys, cosines)
    print(f"{view}: {len(keys):,} × {vectors.shape[1]}, {index['probes']} of {index['lists']} lists")
    print(
        f"recall@{K}: {index['recall']:.3f} as the index reports it; over {len(anywhere):,} queries,", end=" "
    )
    print(f"{np.mean(anywhere):.3f} among all rows and {np.mean(elsewhere):.3f} in other subjects")


if __name__ == "__main__":
    main()
