"""Times `eeglake features project --method tsne` against scikit-learn, on generated clusters."""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE, trustworthiness

Array = NDArray[np.float32]

WIDTH, CLUSTERS, CHECKED = 200, 20, 2000


def clusters(points: int) -> Array:
    """Returns overlapping clusters, each spread mostly along five directions of its own."""
    random = np.random.default_rng(0)
    which = random.integers(CLUSTERS, size=points)
    centres, axes = random.normal(size=(CLUSTERS, WIDTH)), random.normal(size=(CLUSTERS, 5, WIDTH))
    within = np.einsum("pa,paw->pw", random.normal(size=(points, 5)), axes[which])
    return (centres[which] + 0.5 * within + random.normal(size=(points, WIDTH))).astype(np.float32)


def ours(program: Path, vectors: Array) -> tuple[float, Array]:
    with tempfile.TemporaryDirectory() as folder:

        def eeglake(*args: str) -> None:
            subprocess.run([program.resolve(), *args], cwd=folder, check=True, stdout=subprocess.DEVNULL)

        keys = [f"{i:09}" for i in range(len(vectors))]
        pq.write_table(pa.table({"subject_id": keys, "embedding": list(vectors)}), f"{folder}/in.parquet")
        eeglake("features", "import", "in.parquet", "points", "--key", "subject_id", "--lake", "lake")
        start = time.perf_counter()
        eeglake("features", "project", "points", "map", "--method", "tsne", "--lake", "lake")
        seconds = time.perf_counter() - start
        eeglake("export", "map", "out.parquet", "--format", "parquet", "--lake", "lake")
        places = pq.read_table(f"{folder}/out.parquet").sort_by("subject_id")
        return seconds, np.column_stack([places["x"], places["y"]])


def theirs(vectors: Array) -> tuple[float, Array]:
    start = time.perf_counter()
    places = TSNE(n_jobs=-1, random_state=0).fit_transform(PCA(50).fit_transform(vectors))
    return time.perf_counter() - start, places


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, required=True)
    parser.add_argument("--points", type=int, default=20_000)
    args = parser.parse_args()
    vectors = clusters(args.points)
    theirs(vectors[:100])  # loads its libraries
    for name, measure in [
        ("eeglake", lambda: ours(args.program, vectors)),
        ("scikit-learn", lambda: theirs(vectors)),
    ]:
        seconds, places = measure()
        kept = trustworthiness(vectors[:CHECKED], places[:CHECKED], n_neighbors=10)
        print(f"{name}: {seconds:.1f} s, trustworthiness {kept:.3f}", flush=True)


if __name__ == "__main__":
    main()
