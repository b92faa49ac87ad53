"""Windows in memory: by key or by filter, as arrays or as MNE Epochs."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from eeglake import _program
from eeglake._arrays import to_arrays
from eeglake.batches import Batches

if TYPE_CHECKING:
    import mne

_AMPLITUDE_CHANNEL = "amplitude"  # BENDR's extra channel, which is no voltage


def read_windows(
    dataset: str,
    keys: str | Sequence[str],
    *,
    lake: _program.Lake = None,
    columns: Sequence[str] | None = None,
) -> dict[str, Any]:
    """Returns windows such as "eegmmidb/S001R04@5000" as one batch, in the order asked.

    It has all columns by default. `signal` is scaled as stored: µV = signal × scale + offset.
    """
    return to_arrays(_read(dataset, keys, lake, columns))


def read_arrays(
    datasets: str | Sequence[str],
    *,
    where: str | None = None,
    microvolts: bool = False,
    lake: _program.Lake = None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the signals, labels and subjects of all windows that pass a filter, by recording and time.

    The signals are float32, of shape (windows, channels, samples), and scaled as stored unless microvolts
    is set. Labels and subjects are text; a window without a label has None.
    """
    columns = ["signal", "label", "subject_id", *(["scale", "offset", "channel_mask"] if microvolts else [])]
    batches = Batches(datasets, lake=lake, where=where, shuffle=False, columns=columns)
    signals = np.empty((batches.plan["samples"], len(batches.channels), batches.samples), np.float32)
    labels: list[str | None] = []
    subjects: list[str] = []
    for batch in batches:
        part = signals[len(labels) :][: len(batch["label"])]
        part[:] = _microvolts(batch) if microvolts else batch["signal"]
        labels += batch["label"]
        subjects += batch["subject_id"]
    return signals, np.array(labels, object if None in labels else str), np.array(subjects)


def _microvolts(windows: dict[str, Any]) -> np.ndarray:
    values = windows["signal"].astype(float) * windows["scale"][..., None] + windows["offset"][..., None]
    return values * windows["channel_mask"][..., None]


def read_epochs(
    dataset: str, keys: str | Sequence[str], *, lake: _program.Lake = None, tmin: float = 0.0
) -> "mne.EpochsArray":
    """Returns windows as MNE Epochs in volts, in the order asked.

    Their events are the labels ("unlabelled" for none), and a channel that any of them lacks is bad.
    """
    import mne

    record = _read(dataset, keys, lake, ["signal", "scale", "offset", "channel_mask", "label"])
    windows, metadata = to_arrays(record), record.schema.metadata
    channels = json.loads(metadata[b"eeglake.channels"])
    kinds = [_channel_type(name) for name in channels]

    data = _microvolts(windows)
    data[:, [kind != "misc" for kind in kinds]] *= 1e-6
    info = mne.create_info(channels, float(metadata[b"eeglake.rate"]), kinds)
    info["bads"] = [name for name, ok in zip(channels, windows["channel_mask"].all(0), strict=True) if not ok]

    names, codes = np.unique([label or "unlabelled" for label in windows["label"]], return_inverse=True)
    events = np.column_stack([np.arange(len(codes)) * data.shape[2], np.zeros_like(codes), codes + 1])
    event_id = {str(name): code for code, name in enumerate(names, 1)}
    return mne.EpochsArray(data, info, events, tmin, event_id, verbose=False)


def _channel_type(name: str) -> str:
    if name.lower() == _AMPLITUDE_CHANNEL:
        return "misc"
    kinds = {"EOG": "eog", "EMG": "emg", "ECG": "ecg", "EKG": "ecg"}
    return next((kind for mark, kind in kinds.items() if mark in name.upper()), "eeg")


def _read(
    dataset: str, keys: str | Sequence[str], lake: _program.Lake, columns: Sequence[str] | None
) -> pa.RecordBatch:
    keys = [keys] if isinstance(keys, str) else list(keys)
    if not keys or any(not key.strip() or "\n" in key for key in keys):
        raise ValueError("give one or more keys, each of the form RECORDING@MILLISECONDS")
    flags = _program.flags(keys="-", batch=len(keys), columns=",".join(columns or []) or None)
    listed = _program.as_input(pa.table({"window_id": pa.array(keys, pa.string())}))
    (record,) = _program.read_table(["stream", *flags, "--", dataset], lake, listed).to_batches()
    return record
