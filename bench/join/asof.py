"""Times `eeglake features join` beside pandas, and checks that they agree.

eeglake's times are those of the whole command, which writes the result to a file or to /dev/null.
pandas' is that of reading, sorting and merge_asof alone: without its start, the spine's order or output.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

PROGRAM = Path(__file__).parents[2] / "bin" / "eeglake"
SUBJECTS, FEATURES, ROUNDS = 10_000, 8, 9


def generate(work: Path, rows: int) -> None:
    random = np.random.default_rng(0)
    subjects = np.array([f"clinic/s{i:05}" for i in range(SUBJECTS)])

    def events() -> dict[str, object]:
        # No ties, which pandas settles by position.
        seconds = random.choice(365 * 86_400, rows, replace=False)
        return {
            "subject_id": random.choice(subjects, rows),
            "event_time": pd.to_datetime(1_700_000_000 + seconds, unit="s", utc=True).as_unit("us"),
        }

    features = {f"f{i}": random.normal(size=rows) for i in range(FEATURES)}
    keys = [f"w{i:08}" for i in range(rows)]
    pd.DataFrame({"window_id": keys, **events(), **features}).to_parquet(work / "features.parquet")
    pd.DataFrame({"row": np.arange(rows), **events()}).to_parquet(work / "spine.parquet")


def with_pandas(work: Path) -> pd.DataFrame:
    spine, features = (pd.read_parquet(work / f"{name}.parquet") for name in ("spine", "features"))
    return pd.merge_asof(
        spine.sort_values("event_time"), features.sort_values("event_time"), on="event_time", by="subject_id"
    )


def eeglake(work: Path, *args: str) -> None:
    command: list[str | Path] = [PROGRAM, "--lake=lake", "features", *args]
    subprocess.run(command, cwd=work, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="of the spine, and of the view")
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        generate(work, rows)
        eeglake(work, "import", "features.parquet", "features")
        join = ["join", "spine.parquet", "features"]
        contenders: dict[str, Callable[[], object]] = {
            "eeglake, to a Parquet file": lambda: eeglake(work, *join, "-o", "joined.parquet"),
            "eeglake, Arrow to /dev/null": lambda: eeglake(work, *join, "--format=arrow"),
            "pandas": lambda: with_pandas(work),
        }
        times: dict[str, list[float]] = {name: [] for name in contenders}
        for _ in range(ROUNDS):
            for name, contender in contenders.items():
                start = time.perf_counter()
                contender()
                times[name].append(time.perf_counter() - start)
        expected = with_pandas(work).sort_values("row", ignore_index=True)
        pd.testing.assert_frame_equal(pd.read_parquet(work / "joined.parquet")[expected.columns], expected)
    print(f"{rows:,} rows, with equal results")
    for name, seconds in times.items():
        median, spread = statistics.median(seconds), f"{min(seconds):.2f} to {max(seconds):.2f}"
        print(f"{name:<28}{median:6.2f} s  ({spread})  {median / statistics.median(times['pandas']):.2f}")


if __name__ == "__main__":
    main()
