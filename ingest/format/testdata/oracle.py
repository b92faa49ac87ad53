"""Usage: oracle.py DIR FILE...

Prints MNE's reading of the files, and of those that writers.py puts into DIR, as JSON. Each recording's
samples go to a file in DIR, as float64, signal after signal.

Where MNE refuses a file, it reads a copy from which the obstacle was removed, or NumPy reads the samples.
"""

import html
import json
import re
import struct
import sys
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np
import writers

GDF_TYPES = {3: "<i2", 4: "<u2", 5: "<i4", 16: "<f4", 17: "<f8"}


def read_gdf(path: Path, scratch: Path) -> Any:
    """MNE wants the extension .gdf, no tagged fields, a table of events, one data type, and µV spelt uV."""
    data = bytearray(path.read_bytes())
    old = float(data[4:8]) < 1.9
    count = struct.unpack_from("<H", data, 252)[0]
    size = 256 * (count + 1)
    stated = struct.unpack_from("<q", data, 184)[0] if old else 256 * struct.unpack_from("<H", data, 184)[0]
    header = data[:size]
    struct.pack_into("<q" if old else "<H", header, 184, size if old else count + 1)
    units = slice(256 + 96 * count, 256 + 104 * count)
    if old:
        header[units] = header[units].replace(b"\xb5V", b"uV")

    lengths, codes = np.frombuffer(data, "<u4", 2 * count, 256 + 216 * count).reshape(2, count)
    record = np.dtype(
        [(str(i), GDF_TYPES[code], (n,)) for i, (n, code) in enumerate(zip(lengths, codes, strict=True))]
    )
    records = np.frombuffer(data, record, struct.unpack_from("<q", data, 236)[0], stated)
    doubles = np.hstack([records[str(i)].astype("<f8") for i in range(count)])
    header[256 + 220 * count : 256 + 224 * count] = np.full(count, 17, "<u4").tobytes()
    events = data[stated + records.nbytes :] or bytes(8)
    (scratch / "copy.gdf").write_bytes(header + doubles.tobytes() + events)
    raw = mne.io.read_raw_gdf(scratch / "copy.gdf", preload=True, stim_channel=None)
    if old and header[units].startswith(b"mV"):  # which it takes for volts
        raw.apply_function(lambda x: x / 1000)
    return raw


def read_brainvision(path: Path, scratch: Path) -> Any:
    """MNE does not read ASCII with a channel in each line."""
    header = path.read_text("latin-1")
    if "DataFormat=ASCII" in header and "DataOrientation=VECTORIZED" in header:
        np.savetxt(scratch / "copy.dat", np.genfromtxt(path.with_suffix(".dat"))[:, 1:].T)
        header = re.sub(
            r"(?m)^DataFile=.*", "DataFile=copy.dat", header.replace("=VECTORIZED", "=MULTIPLEXED")
        )
        header = re.sub(r"(?m)^MarkerFile=.*", f"MarkerFile={path.with_suffix('.vmrk')}", header)
        path = scratch / "copy.vhdr"
        path.write_text(header, "latin-1")
    return mne.io.read_raw_brainvision(path, preload=True)


def read_eeglab(path: Path) -> Any:
    try:
        return mne.io.read_raw_eeglab(path, preload=True)
    except TypeError:  # it has epochs
        epochs = mne.read_epochs_eeglab(path)
        raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info)
        return raw.set_annotations(mne.read_annotations(path))


def read(path: Path, scratch: Path) -> Any:
    if path.suffix.startswith(".gdf"):
        return read_gdf(path, scratch)
    if path.suffix == ".vhdr":
        return read_brainvision(path, scratch)
    if path.suffix == ".set":
        return read_eeglab(path)
    raw = mne.io.read_raw_fif(path, preload=True)
    return raw.drop_channels(
        [raw.ch_names[i] for i in mne.pick_types(raw.info, meg=True, ref_meg=True, exclude=[])]
    )


def events_of(path: Path, raw: Any) -> list[dict[str, Any]]:
    """MNE leaves its own escapes in a FIF file's texts, and annotates a skip a second time."""
    events = []
    for a in raw.annotations:
        start, duration = float(a["onset"] - raw.first_time), float(np.nan_to_num(a["duration"]))
        event = {"start_s": start, "duration_s": duration, "label": html.unescape(a["description"])}
        if event["label"] != "BAD_ACQ_SKIP" or event not in events:
            events.append(event)
    listed = path.with_name(path.name.replace("_raw.fif", "-eve.fif"))
    if listed != path and listed.exists():
        for sample, _, code in mne.read_events(listed):
            events.append({"start_s": float(sample - raw.first_samp) / raw.info["sfreq"], "label": str(code)})
    return events


def describe(path: Path, samples: Path) -> dict[str, Any]:
    raw = read(path, samples.parent)
    raw.get_data().astype("<f8").tofile(samples)
    date = raw.info["meas_date"]
    positions = [channel["loc"][:3] for channel in raw.info["chs"]]
    return {
        "path": str(path),
        "samples": str(samples),
        "labels": raw.ch_names,
        "kinds": raw.get_channel_types(),
        "bad": raw.info["bads"],
        "rate": raw.info["sfreq"],
        "start": float(date.timestamp() + raw.first_time) if date else None,
        "positions": [p.tolist() if np.isfinite(p).all() and p.any() else None for p in positions],
        "events": events_of(path, raw),
    }


def main() -> None:
    warnings.simplefilter("ignore")
    mne.set_log_level("ERROR")
    folder = Path(sys.argv[1])
    writers.write_all(folder)
    is_main = re.compile(r"(\.vhdr|\.set|_raw\.fif(\.gz)?|split-01_eeg\.fif)$")
    paths = sorted(path for path in folder.iterdir() if is_main.search(path.name)) + [
        Path(name) for name in sys.argv[2:]
    ]
    json.dump([describe(path, folder / f"{i}.f64") for i, path in enumerate(paths)], sys.stdout)


main()
