"""Races eeglake's training against PyTorch's, eager and compiled. See docs/performance.md."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from harness import remove, run

PEER = Path(__file__).with_name("peer.py")
FILES = 8


@dataclass
class Case:
    recipe: str
    batch: int
    steps: int
    modes: tuple[str, ...] = ("eager", "compiled")  # of the peer


# Each takes 3 to 20 seconds on two cores, after it is compiled.
CASES = {
    "mest": Case("lehmann", 8, 5),
    "labram-base": Case("labram", 8, 6),
    "bendr": Case("bendr", 4, 3),
    "cbramod": Case("cbramod", 4, 6),
    "reve-base": Case("reve", 8, 3),
    "luna-base": Case("luna", 32, 6),
    "femba-tiny": Case("femba", 8, 6, ("eager",)),  # the compiler would unroll every step of the scans
    "eegnet": Case("jaeger", 32, 6),
    "embed": Case("lehmann", 16, 8),
}

# What the generated files need to give windows.
SETTINGS = {
    "jaeger": ["window={seconds: 8, stride: 8}"],
    "cbramod": ["min_seconds=0", "crop={start: 0, end: 0}", "outliers.policy=clip"],
}


@dataclass
class Round:
    speed: float  # windows a second
    megabytes: float
    parameters: int


def median(rounds: list[Round]) -> Round:
    return sorted(rounds, key=lambda round: round.speed)[len(rounds) // 2]


class Bench:
    def __init__(self, work: Path) -> None:
        self.work, self.lake = work, work / "lake"
        self.program: list[str | Path] = [work / "eeglake", "--lake", self.lake, "--json"]

    def dataset(self, recipe: str) -> Path:
        """Ingests generated recordings under the recipe's name, and returns their windows for the peer."""
        source, windows = self.work / "edf", self.work / f"{recipe}.npy"
        if not source.exists():
            run([self.work / "generate", f"-files={FILES}", "-seconds=240", source])
        if not windows.exists():
            settings = [f"--set={s}" for s in ["split={val: 0, test: 0}", *SETTINGS.get(recipe, [])]]
            run([*self.program, "ingest", source, recipe, "--recipe", recipe, *settings])
            run([*self.program, "export", recipe, windows, "--format=npy"])
        return windows

    def pretrain(self, model: str, case: Case) -> list[str | Path]:
        remove(self.lake / "runs/bench")
        sizes = [f"--steps={case.steps}", f"--batch={case.batch}", "--set=validation_batches=1"]
        return [*self.program, "pretrain", case.recipe, "bench", "--model", model, "--backend=cpu", *sizes]

    def metrics(self) -> list[dict[str, Any]]:
        return [
            json.loads(line) for line in (self.lake / "runs/bench/metrics.jsonl").read_text().splitlines()
        ]

    def train(self, name: str, case: Case) -> Round:
        """Leaves out the first step, which touches fresh memory, as the peer leaves out its warm-up."""
        command = self.pretrain(name, replace(case, steps=case.steps + 1))
        megabytes = run(command).megabytes
        steps = [m for m in self.metrics() if m["split"] == "train"]
        first, last = (m["step"] * case.batch / m["windows_per_second"] for m in (steps[0], steps[-1]))
        parameters = run([*command, "--dry-run"]).json()["trained_parameters"]
        return Round(case.steps * case.batch / (last - first), megabytes, parameters)

    def embed(self, case: Case) -> Round:
        remove(self.lake / "features/bench")
        untrained = run(self.pretrain("mest", Case(case.recipe, 1, 0))).json()
        where = f"--where=start_s < {5 * case.batch * case.steps // FILES}"  # a window lasts 5 s
        options = [where, f"--batch={case.batch}", "--backend=cpu"]
        measured = run([*self.program, "embed", "bench", case.recipe, "bench", *options])
        return Round(measured.json()["windows_per_second"], measured.megabytes, untrained["parameters"])

    def peer(self, name: str, case: Case, mode: str) -> Round:
        windows = self.dataset(case.recipe)
        measured = run([sys.executable, PEER, name, windows, str(case.batch), str(case.steps), mode])
        return Round(measured.json()["windows_per_second"], measured.megabytes, measured.json()["parameters"])

    def race(self, name: str, case: Case, rounds: int) -> None:
        """Runs the contenders in turn, and prints the round of each that has the median speed."""
        self.dataset(case.recipe)
        results: dict[str, list[Round]] = {contender: [] for contender in ("ours", *case.modes)}
        for _ in range(rounds):
            results["ours"].append(self.embed(case) if name == "embed" else self.train(name, case))
            for mode in case.modes:
                results[mode].append(self.peer(name, case, mode))
        ours, *peers = map(median, results.values())
        best = max(peers, key=lambda peer: peer.speed)
        if abs(best.parameters / ours.parameters - 1) > 0.001:
            sys.exit(f"{name}: the peer has {best.parameters} parameters, and we have {ours.parameters}")
        speeds = "".join(f"{result.speed:9.2f}" for result in (ours, *peers))
        print(
            f"{name:<12} {case.batch:5} {speeds:27} {ours.speed / best.speed:6.2f}"
            f" {ours.megabytes:8.0f} {peers[0].megabytes:8.0f}"
        )

    def memory(self, steps: int = 10_000) -> None:
        """Samples the resident memory of a long run, which validates and saves ten times or more."""
        self.dataset("lehmann")
        command = [*self.pretrain("mest-tiny", Case("lehmann", 2, steps)), "--checkpoint-every=10s"]
        samples = []
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                size = subprocess.run(["ps", "-o", "rss=", str(process.pid)], capture_output=True).stdout
                samples.append((time.time(), int(size or 0) * 1024 / 1e6))
                time.sleep(0.5)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        reached = {m["step"]: datetime.fromisoformat(m["logged_at"]).timestamp() for m in self.metrics()}
        print("\nmest-tiny's median resident memory, by steps")
        for first in range(0, steps, steps // 10):
            last = first + steps // 10
            megabytes = statistics.median(
                size for at, size in samples if reached[first] <= at <= reached[last]
            )
            print(f"{first + 1:6} to {last:6} {megabytes:6.0f} MB")


def main() -> None:
    parts = [*CASES, "memory"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, required=True, help="has eeglake and generate; keeps the data")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    bench = Bench(options.work)
    os.environ["TORCHINDUCTOR_CACHE_DIR"] = str(options.work / "inductor")  # compiling takes minutes a model
    print(f"{'':18} {'windows/s':^34} {'peak MB':^17}")
    print("model        batch   eeglake    eager compiled  ratio  eeglake    eager")
    for name in options.parts:
        if name in CASES:
            bench.race(name, CASES[name], options.rounds)
    if "memory" in options.parts:
        bench.memory()


if __name__ == "__main__":
    main()
