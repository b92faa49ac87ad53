"""Windows in memory: by key or by filter, as arrays or as MNE Epochs."""

import itertools
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from eeglake import _program
from eeglake._arrays import to_arrays
from eeglake.batches import Batches
from eeglake.errors import MismatchError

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
    columns = [
        "signal",
        "label",
        "subject_id",
        "channels",
        *(["scale", "offset", "channel_mask"] * microvolts),
    ]
    batches = Batches(datasets, lake=lake, where=where, shuffle=False, columns=columns)
    labels: list[str | None] = []
    subjects: list[str] = []
    for batch in batches:
        if not labels:
            channels = batch["channels"][0]
            width = len(channels) - channels.count("")  # without the padding
            signals = np.empty((batches.plan["samples"], width, batches.samples), np.float32)
        for key, own in zip(batch["window_id"], batch["channels"], strict=True):
            if own != channels:
                raise MismatchError(
                    f"{key} has other channels than the windows before it, so they make no one array; "
                    "choose one cap with where=, or ingest with a fixed montage"
                )
        values = _microvolts(batch) if microvolts else batch["signal"]
        signals[len(labels) :][: len(values)] = values[:, :width]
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
    Electrodes are spelt as in MNE's montages, and each channel has its position: a pair, its midpoint.
    """
    import mne

    columns = ["signal", "scale", "offset", "channel_mask", "label", "channels", "positions"]
    record = _read(dataset, keys, lake, columns)
    windows = to_arrays(record)
    stored = [name for name in dict.fromkeys(itertools.chain(*windows["channels"])) if name]
    data, present, positions = _by_channel(windows, stored)
    kinds = [_channel_type(name) for name in stored]
    data[:, [kind != "misc" for kind in kinds]] *= 1e-6

    channels = [_mne_name(name) for name in stored]
    info = mne.create_info(channels, float(record.schema.metadata[b"eeglake.rate"]), kinds)
    info["bads"] = [name for c, name in enumerate(channels) if not present[:, c].all()]
    placed = {channels[c]: xyz for c, xyz in positions.items() if kinds[c] == "eeg"}
    if placed:
        info.set_montage(mne.channels.make_dig_montage(placed, coord_frame="head"), on_missing="ignore")

    names, codes = np.unique([label or "unlabelled" for label in windows["label"]], return_inverse=True)
    events = np.column_stack([np.arange(len(codes)) * data.shape[2], np.zeros_like(codes), codes + 1])
    event_id = {str(name): code for code, name in enumerate(names, 1)}
    return mne.EpochsArray(data, info, events, tmin, event_id, verbose=False)


def _by_channel(
    windows: dict[str, Any], names: list[str]
) -> tuple[np.ndarray, np.ndarray, dict[int, np.ndarray]]:
    """Gives each name one place in all windows. Returns µV, the mask, and the known positions."""
    microvolts = _microvolts(windows)
    data = np.zeros((len(microvolts), len(names), microvolts.shape[2]))
    present = np.zeros(data.shape[:2], bool)
    positions: dict[int, np.ndarray] = {}
    place_of = {name: place for place, name in enumerate(names)}
    for i, own in enumerate(windows["channels"]):
        places = [place_of[name] for name in own if name]
        data[i, places] = microvolts[i, : len(places)]
        present[i, places] = windows["channel_mask"][i, : len(places)]
        for c in np.flatnonzero(~np.isnan(windows["positions"][i, :, 0])):
            positions.setdefault(places[c], windows["positions"][i, c].astype(float))
    return data, present, positions


def _mne_name(name: str) -> str:
    """Spells a site of the 10-05 system as MNE does: Fp1, Cz, FFC3h. Any other name stays."""
    if not re.fullmatch(r"[AFCPTOIN]{1,3}(Z|\d\d?H?)", name):
        return name
    return name.replace("FP", "Fp").replace("Z", "z").replace("H", "h")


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
