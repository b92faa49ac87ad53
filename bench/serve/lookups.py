"""Loads `eeglake serve` and Feast's server with the same key lookups under wrk, on loopback.

Each request fetches one random key's embedding. Feast has its SQLite online store, a worker for
each core, no access log and no worker restarts. Then eeglake is loaded again while a writer commits.
"""

import argparse
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

PROGRAM = Path(__file__).parents[2] / "bin" / "eeglake"
FEAST = Path(sys.executable).with_name("feast")
DIM, CONNECTIONS = 160, 32
OUR_BODY = '{"keys": ["KEY"], "columns": ["window_id", "embedding"]}'
FEAST_BODY = '{"features": ["emb:embedding"], "entities": {"window_id": ["KEY"]}}'

FEAST_STORE = """
project: bench
provider: local
registry: registry.db
online_store: {type: sqlite, path: online.db}
entity_key_serialization_version: 3
"""
FEAST_VIEWS = """
from feast import Entity, FeatureView, Field, FileSource, ValueType
from feast.types import Array, Float32

window = Entity(name="window_id", value_type=ValueType.STRING)
source = FileSource(path="rows.parquet", timestamp_field="event_time")
emb = FeatureView(
    name="emb", entities=[window], schema=[Field(name="embedding", dtype=Array(Float32))], source=source
)
"""


def run(work: Path, *command: str | Path) -> str:
    return subprocess.run(command, cwd=work, check=True, capture_output=True, text=True).stdout


def prepare(work: Path, keys: int) -> None:
    vectors = np.random.default_rng(0).normal(size=(keys, DIM)).astype(np.float32)
    rows = pd.DataFrame({"window_id": [f"w{i:07}" for i in range(keys)], "embedding": list(vectors)})
    rows["event_time"] = pd.Timestamp("2024-01-01", tz="UTC")
    rows.to_parquet(work / "rows.parquet")
    rows.sample(100, random_state=0).to_parquet(work / "upsert.parquet", index=False)
    run(work, PROGRAM, "--lake=lake", "features", "import", "rows.parquet", "emb")
    (work / "feature_store.yaml").write_text(FEAST_STORE)
    (work / "views.py").write_text(FEAST_VIEWS)
    run(work, FEAST, "apply")
    run(work, FEAST, "materialize", "2023-01-01T00:00:00", "2025-01-01T00:00:00")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def serving(work: Path, *command: str | Path) -> Iterator[int]:
    """Runs a server, and yields its process id."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, cwd=work, stdout=quiet, stderr=quiet, start_new_session=True) as server:
        try:
            yield server.pid
        finally:
            os.killpg(server.pid, signal.SIGTERM)


def first_answer(url: str, body: str) -> Any:
    """Waits for a server, and returns its answer for one key."""
    request = urllib.request.Request(url, body.replace("KEY", "w0000007").encode())
    request.add_header("Content-Type", "application/json")
    for _ in range(120):
        try:
            return json.load(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request))
        except OSError:
            time.sleep(0.5)
    raise TimeoutError(f"no answer from {url}")


def load(url: str, body: str, keys: int, seconds: int) -> dict[str, float]:
    script = Path(__file__).with_name("lookup.lua")
    wrk = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", f"-s{script}", url, "--", body, str(keys)]
    result: dict[str, float] = json.loads(run(Path(), *wrk).splitlines()[-1])
    return result


def show(name: str, result: dict[str, float]) -> None:
    print(f"{name:<24}{result['per_second']:8.0f} requests/s", end="")
    print(f"   p99 {result['p99_ms']:6.1f} ms   {result['errors']} errors")


def resident_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def load_while_writing(work: Path, url: str, pid: int, keys: int, seconds: int) -> None:
    memory = []
    with ThreadPoolExecutor(1) as pool:
        loading = pool.submit(load, url, OUR_BODY, keys, seconds)
        while not loading.done():
            run(work, PROGRAM, "--lake=lake", "features", "import", "upsert.parquet", "emb")
            time.sleep(0.2)
            memory.append(resident_megabytes(pid))
    show("eeglake, with a writer", loading.result())
    peaks = ", ".join(f"{quarter.max():.0f}" for quarter in np.array_split(np.array(memory), 4))
    print(f"{len(memory)} commits, the last served as {first_answer(url, OUR_BODY)['views'][0]}")
    print(f"peak resident MB in each quarter of that time: {peaks}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=int, default=20_000)
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--work", type=Path, help="keep both stores in this folder, for the next run")
    args = parser.parse_args()
    os.environ.update(FEAST_USAGE="False", DO_NOT_TRACK="1")
    with tempfile.TemporaryDirectory() as scratch:
        work = args.work or Path(scratch)
        if not (work / "online.db").exists():
            work.mkdir(exist_ok=True)
            prepare(work, args.keys)

        port = free_port()
        url = f"http://127.0.0.1:{port}/get-online-features"
        flags = f"--host 127.0.0.1 --port {port} --workers {os.cpu_count()} --max-requests 1000000000"
        with serving(work, FEAST, "serve", "--no-access-log", *flags.split()):
            expected = first_answer(url, FEAST_BODY)["results"][1]["values"][0]
            load(url, FEAST_BODY, args.keys, 3)
            show("Feast", theirs := load(url, FEAST_BODY, args.keys, args.seconds))

        port = free_port()
        url = f"http://127.0.0.1:{port}/v1/views/emb/rows"
        with serving(work, PROGRAM, "--lake=lake", "serve", f"--listen=127.0.0.1:{port}") as pid:
            got = first_answer(url, OUR_BODY)["rows"][0]["embedding"]
            np.testing.assert_array_equal(np.float32(got), np.float32(expected))
            show("eeglake", ours := load(url, OUR_BODY, args.keys, args.seconds))
            print(f"eeglake answers {ours['per_second'] / theirs['per_second']:.1f} times as many")
            load_while_writing(work, url, pid, args.keys, 2 * args.seconds)


if __name__ == "__main__":
    main()
