"""Scores one baseline with outside code alone, from the EDF files, on one fold.

Usage: peers.py eyes-power|imagery-power|imagery-eegnet FOLDER TEST_SUBJECT...
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import edfio
import numpy as np
from numpy.typing import NDArray
from scipy.signal import welch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import confusion_matrix
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

Array = NDArray[Any]

RATE = 160
BANDS = [(1, 4), (4, 8), (8, 13), (13, 30), (30, 45)]
RUNS = {"eyes": ["01", "02"], "imagery": ["04", "08", "12"]}


def windows(task: str, path: Path) -> Iterator[tuple[Array, int]]:
    recording = edfio.read_edf(path)
    microvolts = np.stack([signal.data for signal in recording.signals])
    if task == "eyes":
        length = 5 * RATE
        starts = [(at, path.stem.endswith("01")) for at in range(0, microvolts.shape[1], length)]
    else:
        length = 4 * RATE
        starts = [(round(a.onset * RATE), a.text == "T2") for a in recording.annotations if a.text != "T0"]
    for at, label in starts:
        if at + length <= microvolts.shape[1]:
            yield microvolts[:, at : at + length], int(label)


def power(train: Array, labels: Array, test: Array) -> Array:
    def features(x: Array) -> Array:
        hz, density = welch(x, RATE, nperseg=2 * RATE)
        bands = [density[..., (hz >= low) & (hz < high)].sum(-1) * hz[1] for low, high in BANDS]
        return np.log(np.concatenate(bands, axis=1))

    model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=5000))
    return model.fit(features(train), labels).predict(features(test))


def eegnet(train: Array, labels: Array, test: Array) -> Array:
    import torch
    from braindecode.models import EEGNet

    def scaled(x: Array) -> Any:
        return torch.tensor((x - x.mean(-1, keepdims=True)) / 100, dtype=torch.float32)

    torch.set_num_threads(1)  # so that the sums do not depend on the machine's cores
    torch.manual_seed(0)
    model = EEGNet(n_chans=train.shape[1], n_outputs=2, n_times=train.shape[2])
    optimizer = torch.optim.Adam(model.parameters(), 2e-3)
    x, y = scaled(train), torch.tensor(labels)
    for _ in range(20):
        for batch in torch.randperm(len(x)).split(32):
            optimizer.zero_grad()
            torch.nn.functional.cross_entropy(model(x[batch]), y[batch]).backward()
            optimizer.step()
    with torch.no_grad():
        return model.eval()(scaled(test)).argmax(1).numpy()


def main(name: str, folder: str, *tested: str) -> None:
    task, method = name.split("-")
    rows = [
        (window, label, f"eegmmidb/{path.stem[:4]}")
        for run in RUNS[task]
        for path in sorted(Path(folder).rglob(f"S???R{run}.edf"))
        for window, label in windows(task, path)
    ]
    x, y, subjects = (np.array(column) for column in zip(*rows, strict=True))
    test = np.isin(subjects, tested)
    print(f"{name}: testing {', '.join(tested)}", file=sys.stderr)
    predicted = {"power": power, "eegnet": eegnet}[method](x[~test], y[~test], x[test])
    json.dump({"confusion": confusion_matrix(y[test], predicted).tolist()}, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
