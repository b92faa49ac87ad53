"""Brings in a set that is in no EEG format: the CSV files of Kaggle's "BCI Challenge @ NER 2015" (ERN).

python examples/ingest_csv.py inria-bci-challenge/train inria-bci-challenge/TrainLabels.csv ern

A file such as Data_S02_Sess01.csv has the columns Time, an electrode each in µV, EOG, and FeedBackEvent,
which is 1 where the speller shows its letter. TrainLabels.csv says for each whether that was right.
A MATLAB file goes the same way, with scipy.io.loadmat in place of pandas.
"""

import argparse
from pathlib import Path

import eeglake
import mne
import pandas as pd

RATE = 200
OUTCOMES = {0: "error", 1: "correct"}
SETTINGS = {
    "montage": "native",
    "bandpass": [0.5, 40],
    "notch": None,
    "rate": RATE,
    "window": {"seconds": 2, "offset": -0.7, "events": list(OUTCOMES.values())},
    "scale": {"method": "zscore", "scope": "recording"},  # so that no session depends on another
}


def read_session(path: Path, name: str, outcomes: pd.Series) -> mne.io.RawArray:
    table = pd.read_csv(path).rename(columns={"P08": "PO8"})  # the set spells it with a zero
    signals = table.drop(columns=["Time", "FeedBackEvent"])
    kinds = ["eog" if column == "EOG" else "eeg" for column in signals]
    raw = mne.io.RawArray(
        signals.to_numpy().T * 1e-6, mne.create_info(list(signals), RATE, kinds), verbose=False
    )
    onsets = table.index[table["FeedBackEvent"] == 1] / RATE
    labels = [OUTCOMES[outcomes[f"{name}_FB{number:03}"]] for number in range(1, len(onsets) + 1)]
    return raw.set_annotations(mne.Annotations(onsets, 0, labels))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("labels", type=Path)
    parser.add_argument("dataset")
    parser.add_argument("--lake")
    args = parser.parse_args()

    outcomes = pd.read_csv(args.labels, index_col="IdFeedBack")["Prediction"]
    for path in sorted(args.folder.glob("Data_*.csv")):  # one at a time, to hold only one in memory
        name = path.stem.removeprefix("Data_")
        raw = read_session(path, name, outcomes)
        result = eeglake.ingest(
            {name: raw}, args.dataset, subjects="{subject}_*", set=SETTINGS, lake=args.lake
        )
        print(f"{name}: {result['windows']} windows added, {result['total_windows']} in all")


if __name__ == "__main__":
    main()
