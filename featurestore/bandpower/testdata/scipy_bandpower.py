"""Prints log band power for each case of a JSON file: a rate, and signals in microvolts."""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.signal import welch

BANDS = [(1, 4), (4, 8), (8, 13), (13, 30), (30, 45)]


def band_power(rate, signals):
    signals = np.array(signals)
    hz, density = welch(signals, rate, nperseg=min(round(2 * rate), signals.shape[1]))
    hz = hz.round(9)  # or a bin at 30 Hz may come out just below it
    power = [density[:, (hz >= low) & (hz < high)].sum(1) * hz[1] for low, high in BANDS]
    return np.log(np.maximum(np.stack(power, 1), 1e-6)).ravel().tolist()


json.dump([band_power(**case) for case in json.loads(Path(sys.argv[1]).read_text())], sys.stdout)
