"""Gives the tests the program, and a lake with datasets ingested from generated recordings."""

import os
import subprocess
from pathlib import Path

import edfio
import numpy as np
import pytest

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(scope="session", autouse=True)
def program():
    if "EEGLAKE_PROGRAM" not in os.environ:
        subprocess.run(["make", "-s", "build"], cwd=CHECKOUT, check=True)
        os.environ["EEGLAKE_PROGRAM"] = str(CHECKOUT / "bin" / "eeglake")
    return os.environ["EEGLAKE_PROGRAM"]


@pytest.fixture(scope="session")
def recordings(tmp_path_factory):
    """Twelve recordings of 40 s. The half labelled "closed" has alpha waves; the last 4 s have no label."""
    folder = tmp_path_factory.mktemp("source") / "clinic"
    folder.mkdir()
    random, time = np.random.default_rng(0), np.arange(40 * 64) / 64
    for i in range(12):
        alpha = 40 * np.sin(2 * np.pi * 10 * time) * (time < 20)
        signals = [
            edfio.EdfSignal(alpha + random.normal(0, 10, len(time)), 64, label=name, physical_dimension="uV")
            for name in ["C3", "C4", "O1"]
        ]
        events = [edfio.EdfAnnotation(0, 20, "closed"), edfio.EdfAnnotation(20, 16, "open")]
        edfio.Edf(signals, annotations=events).write(folder / f"p{i:02}.edf")
    return folder


@pytest.fixture(scope="session")
def ingest(program, recordings):
    """Returns a function that makes a dataset of 240 windows of 4 channels, one missing, and 128 samples."""

    def run(lake, name, *settings):
        recipe = [
            "montage=[C3,C4,O1,O2]",
            "bandpass=null",
            "notch=null",
            "rate=64",
            "window={seconds: 2, stride: 2}",
        ]
        command = [program, "ingest", recordings, name, f"--lake={lake}"]
        subprocess.run(
            command + [f"--set={s}" for s in [*recipe, *settings]], check=True, capture_output=True
        )

    return run


@pytest.fixture(scope="session")
def lake(tmp_path_factory, ingest):
    """A lake with the datasets "full" (float32) and "half" (float16). Do not change those."""
    folder = tmp_path_factory.mktemp("lake")
    ingest(folder, "full")
    ingest(folder, "half", "dtype=float16")
    return folder
