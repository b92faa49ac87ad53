"""Measures the results in docs/results.md on eegmmidb, and rewrites that page's tables.

Each finished measurement is kept in the work folder, and eeglake resumes its own runs, so the
script can be stopped at any time. Delete the folder to start afresh.
"""

import argparse
import json
import resource
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Result = dict[str, Any]
Array = NDArray[np.float64]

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


TASKS = [Task("eyes", EYES), Task("imagery", "label != nil")]

# Each fold's validation subjects choose among these, and choose the epoch.
PENALTIES = ["--c", "0.001,0.01,0.1,1"]
HEADS = ["channels", "flatten"]


@dataclass
class Bench:
    program: Path
    data: Path
    work: Path
    steps: int
    folds: list[int]
    cpu_seconds: dict[str, float] = field(default_factory=dict)

    def eeglake(self, *args: object) -> Result:
        print("eeglake", *args, file=sys.stderr)
        command = [self.program, *args, "--lake", self.work / "lake", "--json"]
        return json.loads(subprocess.check_output([str(word) for word in command]))

    def once(self, name: str, measure: Callable[[], Result]) -> Result:
        path = self.work / f"{name}.json"
        if not path.exists():
            partial, start = path.with_suffix(".partial"), children_cpu_seconds()
            partial.write_text(json.dumps({**measure(), "cpu_seconds": children_cpu_seconds() - start}))
            partial.replace(path)
        result = json.loads(path.read_text())
        self.cpu_seconds[name] = result["cpu_seconds"]
        return result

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
            command: list[str | Path] = [sys.executable, script, name, self.data, *fold["test_subjects"]]
            result = self.once(
                f"peer-{name}-{fold['fold']}", lambda: json.loads(subprocess.check_output(command))
            )
            return result["confusion"]

        total = np.sum([confusion(fold) for fold in ours["folds"]], axis=0)
        if (total.sum(1) != np.sum(ours["confusion"], axis=1)).any():
            sys.exit(f"{name}: the outside code cut other windows than eeglake")
        return float(np.mean(total.diagonal() / total.sum(1)))


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def resampled(folds: list[Result]) -> Array:
    """Returns the folds' pooled balanced accuracy, and then that of 1,000 draws of their subjects.

    The draws depend only on the number of subjects, so differences between methods are paired.
    """
    subjects = [subject for result in folds for subject in result["per_subject"]]
    n = len(subjects)
    weights = np.vstack([np.ones(n), np.random.default_rng(0).multinomial(n, [1 / n] * n, 1000)])
    correct, rows = (weights @ [subject[key] for subject in subjects] for key in ("correct", "rows"))
    return np.mean(correct / rows, axis=1)


def with_interval(draws: Array, sign: str = "") -> str:
    low, high = np.percentile(draws[1:], [2.5, 97.5])
    return f"{draws[0]:{sign}.3f} [{low:{sign}.2f}, {high:{sign}.2f}]".replace("-", "−")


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
    folds = [one_fold(bench, fold) for fold in bench.folds]
    draws = {
        encoder: [resampled(list(column)) for column in zip(*(fold[encoder] for fold in folds), strict=True)]
        for encoder in folds[0]
    }
    columns = ["Eyes, probed", "Eyes, fine-tuned", "Imagery, probed", "Imagery, fine-tuned"]
    eyes, imagery = map(with_interval, draws.pop("band power"))
    scores = [[encoder, *map(with_interval, row)] for encoder, row in draws.items()]
    random = draws.pop("random weights")
    gains = [
        [encoder, *(with_interval(ours - theirs, "+") for ours, theirs in zip(row, random, strict=True))]
        for encoder, row in draws.items()
    ]
    return "\n\n".join(
        [
            f"With {bench.steps:,} steps of pretraining, over {len(folds)} of the {FOLDS} folds:",
            table(["Features", *columns], ["band power", eyes, "", imagery, ""], *scores),
            table(["Gain over random weights", *columns], *gains),
        ]
    )


def one_fold(bench: Bench, fold: int) -> dict[str, list[Result]]:
    """Pretrains without a fold's test subjects, and returns each encoder's results on them."""
    power = [
        bench.band_power(f"small-{task.name}", task, f"{task.name}-power-{fold}", "--fold", fold, *PENALTIES)
        for task in TASKS
    ]
    tested = sorted({subject["subject_id"] for result in power for subject in result["per_subject"]})
    results = {"band power": power}
    heads: dict[str, str] = {}
    for objective, steps in [("mask", 0)] + [(objective, bench.steps) for objective in OBJECTIVES]:
        run = f"{objective}-{steps}-fold{fold}"
        flags = ["--objective", objective, "--steps", steps, "--where", f"subject_id not in {tested}"]
        bench.keep(run, "pretrain", bench.dataset("small"), run, "--model", "mest-tiny", *flags)
        row = []
        for task in TASKS:
            if not steps:  # a choice that suits the random weights cannot flatter pretraining
                tried = {head: fine_tuned(bench, run, task, fold, head) for head in HEADS}
                heads[task.name] = max(tried.items(), key=lambda item: validation_score(item[1]))[0]
            row += [probed(bench, run, task, fold), fine_tuned(bench, run, task, fold, heads[task.name])]
        if any(result["leakage"]["pretraining"] or result["leakage"]["scaler"] for result in row):
            sys.exit(f"{run} has seen test subjects")
        results[f"`{objective}`" if steps else "random weights"] = row
    return results


def probed(bench: Bench, run: str, task: Task, fold: int) -> Result:
    view = f"{run}-{task.name}"
    bench.keep(view, "embed", run, f"small-{task.name}", view, "--pooling", "channel", "--where", task.where)
    return bench.keep(f"{view}-probe", "probe", view, "--folds", FOLDS, "--fold", fold, *PENALTIES)


def fine_tuned(bench: Bench, run: str, task: Task, fold: int, head: str) -> Result:
    name = f"{run}-{task.name}-{head}"
    flags = ["--from", run, "--where", task.where, "--folds", FOLDS, "--fold", fold, "--set", f"head={head}"]
    return bench.keep(name, "finetune", f"small-{task.name}", name, *flags, "--batch", 16, "--epochs", 10)


def validation_score(result: Result) -> float:
    return result["folds"][0]["chosen"][0]["val_balanced_accuracy"]


def quick_start(bench: Bench) -> str:
    bench.keep("ingest-mmi", "ingest", bench.data, "mmi")
    rows = [["Features", "Validation loss", "Predicting each channel's mean", "Eyes open or closed"]]
    for steps in (0, 200, 1000):
        run = f"mmi-{steps}"
        losses = bench.keep(run, "pretrain", "mmi", run, "--model", "mest-tiny", "--steps", steps)
        bench.keep(f"{run}-emb", "embed", run, "mmi", f"{run}-emb", "--where", EYES)
        probe = bench.keep(f"{run}-probe", "probe", f"{run}-emb", "--folds", FOLDS)
        figures = [f"{losses['last_loss']:.4f}", f"{losses['baseline_loss']:.4f}", score(probe)]
        rows.append([f"`mest-tiny`, {steps:,} steps", *figures])
    bench.keep("mmi-power", "features", "compute", "bandpower", "mmi", "mmi-power", "--where", EYES)
    power = bench.keep("mmi-power-probe", "probe", "mmi-power", "--folds", FOLDS)
    return table(*rows, ["band power", "", "", score(power)])


PARTS = {"baselines": baselines, "quick-start": quick_start, "pretraining": pretraining}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("program", "data", "work", "page"):
        parser.add_argument(f"--{name}", type=Path, required=True)
    parser.add_argument("--steps", type=int, required=True, help="of each pretraining")
    parser.add_argument("--folds", type=int, nargs="+", required=True, help="each gets its own pretraining")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    bench = Bench(args.program, args.data, args.work, args.steps, args.folds)
    for part in args.parts:
        text = PARTS[part](bench)
        print(text)
        before, marker, rest = args.page.read_text().partition(f"<!-- {part} -->\n")
        args.page.write_text(f"{before}{marker}\n{text}\n\n{rest[rest.index('<!-- end -->') :]}")
    print(f"These measurements took {sum(bench.cpu_seconds.values()) / 60:.0f} CPU-minutes.", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)  # the command has said why
    except KeyboardInterrupt:
        sys.exit("stopped; the same command goes on from here")
