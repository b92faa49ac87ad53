"""Describes windows as package spectra does, with SciPy's spectrogram."""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import spectrogram
from scipy.special import softmax

EDGES = [*range(1, 15), 16, 19, 22, 26, 31, 38, 46]
LEFT = np.radians([(18, 0), (54, 0), (90, 0), (126, 0), (162, 0), (39, 30), (90, 45), (141, 30)])
SITES = np.array(
    [(side * np.sin(a) * np.cos(e), np.cos(a) * np.cos(e), np.sin(e)) for a, e in LEFT for side in (-1, 1)]
)


def describe(window: dict[str, Any]) -> list[float]:
    rate = window["rate"]
    microvolts = np.reshape(window["signal"], (len(window["scale"]), -1)) * np.array(window["scale"])[:, None]
    taper = np.sin(np.pi * (np.arange(rate) + 0.5) / rate) ** 2
    hz, _, density = spectrogram(microvolts, rate, taper, noverlap=rate // 2)
    bands = np.array(
        [
            ((hz >= low) & (hz < min(high, rate / 2))) / (high - low)
            for low, high in zip(EDGES, EDGES[1:], strict=False)
        ]
    )
    blur = softmax(-(((np.arange(20)[:, None] - np.arange(20)) / 1.5) ** 2) / 2, axis=1)
    levels = np.log(bands @ density + 0.01).mean(-1) * np.sqrt(np.diff(EDGES))
    blurred = np.log(blur @ bands @ density + 0.01)
    directions = np.reshape(window["positions"], (-1, 3)) - [0, 0.015, 0.04]
    weights = softmax(12 * SITES @ directions.T / np.linalg.norm(directions, axis=1), axis=1)
    return list((weights @ np.hstack([levels, 1.8 * (blurred.max(-1) - blurred.mean(-1))])).ravel())


json.dump([describe(window) for window in json.loads(Path(sys.argv[1]).read_text())], sys.stdout)
