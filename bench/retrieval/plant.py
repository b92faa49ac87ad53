"""Plants events of five kinds in real resting EEG, so that searches have a known right answer."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Field = dict[str, float]  # the share of an event that each electrode sees

WINDOW_SECONDS = 5
NO_EVENT = "none"


def bump(t: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((t - centre) / width) ** 2)


def spike_and_wave(t: Floats, rng: np.random.Generator) -> Floats:
    starts = np.arange(rng.integers(4, 9)) / rng.uniform(2.8, 3.3)
    return -np.sum([bump(t, s + 0.04, 0.012) + 0.7 * bump(t, s + 0.19, 0.05) for s in starts], axis=0)


def spikes(t: Floats, rng: np.random.Generator) -> Floats:
    starts = np.cumsum(rng.uniform(0.4, 0.8, rng.integers(1, 4))) - 0.3
    return -np.sum(
        [bump(t, s, 0.014) - 0.3 * bump(t, s + 0.05, 0.02) + 0.35 * bump(t, s + 0.18, 0.06) for s in starts],
        axis=0,
    )


def blink(t: Floats, rng: np.random.Generator) -> Floats:
    return bump(t, 0.35, rng.uniform(0.06, 0.11))


def muscle(t: Floats, rng: np.random.Generator) -> Floats:
    spectrum = np.fft.rfft(rng.standard_normal(len(t)))
    hz = np.fft.rfftfreq(len(t), t[1])
    spectrum[(hz < 20) | (hz > 70)] = 0
    seconds = rng.uniform(0.6, 2)
    return np.fft.irfft(spectrum, len(t)) * np.sin(np.pi * np.minimum(t / seconds, 1)) ** 2


def pop(t: Floats, rng: np.random.Generator) -> Floats:
    return float(rng.choice([-1, 1])) * np.exp(-t / rng.uniform(0.1, 0.3))


@dataclass(frozen=True)
class Kind:
    waveform: Callable[[Floats, np.random.Generator], Floats]
    fields: list[Field]  # an event takes one of them


KINDS = {
    "spike_and_wave": Kind(
        spike_and_wave,
        [
            {
                "Fz": 1,
                "F3": 0.95,
                "F4": 0.95,
                "Fp1": 0.7,
                "Fp2": 0.7,
                "Cz": 0.75,
                "C3": 0.65,
                "C4": 0.65,
                "F7": 0.55,
                "F8": 0.55,
            }
            | {
                "T3": 0.35,
                "T4": 0.35,
                "Pz": 0.4,
                "P3": 0.35,
                "P4": 0.35,
                "T5": 0.2,
                "T6": 0.2,
                "O1": 0.1,
                "O2": 0.1,
            }
        ],
    ),
    "spike": Kind(
        spikes, [{"T3": 1, "F7": 0.65, "T5": 0.5, "C3": 0.2}, {"T4": 1, "F8": 0.65, "T6": 0.5, "C4": 0.2}]
    ),
    "blink": Kind(
        blink,
        [
            {
                "Fp1": 1,
                "Fp2": 1,
                "F7": 0.35,
                "F8": 0.35,
                "F3": 0.35,
                "F4": 0.35,
                "Fz": 0.3,
                "C3": 0.1,
                "C4": 0.1,
            }
        ],
    ),
    "muscle": Kind(muscle, [{"T3": 1, "T4": 0.9, "F7": 0.5, "F8": 0.5, "T5": 0.4, "T6": 0.4}]),
    "pop": Kind(pop, [{"C4": 1}, {"P3": 1}]),
}


def plant_recording(source: Path, target: Path, kinds: list[str], rng: np.random.Generator) -> list[str]:
    """Writes a copy of an eegmat file with one of the kinds in each window, and returns each window's."""
    signals = {
        s.label.removeprefix("EEG "): s for s in edfio.read_edf(source).signals if s.label.startswith("EEG ")
    }
    del signals["A2-A1"]
    samples = {name: s.data.copy() for name, s in signals.items()}
    rate = round(signals["Cz"].sampling_frequency)
    windows = len(samples["Cz"]) // (WINDOW_SECONDS * rate)
    planted = [str(kind) for kind in rng.permutation(np.resize(kinds, windows))]
    t = np.arange(3 * rate) / rate
    for window, name in enumerate(planted):
        if name == NO_EVENT:
            continue
        kind = KINDS[name]
        waveform = kind.waveform(t, rng)
        waveform = waveform[: np.flatnonzero(np.abs(waveform) > 1e-3)[-1] + 1]
        waveform *= rng.uniform(40, 150) / np.abs(waveform).max()
        first = window * WINDOW_SECONDS * rate + int(rng.integers(WINDOW_SECONDS * rate - len(waveform)))
        for electrode, share in kind.fields[rng.integers(len(kind.fields))].items():
            samples[electrode][first : first + len(waveform)] += share * waveform
    target.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(
        [edfio.EdfSignal(data, rate, label=name, physical_dimension="uV") for name, data in samples.items()]
    ).write(target)
    return planted


def plant(eegmat: Path, folder: Path, kinds: list[str], seed: int = 0) -> None:
    """Plants events in every resting recording, and lists them in truth.csv."""
    rows = []
    for number, source in enumerate(sorted(eegmat.glob("Subject*_1.edf"))):
        planted = plant_recording(source, folder / source.name, kinds, np.random.default_rng([seed, number]))
        rows += [(source.stem, window * WINDOW_SECONDS, kind) for window, kind in enumerate(planted)]
    with (folder / "truth.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("recording", "start_s", "kind"), *rows])
