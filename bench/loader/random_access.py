"""Times eeglake.torch.Windows beside braindecode's lazily loaded windows, and single calls on a session.

random_access.py FOLDER [--rounds N]

Both read the same float32 samples from the page cache, under PyTorch's shuffling DataLoader.
braindecode reads FIF files, which is how it saves a dataset itself.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import eeglake.torch
import mne
import numpy as np
import torch
from braindecode.datasets import BaseConcatDataset, RawDataset
from braindecode.preprocessing import create_fixed_length_windows

RECORDINGS, SECONDS, BATCH = 8, 600, 64
SHAPES = [(22, 256, 5), (8, 128, 1)]  # channels, rate, seconds: the default recipe's windows, and small ones


def write_recordings(folder: Path, channels: int, rate: int) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    info = mne.create_info([f"X{c}" for c in range(channels)], rate, "eeg")
    paths = [folder / f"p{number}_raw.fif" for number in range(RECORDINGS)]
    for number, path in enumerate(paths):
        if not path.exists():
            volts = np.random.default_rng(number).normal(0, 20e-6, (channels, SECONDS * rate))
            mne.io.RawArray(volts, info).save(path)
    return paths


def both_datasets(root: Path, channels: int, rate: int, seconds: int) -> dict[str, torch.utils.data.Dataset]:
    name = f"c{channels}"
    paths = write_recordings(root / name, channels, rate)
    settings: dict[str, object] = {
        "montage": "native",
        "bandpass": None,
        "notch": None,
        "rate": rate,
        "scale.method": "none",
    }
    settings["window"] = {"seconds": seconds, "stride": seconds}
    eeglake.ingest(root / name, name, set=settings, lake=root / "lake")
    ours = eeglake.torch.Windows(name, lake=root / "lake")

    raws = BaseConcatDataset([RawDataset(mne.io.read_raw_fif(path, preload=False)) for path in paths])
    size = seconds * rate
    theirs = create_fixed_length_windows(
        raws, window_size_samples=size, window_stride_samples=size, drop_last_window=True, preload=False
    )
    assert len(ours) == len(theirs)
    np.testing.assert_allclose(ours[len(ours) - 1][0], theirs[len(ours) - 1][0] * 1e6, atol=1e-3)
    return {"eeglake": ours, "braindecode": theirs}


def windows_per_second(dataset: torch.utils.data.Dataset, workers: int) -> float:
    start = time.perf_counter()
    loader = torch.utils.data.DataLoader(dataset, batch_size=BATCH, shuffle=True, num_workers=workers)
    return sum(len(batch[0]) for batch in loader) / (time.perf_counter() - start)


def race(datasets: dict[str, torch.utils.data.Dataset], title: str, rounds: int) -> None:
    for workers in (0, 2):
        rates = [[windows_per_second(data, workers) for data in datasets.values()] for _ in range(rounds)]
        ours, theirs = map(statistics.median, zip(*rates, strict=True))
        print(
            f"  {f'{title}, {workers} workers':<34} {ours:9,.0f} {theirs:13,.0f} {ours / theirs:7.2f}",
            flush=True,
        )


def microseconds(call: Callable[[], object]) -> float:
    seconds = []
    for _ in range(1000):
        start = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - start)
    return 1e6 * statistics.median(seconds)


def time_calls(lake: Path, dataset: str) -> None:
    windows = eeglake.torch.Windows(dataset, lake=lake)
    keys = windows.window_ids
    vectors = np.random.default_rng(0).random((len(keys), 256), np.float32)
    eeglake.write_features("vectors", keys, vectors, replace=True, lake=lake)
    calls: dict[str, Callable[[], object]] = {
        "Windows[i]": lambda: windows[100],
        "read_windows, one key": lambda: eeglake.read_windows(dataset, keys[100], lake=lake),
        "read_features, one key": lambda: eeglake.read_features("vectors", keys[100], lake=lake),
        f"search among {len(keys)} vectors": lambda: eeglake.search("vectors", like=keys[100], lake=lake),
    }
    print(f"\n{'A call on an open session':<36} median")
    for name, call in calls.items():
        print(f"  {name:<34} {microseconds(call):4.0f} µs", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    print(f"\n{'Random access, in windows/s':<36}   eeglake   braindecode   ratio")
    for channels, rate, seconds in SHAPES:
        race(
            both_datasets(args.folder, channels, rate, seconds), f"{channels} × {rate * seconds}", args.rounds
        )
    time_calls(args.folder / "lake", f"c{SHAPES[0][0]}")


if __name__ == "__main__":
    main()
