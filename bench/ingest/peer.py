"""What a careful user of MNE would write for three recipes: one .npy per file, in a process pool.

Usage: peer.py RECIPE fft|polyphase SOURCE OUT
"""

import os
import sys
from functools import partial
from multiprocessing import Pool
from pathlib import Path

# The pool already fills the cores.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import mne
import numpy as np
from mne.io import BaseRaw, read_raw
from numpy.lib.stride_tricks import sliding_window_view

SITES = "FP1,FP2,F3,F4,C3,C4,P3,P4,O1,O2,F7,F8,T7,T8,P7,P8,FZ,CZ,PZ".split(",")  # noqa: SIM905
CHAINS = ["FP1 F7 T7 P7 O1", "FP2 F8 T8 P8 O2", "A1 T7 C3 CZ C4 T8 A2", "FP1 F3 C3 P3 O1", "FP2 F4 C4 P4 O2"]
PAIRS = [pair for chain in CHAINS for pair in zip(chain.split(), chain.split()[1:], strict=False)]
EXTENSIONS = {".edf", ".vhdr", ".set", ".gdf", ".fif", ".gz"}
NEW_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


def site(label: str) -> str:
    name = label.upper().removeprefix("EEG ").removesuffix("-REF").rstrip(".")
    return NEW_NAMES.get(name, name)


def read(path: Path, sites: list[str]) -> BaseRaw:
    """Decodes only the wanted channels."""
    raw = read_raw(path)
    raw.rename_channels(site)
    return raw.pick([name for name in sites if name in raw.ch_names]).load_data()


def slide(x: np.ndarray, samples: int, stride: int) -> np.ndarray:
    windows = sliding_window_view(x, samples, axis=1)[:, ::stride].transpose(1, 0, 2)
    return np.ascontiguousarray(windows, dtype=np.float32)


def lehmann(path: Path, method: str) -> np.ndarray:
    raw = read(path, sorted({name for pair in PAIRS for name in pair}))
    raw.filter(0.1, 75).notch_filter(60).resample(256, method=method)
    volts = dict(zip(raw.ch_names, raw.get_data(), strict=True))
    pairs = np.zeros((len(PAIRS), raw.n_times), np.float32)
    for row, (plus, minus) in zip(pairs, PAIRS, strict=True):
        if plus in volts and minus in volts:
            np.subtract(volts[plus], volts[minus], out=row)
            row *= 1e6 / 40
            row += 0.5
    return slide(pairs, 1280, 1280)


def hojjati(path: Path, method: str) -> np.ndarray:
    raw = read(path, SITES).resample(100, method=method).filter(1, 40)
    raw.apply_function(lambda volts: volts.clip(-800e-6, 800e-6), channel_wise=False)
    raw.set_montage("spherical_1010", match_case=False)
    x = mne.preprocessing.compute_current_source_density(raw, sphere=(0, 0, 0, 0.095), copy=False).get_data()
    x -= x.mean(1, keepdims=True)
    x /= x.std(1, keepdims=True)
    return slide(x, 500, 250)


def cbramod(path: Path, method: str) -> np.ndarray:
    raw = read(path, SITES).resample(200, method=method).filter(0.3, 75).notch_filter(60)
    windows = slide(raw.get_data(start=60 * 200, stop=raw.n_times - 60 * 200), 6000, 6000)
    windows *= 1e6 / 100
    return windows[np.abs(windows).max((1, 2)) < 1]


RECIPES = {"lehmann": lehmann, "hojjati": hojjati, "cbramod": cbramod}


def convert(recipe: str, method: str, out: Path, path: Path) -> int:
    mne.set_log_level("ERROR")
    windows = RECIPES[recipe](path, method)
    np.save(out / f"{path.parent.name}-{path.stem}", windows)
    return len(windows)


def main() -> None:
    recipe, method, source, out = sys.argv[1:]
    Path(out).mkdir(parents=True)
    recordings = sorted(path for path in Path(source).rglob("*") if path.suffix in EXTENSIONS)
    with Pool() as pool:
        work = partial(convert, recipe, method, Path(out))
        print(sum(pool.imap_unordered(work, recordings)))


if __name__ == "__main__":
    main()
