"""Runs MNE's filters and polyphase resampler on each case in a folder: N.in becomes N.out."""

import json
import sys
from pathlib import Path

import mne
import numpy as np

mne.set_log_level("ERROR")
folder = Path(sys.argv[1])
for number, case in enumerate(json.loads(sys.argv[2])):
    samples = np.fromfile(folder / f"{number}.in", "<f4").astype(float)
    raw = mne.io.RawArray(samples[None], mne.create_info(1, case["Rate"], "eeg"))
    if case["NewRate"] and case["ResampleFirst"]:
        raw.resample(case["NewRate"], method="polyphase")
    if case["Low"] or case["High"]:
        raw.filter(case["Low"] or None, case["High"] or None)
    if case["Notch"]:
        raw.notch_filter(case["Notch"])
    if case["NewRate"] and not case["ResampleFirst"]:
        raw.resample(case["NewRate"], method="polyphase")
    raw.get_data()[0].astype("<f4").tofile(folder / f"{number}.out")
