"""Measures the results in docs/results.md on eegmmidb, and rewrites that page's tables.

Each finished measurement is kept in the work folder, and eeglake resumes its own runs, so the
script can be stopped at any time. Delete the folder to start afresh.
"""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

Result = dict[str, Any]

FOLDS = 4
OBJECTIVES = ["mask", "mask-clustered", "contrast-mask"]
EYES = 'label in ["eyes_open", "eyes_closed"]'
TRIALS = "window={seconds: 4, baseline: [0, 4], events: [imagined_left_fist, imagined_right_fist]}"

# A fixed scale leaves no scaler that could have seen a test subject.
SMALL = ["montage=10-20", "rate=128", "notch=60", "scale={method: fixed, scale: 50}"]
SLIDING = "window={seconds: 4, stride: %d, baseline: [0, 4]}"
DATASETS = {
    "eyes": ["window={seconds: 5, stride: 5}"],
    "imagery": [TRIALS, "scale={method: fixed, scale: 100}"],
    "small": [*SMALL, SLIDING % 2, "split={val: 0, test: 0}"],
    "small-eyes": [*SMALL, SLIDING % 4],
    "small-imagery": [*SMALL, TRIALS],
}


@dataclass
class Task:
    name: str
    where: str
    head: str  # chosen on training subjects


TASKS = [Task("eyes", EYES, "channels"), Task("imagery", "label != nil", "flatten")]


@dataclass
class Bench:
    program: Path
    data: Path
    work: Path
    steps: int
    fold: int

    def eeglake(self, *args: object) -> Result:
        print("eeglake", *args, file=sys.stderr)
        command = [self.program, *args, "--lake", self.work / "lake", "--json"]
        return json.loads(subprocess.check_output([str(word) for word in command]))

    def once(self, name: str, measure: Callable[[], Result]) -> Result:
        path = self.work / f"{name}.json"
        if not path.exists():
            partial = path.with_suffix(".partial")
            partial.write_text(json.dumps(measure(), indent=1))
            partial.replace(path)
        return json.loads(path.read_text())

    def keep(self, name: str, *args: object) -> Result:
        return self.once(name, lambda: self.eeglake(*args))

    def dataset(self, name: str) -> str:
        settings = [word for setting in DATASETS[name] for word in ("--set", setting)]
        self.keep(f"ingest-{name}", "ingest", self.data, name, "--recipe", "jaeger", *settings)
        return name

    def band_power(self, dataset: str, task: Task, name: str, *flags: object) -> Result:
        view = f"{self.dataset(dataset)}-power"
        self.keep(view, "features", "compute", "bandpower", dataset, view, "--where", task.where)
        return self.keep(name, "probe", view, "--folds", FOLDS, *flags)

    def peer(self, name: str, ours: Result) -> float:
        """Returns the balanced accuracy of outside code on the folds of one of our results."""

        def confusion(fold: Result) -> Any:
            script = Path(__file__).with_name("peers.py")
            command = [sys.executable, script, name, self.data, *fold["test_subjects"]]
            result = self.once(
                f"peer-{name}-{fold['fold']}", lambda: json.loads(subprocess.check_output(command))
            )
            return result["confusion"]

        total = np.sum([confusion(fold) for fold in ours["folds"]], axis=0)
        if (total.sum(1) != np.sum(ours["confusion"], axis=1)).any():
            sys.exit(f"{name}: the outside code cut other windows than eeglake")
        return float(np.mean(total.diagonal() / total.sum(1)))


def score(result: Result) -> str:
    low, high = result["intervals"]["balanced_accuracy"]
    return f"{result['balanced_accuracy']:.3f} [{low:.2f}, {high:.2f}]"


def table(*rows: list[str]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|" + "---|" * len(rows[0]), *lines[1:]])


def baselines(bench: Bench) -> str:
    eyes, imagery = (bench.band_power(task.name, task, f"{task.name}-power-probe") for task in TASKS)
    eegnet = bench.keep("eegnet", "finetune", "imagery", "eegnet", "--model", "eegnet", "--folds", FOLDS)
    rows = [["Task", "Method", "eeglake", "Outside code, same folds"]]
    for task, method, ours, peer in [
        ("Eyes open or closed", "band power, `probe`", eyes, "eyes-power"),
        ("Imagined left or right fist", "band power, `probe`", imagery, "imagery-power"),
        ("Imagined left or right fist", "`eegnet`, `finetune`", eegnet, "imagery-eegnet"),
    ]:
        rows.append([task, method, score(ours), f"{bench.peer(peer, ours):.3f}"])
    return table(*rows)


def pretraining(bench: Bench) -> str:
    fold = ["--fold", bench.fold]
    penalties = ["--c", "0.001,0.01,0.1,1"]
    power = [
        bench.band_power(f"small-{task.name}", task, f"{task.name}-power-fold{bench.fold}", *fold, *penalties)
        for task in TASKS
    ]
    tested = sorted({subject for result in power for subject in result["folds"][0]["test_subjects"]})
    rows = [
        ["Encoder", "Eyes, probed", "Eyes, fine-tuned", "Imagery, probed", "Imagery, fine-tuned"],
        ["band power", score(power[0]), "", score(power[1]), ""],
    ]
    for objective, steps in [("mask", 0)] + [(objective, bench.steps) for objective in OBJECTIVES]:
        run = f"{objective}-{steps}-fold{bench.fold}"
        flags = ["--objective", objective, "--steps", steps, "--where", f"subject_id not in {tested}"]
        bench.keep(run, "pretrain", bench.dataset("small"), run, "--model", "mest-tiny", *flags)
        results = [result for task in TASKS for result in evaluate(bench, run, task, fold, penalties)]
        if any(result["leakage"]["pretraining"] or result["leakage"]["scaler"] for result in results):
            sys.exit(f"{run} has seen test subjects")
        rows.append([f"`{objective}`" if steps else "random weights", *map(score, results)])
    names = ", ".join(subject.split("/")[1] for subject in tested)
    return f"{table(*rows)}\n\nPretraining took {bench.steps:,} steps. The held-out subjects are {names}."


def evaluate(bench: Bench, run: str, task: Task, fold: list[Any], penalties: list[str]) -> list[Result]:
    dataset, name = f"small-{task.name}", f"{run}-{task.name}"
    bench.keep(name, "embed", run, dataset, name, "--pooling", "channel", "--where", task.where)
    tuning = ["--from", run, "--where", task.where, "--set", f"head={task.head}", "--batch", 16]
    return [
        bench.keep(f"{name}-probe", "probe", name, "--folds", FOLDS, *fold, *penalties),
        bench.keep(f"{name}-tuned", "finetune", dataset, f"{name}-tuned", *tuning, "--folds", FOLDS, *fold),
    ]


def quick_start(bench: Bench) -> str:
    bench.keep("ingest-mmi", "ingest", bench.data, "mmi")
    rows = [["Features", "Validation loss", "Predicting each channel's mean", "Eyes open or closed"]]
    for steps in (0, 200):
        run = f"mmi-{steps}"
        losses = bench.keep(run, "pretrain", "mmi", run, "--model", "mest-tiny", "--steps", steps)
        bench.keep(f"{run}-emb", "embed", run, "mmi", f"{run}-emb", "--where", EYES)
        probed = bench.keep(f"{run}-probe", "probe", f"{run}-emb", "--folds", FOLDS)
        figures = [f"{losses['last_loss']:.4f}", f"{losses['baseline_loss']:.4f}", score(probed)]
        rows.append([f"`mest-tiny`, {steps} steps", *figures])
    bench.keep("mmi-power", "features", "compute", "bandpower", "mmi", "mmi-power", "--where", EYES)
    power = bench.keep("mmi-power-probe", "probe", "mmi-power", "--folds", FOLDS)
    return table(*rows, ["band power", "", "", score(power)])


PARTS = {"baselines": baselines, "pretraining": pretraining, "quick-start": quick_start}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("program", "data", "work", "page"):
        parser.add_argument(f"--{name}", type=Path, required=True)
    parser.add_argument("--steps", type=int, required=True, help="of each pretraining")
    parser.add_argument("--fold", type=int, required=True, help="that is held out of pretraining")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    bench = Bench(args.program, args.data, args.work, args.steps, args.fold)
    for part in args.parts:
        text = PARTS[part](bench)
        print(text)
        before, _, after = re.split(f"(?s)(?<=<!-- {part} -->\n)(.*?)(?=<!-- end -->)", args.page.read_text())
        args.page.write_text(f"{before}\n{text}\n\n{after}")


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)  # the command has said why
