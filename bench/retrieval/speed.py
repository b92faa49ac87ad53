"""Times `features compute spectra`, which reads and writes too, against its arithmetic alone in NumPy."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow.parquet as pq
from numpy.typing import NDArray
from workspace import Workspace, parser, print_table

Floats = NDArray[np.float32]

RATE = 256
BATCH = 8  # windows; larger batches leave the processor's cache, and are slower
EDGES = [*range(1, 15), 16, 19, 22, 26, 31, 38, 46]
LEFT = np.radians([(18, 0), (54, 0), (90, 0), (126, 0), (162, 0), (39, 30), (90, 45), (141, 30)])
SITES = np.array(
    [(side * np.sin(a) * np.cos(e), np.cos(a) * np.cos(e), np.sin(e)) for a, e in LEFT for side in (-1, 1)]
)


def softmax(logits: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.exp(logits) / np.exp(logits).sum(axis=1, keepdims=True)


def spectra_in_numpy(positions: Floats) -> Callable[[Floats], Floats]:
    """Returns the function of [windows, channels, samples] in µV, with its tables made beforehand."""
    taper = (np.sin(np.pi * (np.arange(RATE) + 0.5) / RATE) ** 2).astype(np.float32)
    hz = np.arange(1, 46)
    plain = np.array(
        [((hz >= low) & (hz < high)) / (high - low) for low, high in zip(EDGES, EDGES[1:], strict=False)]
    )
    blur = softmax(-(((np.arange(20)[:, None] - np.arange(20)) / 1.5) ** 2) / 2)
    bands = (np.vstack([plain, blur @ plain]).T * 2 / (RATE * np.sum(taper**2))).astype(np.float32)
    gains = np.sqrt(np.diff(EDGES)).astype(np.float32)
    directions = positions - np.array([0, 0.015, 0.04])
    weights = softmax(12 * SITES @ directions.T / np.linalg.norm(directions, axis=1)).astype(np.float32)

    def spectra(signal: Floats) -> Floats:
        frames = np.lib.stride_tricks.sliding_window_view(signal, RATE, axis=2)[:, :, :: RATE // 2]
        bins = np.fft.rfft((frames - frames.mean(axis=3, keepdims=True)) * taper)[..., 1:46]
        logs = np.log((bins.real**2 + bins.imag**2) @ bands + np.float32(0.01))
        means = logs.mean(axis=2)
        means[..., :20] *= gains
        means[..., 20:] = 1.8 * (logs[..., 20:].max(axis=2) - means[..., 20:])
        return (weights @ means).reshape(len(signal), -1)

    return spectra


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    w = Workspace(parser(__doc__).parse_args())
    w.run("ingest", w.data / "eegmmidb", "dense", "--set", "window.stride=1")
    exported = w.folder / "dense.parquet"
    w.run("export", "dense", exported, "--columns", "signal,scale,channel_mask,positions")
    table = pq.read_table(exported)
    exported.unlink()

    def column(name: str) -> NDArray[np.float32]:
        return np.stack(table[name].to_numpy(zero_copy_only=False))

    present = column("channel_mask")[0]  # these recordings all have the same channels
    scale = column("scale")
    signal = np.ascontiguousarray((column("signal").reshape(*scale.shape, -1) * scale[..., None])[:, present])
    spectra = spectra_in_numpy(column("positions")[0].reshape(-1, 3)[present])
    batches = [signal[first : first + BATCH] for first in range(0, len(signal), BATCH)]

    cores = len(os.sched_getaffinity(0))
    with ThreadPoolExecutor(cores) as pool:
        seconds = {
            "eeglake, the whole command": best_seconds(
                lambda: w.run("features", "compute", "spectra", "dense", "timed", "--replace")
            ),
            "NumPy, from memory": best_seconds(lambda: [spectra(batch) for batch in batches]),
            f"NumPy, from memory, on {cores} threads": best_seconds(lambda: list(pool.map(spectra, batches))),
        }
    stored = (
        w.read("timed", "true")
        .set_index("window_id")
        .loc[table["window_id"].to_pylist()[:BATCH], "embedding"]
    )
    np.testing.assert_allclose(np.stack(list(stored)), spectra(batches[0]), atol=1e-3)
    ours = next(iter(seconds.values()))
    rows = [[title, f"{len(signal) / s:,.0f}", f"{s / ours:.1f}"] for title, s in seconds.items()]
    print_table([f"{len(signal):,} windows", "Windows a second", "Time, beside eeglake's"], rows)


if __name__ == "__main__":
    main()
