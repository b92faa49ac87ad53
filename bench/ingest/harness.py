"""Runs whole processes in turn and times them."""

import json
import os
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Command = Sequence[str | Path]


@dataclass
class Measurement:
    seconds: float
    megabytes: float = 0  # peak resident memory
    output: str = ""

    def json(self) -> Any:
        return json.loads(self.output)


def run(command: Command) -> Measurement:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command, output)
    return Measurement(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, output)


def alternate(
    contenders: dict[str, Callable[[], Measurement]], rounds: int, scratch: Sequence[Path]
) -> dict[str, Measurement]:
    """Runs each contender once a round, with the scratch folders removed, and returns their medians."""
    results: dict[str, list[Measurement]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, contender in contenders.items():
            remove(*scratch)
            results[name].append(contender())
    remove(*scratch)
    medians = {}
    for name, runs in results.items():
        seconds = [r.seconds for r in runs]
        medians[name] = Measurement(
            statistics.median(seconds), max(r.megabytes for r in runs), runs[0].output
        )
        print(f"  {name:<34} {medians[name].seconds:7.2f} s   ({min(seconds):.2f} to {max(seconds):.2f})")
    return medians


def remove(*folders: Path) -> None:
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
