"""Redoes each shipped recipe with MNE and NumPy, and prints how far the lake is from that.

Usage: recipes_mne.py LAKE FILE...    The lake has a dataset of those files under each recipe's name.
"""

import json
import sys
from pathlib import Path

import mne
import numpy as np
from deltalake import DeltaTable

mne.set_log_level("ERROR")
NEW_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


def electrodes(channel):
    return [NEW_NAMES.get(name, name) for name in channel.upper().split("|")[0].split("-")]


def microvolts(raw, channels):
    """The channels in order; one that the recording lacks is NaN."""
    signals = dict(zip(raw.ch_names, raw.get_data() * 1e6, strict=True))
    absent = np.full(raw.n_times, np.nan)
    rows = [[signals.get(name, absent) for name in electrodes(channel)] for channel in channels]
    return np.array([row[0] - row[1] if len(row) == 2 else row[0] for row in rows])


def only(raw, channels):
    return raw.pick([electrodes(channel)[0] for channel in channels])


def resample(raw, rate):
    return raw.resample(rate, method="polyphase")


def nearest(x, rate):
    return x[:, np.arange(x.shape[1] * rate // 160) * 160 // rate]


def slide(x, samples, stride=None):
    starts = range(0, x.shape[1] - samples + 1, stride or samples)
    return np.array([x[:, start : start + samples] for start in starts])


def lehmann(raw, channels, scale):
    x = microvolts(resample(raw.filter(0.1, 75).notch_filter(60), 256), channels)
    return slide((x - scale["fitted"]["offset"][0]) / scale["fitted"]["scale"][0], 1280)


def femba(raw, channels, _):
    return lehmann(raw, channels, {"fitted": {"offset": [-20], "scale": [40]}})


def hojjati(raw, channels, _):
    raw = resample(only(raw, channels), 100).filter(1, 40)
    raw.apply_function(lambda volts: volts.clip(-800e-6, 800e-6))
    table = Path(mne.__file__).parent / "channels/data/montages/spherical_1010.tsv"
    rows = [line.upper().split("\t") for line in table.read_text().splitlines()[1:]]
    places = {name: np.array(xyz, float) for name, *xyz in rows if name in raw.ch_names}
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    x = microvolts(mne.preprocessing.compute_current_source_density(raw, sphere=(0, 0, 0, 1)), channels)
    return slide((x - x.mean(1, keepdims=True)) / x.std(1, keepdims=True), 500, 250)


def bendr(raw, channels, _):
    x = slide(nearest(microvolts(raw, channels[:-1]), 256), 15360)
    low, high = x.min((1, 2), keepdims=True), x.max((1, 2), keepdims=True)
    amplitude = 2 * np.minimum((high - low) / (3276.7 + 1583.93), 1) - 1
    return np.concatenate([2 * (x - low) / (high - low) - 1, amplitude.repeat(15360, 2)], 1)


def jaeger(raw, channels, _):
    cues = [round(a["onset"] * 160) for a in raw.annotations if a["description"] in ("T1", "T2")]
    x = microvolts(raw, channels)
    return np.array([x[:, cue - 320 : cue + 960] for cue in cues if 320 <= cue <= raw.n_times - 960])


def eegpt(raw, channels, _):
    return (
        slide(nearest(microvolts(only(raw, channels).set_eeg_reference("average"), channels), 256), 1024)
        / 1000
    )


def labram(raw, channels, _):
    return slide(microvolts(resample(raw.filter(0.1, 75).notch_filter(50), 200), channels), 2000) / 100


def cbramod(raw, channels, _):
    x = slide(microvolts(resample(raw, 200).filter(0.3, 75).notch_filter(60), channels), 6000)
    return x[np.abs(x).max((1, 2)) < 400] / 100


def biot(raw, channels, _):
    x = slide(microvolts(resample(raw, 200), channels), 2000)
    return x / (np.quantile(np.abs(x), 0.95, axis=2, keepdims=True) + 1e-8)


def reve(raw, channels, _):
    """The upper edge lies above what these files hold."""
    x = microvolts(resample(raw.filter(0.5, None), 200), channels)
    return slide((x - x.mean(1, keepdims=True)) / x.std(1, keepdims=True), 2000)


def luna(raw, channels, _):
    x = slide(microvolts(resample(raw.filter(0.1, 75).notch_filter(60), 256), channels), 1280)
    return (x - x.mean(2, keepdims=True)) / x.std(2, keepdims=True)


def sleep(raw, channels, _):
    x = microvolts(resample(raw.filter(0.3, 35), 100), channels)
    low, median, high = np.percentile(x, [25, 50, 75], axis=1, keepdims=True)
    return slide((x - median) / (high - low), 3000)


def seizure(raw, channels, _):
    return slide(microvolts(resample(raw.filter(0.5, 70).notch_filter(60), 256), channels), 1024) / 100


def worst_error(table, recordings, redo):
    """The largest difference of any sample, as a share of the RMS."""
    properties = table.metadata().configuration
    channels = json.loads(properties["eeglake.channels"])
    rows = table.to_pyarrow_table().sort_by([("recording_id", "ascending"), ("start_s", "ascending")])
    scale = json.loads(properties["eeglake.recipe"])["scale"]
    want = np.concatenate([w for raw in recordings if len(w := redo(raw.copy(), channels, scale))])
    got = np.frombuffer(b"".join(rows["signal"].to_pylist()), "<f4").reshape(len(rows), len(channels), -1)
    assert got.shape == want.shape, f"{redo.__name__}: the lake has {got.shape}, MNE {want.shape}"
    assert (np.array(rows["channel_mask"].to_pylist()) == ~np.isnan(want[:, :, 0])).all()
    return float(np.abs(got - np.nan_to_num(want)).max() / np.sqrt(np.nanmean(want**2)))


recordings = [mne.io.read_raw_edf(path, preload=True) for path in sorted(sys.argv[2:])]
for recording in recordings:
    recording.rename_channels(lambda name: name.rstrip(".").upper())
datasets = sorted(Path(sys.argv[1], "datasets").iterdir())
json.dump({d.name: worst_error(DeltaTable(d), recordings, globals()[d.name]) for d in datasets}, sys.stdout)
