"""Prints pyprep's verdicts on each case of a JSON file: a rate, and channels in microvolts."""

import json
import sys
from pathlib import Path

import mne
import numpy as np
from pyprep import NoisyChannels

mne.set_log_level("ERROR")


def judge(case):
    names = [str(i) for i in range(len(case["channels"]))]
    raw = mne.io.RawArray(1e-6 * np.array(case["channels"]), mne.create_info(names, case["rate"], "eeg"))
    prep = NoisyChannels(raw, ransac=False)
    prep.find_bad_by_deviation()
    prep.find_bad_by_hfnoise()
    prep.find_bad_by_correlation()
    faults = {
        "flat": prep.bad_by_flat,
        "deviant": prep.bad_by_deviation,
        "noisy": prep.bad_by_hf_noise,
        "uncorrelated": prep.bad_by_correlation,
    }
    figures = prep._extra_info
    return [
        {
            "faults": ", ".join(fault for fault, channels in faults.items() if name in channels),
            "deviation": figures["bad_by_deviation"]["robust_channel_deviations"][i],
            "noise": figures["bad_by_hf_noise"]["hf_noise_zscores"][i],
            "uncorrelated": figures["bad_by_correlation"]["bad_window_fractions"][i],
        }
        for i, name in enumerate(names)
    ]


json.dump([judge(case) for case in json.loads(Path(sys.argv[1]).read_text())], sys.stdout)
