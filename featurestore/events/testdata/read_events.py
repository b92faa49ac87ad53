"""Reads each EDF+ file with MNE and with pyEDFlib, and each events.tsv with pandas."""

import json
import sys
from collections.abc import Iterable

import mne
import pandas as pd
import pyedflib


def listed(
    onsets: Iterable[float], durations: Iterable[float], texts: Iterable[str]
) -> list[dict[str, object]]:
    return [
        {"Onset": float(o), "Duration": float(d), "Text": str(t)}
        for o, d, t in zip(onsets, durations, texts, strict=True)
    ]


read = []
for path in sys.argv[1:]:
    if path.endswith(".tsv"):
        table = pd.read_csv(path, sep="\t")
        read.append(listed(table["onset"], table["duration"], table["trial_type"]))
        continue
    annotations = mne.read_annotations(path)
    read.append(listed(annotations.onset, annotations.duration, annotations.description))
    with pyedflib.EdfReader(path) as reader:
        read.append(listed(*reader.readAnnotations()))
json.dump(read, sys.stdout)
