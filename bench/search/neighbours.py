"""Times similarity search beside FAISS, on the same vectors and cores, in one run."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import faiss
import numpy as np

BIN = Path(__file__).parents[2] / "bin"
K, RECALL, SINGLES = 10, 0.95, 1000
TIMES = "single_ms", "batch_ms"
Timing = dict[str, Any]  # as in main.go


def command(work: Path, *args: str | Path) -> tuple[float, float, str]:
    """Runs eeglake, and returns its seconds, its peak MB apart from mapped files, and its output."""
    start, peak = time.perf_counter(), 0.0
    with subprocess.Popen(
        [BIN / "eeglake", f"--lake={work / 'lake'}", "--json", "features", *args],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        while process.poll() is None:
            for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
                if line.startswith("RssAnon:"):
                    peak = max(peak, int(line.split()[1]) / 1000)
            time.sleep(0.005)
        output = process.communicate()[0]
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, args)
    return time.perf_counter() - start, peak, output


def time_faiss(index: Any, queries: np.ndarray, singles: int) -> Timing:
    def search(batch: np.ndarray) -> tuple[np.ndarray, float]:
        start = time.perf_counter()
        found = index.search(batch, K)[1]
        return found, (time.perf_counter() - start) * 1000 / len(batch)

    search(queries[:singles])
    found, batch = search(queries)
    single = statistics.median(search(queries[i : i + 1])[1] for i in range(singles))
    return {"probes": getattr(index, "nprobe", 0), "single_ms": single, "batch_ms": batch, "found": found}


def measure_faiss(work: Path, probes: list[int]) -> tuple[dict[str, list[Timing]], float]:
    """Returns its timings, with more probes until it has the recall, and the seconds of its build."""
    vectors, queries = np.load(work / "vectors.npy"), np.load(work / "queries.npy")
    flat = faiss.IndexFlatIP(vectors.shape[1])
    flat.add(vectors)
    results = {"exact": [time_faiss(flat, queries, 15)], "indexed": []}
    start = time.perf_counter()
    index = faiss.index_factory(vectors.shape[1], "IVF1024,SQ8", faiss.METRIC_INNER_PRODUCT)
    index.train(vectors)
    index.add(vectors)
    seconds = time.perf_counter() - start
    for index.nprobe in probes:
        # FAISS spreads either the queries or the lists over its threads, and gets the better of the two.
        timings = []
        for index.parallel_mode in 0, 1:
            timings.append(time_faiss(index, queries, SINGLES))
        results["indexed"].append(timings[0] | {key: min(t[key] for t in timings) for key in TIMES})
        if recall(timings[0], results["exact"][0]) >= RECALL:
            break
    return results, seconds


def recall(timing: Timing, truth: Timing) -> float:
    found, true = (np.reshape(t["found"], (-1, K)) for t in (timing, truth))
    return float((found[:, :, None] == true[:, None, :]).any(axis=2).mean())


def first_reaching(wanted: float, timings: list[Timing], truth: Timing) -> Timing:
    """Returns the setting with the fewest probes that has that recall, or else the one with the most."""
    return next((t for t in timings if recall(t, truth) >= wanted), timings[-1])


def compare(work: Path, ours: dict[str, list[Timing]], build_seconds: float) -> None:
    theirs, their_build = measure_faiss(work, [t["probes"] for t in ours["indexed"]])
    truth = theirs["exact"][0]
    peer = theirs["indexed"][-1]
    own = first_reaching(recall(peer, truth), ours["indexed"], truth)
    print(f"exact search finds {recall(ours['exact'][0], truth):.4f} of the rows that FAISS's does")
    for name, timing in ("FAISS", peer), ("eeglake", own):
        print(f"{name}: recall@{K} {recall(timing, truth):.3f} at {timing['probes']} probes")
    print(f"\n{'':<26}{'eeglake':>9}{'FAISS':>9}{'ratio':>7}")
    for name, a, b in [
        ("exact, one query, ms", ours["exact"][0]["single_ms"], truth["single_ms"]),
        ("exact, in a batch, ms", ours["exact"][0]["batch_ms"], truth["batch_ms"]),
        ("indexed, one query, ms", own["single_ms"], peer["single_ms"]),
        ("indexed, in a batch, ms", own["batch_ms"], peer["batch_ms"]),
        ("building the index, s", build_seconds, their_build),
    ]:
        print(f"{name:<26}{a:9.3f}{b:9.3f}{a / b:7.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--alone", action="store_true", help="leave out FAISS, which holds all in memory")
    parser.add_argument("--work", type=Path, help="keep the vectors in this folder, for the next run")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = args.work or Path(scratch)
        if not (work / "queries.npy").exists():
            work.mkdir(exist_ok=True)
            array = [] if args.alone else [work / "vectors.npy"]
            subprocess.run([BIN / "bench-search", "generate", work, str(args.rows), *array], check=True)
            os.sync()

        seconds, megabytes, output = command(work, "index", "vectors")
        info = json.loads(output)
        print(f"{info['rows']:,} vectors; index: {seconds:.1f} s, {megabytes:.0f} MB of memory,", end=" ")
        print(f"{info['bytes'] / 1e6:.0f} MB on disk, recall {info['recall']:.3f} at {info['probes']} probes")
        for flags in [], ["--exact"]:
            took, megabytes, _ = command(work, "search", "vectors", "--like=000000000", *flags)
            print(f"the whole command {' '.join(['search', *flags])}: {took:.2f} s, {megabytes:.0f} MB")

        ours = json.loads(subprocess.check_output([BIN / "bench-search", "measure", work]))
        if not args.alone:
            compare(work, ours, seconds)
            return
        truth = ours["exact"][0]
        for name, t in ("exact", truth), ("indexed", first_reaching(RECALL, ours["indexed"], truth)):
            print(f"{name}: {t['single_ms']:.2f} ms for one query, {t['batch_ms']:.2f} in a batch,", end=" ")
            print(f"recall@{K} {recall(t, truth):.3f}")


if __name__ == "__main__":
    main()
