"""The training benchmark: eeglake beside the same models in eager PyTorch. See docs/performance.md."""

import argparse
import json
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from harness import Measurement, remove, run

PEER = Path(__file__).with_name("peer.py")
FILES = 8


@dataclass
class Case:
    recipe: str
    batch: int
    steps: int


# Each takes 5 to 15 seconds on two cores, after it is compiled.
CASES = {
    "mest": Case("lehmann", 8, 6),
    "femba-tiny": Case("femba", 8, 8),
    "labram-base": Case("labram", 8, 8),
    "bendr": Case("bendr", 4, 4),
    "eegnet": Case("jaeger", 32, 6),
    "embed": Case("lehmann", 16, 4),
}


def speed(measured: Measurement) -> float:
    return float(measured.json()["windows_per_second"])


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
            settings = ["--set=split={val: 0, test: 0}"]
            if recipe == "jaeger":  # these files have no cues
                settings.append("--set=window={seconds: 8, stride: 8}")
            run([*self.program, "ingest", source, recipe, "--recipe", recipe, *settings])
            run([*self.program, "export", recipe, windows, "--format=npy"])
        return windows

    def pretrain(self, model: str, case: Case) -> list[str | Path]:
        remove(self.lake / "runs/bench")
        sizes = [f"--steps={case.steps}", f"--batch={case.batch}", "--set=validation_batches=1"]
        return [*self.program, "pretrain", case.recipe, "bench", "--model", model, "--backend=cpu", *sizes]

    def ours(self, name: str, case: Case) -> tuple[Measurement, int]:
        """Returns the measurement, and the number of parameters that took part."""
        if name != "embed":
            command = self.pretrain(name, case)
            return run(command), run([*command, "--dry-run"]).json()["trained_parameters"]
        remove(self.lake / "features/bench")
        untrained = run(self.pretrain("mest", Case(case.recipe, 1, 0))).json()
        where = f"--where=start_s < {5 * case.batch * case.steps // FILES}"  # a window lasts 5 s
        options = [where, f"--batch={case.batch}", "--backend=cpu"]
        return run([*self.program, "embed", "bench", case.recipe, "bench", *options]), untrained["parameters"]

    def race(self, name: str, case: Case, rounds: int) -> None:
        """Runs the two in turn, and prints the round of each that has the median speed."""
        peer: list[str | Path] = [sys.executable, PEER, name, self.dataset(case.recipe)]
        our_rounds, their_rounds = [], []
        for _ in range(rounds):
            measured, parameters = self.ours(name, case)
            our_rounds.append(measured)
            their_rounds.append(run([*peer, str(case.batch), str(case.steps)]))
        ours, theirs = (sorted(measured, key=speed)[rounds // 2] for measured in (our_rounds, their_rounds))
        if abs((their_parameters := theirs.json()["parameters"]) / parameters - 1) > 0.001:
            sys.exit(f"{name}: the peer has {their_parameters} parameters, and we have {parameters}")
        wait = f"{ours.json()['data_wait_share']:.2%}" if name != "embed" else ""
        print(
            f"{name:<12} {case.batch:5} {speed(ours):9.2f} {speed(theirs):9.2f}"
            f" {speed(ours) / speed(theirs):6.2f} {ours.megabytes:8.0f} {theirs.megabytes:8.0f} {wait:>8}"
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
        metrics = map(json.loads, (self.lake / "runs/bench/metrics.jsonl").read_text().splitlines())
        reached = {m["step"]: datetime.fromisoformat(m["logged_at"]).timestamp() for m in metrics}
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
    print(f"{'':18} {'windows/s':^26} {'peak MB':^17} {'waiting':>8}")
    print("model        batch   eeglake   PyTorch  ratio  eeglake  PyTorch for data")
    for name in options.parts:
        if name in CASES:
            bench.race(name, CASES[name], options.rounds)
    if "memory" in options.parts:
        bench.memory()


if __name__ == "__main__":
    main()
