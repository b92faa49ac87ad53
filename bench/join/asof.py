"""Times `eeglake features join` beside pandas and DuckDB, from file to file, and checks that they agree.

eeglake's time is that of the whole command, which keeps the spine's order and syncs its file. The peers do
neither, and have already started. Each has the fastest settings that were found for it.
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

PROGRAM = Path(__file__).parents[2] / "bin" / "eeglake"
SUBJECTS, FEATURES = 10_000, 8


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


def with_pandas(work: Path, output: Path) -> None:
    """Categories match faster. Compression, statistics and dictionaries of floats would slow the write."""
    tables = [
        pd.read_parquet(work / f"{name}.parquet", read_dictionary=["subject_id"])
        for name in ("spine", "features")
    ]
    subjects = tables[0]["subject_id"].cat.categories.union(tables[1]["subject_id"].cat.categories)
    for table in tables:
        table["subject_id"] = table["subject_id"].cat.set_categories(subjects)
    spine, features = (table.sort_values("event_time", ignore_index=True) for table in tables)
    joined = pd.merge_asof(spine, features, on="event_time", by="subject_id")
    joined.to_parquet(
        output, index=False, compression=None, use_dictionary=["subject_id"], write_statistics=False
    )


def with_duckdb(connection: duckdb.DuckDBPyConnection, work: Path, output: Path) -> None:
    query = """
        COPY (
            SELECT spine.*, features.* EXCLUDE (subject_id, event_time)
            FROM read_parquet($spine) spine
            ASOF LEFT JOIN read_parquet($features) features USING (subject_id, event_time)
        ) TO $output (FORMAT parquet, COMPRESSION uncompressed, DICTIONARY_SIZE_LIMIT 0)
    """
    inputs = {name: str(work / f"{name}.parquet") for name in ("spine", "features")}
    connection.execute(query, {**inputs, "output": str(output)})


def copy(content: bytes, output: Path) -> None:
    """No join that syncs its result can be faster."""
    with output.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def eeglake(work: Path, *args: str) -> None:
    command: list[str | Path] = [PROGRAM, "--lake=lake", "features", *args]
    subprocess.run(command, cwd=work, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)


def read_result(path: Path) -> pd.DataFrame:
    """Returns the columns that all have, in the spine's order."""
    columns = ["row", "subject_id", "event_time", "window_id", *(f"f{i}" for i in range(FEATURES))]
    types = {"subject_id": "str", "event_time": "datetime64[us, UTC]"}
    return pd.read_parquet(path, columns=columns).astype(types).sort_values("row", ignore_index=True)


def measure(work: Path, rounds: int) -> dict[str, list[float]]:
    join = ["join", "spine.parquet", "features", "-o"]
    eeglake(work, *join, "expected.parquet")
    content = (work / "expected.parquet").read_bytes()
    expected = read_result(work / "expected.parquet")
    connection = duckdb.connect(
        config={"preserve_insertion_order": False, "autoinstall_known_extensions": False}
    )
    contenders: dict[str, Callable[[Path], None]] = {
        "eeglake": lambda output: eeglake(work, *join, str(output)),
        "pandas": lambda output: with_pandas(work, output),
        "DuckDB": lambda output: with_duckdb(connection, work, output),
        "a copy of the result": lambda output: copy(content, output),
    }
    times: dict[str, list[float]] = {name: [] for name in contenders}
    output = work / "joined.parquet"
    for turn in range(rounds):
        for name, contender in contenders.items():
            start = time.perf_counter()
            contender(output)
            times[name].append(time.perf_counter() - start)
            if turn == 0:
                pd.testing.assert_frame_equal(read_result(output), expected)
            output.unlink()  # so that nobody waits for another's pages to reach the disk
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="of the spine, and of the view")
    parser.add_argument("--rounds", type=int, default=9)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        generate(work, args.rows)
        eeglake(work, "import", "features.parquet", "features")
        times = measure(work, args.rounds)
    print(f"{args.rows:,} rows, with equal results; the median, its range, and its ratio to eeglake's")
    for name, seconds in times.items():
        median, spread = statistics.median(seconds), f"{min(seconds):.2f} to {max(seconds):.2f}"
        print(f"{name:<24}{median:6.2f} s  ({spread})  {median / statistics.median(times['eeglake']):.2f}")


if __name__ == "__main__":
    main()
