"""The scalp encoder's loss, with SciPy's spectrogram and plain PyTorch. Only the random draws are given."""

import models as m
import numpy as np
import torch
import torch.nn.functional as F
from recent import positions
from scipy.signal import spectrogram
from scipy.special import softmax
from scipy.stats import gmean

RATE = 200
EDGES = [*range(1, 15), 16, 19, 22, 26, 31, 38, 46]
LEFT = np.radians([(18, 0), (54, 0), (90, 0), (126, 0), (162, 0), (39, 30), (90, 45), (141, 30)])
SITES = np.array(
    [(side * np.sin(a) * np.cos(e), np.cos(a) * np.cos(e), np.sin(e)) for a, e in LEFT for side in (-1, 1)]
)


def site_spectra(microvolts, directions):
    taper = np.sin(np.pi * (np.arange(RATE) + 0.5) / RATE) ** 2
    density = spectrogram(microvolts, RATE, taper, noverlap=RATE // 2)[2]  # a row for each Hz
    bands = np.stack([part.mean(1) for part in np.split(density, EDGES, axis=1)[1:-1]], axis=1)
    blur = softmax(-((np.subtract.outer(range(20), range(20)) / 1.5) ** 2) / 2, axis=1)
    levels = np.log(bands + 0.01).mean(2) * np.sqrt(np.diff(EDGES))
    blurred = np.log(blur @ bands + 0.01)
    peaks = 1.8 * (blurred.max(2) - blurred.mean(2))
    return softmax(12 * SITES @ directions.T, axis=1) @ np.hstack([levels, peaks])


def paired_spectra(w, x, present):
    """Returns [2, batch, sites, values]: burst i over window i, and over the window after it."""
    directions = F.normalize(positions(True) - torch.tensor([0, 0.015, 0.04]), dim=1).double().numpy()
    microvolts = (x * w["feed.1"][..., None] * w["drawn.gain"][:, None, None]).double().numpy()

    def over(window, burst):
        has = present[window].bool().numpy()
        background = microvolts[window][has]
        centre, sharpness, wave = (w[f"drawn.{k}"][burst].numpy() for k in ("centre", "sharpness", "wave"))
        field = gmean(background.std(1)) * np.exp(sharpness * (directions[has] @ centre - 1))
        return site_spectra(background + np.outer(field, wave), directions[has])

    pairs = [[over((i + shift) % len(x), i) for i in range(len(x))] for shift in (0, 1)]
    return torch.tensor(np.array(pairs)).float()


def correction(w, sites):
    tokens = m.linear(w / "input", sites - 1) + w["site_embed"]
    return m.linear(w / "output", m.blocks(w, tokens))
