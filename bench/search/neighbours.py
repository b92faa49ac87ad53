"""Times similarity search beside FAISS, on the same vectors and cores, in one run."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import faiss
import numpy as np

BIN = Path(__file__).parents[2] / "bin"
K, RECALL, SINGLES, ROUNDS = 10, 0.95, 1000, 7
SAME_RECALL = 0.005  # FAISS counts as having ours when it is this close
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
    """Saves its index. Returns its timings, with more probes while they raise the recall, and the build's."""
    vectors, queries = np.load(work / "vectors.npy"), np.load(work / "queries.npy")[:SINGLES]
    flat = faiss.IndexFlatIP(vectors.shape[1])
    flat.add(vectors)
    results = {"exact": [time_faiss(flat, queries, 15)], "indexed": []}
    start = time.perf_counter()
    index = faiss.index_factory(vectors.shape[1], "IVF1024,SQ8", faiss.METRIC_INNER_PRODUCT)
    index.train(vectors)
    index.add(vectors)
    seconds = time.perf_counter() - start
    faiss.write_index(index, str(work / "faiss.index"))
    reached = 0.0
    for index.nprobe in probes:
        # FAISS spreads either the queries or the lists over its threads, and gets the better of the two.
        timings = []
        for index.parallel_mode in 0, 1:
            timings.append(time_faiss(index, queries, SINGLES))
        results["indexed"].append(timings[0] | {key: min(t[key] for t in timings) for key in TIMES})
        before, reached = reached, recall(timings[0], results["exact"][0])
        if reached >= RECALL and reached - before < SAME_RECALL / 2:
            break
    return results, seconds


def time_command(work: Path, own: Timing, peer: Timing) -> list[float]:
    """Returns the seconds for all queries: of our command, of FAISS's call alone, and of its script."""
    queries, stored, found = work / "queries.npy", work / "faiss.index", work / "found.json"
    index = faiss.read_index(str(stored))
    index.nprobe = peer["probes"]
    search: list[str | Path] = [BIN / "eeglake", f"--lake={work / 'lake'}", "--json", "features", "search"]
    search += ["vectors", "--vectors", queries, f"--probes={own['probes']}"]
    script: list[str | Path] = [sys.executable, Path(__file__).with_name("peer.py")]
    script += [stored, queries, str(peer["probes"]), work / "found.npz"]

    def whole_command() -> None:
        with found.open("w") as out:
            subprocess.run(search, stdout=out, check=True)

    contenders: list[Callable[[], object]] = [
        whole_command,
        partial(index.search, np.load(queries), K),
        partial(subprocess.run, script, check=True),
    ]
    rounds = [[timeit.timeit(contender, number=1) for contender in contenders] for _ in range(ROUNDS)]
    rows = [int(row["window_id"]) for row in json.loads(found.read_text())]
    assert rows[: len(own["found"])] == own["found"], "the command found other rows than the library"
    return [statistics.median(seconds) for seconds in zip(*rounds, strict=True)]


def recall(timing: Timing, truth: Timing) -> float:
    found, true = (np.reshape(t["found"], (-1, K)) for t in (timing, truth))
    return float((found[:, :, None] == true[:, None, :]).any(axis=2).mean())


def first_reaching(wanted: float, timings: list[Timing], truth: Timing) -> Timing:
    """Returns the setting with the fewest probes that has that recall, or else the one with the most."""
    return next((t for t in timings if recall(t, truth) >= wanted), timings[-1])


def print_ratios(rows: list[tuple[str, float, float]]) -> None:
    print(f"{'':<44}{'eeglake':>9}{'FAISS':>9}{'times as fast':>15}")
    for name, own, peer in rows:
        print(f"{name:<44}{own:9.3f}{peer:9.3f}{peer / own:15.2f}")


def compare(work: Path, ours: dict[str, list[Timing]], build_seconds: float) -> None:
    theirs, their_build = measure_faiss(work, [t["probes"] for t in ours["indexed"]])
    exact, truth = ours["exact"][0], theirs["exact"][0]
    print(f"\nexact search finds {recall(exact, truth):.4f} of the rows that FAISS's does")
    print_ratios(
        [
            ("exact, one query, ms", exact["single_ms"], truth["single_ms"]),
            ("exact, in a batch, ms", exact["batch_ms"], truth["batch_ms"]),
            ("building the index, s", build_seconds, their_build),
        ]
    )
    # Probes are whole, so no two settings have the same recall: FAISS runs at its lowest that will
    # do, and again at ours.
    lowest = first_reaching(RECALL, theirs["indexed"], truth)
    own = first_reaching(recall(lowest, truth), ours["indexed"], truth)
    equal = first_reaching(recall(own, truth) - SAME_RECALL, theirs["indexed"], truth)
    for peer in [lowest] if equal["probes"] <= lowest["probes"] else [lowest, equal]:
        print(f"\nrecall@{K}: {recall(own, truth):.3f} at {own['probes']} probes,", end=" ")
        print(f"and FAISS's {recall(peer, truth):.3f} at {peer['probes']}")
        whole_command, call, script = time_command(work, own, peer)
        print_ratios(
            [
                ("indexed, one query, ms", own["single_ms"], peer["single_ms"]),
                ("indexed, in a batch, ms", own["batch_ms"], peer["batch_ms"]),
                ("4,000 by the command, beside its call, s", whole_command, call),
                ("4,000 by the command, beside its script, s", whole_command, script),
            ]
        )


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
