"""The lake that the retrieval benchmarks share, and the people that each part of it stands for."""

import argparse
import json
import os
import subprocess
from pathlib import Path
from typing import Any

import pandas as pd
from plant import KINDS, NO_EVENT, plant

DATASETS = ["mmi", "eegmat", "planted"]

# Models are fitted on FITTED. Their settings were chosen on the group "chosen", and on no one else.
FITTED = [1, 2, 3, 4, 5, 11, 12, 13, 14, 15, 16]
GROUPS = {
    "held-out": {"mmi": range(6, 11), "eegmat": range(6, 12), "planted": range(6, 12)},
    "chosen": {"mmi": range(1, 6), "eegmat": range(6), "planted": range(6)},
}


def subject_filter(dataset: str, numbers: range | list[int]) -> str:
    name = {"mmi": "eegmmidb/S{:03d}", "eegmat": "eegmat/Subject{:02d}", "planted": "planted/Subject{:02d}"}[
        dataset
    ]
    return f"subject_id in {json.dumps([name.format(number) for number in numbers])}"


def parser(description: str | None) -> argparse.ArgumentParser:
    p = argparse.ArgumentParser(description=description)
    p.add_argument("--program", type=Path, required=True)
    p.add_argument("--data", type=Path, required=True, help="a folder that has eegmmidb and eegmat")
    p.add_argument("--work", type=Path, required=True, help="what is here already is not made again")
    return p


class Workspace:
    def __init__(self, args: argparse.Namespace) -> None:
        self.program, self.data, self.folder = args.program.resolve(), args.data, args.work
        self.folder.mkdir(parents=True, exist_ok=True)
        if not (self.folder / "planted/truth.csv").exists():
            plant(self.data / "eegmat", self.folder / "planted", [*KINDS, NO_EVENT])
        self.run("ingest", self.data / "eegmmidb", "mmi", "--set", "split.val=0", "--set", "split.test=0")
        self.run("ingest", self.data / "eegmat", "eegmat", "--like", "mmi")
        self.run(
            "ingest",
            self.folder / "planted",
            "planted",
            "--like",
            "mmi",
            "--subject-pattern",
            "{subject}_1.edf",
        )

    def run(self, *args: object) -> Any:
        """Runs a command, and returns what it prints."""
        done = subprocess.run(
            [self.program, *map(str, args), "--json"],
            env=os.environ | {"EEGLAKE_LAKE": str(self.folder / "lake")},
            capture_output=True,
            text=True,
        )
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        return json.loads(done.stdout)

    def read(self, view: str, where: str) -> pd.DataFrame:
        path = self.folder / "rows.parquet"
        self.run("features", "get", view, "--where", where, "-o", path)
        return pd.read_parquet(path).sort_values("window_id", ignore_index=True)

    def read_planted(self, view: str, people: range) -> pd.DataFrame:
        """Returns rows of a view of the planted recordings, each with the kind of its event."""
        rows = self.read(view, subject_filter("planted", people))
        rows["recording"] = rows["recording_id"].str.extract(r"(Subject\d+_1)")
        return rows.merge(
            pd.read_csv(self.folder / "planted/truth.csv"), on=["recording", "start_s"], validate="1:1"
        )

    def embed(self, name: str, model: str, *options: object) -> None:
        """Pretrains a run, and makes the view NAME-DATASET of each dataset."""
        self.run(
            "pretrain", "mmi", name, "--model", model, "--where", subject_filter("mmi", FITTED), *options
        )
        for dataset in DATASETS:
            self.run("embed", name, dataset, f"{name}-{dataset}")


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    for cells in [heading, ["---"] + ["--:"] * (len(heading) - 1), *rows]:
        print("|", " | ".join(cells), "|", flush=True)
