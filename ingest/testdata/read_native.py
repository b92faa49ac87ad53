"""Reads a native dataset with delta-rs, and compares its first windows with MNE's reading of the files."""

import json
import sys
from pathlib import Path

import mne
import numpy as np
import pyarrow.parquet as pq
from deltalake import DeltaTable

mne.set_log_level("ERROR")
folder = Path(sys.argv[1])
table = DeltaTable(folder)
properties = table.metadata().configuration
manifest = json.loads((folder / properties["eeglake.catalog"]).read_text())
sets, files = (
    pq.read_table([folder / part["path"] for part in manifest[name]]).to_pylist()
    for name in ("channel_sets", "files")
)
positions = {row["channel_set"]: np.reshape(row["positions"], (-1, 3)) for row in sets}
paths = {row["recording_id"]: row["path"] for row in files}
NEWER = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

found = {}
for row in table.to_pyarrow_table(engine="datafusion").to_pylist():
    if row["start_s"] > 0:
        continue
    raw = mne.io.read_raw(paths[row["recording_id"]], preload=True)
    if raw.get_montage() is None:
        raw.rename_channels(lambda name: name.removeprefix("EEG ").strip(".").upper())
        raw.rename_channels(lambda name: NEWER.get(name, name))
        raw.set_montage("colin27_1005", match_case=False, on_missing="ignore")
    picks = [[name.upper() for name in raw.ch_names].index(name) for name in row["channels"]]
    ours = np.frombuffer(row["signal"], properties["eeglake.dtype"]).reshape(len(picks), -1)
    places = np.array([raw.info["chs"][pick]["loc"][:3] for pick in picks])
    found[row["recording_id"]] = {
        "Channels": len(picks),
        "Metres": float(np.abs(places - positions[row["channel_set"]]).max()),
    }
    if raw.info["sfreq"] == float(properties["eeglake.rate"]):
        theirs = raw.get_data(picks, stop=ours.shape[1]) * 1e6
        found[row["recording_id"]]["Microvolts"] = float(np.abs(ours - theirs).max())
print(json.dumps({"Format": properties["eeglake.format"], "Recordings": found}))
