"""Converts Kaggle ERN, the BCI Challenge at NER 2015, from CSV to EDF+ for the tasks ern and ern-eegpt.

pip install edfio pandas
python examples/ern_to_edf.py kaggle-download data/ern
eeglake finetune data/ern tuned --task ern --from bendr

The download has train/ and test/, with files such as Data_S02_Sess01.csv, and TrainLabels.csv. The
test subjects' labels were published later as true_labels.csv: a line for each feedback, in the
order of the files. Each feedback becomes an annotation, "correct" or "error".
"""

import argparse
import math
import sys
from pathlib import Path

import edfio
import numpy as np
import pandas as pd

RATE = 200
NAMES = {"P08": "PO8"}  # the files have a zero for the letter


def convert(source: Path, target: Path, labels: list[int]) -> None:
    """Takes the file's labels from the start of the list."""
    table = pd.read_csv(source)
    onsets = np.flatnonzero(table["FeedBackEvent"]) / RATE
    if len(onsets) > len(labels):
        sys.exit(f"{source} has {len(onsets)} feedbacks, and only {len(labels)} labels are left")
    padding = math.ceil(len(table) / RATE) * RATE - len(table)  # EDF holds whole seconds
    signals = [
        edfio.EdfSignal(
            np.pad(table[name].to_numpy(float), (0, padding), mode="edge"),
            RATE,
            label=NAMES.get(name, name),
            physical_dimension="uV",
        )
        for name in table.columns.drop(["Time", "FeedBackEvent"])
    ]
    annotations = [edfio.EdfAnnotation(at, None, "correct" if labels.pop(0) else "error") for at in onsets]
    target.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, annotations=annotations).write(target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("download", type=Path)
    parser.add_argument("output", type=Path)
    args = parser.parse_args()
    labels = {
        "train": pd.read_csv(args.download / "TrainLabels.csv")
        .sort_values("IdFeedBack")["Prediction"]
        .tolist(),
        "test": pd.read_csv(args.download / "true_labels.csv", header=None)[0].tolist(),
    }
    for split, left in labels.items():
        for source in sorted((args.download / split).glob("Data_S*_Sess*.csv")):
            convert(source, args.output / split / f"{source.stem}.edf", left)
        if left:
            sys.exit(f"{len(left)} labels of {split} are left over, so a file is missing")


if __name__ == "__main__":
    main()
